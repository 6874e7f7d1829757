"""What a plan buys and what it costs, with real money kept apart from penalties."""

from collections import Counter
from typing import NamedTuple

import plotly.graph_objects as go

from planner_core.formats import money, number
from planner_core.plan import facts
from planner_core.plan.result import Costs, Plan
from planner_core.report import equipment, theme
from planner_core.report.section import Table
from planner_core.study.schema import Settings


class Item(NamedTuple):
    """One line of the bill of materials, at one node."""

    node: str
    item: str
    kind: str  # ev, bus or works
    quantity: float
    unit_cost: float


MOST_SCENARIOS_ACROSS = 4
SITE_WORKS = "Site works"
UPGRADE = "Hosting upgrade (kW)"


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
    return bought


def bill_of_materials(plan: Plan) -> Table:
    currency = plan.study.settings.currency
    described = {
        c.charger: f"{'Buses' if c.kind == 'bus' else 'EVs'}, {equipment.rating(c)}"
        + (", bidirectional" if c.bidirectional and plan.study.settings.v2g else "")
        for c in plan.study.chargers
    }
    groups: dict[tuple[str, str], list[Item]] = {}
    for item in sorted(items(plan), key=lambda item: (item.kind, -item.unit_cost)):
        groups.setdefault((item.kind, item.item), []).append(item)
    rows = [
        [
            name,
            "" if kind == "works" else described[name],
            f"{len(group):,}",
            number(sum(item.quantity for item in group)),
            "varies"
            if len({item.unit_cost for item in group}) > 1
            else money(group[0].unit_cost, currency),
            money(sum(item.quantity * item.unit_cost for item in group), currency),
        ]
        for (kind, name), group in groups.items()
    ]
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


def sites_table(plan: Plan) -> Table:
    """The dearest node comes first."""
    roles, standing = facts.roles(plan.study), facts.existing_chargers(plan.study)
    built, upgrades_kw = facts.new_chargers(plan), facts.upgrades_kw(plan)
    spent = dict.fromkeys(standing, 0.0)
    for item in items(plan):
        spent[item.node] = spent.get(item.node, 0) + item.quantity * item.unit_cost
    rows = []
    for node, cost in sorted(spent.items(), key=lambda entry: -entry[1]):
        work = [f"{n} × {name}" for name, n in built.get(node, {}).items()]
        work += [f"{n} × {name} (existing)" for name, n in standing.get(node, {}).items()]
        work += [f"{number(upgrades_kw[node])} kW upgrade"] if node in upgrades_kw else []
        rows.append([node, roles[node], ", ".join(work), money(cost, plan.study.settings.currency)])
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
    every = [money_parts(settings, day.costs) for day in days]
    paid = [label for label in every[0] if any(abs(part[label]) >= 0.005 for part in every)]
    parts = [
        {label: part[label] for label in paid} | {"Real money": sum(part.values())}
        for part in every
    ]
    caption = "Only what the fleet adds: the bill for base load alone is left out."
    if settings.cost_basis == "single_day":
        return _by_scenario(plan, "Real money: the investment and one day", parts, caption)
    caption += f" A year is {number(settings.days_per_year)} days of one scenario."
    return _by_scenario(plan, "Real money, a year", parts, caption)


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
        parts = money_parts(settings, facts.expected_day(plan).costs)
        bars = {label: (cost, theme.GRID) for label, cost in parts.items()}
        title = f"Real money ({settings.currency} a year)"
    else:
        bought = items(plan)
        kinds = {"bus": "Bus chargers", "ev": "EV chargers", "works": "Site works and upgrades"}
        bars = {
            label: (
                sum(item.quantity * item.unit_cost for item in bought if item.kind == kind),
                theme.KIND.get(kind, theme.GRID),
            )
            for kind, label in kinds.items()
        }
        title = f"Investment ({settings.currency})"
    bars = {label: bar for label, bar in bars.items() if abs(bar[0]) >= 0.005}
    chart = theme.figure(title, "", height)
    chart.add_bar(
        y=list(bars),
        x=[cost for cost, _ in bars.values()],
        marker_color=[color for _, color in bars.values()],
        text=[theme.plain(money(cost, settings.currency)) for cost, _ in bars.values()],
        orientation="h",
        hoverinfo="y+text",
    )
    return chart.update_layout(yaxis={"autorange": "reversed", "ticksuffix": " "}, margin={"t": 8})
