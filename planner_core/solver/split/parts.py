"""Cuts a block into parts that share nothing, and puts their answers together again."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner_core.model.block import Block, Unit
from planner_core.plan.sessions import Sessions
from planner_core.solver.solution import Attempt, Choice, Day, Solution, Work
from planner_core.study.timeline import HOME, Ints


@dataclass(frozen=True, eq=False)
class Part:
    """A block, and where its units and nodes stand in the block that it was cut from."""

    block: Block
    units: list[int]
    nodes: list[int]


def everything(block: Block) -> Part:
    return Part(block, list(range(len(block.units))), list(range(len(block.sites))))


def split(block: Block) -> list[Part]:
    """The connected components of vehicles, their nodes, and the limited lines above those.

    A node with new PV or storage is a part even with no vehicles.
    """
    visits = [unit.nodes for unit in block.units]
    idle = [n for n, site in enumerate(block.sites) if site.assets is not None]
    active = {*idle, *(n for nodes in visits for n in nodes)}
    behind: dict[int, list[int]] = defaultdict(list)  # days share a line that may be reinforced
    for b, branch in enumerate(block.branches):
        behind[branch.line if branch.steps else ~b] += [n for n in branch.nodes if n in active]
    twins = list(_tied_twins(block, active))
    group = _components(len(block.sites), [*visits, *behind.values(), *twins])
    members: dict[int, list[int]] = defaultdict(list)
    for v, nodes in enumerate(visits):
        members[group[nodes[0]]].append(v)
    for n in idle:
        members.setdefault(group[n], [])
    sites: dict[int, list[int]] = defaultdict(list)
    for n in sorted(active.union(*twins)):
        sites[group[n]].append(n)
    return [extract(block, units, sites[root]) for root, units in members.items()]


def _tied_twins(block: Block, active: set[int]) -> Iterator[list[int]]:
    """A node's days share what is still to be chosen for it, and otherwise only their peaks."""
    undecided = bool(block.rules.offers) or block.chooses_depots
    for owner in {block.owner(n) for n in active} if block.owners else ():
        if undecided or block.sites[owner].may_buy:
            yield block.twins(owner)
            continue
        sharing: dict[int, list[int]] = defaultdict(list)
        for n in block.twins(owner):
            for peak in block.sites[n].tariff.peaks:
                sharing[peak.charge].append(n)
        yield from sharing.values()


def _components(count: int, links: Iterable[list[int]]) -> list[int]:
    # Union-find; importing networkx would take longer than planning a small study.
    parent = list(range(count))

    def root(n: int) -> int:
        while parent[n] != n:
            parent[n] = parent[parent[n]]
            n = parent[n]
        return n

    for nodes in links:
        for n in nodes[1:]:
            parent[root(n)] = root(nodes[0])
    return [root(n) for n in range(count)]


def extract(block: Block, units: list[int], nodes: list[int]) -> Part:
    position = {n: i for i, n in enumerate(nodes)}
    branches = [
        replace(branch, nodes=inside)
        for branch in block.branches
        if (inside := tuple(position[n] for n in branch.nodes if n in position))
    ]
    part = Block(
        block.rules,
        tuple(renumbered(block.units[v], position) for v in units),
        tuple(block.sites[n] for n in nodes),
        tuple(branches),
        _firsts(map(block.owner, nodes)) if block.owners else (),
        _firsts(map(block.first, units)) if block.owners else (),
        _firsts(block.days[n] for n in nodes) if block.owners else (),
    )
    return Part(part, units, nodes)


def _firsts(keys: Iterable[int]) -> tuple[int, ...]:
    """For each key, where it first occurs."""
    seen: dict[int, int] = {}
    return tuple(seen.setdefault(key, i) for i, key in enumerate(keys))


def renumbered(unit: Unit, position: dict[int, int]) -> Unit:
    visits = unit.visits
    if any(visit.place != HOME for visit in visits):
        visits = tuple(
            v if v.place == HOME else v._replace(place=position[v.place]) for v in visits
        )
    return Unit(unit.battery, visits, tuple(sorted({position[n] for n in unit.homes})))


def join_days(block: Block, parts: Sequence[Part], days: Sequence[Day]) -> Day:
    cost, bound = sum(day.cost for day in days), sum(day.bound for day in days)
    whole = Day.empty(len(block.units), len(block.sites), block.rules.periods, cost, bound)
    for part, day in zip(parts, days, strict=True):
        whole.unserved_kwh[part.units] = day.unserved_kwh
        whole.start_kwh[part.units] = day.start_kwh
        whole.spurned_pv_kw[part.nodes] = day.spurned_pv_kw
        whole.storage_kw[part.nodes] = day.storage_kw
        whole.grid_kw[part.nodes] = day.grid_kw
    return replace(
        whole,
        sessions=_join_sessions(parts, days),
        violation_kwh=sum(day.violation_kwh for day in days),
        demand_cost=sum(day.demand_cost for day in days),
    )


