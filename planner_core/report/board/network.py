"""What the plan asks of the whole network, and its bill."""

from planner_core.plan import facts
from planner_core.plan.bills import has_bills
from planner_core.report import naming, power_charts
from planner_core.report.bills import BillView
from planner_core.report.board.paging import Chapter, Part
from planner_core.report.board.words import Brief
from planner_core.report.headlines import overloaded_before_sentence, peak_sentence
from planner_core.report.section import Chart
from planner_core.report.surges import surge_sentence

# Charging that is less than this share of the base load would be a sliver on top of it.
VISIBLE_SHARE = 0.2
WITH_BASE_LOAD = "Base load", "Net load"


def chapter(brief: Brief) -> Chapter:
    """A study of one site has its load on the first page already."""
    plan, parts = brief.plan, list[Part]()
    scenario = facts.expected_day(plan).scenario.scenario
    day = max(facts.days_of(plan, scenario), key=lambda each: round(each.peak_kw, 6))
    shown, which = facts.plan_of(plan, day), naming.caption(naming.when(plan, day))
    which += " It is the day with the highest peak." * facts.is_year(plan)
    if not brief.only_site:
        title, figure = "Who draws the power", power_charts.load_chart(shown, day, height=200)
        base_kw = shown.timeline.base_kw.sum(axis=0)
        if 0 < (day.sites.load_kw.sum(axis=0) - base_kw).max() < VISIBLE_SHARE * base_kw.max():
            title = "What the plan adds to the base load"
            figure.data = [trace for trace in figure.data if trace.name not in WITH_BASE_LOAD]
        parts += [
            " ".join(
                told(plan) for told in (peak_sentence, overloaded_before_sentence, surge_sentence)
            ),
            Chart(title, figure, which),
        ]
    supplied = facts.buys_pv_or_storage(plan) or day.discharged_kwh > 1e-3
    if supplied and (brief.sites or not brief.only_site):
        figure = power_charts.supply_chart(shown, day, height=200)
        parts.append(Chart("Where the power comes from", figure, which))
    if has_bills(plan):
        parts.append(BillView(plan, scenario).chart(190))
    return Chapter("What it asks of the network", parts)
