"""A plan in a screenful of plain text."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from planner_core.formats import count, gap_text, listed
from planner_core.plan.result import Outcome, Plan
from planner_core.report import cable_moves, equipment
from planner_core.report.surges import surge_sentence

_MOST_ROWS = 12
_MOST_NODES = 6


def summary_text(plan: Plan) -> str:
    parts = [_heading(plan)]
    if plan.found:
        parts += [_costs(plan), _build(plan), _scenarios(plan), _violations(plan), _moves(plan)]
    parts.append(_first([str(cause) for cause in plan.causes], 2 * _MOST_ROWS))
    return "\n\n".join("\n".join(lines) for lines in map(list, parts) if lines)


def _heading(plan: Plan) -> Iterator[str]:
    settings = plan.study.settings
    v2g = "on" if settings.v2g else "off"
    yield f"{settings.name} ({settings.method}, V2G {v2g}, {settings.step_minutes}-minute steps)"
    gap = "unknown" if plan.gap is None else gap_text(plan.gap)
    time = f"{plan.solve_s:,.1f} s"
    yield {
        "optimal": f"Optimal, with a proven gap of {gap}, in {time}.",
        "time_limit": f"Stopped after {time} with the best plan so far. Its gap is {gap}.",
        "no_plan": f"No plan: stopped after {time} without one. Allow more time (time_limit_s).",
        "infeasible": "No plan: the study is infeasible, as nothing meets all its limits.",
    }[plan.status]


def _costs(plan: Plan) -> Iterator[str]:
    settings = plan.study.settings
    basis = "a year" if settings.cost_basis == "annual" else "investment plus one day"
    worst = f", in the worst scenario ({plan.worst_scenario})" if len(plan.scenarios) > 1 else ""
    rows = [
        ("Investment", plan.investment, "up front"),
        ("Objective", plan.objective, f"{basis}, with penalties{worst}"),
        ("Bound", plan.bound, "no plan can cost less"),
    ]
    sign = settings.currency + " " * settings.currency[-1:].isalpha()
    shown = [(name, f"{sign}{x:z,.2f}", note) for name, x, note in rows if x is not None]
    yield from _table(shown, align="<><")


def _build(plan: Plan) -> Iterator[str]:
    by_type: dict[str, dict[str, int]] = defaultdict(dict)
    for (node, charger), built in plan.design.chargers.items():
        if built:
            by_type[charger][node] = built
    rows = [
        (equipment.named(c), f"{sum(nodes.values()):,}", _places(plan, nodes))
        for c in plan.study.chargers
        if (nodes := by_type[c.charger])
    ]
    yield from (
        _table([("Build", "Count", "At nodes"), *rows], "<><") if rows else ["Build nothing."]
    )
    if upgrades := {node: kw for node, kw in plan.design.upgrades_kw.items() if kw}:
        bought = [f"{kw:,.1f} kW at {node}" for node, kw in upgrades.items()]
        yield f"Hosting upgrades: {listed(bought, _MOST_NODES)}"
    if buses := Counter(plan.design.depots.values()):
        housed = [f"{count(n, 'bus', 'buses')} at {depot}" for depot, n in buses.most_common()]
        yield f"Depots: {listed(housed, _MOST_NODES)}"


def _places(plan: Plan, counts: dict[str, int]) -> str:
    nodes = sorted(counts, key=plan.timeline.node_index.__getitem__)
    names = [node if counts[node] == 1 else f"{node} (×{counts[node]})" for node in nodes]
    return listed(names, _MOST_NODES)


def _scenarios(plan: Plan) -> Iterator[str]:
    def figures(day: Outcome) -> list[str]:
        whole = (f"{value:,.0f}" for value in (day.grid_kwh, day.pv_kwh, day.peak_kw))
        return [*whole, f"{day.violation_kwh:,.1f}", f"{day.costs.real:z,.2f}"]

    header = "Scenario", "Grid kWh", "PV kWh", "Peak kW", "Violation kWh", "Real cost"
    rows = [(name, *figures(day)) for name, day in plan.scenarios.items()]
    yield from _first(_table([header, *rows], "<>>>>>"), 2 * _MOST_ROWS)


def _violations(plan: Plan) -> Iterator[str]:
    if plan.hard_feasible:
        yield "Every vehicle gets its energy, within every limit."
    found = [(name, v) for name, day in plan.scenarios.items() for v in day.violations]
    found.sort(key=lambda pair: -pair[1].physical_kwh)
    lines = [
        f"{name}: {v.name} is {v.physical_kwh:,.2f} kWh short."
        if v.kind == "vehicle"
        else f"{name}: {v.kind} {v.name} is {v.physical_kwh:,.2f} kWh over its limit."
        for name, v in found
    ]
    yield from _first(lines, _MOST_ROWS)
    if surges := surge_sentence(plan):
        yield surges


def _moves(plan: Plan) -> Iterator[str]:
    times = cable_moves.move_times(plan)
    if sentence := cable_moves.moves_sentence(plan, times):
        yield sentence
    yield from keeping_hint(plan, times)


def keeping_hint(plan: Plan, times: dict[int, list[int]]) -> Iterator[str]:
    """The settings that would spare these cable moves, if there are any."""
    if plan.timeline.by_stay:
        settings = ["repeating_day=true"] * cable_moves.hands_over(plan, times)
    else:
        settings = ["plugging=by_stay"] + ["repeating_day=true"] * bool(
            plan.timeline.cut_at_midnight
        )
    if times and settings:
        options = " ".join(f"--set {setting}" for setting in settings)
        yield f"For a plan in which vehicles keep their ports, add {options}."


def _table(rows: Sequence[Sequence[str]], align: str) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(f"{c:{a}{w}}" for c, a, w in zip(row, align, widths, strict=True)).rstrip()
        for row in rows
    ]


def _first(lines: list[str], most: int) -> Iterator[str]:
    yield from lines[:most]
    if len(lines) > most:
        yield f"… and {len(lines) - most:,} more."