def _join_sessions(parts: Sequence[Part], days: Sequence[Day]) -> Sessions:
    if not (each := [day.sessions for day in days]):
        return Sessions.of([])
    joined = Sessions(*map(np.concatenate, zip(*(vars(s).values() for s in each), strict=True)))
    holds, flows = [len(s) for s in each], [len(s.flow_kw) for s in each]

    def offsets(sizes: list[int], repeats: list[int]) -> Ints:
        return np.repeat(np.cumsum([0, *sizes[:-1]], dtype=np.int32), repeats)

    def in_whole(lists: list[list[int]], within: Ints) -> Ints:
        flat = np.array([i for items in lists for i in items], np.int32)
        return flat[within + offsets([len(items) for items in lists], holds)]

    return replace(
        joined,
        vehicle=in_whole([part.units for part in parts], joined.vehicle),
        node=in_whole([part.nodes for part in parts], joined.node),
        flow_session=joined.flow_session + offsets(holds, flows),
    )


def join(
    block: Block, parts: Sequence[Part], solutions: Sequence[Solution], scenarios: Iterable[int]
) -> Solution:
    builds: list[tuple[int, int, int]] = []
    works: list[Work] = []
    homes = np.zeros(len(block.units), int)
    for part, solution in zip(parts, solutions, strict=True):
        owners = {n: block.owner(there) for n, there in enumerate(part.nodes)}
        builds += [(owners[n], c, count) for n, c, count in solution.choice.builds]
        works += _moved(solution.choice.works, owners)
        homes[part.units] = [part.nodes[n] for n in solution.choice.homes]
    cost = sum(solution.choice.cost for solution in solutions)
    return Solution(
        Choice(tuple(sorted(builds)), tuple(sorted(works)), tuple(homes.tolist()), cost),
        {
            s: join_days(block, parts, [solution.days[s] for solution in solutions])
            for s in scenarios
        },
    )


def join_if_all(
    block: Block, parts: Sequence[Part], attempts: Sequence[Attempt], scenarios: Iterable[int]
) -> Solution | None:
    """None unless every part has a solution."""
    found = [attempt.solution for attempt in attempts if attempt.solution is not None]
    return join(block, parts, found, scenarios) if len(found) == len(parts) else None


def _moved(works: Iterable[Work], position: dict[int, int]) -> Iterator[Work]:
    """Those of lines, and those of the given nodes at their new positions."""
    for work in works:
        if work.what == "line_step":
            yield work
        elif work.place in position:
            yield work._replace(place=position[work.place])


def choice_within(part: Part, choice: Choice) -> Choice:
    """A part's share of a design, for a part that has all its nodes' twins."""
    lines = {branch.line for branch in part.block.branches}
    works = (work for work in choice.works if work.what != "line_step" or work.place in lines)
    position = {n: i for i, n in enumerate(part.nodes)}
    return Choice.priced(
        part.block,
        [(position[n], charger, count) for n, charger, count in choice.builds if n in position],
        _moved(works, position),
        [position[choice.homes[v]] for v in part.units],
    )


def days_within(parts: Sequence[Part], day: Day) -> list[Day]:
    """Each part's share of a day, whose operating cost is then unknown."""
    part_of, unit_in = np.zeros((2, len(day.start_kwh)), np.int32)
    node_in = np.zeros(len(day.spurned_pv_kw), np.int32)
    for i, part in enumerate(parts):
        part_of[part.units], unit_in[part.units] = i, range(len(part.units))
        node_in[part.nodes] = range(len(part.nodes))
    order = part_of[day.sessions.vehicle].argsort(kind="stable").astype(np.int32)
    whole = day.sessions.picked(order)
    holds = part_of[whole.vehicle].searchsorted(np.arange(len(parts) + 1))
    columns = list(
        vars(replace(whole, vehicle=unit_in[whole.vehicle], node=node_in[whole.node])).values()
    )
    flow_order = whole.flow_session.argsort(kind="stable")
    flows = whole.flow_session[flow_order].searchsorted(holds)
    days = []
    for i, part in enumerate(parts):
        own, own_flows = slice(holds[i], holds[i + 1]), flow_order[flows[i] : flows[i + 1]]
        sessions = Sessions(*(c[own] for c in columns[:6]), *(c[own_flows] for c in columns[6:]))
        sessions.flow_session[:] -= holds[i]
        unserved_kwh, start_kwh = day.unserved_kwh[part.units], day.start_kwh[part.units]
        pv, storage, grid = (
            kw[part.nodes] for kw in (day.spurned_pv_kw, day.storage_kw, day.grid_kw)
        )
        days.append(Day(sessions, unserved_kwh, start_kwh, pv, storage, grid, math.nan))
    return days


def solutions_within(parts: Sequence[Part], solution: Solution) -> list[Solution]:
    days = {s: days_within(parts, day) for s, day in solution.days.items()}
    return [
        Solution(choice_within(part, solution.choice), {s: days[s][i] for s in days})
        for i, part in enumerate(parts)
    ]
