"""What a plan buys and what it costs, with real money kept apart from penalties."""

from collections import Counter
from typing import NamedTuple

import plotly.graph_objects as go

from planner_core.formats import kw, money, number
from planner_core.plan import facts
from planner_core.plan.result import Costs, Outcome, Plan
from planner_core.plan.split import off_the_bills, split
from planner_core.plan.works import Work
from planner_core.report import equipment, theme, works
from planner_core.report.section import Table
from planner_core.study.days import day_kinds
from planner_core.study.schema import Settings


class Item(NamedTuple):
    """One line of the bill of materials, at one node or on one line."""

    node: str
    item: str
    kind: str  # one of KINDS
    quantity: float
    unit_cost: float


KINDS = "bus", "ev", "works", "reinforcement", "pv", "storage"
MOST_SCENARIOS_ACROSS = 4
SITE_WORKS = "Site works"
UPGRADE = "Hosting upgrade (kW)"
FLEET = "The fleet"
SAVED = "Saved on the buildings' own bills"


def items(plan: Plan) -> list[Item]:
    """Everything that is bought. It adds up to the plan's investment."""
    catalog = {charger.charger: charger for charger in plan.study.chargers}
    built, upgrades_kw = facts.new_chargers(plan), facts.upgrades_kw(plan)
    bought = []
    for node in plan.study.nodes:
        for name, n in built.get(node.node, {}).items():
            bought.append(Item(node.node, name, catalog[name].kind, n, catalog[name].cost))
        if node.node in built and node.site_cost:
            bought.append(Item(node.node, SITE_WORKS, "works", 1, node.site_cost))
        if added_kw := upgrades_kw.get(node.node):
            bought.append(Item(node.node, UPGRADE, "works", added_kw, node.upgrade_cost_per_kw))
    for here in works.by_place(plan).values():
        bought += [item for work in here for item in _work_items(plan.study.settings, work)]
    return bought


def _work_items(settings: Settings, work: Work) -> list[Item]:
    if work.kind == "pv":
        lines = [("PV (kW)", work.kw, settings.pv_cost_per_kw)]
    elif work.kind == "storage":
        lines = [
            ("Storage, usable energy (kWh)", work.kwh or 0, settings.storage_cost_per_kwh),
            ("Storage, power (kW)", work.kw, settings.storage_cost_per_kw),
        ]
    else:
        lines = [
            (f"{work.what}: +{kw(work.kw)} on a {'node' if work.node else 'line'}", 1, work.cost)
        ]
    return [Item(works.where(work), name, work.kind, n, cost or 0) for name, n, cost in lines]


def _quantity(kind: str, quantity: float) -> str:
    """PV and storage come in any amount, which times its price must give the cost."""
    return f"{quantity:,.2f}" if kind in ("pv", "storage") else number(quantity)


def bill_of_materials(plan: Plan, most_bought: int | None = None) -> Table:
    """Beyond `most_bought` kinds of item, the cheapest share a row."""
    currency = plan.study.settings.currency
    described = {
        c.charger: f"{'Buses' if c.kind == 'bus' else 'EVs'}, {equipment.rating(c)}"
        + (", bidirectional" if c.bidirectional and plan.study.settings.v2g else "")
        for c in plan.study.chargers
    }
    groups: dict[tuple[str, str], list[Item]] = {}
    for item in sorted(items(plan), key=lambda item: (KINDS.index(item.kind), -item.unit_cost)):
        groups.setdefault((item.kind, item.item), []).append(item)
    spent = {key: sum(i.quantity * i.unit_cost for i in group) for key, group in groups.items()}
    folded = []
    if most_bought and len(groups) > most_bought:
        folded = sorted(spent, key=lambda key: -spent[key])[most_bought - 1 :]
    rows = [
        [
            name,
            described[name] if kind in theme.KIND else "",
            f"{len(group):,}",
            _quantity(kind, sum(item.quantity for item in group)),
            "varies"
            if len({item.unit_cost for item in group}) > 1
            else money(group[0].unit_cost, currency),
            money(spent[kind, name], currency),
        ]
        for (kind, name), group in groups.items()
        if (kind, name) not in folded
    ]
    if folded:
        rest = money(sum(spent[key] for key in folded), currency)
        rows.append([f"{len(folded):,} other items", "", "", "", "", rest])
    standing = facts.existing_chargers(plan.study).values()
    for name, n in sum(standing, Counter()).items():
        nodes = sum(name in here for here in standing)
        rows.append(
            [
                f"{name} (existing)",
                described[name],
                f"{nodes:,}",
                f"{n:,}",
                money(0, currency),
                money(0, currency),
            ]
        )
    return Table(
        "Bill of materials",
        ["Item", "Serves, ports", "Nodes", "Quantity", "Each", "Cost"],
        rows,
        text_columns=2,
        total=["Investment", "", "", "", "", money(plan.investment, currency)],
    )


