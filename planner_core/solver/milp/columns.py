"""Between a model's columns and a solution."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from planner_core.model.block import Rules
from planner_core.model.builder import Model
from planner_core.model.day import PEAK, DayColumns
from planner_core.model.holds import Seat
from planner_core.model.program import Terms
from planner_core.plan.sessions import Session, Sessions, unbroken
from planner_core.solver.solution import Choice, Day, Solution, Work
from planner_core.study.timeline import Floats
from planner_core.study.visits import covers

# Less than this is the solver's rounding.
NOISE_KW = 1e-7


def total(terms: Terms, values: list[float]) -> float:
    return sum(values[column] * factor for column, factor in terms)


def read_solution(model: Model, point: Floats) -> Solution:
    """A plug may be fractional, so long as rounding up those in use breaks no port limit."""
    values = point.tolist()
    days = {day.scenario: _read_day(model, day, values) for day in model.days}
    return Solution(read_choice(model, values), days)


def read_choice(model: Model, values: list[float]) -> Choice:
    block, design = model.block, model.design
    homes = [unit.homes[0] for unit in block.units]
    for (v, n), column in design.home.items():
        if values[column] > 0.5:
            homes[v] = n
    amounts = [Work("upgrade_kw", n, values[column]) for n, column in design.upgrade.items()]
    amounts += [Work(what, n, values[column]) for (n, what), column in design.sizes.items()]
    works = [work for work in amounts if work.amount > NOISE_KW]
    works += [work for work, column in _steps(model).items() if values[column] > 0.5]
    builds = ((n, charger, round(values[column])) for (n, charger), column in design.build.items())
    return Choice.priced(block, builds, works, homes)


def _steps(model: Model) -> dict[Work, int]:
    kinds = ("step", model.design.steps), ("line_step", model.design.line_steps)
    return {Work(what, *key): column for what, steps in kinds for key, column in steps.items()}


def _read_sessions(rules: Rules, columns: DayColumns, values: list[float]) -> Sessions:
    found = []
    for hold in columns.holds:
        flows, outlets = [], hold.outlets
        for slot in hold.slots:
            kw = values[slot.charge] - (0 if slot.discharge is None else values[slot.discharge])
            if abs(kw) > NOISE_KW:
                flows.append((slot.start, slot.end, kw))
                outlets = list(slot.outlets)
        # By stay, nobody unplugs a vehicle at a swap unless its port is wanted.
        if flows or (rules.by_stay and hold.given is not None):
            outlet = hold.given or max(outlets, key=lambda o: values[hold.plugs[o]])
            found.append(Session(hold.unit, hold.node, *outlet, hold.start, hold.end, flows))
    return Sessions.of(session for session in unbroken(found, rules.repeating) if session.flows)


def read_meters(model: Model, columns: DayColumns, values: list[float]) -> tuple[Day, Floats]:
    """A day with only its import and its costs, and those by node, peaks left out."""
    block = model.block
    paid = [values[column] * cost for column, cost in columns.cost]
    by_node = np.bincount(np.array(columns.cost_node, int) - PEAK, paid, len(block.sites) + 1)
    day = Day.empty(len(block.units), len(block.sites), block.rules.periods, sum(paid))
    for cell, column in columns.grid.items():
        day.grid_kw[cell] = values[column]
    return replace(day, demand_cost=float(by_node[0])), by_node[1:].astype(float)


def _read_day(model: Model, columns: DayColumns, values: list[float]) -> Day:
    block, rules, scenario = model.block, model.block.rules, columns.scenario
    day, _ = read_meters(model, columns, values)
    for v, unit in enumerate(block.units):
        day.start_kwh[v] = unit.battery.start_kwh
        if rules.repeating:
            # Any level that fits is as cheap, and the fullest leaves the most in reserve.
            stored_kwh = [values[column] for column in columns.stored[v]]
            day.start_kwh[v] = stored_kwh[-1] + unit.battery.max_kwh - max(stored_kwh)
    for v, legs, column in columns.unserved:
        if values[column] > NOISE_KW:
            battery = block.units[v].battery
            use_kwh = battery.needs[scenario].leg_kwh[legs]
            periods = battery.edges[legs] // rules.step_minutes
            np.add.at(day.unserved_kwh[v], periods, values[column] * use_kwh / use_kwh.sum())
    for (n, t), column in columns.pv.items():
        site = block.sites[n]
        if site.tariff.price_per_kwh[t] + rules.pv_reward_per_kwh * site.tariff.count < 0:
            idle_kw, left_kw = site.idle_kw[scenario, t], site.surplus_pv_kw[scenario, t]
            if site.assets is not None:
                new = model.design.size(block, n, "pv_kw")
                left_kw += site.assets.sun[scenario, t] * (new.given + total(new.terms(1), values))
            usable_kw = min(total(columns.loads[n, t].net, values) + idle_kw, left_kw)
            day.spurned_pv_kw[n, t] = max(usable_kw - values[column], 0)
    for cell, (store, release) in columns.storage.items():
        if abs(kw := values[store] - values[release]) > NOISE_KW:
            day.storage_kw[cell] = kw
    sessions = _read_sessions(rules, columns, values)
    return replace(day, sessions=sessions, violation_kwh=violation_kwh(columns, values))


def violation_kwh(columns: DayColumns, values: list[float]) -> float:
    return total(columns.violation, values) + sum(values[c] for _, _, c in columns.unserved)


def burners(model: Model, point: Floats) -> set[int]:
    """Batteries that charge and discharge in one period."""
    found = set()
    for day in model.days:
        out = {
            (s.unit, s.period) for s in day.slots if s.discharge and point[s.discharge] > NOISE_KW
        }
        found |= {
            s.unit for s in day.slots if (s.unit, s.period) in out and point[s.charge] > NOISE_KW
        }
        found |= {
            model.block.storage_number(n)
            for (n, _), (store, release) in day.storage.items()
            if min(point[store], point[release]) > NOISE_KW
        }
    return found


def warm_start(model: Model, solution: Solution) -> dict[int, float]:
    """The solution's integer columns; HiGHS works out the rest."""
    choice, design = solution.choice, model.design
    built = {(n, charger): count for n, charger, count in choice.builds}
    start: dict[int, float] = {column: built.get(key, 0) for key, column in design.build.items()}
    start |= {column: choice.homes[v] == n for (v, n), column in design.home.items()}
    start |= {column: work in choice.works for work, column in _steps(model).items()}
    for columns in model.days:
        if columns.scenario in solution.days and not design.cabinets:
            start |= plugs_of(columns, solution.days[columns.scenario].seats)
    return start


def plugs_of(columns: DayColumns, seats: Iterable[Seat]) -> dict[int, float]:
    """The value of every plug, for a model whose cabinets are not told apart."""
    held: dict[tuple[int, int, int], list[tuple[int, int]]] = defaultdict(list)
    for v, n, k, _, start, end in seats:
        held[v, n, k].append((start, end))
    return {
        plug: any(covers(a, b, hold.start) for a, b in held.get((hold.unit, hold.node, k), ()))
        for hold in columns.holds
        for (k, _), plug in hold.plugs.items()
    }
