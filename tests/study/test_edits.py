import pytest

from planner_core import solve
from planner_core.study.checks import require
from planner_core.study.edits import blank_draft, grow_fleet
from planner_core.study.problems import StudyError

SINGLES = blank_draft("Test").with_tables(
    fleet=[{"profile": "Commuter", "node": "Car park", "count": 1} for _ in range(20)]
    + [{"profile": "City bus", "count": count} for count in (10, 0, 30)]
)


def counts(draft):
    return [row["count"] for row in draft.rows("fleet")]


def test_the_starter_study_meets_every_need():
    plan = solve(require(blank_draft("Test")))
    assert plan.hard_feasible
    # Five commuters park all day, and each keeps a port.
    assert plan.design.chargers == {
        ("Car park", "AC 7 kW"): 1,
        ("Car park", "AC 11 kW twin"): 2,
        ("Depot", "Bus 150 kW"): 1,
    }


def test_rows_of_one_vehicle_grow_too_and_evenly():
    grown = counts(grow_fleet(SINGLES, 30))
    assert (sum(grown[:10]), sum(grown[10:20]), grown[20:]) == (13, 13, [13, 0, 39])


def test_one_kind_only():
    assert counts(grow_fleet(SINGLES, -50, "bus")) == [1] * 20 + [5, 0, 15]
    assert counts(SINGLES)[20:] == [10, 0, 30]


def test_no_row_shrinks_as_growth_rises():
    steps = [counts(grow_fleet(SINGLES, percent)) for percent in range(-100, 101, 5)]
    assert all(list(row) == sorted(row) for row in zip(*steps, strict=True))
    assert steps[20] == counts(SINGLES)
    assert steps[-1] == [2 * count for count in counts(SINGLES)]


def test_rows_with_errors_stay():
    fleet = [{"profile": "Commuter", "count": "some"}, {"profile": "ghost", "count": 2}]
    assert grow_fleet(SINGLES.with_tables(fleet=fleet), 100).rows("fleet") == fleet


@pytest.mark.parametrize("percent", [-101, float("nan"), 1e12])
def test_impossible_growth(percent):
    with pytest.raises(StudyError, match="cannot grow|the limit"):
        grow_fleet(SINGLES, percent)