def by_place(plan: Plan) -> dict[str, tuple[str, float]]:
    """Each node's or line's equipment in words, and its investment. The dearest comes first."""
    standing = facts.existing_chargers(plan.study)
    built, upgrades_kw = facts.new_chargers(plan), facts.upgrades_kw(plan)
    spent, added = dict.fromkeys(standing, 0.0), works.by_place(plan)
    for item in items(plan):
        spent[item.node] = spent.get(item.node, 0) + item.quantity * item.unit_cost
    found = {}
    for node, cost in sorted(spent.items(), key=lambda entry: -entry[1]):
        work = [f"{n} × {name}" for name, n in built.get(node, {}).items()]
        work += [f"{n} × {name} (existing)" for name, n in standing.get(node, {}).items()]
        work += [f"{number(upgrades_kw[node])} kW upgrade"] if node in upgrades_kw else []
        work += map(works.described, added.get(node, ()))
        found[node] = ", ".join(work), cost
    return found


def sites_table(plan: Plan) -> Table:
    roles, currency = facts.roles(plan.study), plan.study.settings.currency
    rows = [
        [node, roles.get(node, "line"), work, money(cost, currency)]
        for node, (work, cost) in by_place(plan).items()
    ]
    columns = ["Node", "Role", "Equipment", "Investment"]
    return Table("What goes where", columns, rows, text_columns=3)


def money_parts(settings: Settings, costs: Costs) -> dict[str, float]:
    """Real money, by what it pays for."""
    annual = settings.cost_basis == "annual"
    return {
        "Investment, spread over its life" if annual else "Investment": costs.capital,
        "Upkeep": costs.upkeep,
        "Energy": costs.energy,
        "Demand charges": costs.demand,
        "Battery wear": costs.v2g_wear,
    }


def _fleet_parts(plan: Plan, day: Outcome) -> dict[str, float]:
    parts = split(plan, day)
    spread = ", spread over their life" * (plan.study.settings.cost_basis == "annual")
    return {
        f"Chargers and works{spread}": parts.capital,
        "Upkeep": parts.upkeep,
        "Electricity that the fleet adds": parts.electricity,
        "Battery wear": parts.wear,
    }


def _all_parts(plan: Plan, day: Outcome) -> dict[str, float]:
    """Real money; with PV or storage, by whom it is for."""
    if not facts.buys_pv_or_storage(plan):
        return money_parts(plan.study.settings, day.costs)
    parts = split(plan, day)
    return {
        FLEET if plan.timeline.vehicles else "Works": parts.fleet,
        "New PV": parts.pv,
        "Storage": parts.storage,
        SAVED: -parts.own_bill_saving,
    }


def _totalled(every: list[dict[str, float]], total: str) -> list[dict[str, float]]:
    """Without the parts that are 0 in every scenario."""
    paid = [label for label in every[0] if any(abs(part[label]) >= 0.005 for part in every)]
    return [{label: part[label] for label in paid} | {total: sum(part.values())} for part in every]


def _by_scenario(plan: Plan, title: str, parts: list[dict[str, float]], caption: str) -> Table:
    """Each scenario's parts, the last of which is their total. Many scenarios become rows."""
    currency = plan.study.settings.currency
    rows = [[label, *(money(part[label], currency) for part in parts)] for label in parts[0]]
    header = ["Scenario", *plan.scenarios]
    if len(parts) <= MOST_SCENARIOS_ACROSS:
        return Table(title, header, rows[:-1], caption, total=rows[-1])
    columns, *turned = zip(header, *rows, strict=True)
    return Table(title, columns, turned, caption)


