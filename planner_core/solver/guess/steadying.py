"""Among the schedules that cost no more than a given one, finds one that an operator would accept.

Vehicles keep ports that nobody else wants, charge steadily and early, and draw no dribbles.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from planner_core.model.block import Aim, Block
from planner_core.model.builder import build_model
from planner_core.model.day import Outlet, Slot
from planner_core.model.holds import Seat, covers, possible_holds
from planner_core.model.steadiness import add_steadiness, unbroken_runs
from planner_core.solver.guess.dribbles import Stretch, without_dribbles
from planner_core.solver.milp.columns import NOISE_KW, read_solution
from planner_core.solver.milp.highs import Highs
from planner_core.solver.runtime.clock import Deadline
from planner_core.solver.solution import Day
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.timeline import Floats
from planner_core.study.visits import within_day


def steadied(block: Block, s: int, day: Day, deadline: Deadline) -> Day | None:
    """For a block with nothing to buy. None if the solver cannot repeat the day."""
    model = build_model(block, Aim.only(s), seats={s: _kept_longer(block, day.seats)})
    (columns,) = model.days
    runs = list(unbroken_runs(columns))
    objective = add_steadiness(model.program, runs)
    highs = Highs(model.program, deadline)
    # Each vehicle keeps its direction in each period, so that no whole numbers are left.
    flows, step = day.sessions, block.rules.step_minutes
    out = flows.flow_kw < 0
    giving = {
        *zip(flows.vehicle[flows.flow_session[out]], flows.flow_start[out] // step, strict=True)
    }
    power, idle = {}, []
    for slot in columns.slots:
        ways = [slot.charge, slot.discharge]
        power[slot], other = reversed(ways) if (slot.unit, slot.period) in giving else ways
        idle += [] if other is None else [other]
    highs.set_bounds(idle, 0, 0)
    if highs.relax() is None:
        return None
    highs.hold_optimum()
    costs = np.zeros(len(highs.low))
    costs[[column for column, _ in objective]] = [cost for _, cost in objective]
    highs.set_costs(np.arange(len(costs)), costs)
    if (point := highs.relax(afresh=True)) is None:
        return None
    point = without_dribbles(highs, list(_stretches(block, highs, runs, power, costs)), point)
    return read_solution(model, point.values).days[s]


def _stretches(
    block: Block, highs: Highs, runs: list[list[Slot]], power: dict[Slot, int | None], costs: Floats
) -> Iterator[Stretch]:
    """Parts of a session in which power may flow one way at no extra cost."""

    def way(slot: Slot) -> bool | None:
        column = power[slot]
        return None if column is None or highs.high[column] <= NOISE_KW else column == slot.charge

    for run in runs:
        draw_kw = block.units[run[0].unit].battery.draw_kw[run[0].hold.outlets[0].port_class]
        for charges, group in groupby(run, way):
            if charges is not None:
                slots = list(group)
                columns = np.array([power[slot] for slot in slots])
                yield Stretch(
                    columns, np.array([slot.share for slot in slots]), costs[columns], draw_kw
                )


def _kept_longer(block: Block, seats: list[Seat]) -> list[Seat]:
    """With each session drawn out over the holds beside it for which its port is free."""
    if block.rules.by_stay and not any(site.swaps for site in block.sites):
        return seats
    classes = block.rules.classes
    held: dict[tuple[int, Outlet], np.ndarray] = defaultdict(lambda: np.zeros(DAY_MINUTES, int))
    own: dict[int, list[Seat]] = defaultdict(list)

    def take(seat: Seat) -> None:
        own[seat[0]].append(seat)
        for a, b in within_day(*seat[4:]):
            held[seat[1], Outlet(*seat[2:4])][a:b] += 1

    for seat in seats:
        take(seat)
    day = DAY_MINUTES if block.rules.repeating else 2 * DAY_MINUTES
    for v, taken in own.items():
        holds = [
            h for h in possible_holds(block, v) if not any(covers(*s[4:], h.start) for s in taken)
        ]
        starting = {(h.node, h.start): h for h in holds}
        ending = {(h.node, h.end % day): h for h in holds}
        for _, n, k, cabinet, start, end in taken:  # grows as holds are taken
            ports = shared.ports if (shared := classes[k].cabinet) else block.sites[n].ports[k]
            for hold in (starting.get((n, end % day)), ending.get((n, start))):
                if hold is None or (n, hold.start) not in starting:
                    continue
                busy = held[n, Outlet(k, cabinet)]
                if all(busy[a:b].max() < ports for a, b in within_day(hold.start, hold.end)):
                    del starting[n, hold.start]
                    take((v, n, k, cabinet, hold.start, hold.end))
    return [seat for taken in own.values() for seat in taken]
