"""How many cables a plan needs moved, in a sentence."""

from typing import NamedTuple

from planner_core.formats import count, listed, place
from planner_core.plan import facts
from planner_core.plan.port_days import NIGHT, PortDays, at_night
from planner_core.plan.result import Plan
from planner_core.report.naming import on_day
from planner_core.study.clock import clock_text

HANDOVERS = (
    "Ports change hands at midnight because the day does not repeat: an overnight stay then counts "
    "as two, and the plan may buy too few ports. Let the day repeat to prevent that."
)


class Moves(NamedTuple):
    day: str
    times: dict[int, list[int]]  # by node


def hands_over(plan: Plan, times: dict[int, list[int]]) -> bool:
    """Whether a cable moves at midnight, where that is no swap time."""
    return any(0 in minutes and 0 not in plan.timeline.swaps[n] for n, minutes in times.items())


def move_times(plan: Plan) -> dict[int, list[int]]:
    """By node, on the ordinary day."""
    if plan.study.settings.repeating_day and not any(plan.timeline.swaps):
        return {}
    return PortDays(plan, facts.expected_day(plan)).move_times()


def most_moves(plan: Plan) -> Moves:
    """On the kind of day that has most; of several, the commonest."""
    days = sorted(plan.each_day.items(), key=lambda entry: -entry[1].timeline.day.count)
    found = (Moves(name, move_times(day) if day.timeline.vehicles else {}) for name, day in days)
    return max(found, key=lambda moves: sum(map(len, moves.times.values())))


def moves_sentence(plan: Plan, most: Moves | None = None) -> str:
    """Empty if nothing plugs in. `most` is what `most_moves` gives, if that is at hand."""
    ordinary = facts.days_of(plan, facts.expected_day(plan).scenario.scenario)
    if not any(len(day.sessions) for day in ordinary):
        return ""
    day, times = most or most_moves(plan)
    if not times:
        return "No cable is moved: every vehicle keeps its port until it leaves."
    minutes = [minute for at_node in times.values() for minute in at_node]
    moves = f"{count(len(minutes), 'cable move')} a day"
    moves = f"up to {moves}{on_day(plan, day)}" if facts.is_year(plan) else moves
    if plan.timeline.by_stay:
        when = listed([clock_text(minute) for minute in sorted(set(minutes))])
        where = listed([place(plan.study.nodes[node].node) for node in times])
        text = f"Vehicles keep their ports, but for {moves} at {when} ({where})."
        return f"{text} {HANDOVERS}" if hands_over(plan, times) else text
    nightly = sum(map(at_night, minutes))
    how_many = f"{nightly:,}" if nightly else "none"
    return (
        f"Ports change hands between parked vehicles: that takes {moves}, {how_many} at "
        f"night ({clock_text(NIGHT[0])} to {clock_text(NIGHT[1])})."
    )
