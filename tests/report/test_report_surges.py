"""A load that passes a limit for some minutes, while the period's mean does not."""

from planner_core.cli.summary import summary_text
from planner_core.plan.surges import surges
from planner_core.report.grid.wording import caveats
from planner_core.report.headlines import sentences
from planner_core.report.surges import surge_sentence
from planner_core.solver.engine import solve
from tests.tiny import bus, bus_charger, depot, minutes, near, site, tiny


def layover(hosting_kw=None, limit_kw=None):
    """40 kWh in eight minutes is 300 kW, on top of 20 kW of base load. The hour's mean is 60."""
    shuttle = bus(stays=[("10:07", "10:15", "A")], trips=[("12:00", "20:00", 40)])
    study = tiny(
        shuttle,
        nodes=[site(hosting_kw=hosting_kw, base_kw=20), depot()],
        lines=[{"from": "S", "to": "A", "limit_kw": limit_kw}, {"from": "S", "to": "D"}],
        chargers=[bus_charger(power_kw=450)],
        plugging="by_stay",
        repeating_day=True,
    )
    return solve(study)


def test_it_is_told_with_its_figure_wherever_the_plan_is():
    plan = layover(hosting_kw=70)
    assert plan.hard_feasible
    assert surges(plan) == [("node", "A", near(320), 70, minutes("10:07"), "nominal", "")]
    sentence = surge_sentence(plan)
    assert "A draws 320 kW against a limit of 70 kW (10:07)" in sentence
    assert sentence in sentences(plan) and sentence in summary_text(plan)
    assert caveats(plan) == sentence


def test_a_line_s_limit_counts_too():
    (surge,) = surges(layover(limit_kw=100))
    assert (surge.kind, surge.peak_kw, surge.limit_kw) == ("line", near(320), 100)


def test_a_connection_that_carries_it_is_not_named():
    assert surge_sentence(layover(hosting_kw=320)) == ""
