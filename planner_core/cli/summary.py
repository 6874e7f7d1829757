"""A plan in a screenful of plain text."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from planner_core.formats import count, gap_text, listed
from planner_core.plan import facts
from planner_core.plan.result import Outcome, Plan
from planner_core.plan.split import split
from planner_core.questions.why import Diagnosis
from planner_core.report import cable_moves, equipment, naming, works
from planner_core.report.surges import surge_sentence
from planner_core.report.verdict import verdict

_MOST_ROWS = 12
_MOST_NODES = 6
_FIGURES = "Grid kWh", "PV kWh", "Peak kW", "Violation kWh"


def summary_text(plan: Plan, checks: Diagnosis | None = None) -> str:
    parts = [_heading(plan, checks)]
    if plan.found:
        parts += [part(plan) for part in (_costs, _split, _build, _scenarios, _days)]
        parts += [_violations(plan), _moves(plan)]
    parts.append(_first([str(cause) for cause in plan.causes], 2 * _MOST_ROWS))
    return "\n\n".join("\n".join(lines) for lines in map(list, parts) if lines)


def _heading(plan: Plan, checks: Diagnosis | None) -> Iterator[str]:
    settings = plan.study.settings
    v2g = "on" if settings.v2g else "off"
    steps = f"{settings.step_minutes}-minute steps"
    steps += f", {len(plan.study.days):,} kinds of day" * (len(plan.study.days) > 1)
    yield f"{settings.name} ({settings.method}, V2G {v2g}, {steps})"
    if plan.found:
        yield from _verdict(plan, checks)
    solved = "Optimal" if plan.hard_feasible else "Solved with the shortfall penalty counted"
    gap = "unknown" if plan.gap is None else gap_text(plan.gap)
    time = f"{plan.solve_s:,.1f} s"
    yield {
        "optimal": f"{solved}, with a proven gap of {gap}, in {time}.",
        "time_limit": f"Stopped after {time} with the best plan so far. Its gap is {gap}.",
        "no_plan": f"No plan: stopped after {time} without one. Allow more time (time_limit_s).",
        "infeasible": "No plan: the study is infeasible, as nothing meets all its limits.",
    }[plan.status]


def _verdict(plan: Plan, checks: Diagnosis | None) -> Iterator[str]:
    found = verdict(plan, checks)
    if found.ok:
        if plan.timeline.vehicles:
            yield found.text
        return
    yield ""
    yield f"THE PLAN FAILS. {found.title}."
    yield from (f"  {sentence}" for sentence in found.sentences)
    if not (checks and checks.complete):
        yield "  “chargeplan why” takes the time to find each cause, and to check a remedy."
    yield ""


def _costs(plan: Plan) -> Iterator[str]:
    settings = plan.study.settings
    basis = "a year" if settings.cost_basis == "annual" else "investment plus one day"
    worst = f", in the worst scenario ({plan.worst_scenario})" if len(plan.scenarios) > 1 else ""
    rows = [
        ("Investment", plan.investment, "up front"),
        ("Objective", plan.objective, f"{basis}, with penalties{worst}"),
        ("Bound", plan.bound, "no plan can cost less"),
    ]
    yield from _sums(plan, rows)


def _split(plan: Plan) -> Iterator[str]:
    if not (what := works.pv_or_storage(plan)):
        return
    day = facts.expected_day(plan)
    parts = split(plan, day)
    basis = "a year" if plan.study.settings.cost_basis == "annual" else "investment plus one day"
    rows = [
        ("The fleet", parts.fleet, "chargers, works and the electricity that it adds"),
        (f"New {what}", parts.pv_and_storage, ""),
        ("Buildings' own bills", -parts.own_bill_saving, "as they would change with no vehicles"),
        (
            "In all",
            parts.total,
            basis + naming.in_scenario(plan, day) + ": a saving" * (parts.total < 0),
        ),
    ]
    has_fleet = bool(plan.timeline.vehicles) or abs(parts.fleet) >= 0.005
    yield from _sums(plan, rows if has_fleet else rows[1:])


def _sums(plan: Plan, rows: Sequence[tuple[str, float | None, str]]) -> list[str]:
    currency = plan.study.settings.currency
    sign = currency + " " * currency[-1:].isalpha()
    shown = [
        (name, f"{'-' * bool(round(x, 2) < 0)}{sign}{abs(x):,.2f}", note)
        for name, x, note in rows
        if x is not None
    ]
    return _table(shown, align="<><")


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
    if rows:
        yield from _table([("Build", "Count", "At nodes"), *rows], "<><")
    else:
        yield "Build no chargers." if works.by_place(plan) else "Build nothing."
    yield from works.works_sentences(plan, _MOST_NODES)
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


def _figures(day: Outcome) -> list[str]:
    whole = (f"{value:,.0f}" for value in (day.grid_kwh, day.pv_kwh, day.peak_kw))
    return [*whole, f"{day.violation_kwh:,.1f}"]


def _scenarios(plan: Plan) -> Iterator[str]:
    rows = [(name, *_figures(d), f"{d.costs.real:z,.2f}") for name, d in plan.scenarios.items()]
    header = "Scenario", *_FIGURES, "Real cost"
    yield from _first(_table([header, *rows], "<>>>>>"), 2 * _MOST_ROWS)
    if facts.is_year(plan):
        peak = naming.when(plan, facts.peak_day(plan))
        yield f"Energies are for the mean day. The highest peak is{peak}."


def _days(plan: Plan) -> Iterator[str]:
    """Too many are left to the result's files."""
    if 1 < len(plan.days) <= _MOST_ROWS:
        scenario = facts.expected_day(plan).scenario.scenario
        days = facts.days_of(plan, scenario)
        rows = [(day.day, f"{plan.year.count(day.day):g}", *_figures(day)) for day in days]
        title = "Day" + f" ({scenario})" * (len(plan.scenarios) > 1)
        yield from _table([(title, "Count", *_FIGURES), *rows], "<>>>>>")


def _violations(plan: Plan) -> Iterator[str]:
    found = [(day.scenario.scenario, v) for day in facts.every_day(plan) for v in day.violations]
    found.sort(key=lambda pair: -pair[1].physical_kwh)
    lines = [
        f"{name}: {v.name} is {v.physical_kwh:,.2f} kWh short{on}."
        if v.kind == "vehicle"
        else f"{name}: {v.kind} {v.name} is {v.physical_kwh:,.2f} kWh over its limit{on}."
        for name, v in found
        for on in [naming.on_day(plan, v.day)]
    ]
    yield from _first(lines, _MOST_ROWS)
    if surges := surge_sentence(plan):
        yield surges


def _moves(plan: Plan) -> Iterator[str]:
    most = cable_moves.most_moves(plan)
    if sentence := cable_moves.moves_sentence(plan, most):
        yield sentence
    yield from keeping_hint(plan, most.times)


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
