"""The report: one HTML file that holds its own charts, opens offline and prints."""

from collections.abc import Sequence
from datetime import date

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from planner_core.formats import variant
from planner_core.plan import facts
from planner_core.plan.bills import has_bills
from planner_core.plan.port_days import PortDays
from planner_core.plan.result import Plan
from planner_core.plan.works import works
from planner_core.report import costs, inputs, markup, naming, power_charts, tables, theme
from planner_core.report.bills import BillView
from planner_core.report.grid.sections import sections as grid_sections
from planner_core.report.headlines import headlines, sentences, status_sentence, violation_sentence
from planner_core.report.loading import year_overlay
from planner_core.report.ports.tables import sites_table
from planner_core.report.questions.answers import Answers
from planner_core.report.questions.sections import sections as question_sections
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
    "Not served": "Energy that vehicles lack in one day.",
    "State of charge": "How full a battery is.",
    "Robust": "Planned for the worst of several days, not only for the expected one.",
}
# For plans that have them.
STORAGE_TERM = {"Storage": "A battery that stands at a node, and ends each day as it began."}
BILL_TERM = {"Demand charge": "A monthly charge on the highest power that a meter draws."}


def report_bytes(plan: Plan, answers: Answers | None = None, *, questions: bool = True) -> bytes:
    """Without `answers`, the questions are solved in this process, unless they are not wanted."""
    further = question_sections(plan, answers) if plan.found and questions else []
    further += grid_sections(plan) if plan.found else []
    return report_html(plan, further).encode()


def report_html(plan: Plan, further: Sequence[Section] = ()) -> str:
    """`further` sections go between the plan's own and the assumptions."""
    settings = plan.study.settings
    own = [_build(plan), _costs(plan), *_bill(plan), _power(plan)] if plan.found else []
    own += (
        [_vehicles(plan)]
        if plan.found and (plan.timeline.vehicles or not facts.has_room(plan.study))
        else []
    )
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
    if works(plan.study, plan.design):
        title, caption = "What goes where", caption * bool(plan.timeline.vehicles)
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
            costs.fleet_table(plan),
            costs.penalty_table(plan) if steered else "",
        ],
    )


def _bill(plan: Plan) -> list[Section]:
    if not has_bills(plan):
        return []
    view = BillView(plan, facts.expected_day(plan).scenario.scenario)
    blocks: list[Block] = [
        view.chart(250),
        view.months_table(),
        view.month_table(view.dearest_month()),
    ]
    return [Section("The electricity bill", blocks)]


def _power(plan: Plan) -> Section:
    scenario, busiest = facts.expected_day(plan).scenario.scenario, facts.peak_day(plan)
    usual = max(facts.days_of(plan, scenario), key=lambda day: round(day.peak_kw, 6))
    shown, which = facts.plan_of(plan, usual), naming.caption(naming.when(plan, usual))
    which += " It is the day with the highest peak." * facts.is_year(plan)
    loading = map_chart(scene(plan.study, plan, year_overlay(plan, busiest.scenario.scenario)), 400)
    return Section(
        "What it asks of the network",
        [
            Chart("Who draws the power", power_charts.load_chart(shown, usual, height=250), which),
            Chart(
                "Where it comes from", power_charts.supply_chart(shown, usual, height=250), which
            ),
            Chart("Storage", power_charts.storage_chart(shown, usual, height=200), which)
            if plan.design.storage_kwh
            else "",
            tables.scenario_table(plan),
            tables.days_table(plan, scenario) if len(plan.days) <= MOST_ROWS else "",
            Chart(
                "How full each node gets",
                loading,
                f"{naming.caption(naming.in_scenario(plan, busiest))} Each node's peak load"
                f"{' on any day' * facts.is_year(plan)}, as a share of its hosting limit.".strip(),
            ),
            tables.overloaded_before_table(plan),
        ],
    )


def _vehicles(plan: Plan) -> Section:
    day = facts.hardest_day(plan)
    soc = soc_chart(facts.plan_of(plan, day), day, height=280)
    ordinary = facts.days_of(plan, facts.expected_day(plan).scenario.scenario)
    busiest = max(ordinary, key=lambda each: each.sessions.kwh.sum())
    return Section(
        "How the vehicles fare",
        [
            violation_sentence(plan),
            Chart("State of charge", soc, naming.caption(naming.when(plan, day)))
            if plan.timeline.vehicles
            else "",
            tables.violation_table(plan),
            sites_table(PortDays(facts.plan_of(plan, busiest), busiest)),
            tables.depot_table(plan, most_named=24),
        ],
    )


def _assumptions(plan: Plan) -> Section:
    kinds = len(plan.study.days)
    days = f"a year of {kinds:,} kinds of day" if kinds > 1 else "one typical day"
    chosen = "what to build and how to run it" if facts.has_room(plan.study) else ""
    terms = GLOSSARY | (STORAGE_TERM if plan.design.storage_kwh else {})
    terms |= BILL_TERM if has_bills(plan) else {}
    return Section(
        "Assumptions",
        [
            f"An optimisation chose {chosen or 'the chargers and the charging schedules'} "
            f"together, for {days}. {status_sentence(plan)} The figures are as good as the "
            "inputs, which the plan's Excel workbook lists in full.",
            inputs.days_table(plan.study) if kinds <= MOST_ROWS else "",
            inputs.fleet_table(plan.study),
            inputs.settings_table(plan.study),
            inputs.scenarios_table(plan.study),
            Table("Terms", ["Term", "Meaning"], list(terms.items()), text_columns=2),
        ],
    )
