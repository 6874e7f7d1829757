"""The saving in words, where the plan and charging on arrival are alike."""

from planner_core.questions.savings import savings
from planner_core.report.questions.savings import summary
from planner_core.solver.engine import solve
from tests.tiny import car, site, tiny


def test_what_both_sides_share_is_said_once():
    study = tiny(
        car(energy_kwh=14, stays=[("10:00", "12:00")]),
        nodes=[site(hosting_kw=5)],
        scenarios=[{"scenario": "nominal"}],
        method="robust",
    )
    text = summary(savings(solve(study)), study.settings)
    assert text.startswith("The plan costs the same as charging on arrival, both up front and to")
    assert "Both overload A, by 4 kWh a day." in text
