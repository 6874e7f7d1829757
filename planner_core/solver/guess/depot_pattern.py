"""How the merged depot is used, which the real ones should repeat between them."""

from dataclasses import dataclass

import numpy as np

from planner_core.model.builder import Model
from planner_core.model.day import DayColumns
from planner_core.solver.milp.columns import read_choice, total
from planner_core.solver.milp.highs import Highs, Point
from planner_core.study.timeline import Floats


@dataclass(frozen=True, eq=False)
class Pattern:
    """How the merged depot is used. Periods run through all of the aim's scenarios and days.

    Of twins, it knows only the first.
    """

    chargers: list[tuple[int, int]]  # class and ports of each new bus charger
    depots: list[int]
    shut: set[int]  # those whose site cost it does not pay
    room_kw: dict[int, Floats]  # by depot and period: what it could draw at no more cost
    pv_kw: dict[int, Floats]  # likewise: the PV that it uses
    plugs: Floats  # unit by class by period
    power_kw: Floats  # unit by period
    port_prices: Floats  # class by period: what one more port would save


def read_pattern(model: Model, highs: Highs, point: Point, root: Point, prices: Floats) -> Pattern:
    block, rules = model.block, model.block.rules
    yards = block.twins(len(block.sites) - 1)
    yard, depots = yards[0], list(block.sites[yards[0]].meters)
    offers = {offer.charger: offer for offer in rules.offers}
    chargers = [
        (offers[charger].port_class, offers[charger].ports)
        for n, charger, count in read_choice(model, point.values.tolist()).builds
        if n == yard and rules.classes[offers[charger].port_class].kind == "bus"
        for _ in range(count)
    ]
    opened = {n: model.design.opened[n] for n in depots if n in model.design.opened}
    # With chargers paid by the fraction, buses hold no port that they can spare, and the prices
    # show which periods are the bottleneck.
    values = root.values
    unused = [
        column
        for column in dict.fromkeys(model.design.ports.values())
        if point.values[column] < 0.5
    ]
    settled = [*unused, *opened.values()]
    whole = point.values[settled].round()
    if np.abs(values[settled] - whole).sum() > 1e-6:
        highs.set_bounds(settled, whole, whole)
        values, prices = (highs.relax() or point).values, highs.row_prices()
    periods = rules.periods * len(model.days) * len(yards)
    plugs = np.zeros((len(block.units), len(rules.classes), periods))
    power_kw = np.zeros((len(block.units), periods))
    port_prices = np.zeros(plugs.shape[1:])
    for i, day in enumerate(model.days):
        start = {n: (i * len(yards) + d) * rules.periods for d, n in enumerate(yards)}
        for slot in day.slots:
            if slot.node not in start:
                continue
            t, hold, v = start[slot.node] + slot.period, slot.hold, block.first(slot.unit)
            net_kw = values[slot.charge] - (0 if slot.discharge is None else values[slot.discharge])
            power_kw[v, t] += net_kw * slot.share
            if hold.given is not None:
                draw_kw = block.units[slot.unit].battery.draw_kw[hold.given.port_class]
                held = net_kw != 0 if rules.by_stay else abs(net_kw) / draw_kw
                plugs[v, hold.given.port_class, t] += held * slot.share
            else:
                for outlet in slot.outlets:
                    held = values[hold.plugs[outlet]]
                    plugs[v, outlet.port_class, t] += held * slot.share
        for row in day.port_rows:
            if row.node in start:
                t = start[row.node] + row.minute // rules.step_minutes
                port_prices[row.outlet.port_class, t] -= prices[row.row]
    plugs[:, [port_class.kind != "bus" for port_class in rules.classes]] = 0
    shut = {n for n, column in opened.items() if point.values[column] < 0.5}
    meters = [(day, block.sites[n].meters) for day in model.days for n in yards]
    listed = values.tolist()
    rooms_kw = np.hstack([_room_kw(model, day, own, listed, shut) for day, own in meters])
    room_kw = dict(zip(depots, rooms_kw, strict=True))
    times = [(day, own, t) for day, own in meters for t in range(rules.periods)]
    pv_kw = {
        n: np.array([_pv_kw(day, own[i], t, listed) for day, own, t in times])
        for i, n in enumerate(depots)
    }
    return Pattern(chargers, depots, shut, room_kw, pv_kw, plugs, power_kw, port_prices)


def _storage_kw(day: DayColumns, n: int, t: int, values: list[float]) -> float:
    store, release = day.storage.get((n, t), (0, 0))
    return values[store] - values[release]


def _vehicles_kw(day: DayColumns, n: int, t: int, values: list[float]) -> float:
    load = day.loads.get((n, t))
    return total(load.net, values) - _storage_kw(day, n, t, values) if load else 0


def _pv_kw(day: DayColumns, n: int, t: int, values: list[float]) -> float:
    """What vehicles take of a depot's PV."""
    added_kw = values[day.pv[n, t]] if (n, t) in day.pv else 0
    return max(min(added_kw, _vehicles_kw(day, n, t, values)), 0)


def _room_kw(
    model: Model, day: DayColumns, depots: tuple[int, ...], values: list[float], shut: set[int]
) -> Floats:
    """Depot by period: within its limits, its upgrade and an even share of the peaks paid for.

    A kW of peak costs the same at any depot, and the solver tends to put them all at one.
    """
    block, s, design = model.block, day.scenario, model.design
    periods = range(block.rules.periods)
    room_kw, load_kw, idle_kw = np.zeros((3, len(depots), len(periods)))
    for i, n in enumerate(depots):
        site = block.sites[n]
        raised_kw = total(design.raised(block, n), values) * site.hosting_share
        lines_kw = [branch.spare_kw[s] for branch in block.branches if n in branch.nodes]
        storage_kw = np.array([_storage_kw(day, n, t, values) for t in periods])
        room_kw[i] = np.min([site.spare_kw + raised_kw, *lines_kw], axis=0) - storage_kw
        load_kw[i] = [_vehicles_kw(day, n, t, values) for t in periods]
        idle_kw[i] = site.idle_kw[s] - site.surplus_pv_kw[s] + storage_kw
        if site.assets is not None:
            idle_kw[i] -= site.assets.sun[s] * total(
                design.size(block, n, "pv_kw").terms(1), values
            )
    top_kw = load_kw.sum(axis=0).max()
    busy = load_kw.sum(axis=0) >= top_kw - 0.1 * abs(top_kw)
    charges = {peak.charge: peak.when for n in depots for peak in block.sites[n].tariff.peaks}
    for when in charges.values():
        least_kw = np.maximum(idle_kw[:, when].max(axis=1), 0)
        paid_kw = np.maximum((idle_kw + load_kw)[:, when].max(axis=1) - least_kw, 0)
        most_kw = np.maximum((idle_kw + room_kw)[:, busy].min(axis=1) - least_kw, paid_kw)
        most_kw[[block.owner(n) in shut for n in depots]] = 0
        peak_kw = least_kw + _evenly(paid_kw.sum(), most_kw)
        room_kw = np.where(when, np.minimum(room_kw, peak_kw[:, None] - idle_kw), room_kw)
    return room_kw


def _evenly(amount: float, most: Floats) -> Floats:
    shares = np.zeros(len(most))
    for served, i in enumerate(np.argsort(most, kind="stable").tolist()):
        shares[i] = min(most[i], (amount - shares.sum()) / (len(most) - served))
    return shares
