"""For plugging by period: the same port-periods, dealt so that vehicles take whole turns.

Each period keeps its number of ports in use, and each visit its number of periods. Ordering the
visits by departure is a transport problem, whose optimum is whole.
"""

from collections import Counter, defaultdict

from planner_core.model.block import Block
from planner_core.model.holds import Port, Seat
from planner_core.model.program import EQUAL, Program, Terms, each
from planner_core.solver.milp.highs import Highs
from planner_core.solver.runtime.clock import Deadline
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.visits import Visit, covers


def in_turns(block: Block, seats: list[Seat], deadline: Deadline) -> list[Seat] | None:
    """A seat for each period held; None unless that makes fewer sessions."""
    step = block.rules.step_minutes
    held: dict[tuple[int, int], Port] = {
        (v, t % DAY_MINUTES): (n, k, cabinet)
        for v, n, k, cabinet, start, end in seats
        for t in range(start, end, step)
    }
    sessions = Counter(seat[1:4] for seat in seats)
    users = Counter(port for _, port in {(seat[0], seat[1:4]) for seat in seats})
    for port in sorted(port for port in sessions if sessions[port] > users[port] > 1):
        _deal(block, held, port, deadline)
    starts = sum(held.get((v, (t - step) % DAY_MINUTES)) != port for (v, t), port in held.items())
    return (
        [(v, *port, t, t + step) for (v, t), port in held.items()] if starts < len(seats) else None
    )


def _deal(block: Block, held: dict[tuple[int, int], Port], port: Port, deadline: Deadline) -> None:
    own = [cell for cell, there in held.items() if there == port]
    in_use = Counter(t for _, t in own)
    visits: Counter[tuple[int, Visit]] = Counter(
        (v, next(visit for visit in block.units[v].visits if covers(*visit[:2], t))) for v, t in own
    )
    # The day is taken to start when the fewest of them are parked.
    times = range(0, DAY_MINUTES, block.rules.step_minutes)
    first = min(times, key=lambda t: sum(covers(*visit[:2], t) for _, visit in visits))
    order = sorted(visits, key=lambda item: (item[1].end - 1 - first) % DAY_MINUTES)
    program, objective = Program(), Terms()
    cells: dict[tuple[int, int], int] = {}
    by_period: dict[int, list[int]] = defaultdict(list)
    for rank, (v, visit) in enumerate(order):
        free = [t for t in in_use if covers(*visit[:2], t) and held.get((v, t), port) == port]
        for t in free:
            cells[v, t] = column = program.variable("turn", 0, 1)
            by_period[t].append(column)
            objective.append((column, -rank * ((t - first) % DAY_MINUTES) / DAY_MINUTES))
        program.row("periods", each(cells[v, t] for t in free), EQUAL, visits[v, visit])
    for t, columns in by_period.items():
        program.row("in_use", each(columns), EQUAL, in_use[t])
    program.minimise(objective)
    if (point := Highs(program, deadline).relax()) is not None:
        for cell in own:
            del held[cell]
        held |= {cell: port for cell, column in cells.items() if point.values[column] > 0.5}
