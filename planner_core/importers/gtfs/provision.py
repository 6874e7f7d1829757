"""Give the study what it needs to serve every trip: room to upgrade, and a reason to."""

import math
from collections.abc import Iterable, Iterator

from planner_core.importers.gtfs.host import Host
from planner_core.importers.gtfs.options import BusType
from planner_core.importers.gtfs.service import Service
from planner_core.importers.gtfs.supply import Squeeze, Supply, hardest_days
from planner_core.study import money
from planner_core.study.draft import Row
from planner_core.study.problems import Problem, quoted
from planner_core.study.schema import MAX_KW, MAX_PRICE

# An assumption: a larger transformer and its connection.
UPGRADE_COST_PER_KW = 200
UPGRADE_STEP_KW = 100
# No penalty rules out every shortfall. This one is some 60 m of driving.
SLIGHT_KWH = 0.1


def make_room(host: Host, service: Service, *, allow_upgrades: bool) -> Iterator[Problem]:
    """Let the plan buy hosting capacity where it may need it, or else warn."""
    nodes = {node.node: node for node in host.nodes}
    days, scale = hardest_days(host.study), host.scenario_scale
    supplies = [Supply(day, scale) for day in days]
    for squeeze in _worst(line for supply in supplies for line in supply.tight_lines()):
        yield Problem(
            "lines.csv",
            f"The limit of {quoted(squeeze.name)} leaves {squeeze.room_kw:,.0f} kW at the base "
            "load's peak, which may be too little for the buses behind it.",
            "Import the load curve, choose another depot, or list a reinforcement that the plan "
            f"may buy; {squeeze.enough_kw:,.0f} kW more is certainly enough.",
            column="limit_kw",
            severity="warning",
        )
    squeezes = [node for supply in supplies for node in supply.tight_nodes()]
    for name in dict.fromkeys(squeeze.name for squeeze in squeezes if squeeze.shut_out):
        message = f"The hosting curve of node {quoted(name)} may leave its buses too few hours."
        remedy = "Allow some power in more of them, or choose another node."
        yield Problem("nodes.csv", message, remedy, column="hosting_curve", severity="warning")
    if allow_upgrades and service.terminus_nodes:
        # Or a small depot would force the plan to build at every terminus.
        squeezes += [n for day in days for n in Supply(day, scale, at_termini=False).tight_nodes()]
    for squeeze in _worst(squeezes):
        node = nodes[squeeze.name]
        tight = (
            f"Node {quoted(node.node)} has room for {squeeze.room_kw:,.0f} kW, which may be too "
            "little for its buses."
        )
        if not allow_upgrades:
            remedy = "Raise its hosting limit or allow an upgrade, or trips may go unserved."
            yield Problem("nodes.csv", tight, remedy, column="hosting_kw", severity="warning")
            continue
        steps = math.ceil((node.upgrade_max_kw + squeeze.enough_kw) / UPGRADE_STEP_KW)
        most_kw = min(steps * UPGRADE_STEP_KW, MAX_KW)
        priced = node.upgrade_cost_per_kw or node.upgrade_max_kw
        cost = node.upgrade_cost_per_kw if priced else UPGRADE_COST_PER_KW
        cells: Row = {"upgrade_max_kw": most_kw, "upgrade_cost_per_kw": cost}
        host.change_node(node.node, cells)
        host.changes.append(
            f"{tight} The plan may now buy up to {most_kw:,.0f} kW more there, at "
            f"{'' if priced else 'an assumed '}{cost:,g} per kW."
        )


def _worst(squeezes: Iterable[Squeeze]) -> list[Squeeze]:
    """For each place, that of the day which lacks most."""
    worst: dict[str, Squeeze] = {}
    for squeeze in squeezes:
        if squeeze.enough_kw > (worst[squeeze.name].enough_kw if squeeze.name in worst else 0):
            worst[squeeze.name] = squeeze
    return list(worst.values())


def make_trips_count(host: Host, service: Service, bus: BusType) -> None:
    """A low penalty would rather lose trips than buy a port, and a high one strains the solver."""
    settings, ports = host.settings, host.ports(bus)
    used = ports if service.terminus_nodes else [ports.depot]
    places = {*service.terminus_nodes.values(), *(depot.node for depot in service.depots)}
    site_cost = max(node.site_cost for node in host.nodes if node.node in places)
    cost = max(money.charger_cost(settings, port.charger) for port in used)
    cost += site_cost * money.capital_factor(settings, settings.works_life_years)
    # A design day's shortfall counts only once, and any later import may add such a day.
    days = 1 if host.records("days") else money.days(settings)
    least = cost / days / SLIGHT_KWH
    if settings.penalty < least:
        penalty = min(_rounded_up(least), MAX_PRICE)
        host.draft = host.draft.with_settings(penalty=penalty)
        host.changes.append(
            f"The shortfall penalty rises from {settings.penalty:,.10g} to {penalty:,.10g} per "
            f"kWh: the least at which a plan buys another charger before it leaves a bus "
            f"{SLIGHT_KWH:g} kWh short. It is not real money."
        )


def _rounded_up(value: float) -> int:
    """To two digits."""
    unit = 10 ** max(math.floor(math.log10(value)) - 1, 0)
    return math.ceil(value / unit) * unit