def money_table(plan: Plan) -> Table:
    settings, days = plan.study.settings, plan.scenarios.values()
    parts = _totalled([_all_parts(plan, day) for day in days], "Real money")
    caption = "Only what the fleet adds: the bill for base load alone is left out."
    annual = settings.cost_basis == "annual"
    if what := works.pv_or_storage(plan):
        caption = f"The buildings' saving is what the new {what} would save with no vehicles."
        usual = facts.expected_day(plan)
        if (
            plan.timeline.vehicles
            and (more := off_the_bills(plan, usual) - usual.own_bill_saving) >= 1
        ):
            caption += (
                f" Without the {what}, the same charging would cost the fleet "
                f"{money(more, settings.currency)} more."
            )
        caption += " Prices are spread over the equipment's life, with upkeep." * annual
        caption += " A total below 0 is a saving." * any(day.costs.money < 0 for day in days)
    if not annual:
        return _by_scenario(plan, "Real money: the investment and one day", parts, caption)
    count = sum(kind.count for kind in day_kinds(plan.study))
    caption += f" A year is {number(count)} days of one scenario."
    return _by_scenario(plan, "Real money, a year", parts, caption)


def fleet_table(plan: Plan) -> Table:
    """The fleet's line of `money_table`, in parts. It has no rows unless there is such a line."""
    title = "What the fleet costs"
    if not (facts.buys_pv_or_storage(plan) and plan.timeline.vehicles):
        return Table(title, [], [])
    parts = _totalled([_fleet_parts(plan, day) for day in plan.scenarios.values()], FLEET)
    caption = (
        "Its electricity is the energy and demand charges that it adds, and the exports that it "
        f"displaces, with the new {works.pv_or_storage(plan)} in place."
    )
    return _by_scenario(plan, title, parts, caption)


def penalty_table(plan: Plan) -> Table:
    settings = plan.study.settings
    parts = [
        {"Real money": day.costs.money}
        | ({"Reward for using PV": -day.costs.pv_reward} if settings.pv_weight else {})
        | {"Penalty for violations": day.costs.penalty, "Penalised cost": day.costs.penalised}
        for day in plan.scenarios.values()
    ]
    caption = (
        f"They only steer the plan, which makes the {'highest ' * (len(parts) > 1)}penalised cost "
        f"as low as it can. A kWh of violation weighs {money(settings.penalty, settings.currency)}."
    )
    return _by_scenario(plan, "Penalties and rewards, which nobody pays", parts, caption)


def chart_caption(plan: Plan) -> str:
    varies = len(plan.scenarios) > 1 and plan.study.settings.cost_basis == "annual"
    return f"In the {facts.expected_day(plan).scenario.scenario} scenario." if varies else ""


def cost_chart(plan: Plan, height: int = 240) -> go.Figure:
    """A year's real money by what it pays for; on the single-day basis, the investment by kind."""
    settings = plan.study.settings
    if settings.cost_basis == "annual":
        parts = _all_parts(plan, facts.expected_day(plan))
        colors = {"New PV": theme.PV, "Storage": theme.STORAGE, SAVED: theme.BASE}
        bars = {label: (cost, colors.get(label, theme.GRID)) for label, cost in parts.items()}
        title = f"Real money ({settings.currency} a year)"
    else:
        bought = items(plan)
        kinds = {"bus": "Bus chargers", "ev": "EV chargers", "works": "Site works and upgrades"}
        kinds |= {"reinforcement": "Reinforcements", "pv": "PV", "storage": "Storage"}
        colors = theme.KIND | {"pv": theme.PV, "storage": theme.STORAGE}
        bars = {
            label: (
                sum(item.quantity * item.unit_cost for item in bought if item.kind == kind),
                colors.get(kind, theme.GRID),
            )
            for kind, label in kinds.items()
        }
        title = f"Investment ({settings.currency})"
    bars = {label: bar for label, bar in bars.items() if abs(bar[0]) >= 0.005}
    chart = theme.figure(title, "", height)
    chart.add_bar(
        y=[label.replace(" buildings' ", " buildings'<br>") for label in bars],
        x=[cost for cost, _ in bars.values()],
        marker_color=[color for _, color in bars.values()],
        text=[theme.plain(money(cost, settings.currency)) for cost, _ in bars.values()],
        orientation="h",
        hoverinfo="y+text",
    )
    ends = [0.0, *(cost for cost, _ in bars.values())]
    room = 0.25 * (max(ends) - min(ends))  # for the label of a short bar
    if min(ends) < 0:
        chart.update_xaxes(range=[min(ends) - room, max(ends) + room * (max(ends) < room)])
    return chart.update_layout(yaxis={"autorange": "reversed", "ticksuffix": " "}, margin={"t": 8})
