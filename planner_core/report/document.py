"""The report: one HTML file that holds its own charts, opens offline and prints."""

from collections.abc import Sequence
from datetime import date

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from planner_core.formats import variant
from planner_core.plan import facts
from planner_core.plan.port_days import PortDays
from planner_core.plan.result import Plan
from planner_core.report import costs, inputs, markup, power_charts, tables, theme
from planner_core.report.headlines import headlines, sentences, status_sentence, violation_sentence
from planner_core.report.loading import loading_overlay
from planner_core.report.ports.tables import sites_table
from planner_core.report.scene import scene
from planner_core.report.scene_chart import WIDTH_PX, map_chart
from planner_core.report.section import Block, Chart, Section, Table
from planner_core.report.vehicle_charts import soc_chart

MOST_ROWS = 40
GLOSSARY = {
    "kW and kWh": "Power, and energy. One kW for an hour is one kWh.",
    "Node": "A point on the electricity network: a depot, a car park or a junction.",
    "Port": "One plug. A charger can have several.",
    "Cabinet": "A charger whose ports, called dispensers, share its power.",
    "Cable move": "Somebody plugs in or unplugs a vehicle that is neither arriving nor leaving.",
    "Hosting limit": "The most power that a node can supply.",
    "Base load": "All other use of electricity at a node.",
    "PV": "Solar power. It is curtailed when nothing at its node can use it.",
    "V2G": "Vehicle-to-grid: a parked vehicle gives power back to its node.",
    "Violation": "Energy that vehicles lack, or that goes over a limit, in one day.",
    "State of charge": "How full a battery is.",
    "Robust": "Planned for the worst of several days, not only for the expected one.",
}


def report_html(plan: Plan, further: Sequence[Section] = ()) -> str:
    """`further` sections go between the plan's own and the assumptions."""
    settings = plan.study.settings
    own = [_build(plan), _costs(plan), _power(plan), _vehicles(plan)] if plan.found else []
    sections = [_summary(plan, further), *own, *further, _assumptions(plan)]
    return markup.render(
        "report.html",
        title=settings.name,
        subtitle=f"{variant(settings.method, settings.v2g)} · {date.today():%d %B %Y}",
        description=settings.description,
        headlines=headlines(plan),
        sections=[Section(s.title, [b for b in s.blocks if _has_content(b)]) for s in sections],
        most_rows=MOST_ROWS,
        table_caption=markup.table_caption,
        figure_json=_figure_json,
        plot_config=theme.PLOT_CONFIG | {"displayModeBar": False},
        plotly_js=get_plotlyjs(),
    )


def _has_content(block: Block) -> bool:
    return bool(block.rows or block.total) if isinstance(block, Table) else bool(block)


def _figure_json(figure: go.Figure) -> str:
    """At the width of a printed page. Plotly's JSON escapes `<`, so it is safe in a script."""
    return go.Figure(figure).update_layout(width=WIDTH_PX).to_json()


def _summary(plan: Plan, further: Sequence[Section]) -> Section:
    title = "Where the chargers go" if plan.found else "The network"
    caption = "Numbers count the chargers of each type, new and existing." if plan.found else ""
    drawn = scene(plan.study, plan)
    where = Chart(title, map_chart(drawn, 400), f"{caption} {drawn.positions.note}".strip())
    told = [inputs.study_sentence(plan.study), *sentences(plan), *(s.finding for s in further)]
    return Section("Summary", [*told, where])


def _build(plan: Plan) -> Section:
    return Section("What to build", [costs.bill_of_materials(plan), costs.sites_table(plan)])


def _costs(plan: Plan) -> Section:
    steered = any(d.costs.penalty or d.costs.pv_reward for d in plan.scenarios.values())
    return Section(
        "What it costs",
        [
            Chart("Where the money goes", costs.cost_chart(plan, 190), costs.chart_caption(plan)),
            costs.money_table(plan),
            costs.penalty_table(plan) if steered else "",
        ],
    )


def _which(plan: Plan, scenario: str) -> str:
    return f"In the {scenario} scenario. " if len(plan.scenarios) > 1 else ""


def _power(plan: Plan) -> Section:
    usual, busiest = facts.expected_day(plan), facts.peak_day(plan)
    which = _which(plan, usual.scenario.scenario)
    loading = map_chart(scene(plan.study, plan, loading_overlay(plan, busiest)), 400)
    return Section(
        "What it asks of the network",
        [
            Chart("Who draws the power", power_charts.load_chart(plan, usual, height=250), which),
            Chart("Where it comes from", power_charts.supply_chart(plan, usual, height=250), which),
            tables.scenario_table(plan),
            Chart(
                "How full each node gets",
                loading,
                f"{_which(plan, busiest.scenario.scenario)}Each node's peak load, as a share of "
                "its hosting limit.",
            ),
            tables.overloaded_before_table(plan),
        ],
    )


def _vehicles(plan: Plan) -> Section:
    day = facts.hardest_day(plan)
    charge = Chart(
        "State of charge", soc_chart(plan, day, height=280), _which(plan, day.scenario.scenario)
    )
    return Section(
        "How the vehicles fare",
        [
            violation_sentence(plan),
            charge if plan.timeline.vehicles else "",
            tables.violation_table(plan),
            sites_table(PortDays(plan, facts.expected_day(plan))),
            tables.depot_table(plan, most_named=24),
        ],
    )


def _assumptions(plan: Plan) -> Section:
    return Section(
        "Assumptions",
        [
            "An optimisation chose the chargers and the charging schedules together, for one "
            f"typical day. {status_sentence(plan)} The figures are as good as the inputs, which "
            "the plan's Excel workbook lists in full.",
            inputs.fleet_table(plan.study),
            inputs.settings_table(plan.study),
            inputs.scenarios_table(plan.study),
            Table("Terms", ["Term", "Meaning"], list(GLOSSARY.items()), text_columns=2),
        ],
    )
