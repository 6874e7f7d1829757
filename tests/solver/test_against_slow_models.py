"""The engine against the printed and the plain model. `benchmarks.crosscheck` runs more seeds."""

import pytest

from benchmarks.crosscheck import FAMILIES, disagreements, solve_as_if_large
from planner_core.solver.engine import solve

# On paper study 1 the printed model needs minutes to close the last of its gap.
SEEDS = {
    "paper": range(2, 18),
    "full": range(24),
    "depots": range(10),
    "stays": range(16),
    "cabinets": range(16),
    "layovers": range(10, 22),
    "lines": range(6),
    "penalties": [*range(14, 24), 717],
    "years": range(3, 11),
    "curves": range(2, 11),
    "works": [2, 3, 4, 5, 8, 11],
}


@pytest.mark.parametrize(
    ("family", "seed"), [(family, seed) for family, seeds in SEEDS.items() for seed in seeds]
)
def test_the_optimum_its_bound_and_every_schedule_agree(family, seed):
    make, model = FAMILIES[family]
    assert disagreements(solve(make(seed)), model) == []


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(100, 103))
def test_a_loose_gap_keeps_a_true_bound(family, seed):
    make, model = FAMILIES[family]
    assert disagreements(solve(make(seed).with_settings(gap=0.05)), model) == []


@pytest.mark.parametrize("family", [name for name in FAMILIES if name != "paper"])
@pytest.mark.parametrize(("number", "gap"), [(0, 0), (1, 0), (2, 0.02), (3, 0.02)])
def test_the_methods_for_large_studies_agree_too(family, number, gap):
    seed = number + (2 if family == "works" else 200)  # the plain model is slow on works 203
    make, model = FAMILIES[family]
    assert disagreements(solve_as_if_large(make(seed).with_settings(gap=gap)), model) == []
