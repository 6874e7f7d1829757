"""Seeded random studies with penalties up to the limit, and scenarios that pull apart."""

from random import Random

from benchmarks.random_plugging import cabinet_study, stay_study
from benchmarks.random_studies import depot_study, full_study
from planner_core.study.schema import MAX_PRICE, Scenario, Study


def penalty_study(seed: int) -> Study:
    rng = Random(f"penalties {seed}")
    study = rng.choice([full_study, full_study, depot_study, stay_study, cabinet_study])(seed)
    scenarios = (
        Scenario(scenario="cars", ev_demand=rng.uniform(1.1, 1.8), bus_energy=rng.uniform(0.6, 1)),
        Scenario(scenario="buses", ev_demand=rng.uniform(0.4, 1), bus_energy=rng.uniform(1, 1.2)),
        Scenario(scenario="dark", pv=rng.uniform(0, 0.3)),
    )
    return study.model_copy(update={"scenarios": scenarios[: rng.choice([2, 3])]}).with_settings(
        method=rng.choice(["robust"] * 4 + ["deterministic"]),
        cost_basis=rng.choice(["annual"] * 4 + ["single_day"]),
        penalty=rng.choice([1e5, 1e6, 1e7, MAX_PRICE]),
    )
