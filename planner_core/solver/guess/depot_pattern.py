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
    """How the merged depot is used. Periods run through all of the aim's scenarios."""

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
    yard, depots = len(block.sites) - 1, list(block.sites[-1].meters)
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
    unused = [column for column in model.design.ports.values() if point.values[column] < 0.5]
    settled = [*unused, *opened.values()]
    whole = point.values[settled].round()
    if np.abs(values[settled] - whole).sum() > 1e-6:
        highs.set_bounds(settled, whole, whole)
        values, prices = (highs.relax() or point).values, highs.row_prices()
    periods = rules.periods * len(model.days)
    plugs = np.zeros((len(block.units), len(rules.classes), periods))
    power_kw = np.zeros((len(block.units), periods))
    port_prices = np.zeros(plugs.shape[1:])
    for i, day in enumerate(model.days):
        for slot in day.slots:
            if slot.node != yard:
                continue
            t, hold = i * rules.periods + slot.period, slot.hold
            net_kw = values[slot.charge] - (0 if slot.discharge is None else values[slot.discharge])
            power_kw[slot.unit, t] += net_kw * slot.share
            if hold.given is not None:
                draw_kw = block.units[slot.unit].battery.draw_kw[hold.given.port_class]
                held = net_kw != 0 if rules.by_stay else abs(net_kw) / draw_kw
                plugs[slot.unit, hold.given.port_class, t] += held * slot.share
            else:
                for outlet in slot.outlets:
                    held = values[hold.plugs[outlet]]
                    plugs[slot.unit, outlet.port_class, t] += held * slot.share
        for row in day.port_rows:
            if row.node == yard:
                t = i * rules.periods + row.minute // rules.step_minutes
                port_prices[row.outlet.port_class, t] -= prices[row.row]
    plugs[:, [port_class.kind != "bus" for port_class in rules.classes]] = 0
    shut = {n for n, column in opened.items() if point.values[column] < 0.5}
    rooms_kw = np.hstack([_room_kw(model, day, values.tolist(), shut) for day in model.days])
    room_kw = dict(zip(depots, rooms_kw, strict=True))
    times = [(day, t) for day in model.days for t in range(rules.periods)]
    pv_kw = {
        n: np.array([max(values[d.pv[n, t]], 0) if (n, t) in d.pv else 0 for d, t in times])
        for n in depots
    }
    return Pattern(chargers, depots, shut, room_kw, pv_kw, plugs, power_kw, port_prices)


def _room_kw(model: Model, day: DayColumns, values: list[float], shut: set[int]) -> Floats:
    """Depot by period: within its limits, its upgrade and an even share of the peaks paid for.

    A kW of peak costs the same at any depot, and the solver tends to put them all at one.
    """
    block, s, depots = model.block, day.scenario, model.block.sites[-1].meters
    room_kw, load_kw = np.zeros((2, len(depots), block.rules.periods))
    for i, n in enumerate(depots):
        upgrade_kw = values[model.design.upgrade[n]] if n in model.design.upgrade else 0
        lines_kw = [branch.spare_kw[s] for branch in block.branches if n in branch.nodes]
        room_kw[i] = np.min([block.sites[n].spare_kw + upgrade_kw, *lines_kw], axis=0)
    for (n, t), load in day.loads.items():
        if n in depots:
            load_kw[depots.index(n), t] = total(load.net, values)
    idle_kw = np.array(
        [block.sites[n].idle_kw[s] - block.sites[n].surplus_pv_kw[s] for n in depots]
    )
    top_kw = load_kw.sum(axis=0).max()
    busy = load_kw.sum(axis=0) >= top_kw - 0.1 * abs(top_kw)
    for when, _ in block.rules.peak_charges:
        least_kw = np.maximum(idle_kw[:, when].max(axis=1), 0)
        paid_kw = np.maximum((idle_kw + load_kw)[:, when].max(axis=1) - least_kw, 0)
        most_kw = np.maximum((idle_kw + room_kw)[:, busy].min(axis=1) - least_kw, paid_kw)
        most_kw[[n in shut for n in depots]] = 0
        peak_kw = least_kw + _evenly(paid_kw.sum(), most_kw)
        room_kw = np.where(when, np.minimum(room_kw, peak_kw[:, None] - idle_kw), room_kw)
    return room_kw


def _evenly(amount: float, most: Floats) -> Floats:
    shares = np.zeros(len(most))
    for served, i in enumerate(np.argsort(most, kind="stable").tolist()):
        shares[i] = min(most[i], (amount - shares.sum()) / (len(most) - served))
    return shares
