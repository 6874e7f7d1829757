"""A page for each depot, which can go with a request for service on its own."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from planner_core.formats import MISSING, cost_period, count, kw, kwh, listed, number
from planner_core.plan import facts
from planner_core.plan.connections import Connection, connected_kw
from planner_core.report import costs, equipment, naming, power_charts, works
from planner_core.report.board.paging import Chapter, Points, clipped
from planner_core.report.board.words import Brief, site_name
from planner_core.report.section import Chart, Table
from planner_core.report.verdict import verdict
from planner_core.study.clock import clock_text

HOURS_ACROSS = 12
# A limit this many times the peak would flatten the curve.
FAR_LIMIT = 2.5
# Less than this is the solver's rounding.
NOTABLE_KW = 0.05


def chapter(brief: Brief, site: Connection) -> Chapter:
    return Chapter(
        f"Request for service: {site_name(site)}",
        [
            _about(brief, site),
            _loads_table(brief, site),
            _chargers_table(brief, site),
            Points("Works needed", list(_works(brief, site))),
            day_chart(brief, site),
            _hours_table(brief, site),
        ],
    )


def others_chapter(brief: Brief, sites: Sequence[Connection]) -> Chapter:
    """For those that a report has no page for."""
    rows = [
        [
            site.node.node,
            *(f"{n:,}" for n in (site.buses, (site.new + site.existing).total())),
            *map(number, (site.connected_kw, site.managed_kw, site.peak_kw)),
            *map(number, (site.node.hosting_kw, site.added_kw)),
        ]
        for site in sites
    ]
    sizes = "Connected", "Managed", "Site's peak", "Limit today", "Raised by"
    columns = ["Depot", "Buses", "Chargers", *(f"{size} (kW)" for size in sizes)]
    caption = (
        "The workbook's sheet Connections has every depot, and “chargeplan report --depots” "
        "prints a page for each."
    )
    return Chapter(f"The other {len(sites):,} depots", [Table("", columns, rows, caption)])


def day_chart(brief: Brief, site: Connection) -> Chart:
    day, name = site.peak_day, site.node.node
    figure = power_charts.load_chart(facts.plan_of(brief.plan, day), day, name, 280)
    when = naming.caption(naming.when(brief.plan, day))
    caption = f"{when} It has the site's highest load." if when else ""
    if (site.limit_kw or 0) > FAR_LIMIT * site.peak_kw > 0 and not site.node.hosting_curve:
        figure.data = figure.data[:-1]
        caption += f" The limit of {kw(site.limit_kw or 0)} is above the chart."
    return Chart(f"Load through the day at {site_name(site)}", figure, caption.strip())


def connection_sentence(brief: Brief, site: Connection) -> str:
    at_limit = site.peak_kw > (site.limit_kw or math.inf) - NOTABLE_KW
    free = not (facts.expected_day(brief.plan).costs.demand or site.added_kw or at_limit)
    less = " No demand charge holds this peak down, so a smaller connection may do."
    return _need_sentence(brief, site) + less * (free and brief.plan.hard_feasible)


def _need_sentence(brief: Brief, site: Connection) -> str:
    needs = "needs a connection of" if brief.plan.hard_feasible else "draws up to"
    text = f"{naming.capital(site_name(site))} {needs} {kw(site.peak_kw)}"
    if site.minute_peak_kw > site.peak_kw + NOTABLE_KW:
        text += f" ({kw(site.minute_peak_kw)} for minutes)"
    if site.node.hosting_kw is None:
        return f"{text}."
    today, flexible = kw(site.node.hosting_kw), ", and less at some hours"
    if site.added_kw > 1e-6:
        return f"{text}; the plan raises its limit from {today} to {kw(site.limit_kw or 0)}."
    return f"{text}; its limit is taken to be {today}{flexible * bool(site.node.hosting_curve)}."


def _about(brief: Brief, site: Connection) -> str:
    node, plan = site.node, brief.plan
    known = [f"{count(site.buses, 'bus is', 'buses are')} kept here."] * bool(site.buses)
    if node.lat is not None and node.lon is not None:
        known.append(f"Latitude and longitude: {node.lat:.5f}, {node.lon:.5f}.")
    if node.voltage_kv:
        known.append(f"Network voltage {node.voltage_kv:g} kV, {count(node.phases, 'phase')}.")
    if not plan.hard_feasible:
        known.append(f"{verdict(plan).title}: mend the plan before sending this page.")
    return " ".join([f"From the charging plan “{clipped(brief.settings.name, 80)}”.", *known])


def _loads_table(brief: Brief, site: Connection) -> Table:
    plan, node, step = brief.plan, site.node, brief.settings.step_minutes
    time = plan.timeline.times[site.peak_period] + naming.when(plan, site.peak_day)
    rows = [
        ["Connected load", "Every charger at its full power", kw(site.connected_kw)],
        ["Managed load", "The most that charging draws under the plan", kw(site.managed_kw)],
        [
            "The site's own peak",
            f"{'With its other load, at' if node.base_kw else 'At'} {time}",
            kw(site.peak_kw),
        ],
    ]
    if site.minute_peak_kw > site.peak_kw + NOTABLE_KW:
        rows.append(["Highest minute", "The same, for minutes at a time", kw(site.minute_peak_kw)])
    if site.import_kw < site.peak_kw - NOTABLE_KW:
        rows.append(["Peak import", "After the site's own PV", kw(site.import_kw)])
    if site.export_kw > NOTABLE_KW:
        rows.append(["Peak export", f"Limited to {kw(node.export_kw)}", kw(site.export_kw)])
    if node.hosting_kw is not None:
        flexible = ", and less at some hours" * bool(node.hosting_curve)
        rows.append(["Limit today", f"As the study gives it{flexible}", kw(node.hosting_kw)])
    rows.append(
        ["Energy charged", naming.capital(cost_period(brief.settings)), kwh(site.charged_kwh)]
    )
    caption = (
        f"Peaks are means over {step} minutes. The managed load holds only if a control system "
        "enforces it; without one, size the service for the connected load."
    )
    return Table("", ["", "", ""], rows, caption, text_columns=2)


def _chargers_table(brief: Brief, site: Connection) -> Table:
    chargers = site.new + site.existing
    rows = [
        [
            c.charger,
            equipment.rating(c) + ", bidirectional" * (c.bidirectional and brief.settings.v2g),
            *(f"{n:,}" if n else MISSING for n in (site.new[c.charger], site.existing[c.charger])),
            f"{c.ports * chargers[c.charger]:,}",
            number(connected_kw(c) * chargers[c.charger]),
        ]
        for c in brief.study.chargers
        if chargers[c.charger]
    ]
    columns = ["Charger", "Rating", "New", "Existing", "Ports", "Connected (kW)"]
    return Table("", columns, rows, text_columns=2)


def _works(brief: Brief, site: Connection) -> Iterator[str]:
    plan, node = brief.plan, site.node
    spent = [item for item in costs.items(plan) if item.node == node.node]

    def cost(*kinds: str, name: str = "") -> str:
        own = (item for item in spent if item.kind in kinds or item.item == name)
        return brief.money(sum(item.quantity * item.unit_cost for item in own))

    if node.hosting_kw is None:
        yield f"A connection of at least {kw(site.peak_kw)}. None is known, and none is priced."
    elif site.added_kw > 1e-6:
        steps = [row.reinforcement for row in plan.design.reinforcements if row.node == node.node]
        yield (
            f"Raise the connection by {kw(site.added_kw)}, to {kw(site.limit_kw or 0)}"
            f"{f' ({listed(steps)})' * bool(steps)}: {cost('reinforcement', name=costs.UPGRADE)} "
            "at the study's prices."
        )
    elif plan.hard_feasible and site.peak_kw <= node.hosting_kw + NOTABLE_KW:
        yield "No larger connection, if the network operator confirms today's limit."
    else:
        yield "The plan as it stands buys no larger connection."
    if site.limit_kw is not None and site.peak_kw > site.limit_kw + NOTABLE_KW:
        yield f"The peak is {kw(site.peak_kw - site.limit_kw)} over the limit. That is not priced."
    feeding = [
        brief.study.lines[row]
        for row, _, behind in plan.timeline.limited_lines
        if plan.timeline.node_index[node.node] in behind
    ]
    for step in plan.design.reinforcements:
        if any(step.is_for(line) for line in feeding):
            price = brief.money(step.cost)
            yield f"Reinforce line {step.place}, which feeds it ({step.reinforcement}): {price}."
    if site.new:
        civil = (
            f"Site works: {brief.money(node.site_cost)}."
            if node.site_cost
            else "No civil works are priced."
        )
        yield f"Install {count(site.new.total(), 'charger')}: {cost('bus', 'ev')}. {civil}"
    own = [w for w in works.by_place(plan).get(node.node, ()) if w.kind != "reinforcement"]
    if own:
        yield f"Add {listed([works.described(work) for work in own])}: {cost('pv', 'storage')}."


def _hours_table(brief: Brief, site: Connection) -> Table:
    """The curve in figures, which an operator can type in."""
    load_kw = site.peak_day.sites.load_kw[brief.plan.timeline.node_index[site.node.node]]
    hourly_kw = np.reshape(load_kw, (24, -1)).max(axis=1).round(1).tolist()
    rows = []
    for first in range(0, 24, HOURS_ACROSS):
        hours = range(first, first + HOURS_ACROSS)
        rows.append(["From", *(clock_text(60 * hour) for hour in hours)])
        rows.append(["kW", *(number(hourly_kw[hour]) for hour in hours)])
    return Table("", [""] * len(rows[0]), rows, "The same day: the highest load in each hour.")
