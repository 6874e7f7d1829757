"""What `check` says of the plugging columns, and of a crowd at one node."""

import pytest

from planner_core.study.checks import study_problems
from tests.tiny import bus, car, charger, site, tiny


@pytest.mark.parametrize(
    ("study", "severity", "column"),
    [
        (
            tiny(car(), nodes=[site(swap_times="noonish")], plugging="by_stay"),
            "error",
            "swap_times",
        ),
        (tiny(bus(charge_every_days=2)), "error", "charge_every_days"),
        (tiny(car(), nodes=[site(swap_times="01:00")]), "warning", "swap_times"),
        (tiny(car(), chargers=[charger(total_kw=5)]), "warning", "total_kw"),
        (tiny(car(max_ac_kw=0)), "warning", "max_ac_kw"),
        (tiny(car(count=6, charge_every_days=3)), "warning", "charge_every_days"),
        (tiny(car(count=50_000)), "warning", "count"),
    ],
)
def test_one_slip_gives_one_problem(study, severity, column):
    assert [(p.severity, p.column) for p in study_problems(study)] == [(severity, column)]


def test_a_short_stay_is_no_fault_when_minutes_count():
    study = tiny(car(stays=[("10:02", "10:10")]))
    assert [p.column for p in study_problems(study)] == ["depart"]
    assert study_problems(study.with_settings(plugging="by_stay")) == []
