"""Schedules for ports that are given, which takes only a linear program."""

import contextlib
from collections.abc import Mapping, Sequence

from planner_core.model.block import Aim, Block
from planner_core.model.builder import build_model
from planner_core.model.day import ANY_CABINET
from planner_core.model.holds import Seat
from planner_core.solver.guess.cabinet_seats import Group, seating
from planner_core.solver.guess.diving import dive
from planner_core.solver.guess.seat_swaps import swaps
from planner_core.solver.milp.branching import best_design
from planner_core.solver.milp.columns import read_solution
from planner_core.solver.milp.highs import Highs
from planner_core.solver.runtime.clock import Deadline, OutOfTime
from planner_core.solver.solution import Choice, Solution, Tolerance
from planner_core.solver.split.designed import built, equipped, with_chargers

DEALS = 3
SWAPS, SWAP_ROUNDS = 6, 5
UPGRADE_NODES = 20
FINE = Tolerance(share=1e-4)


def refit(
    block: Block, aim: Aim, choice: Choice, seats: Mapping[int, Sequence[Seat]], deadline: Deadline
) -> Solution | None:
    """With the choice's chargers and depots, but with its works chosen afresh."""
    model = build_model(equipped(block, choice), aim, seats=seats)
    highs = Highs(model.program, deadline)
    point, _ = best_design(highs, model.design.whole_numbers, FINE, UPGRADE_NODES)
    if (point := point and dive(model, highs, point, FINE)) is None:
        return None
    return with_chargers(block, choice, read_solution(model, point.values))


def on_cabinets(
    block: Block,
    aim: Aim,
    pooled: Solution,
    tolerance: Tolerance,
    deadline: Deadline,
    seed: int = 0,
) -> Solution | None:
    """From a solution in which a type's cabinets count as one to a real one, perhaps with more."""
    shared = [k for k, port_class in enumerate(block.rules.classes) if port_class.cabinet]
    seats = (seat for day in pooled.days.values() for seat in day.seats)
    if not any(k in shared and cabinet == ANY_CABINET for _, _, k, cabinet, *_ in seats):
        return pooled
    offers = {offer.port_class: offer for offer in block.rules.offers}
    best: Solution | None = None
    choice, least = pooled.choice, pooled.cost(aim)
    for _ in range(len(block.units)):
        standing, strain = built(block, choice), dict[Group, float]()
        for deal in range(seed * DEALS, (seed + 1) * DEALS):
            dealt = {
                s: seating(standing, d.sessions, deal, deadline) for s, d in pooled.days.items()
            }
            found = refit(block, aim, choice, {s: dealt[s].seats for s in dealt}, deadline)
            if found is not None and (best is None or found.cost(aim) < best.cost(aim)):
                best = found
            if best is not None and tolerance.part(1 / 2).met(best.cost(aim), least):
                return best
            for group, amount in (item for day in dealt.values() for item in day.strain.items()):
                strain[group] = strain.get(group, 0) + amount
        if best is not None and best.choice.builds == choice.builds and block.rules.by_stay:
            best = _swapped(block, aim, best, least + tolerance.of(least) / 2, deadline)
            if tolerance.part(1 / 2).met(best.cost(aim), least):
                break
        if not (
            buyable := [
                group
                for group in strain
                if any(o.port_class == group[1] for o in block.offers_at(group[0]))
            ]
        ):
            break
        n, k = max(buyable, key=strain.__getitem__)
        n = block.owner(n)
        least += offers[k].cost
        if best is not None and best.cost(aim) <= least:
            break
        counts = {(node, charger): count for node, charger, count in choice.builds}
        counts[n, offers[k].charger] = counts.get((n, offers[k].charger), 0) + 1
        builds = ((*key, count) for key, count in counts.items())
        choice = Choice.priced(block, builds, choice.works, choice.homes)
    return best


def _swapped(block: Block, aim: Aim, best: Solution, enough: float, deadline: Deadline) -> Solution:
    """The pooled schedule can put a stay on the wrong type of charger, which no deal mends."""
    standing = built(block, best.choice)
    with contextlib.suppress(OutOfTime):
        for _ in range(SWAP_ROUNDS):
            s, seats = best.worst_scenario, {s: day.seats for s, day in best.days.items()}
            changes = swaps(standing, best.days[s], SWAPS)
            tried = (refit(block, aim, best.choice, seats | {s: own}, deadline) for own in changes)
            cost = best.cost(aim)
            better = next(
                (t for t in tried if t and not Tolerance(1e-6).met(cost, t.cost(aim))), None
            )
            best = better or best
            if better is None or best.cost(aim) <= enough:
                break
    return best
