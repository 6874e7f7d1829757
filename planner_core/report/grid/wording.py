"""A grid check in sentences and tables. All text is plain: whoever shows it escapes it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner_core.formats import MISSING, count, kw, kwh, listed, number
from planner_core.grid.breaches import Breach, Cause, Kind, measured
from planner_core.grid.check import CASES, Case, GridCheck, GridDay
from planner_core.grid.tighten import Limit
from planner_core.plan.result import Plan
from planner_core.report.section import Table
from planner_core.report.surges import surge_sentence
from planner_core.study.schema import Study

KINDS: dict[Kind, str] = {
    "low_voltage": "Low voltage",
    "high_voltage": "High voltage",
    "overload": "Overload",
}
CAUSES: dict[Cause, str] = {
    "fleet": "Caused by the fleet",
    "worsened": "Made worse by the fleet",
    "existing": "There without vehicles",
}
METHOD = (
    "A balanced AC power flow for the mean load of every period of every scenario. A plan passes "
    "if its vehicles take no voltage out of its band and no line or transformer over its rating, "
    "and make no such breach worse."
)
NO_LIMIT_HELPS = (
    "Tighter limits would not help: either the plan already exceeds its limits rather than leave "
    "vehicles short, or the breach does not come from charging. Reinforce the network, or move "
    "vehicles to other nodes."
)


@dataclass(frozen=True)
class Extreme:
    index: int
    period: int
    value: float


def extreme(day: GridDay, kind: Kind, rows: Sequence[int] | None = None) -> Extreme | None:
    """The day's lowest voltage, highest voltage or highest loading, among these rows."""
    values = measured(day.flow, kind)
    indices = np.arange(len(values)) if rows is None else np.array(rows, int)
    among = values[indices] * (-1 if kind == "low_voltage" else 1)
    if np.isnan(among).all():
        return None
    row, period = np.unravel_index(np.nanargmax(among), among.shape)
    return Extreme(int(indices[row]), int(period), float(values[indices[row], period]))


def rows_of(study: Study, *, transformers: bool) -> list[int]:
    return [row for row, line in enumerate(study.lines) if line.is_transformer == transformers]


def rated_lines(study: Study) -> dict[int, str]:
    """By row, a name of its own for each line that has a loading."""
    repeats = Counter(line.label for line in study.lines)
    return {
        row: line.label
        + " (transformer)" * line.is_transformer
        + f", row {row + 2}" * (repeats[line.label] > 1)
        for row, line in enumerate(study.lines)
        if not line.open and (line.rating_a or line.rating_kva)
    }


def value_text(kind: Kind, value: float) -> str:
    if np.isnan(value):
        return MISSING
    return f"{value:.0f}%" if kind == "overload" else f"{value:.3f} pu"


def place(study: Study, kind: Kind, index: int) -> str:
    if kind != "overload":
        return f"node {study.nodes[index].node}"
    line = study.lines[index]
    return f"{'transformer' if line.is_transformer else 'line'} {line.label}"


def verdict_sentence(check: GridCheck) -> str:
    verdict = check.verdict()
    if verdict == "fails":
        return f"The plan fails the grid check. {_worst_harm(check, 'plan')}"
    if verdict == "unknown":
        return (
            "The plan cannot be checked: even with no vehicles, the power flow finds no solution "
            "in some periods. Check the units of base loads, voltages and impedances."
        )
    if any(day["plan"].breaches for day in check.days.values()):
        return "The plan passes the grid check: its vehicles cause no breach, and make none worse."
    settings = check.plan.study.settings
    return (
        f"The plan passes the grid check: every voltage stays between {settings.voltage_min_pu:g} "
        f"and {settings.voltage_max_pu:g} pu, and nothing is loaded over its rating."
    )


def context_sentences(check: GridCheck) -> list[str]:
    """What charging on arrival would do, and what was wrong before any vehicle."""
    sentences = []
    if check.verdict("arrival") == "fails":
        too = " too" if check.verdict() == "fails" else ""
        sentences.append(f"Charging on arrival would fail{too}. {_worst_harm(check, 'arrival')}")
    elif check.verdict("arrival") == "passes":
        too = " too" if check.verdict() == "passes" else ""
        sentences.append(f"Charging on arrival would pass{too}.")
    if before := check.days[check.hardest_scenario("idle")]["idle"].breaches:
        places = _places(before)
        sentences.append(
            f"With no vehicles at all, the network is already beyond its limits at {places}. "
            f"At worst, {_breach_text(check.plan, before[0])}."
        )
    return sentences


def caveats(plan: Plan) -> str:
    """What a verdict does not cover, to stand beside it."""
    return f"{shortfall_sentence(plan)} {surge_sentence(plan)}".strip()


def shortfall_sentence(plan: Plan) -> str:
    """A plan can pass by leaving vehicles uncharged, which must not go unsaid."""
    short_kwh = max(day.shortfall_kwh for day in plan.scenarios.values())
    if not short_kwh:
        return ""
    return f"The plan leaves vehicles up to {kwh(short_kwh)} short in a day."


def comparison_table(check: GridCheck, scenario: str) -> Table:
    plan, days = check.plan, [check.days[scenario][case] for case in CASES]
    measures: list[tuple[str, Kind, list[int] | None]] = [
        ("Lowest voltage", "low_voltage", None),
        ("Highest voltage", "high_voltage", None),
        ("Highest line loading", "overload", rows_of(plan.study, transformers=False)),
        ("Highest transformer loading", "overload", rows_of(plan.study, transformers=True)),
    ]
    rows = []
    for label, kind, among in measures:
        extremes = [extreme(day, kind, among) for day in days]
        if any(extremes):
            rows.append([label, *(value_text(kind, e.value) if e else MISSING for e in extremes)])
    losses_kwh = [day.flow.losses_kw.sum() * plan.timeline.step_h for day in days]
    rows.append(["Losses in a day (kWh)", *map(number, losses_kwh)])
    rows.append(["Breaches", *(f"{len(day.breaches):,}" for day in days)])
    rows.append(["Of these, due to the fleet", MISSING, *(f"{len(d.harm):,}" for d in days[1:])])
    if not all(day.flow.solved.all() for day in days):
        rows.append(["Periods with no solution", *(f"{(~d.flow.solved).sum()}" for d in days)])
    return Table("Side by side", ["", *CASES.values()], rows, _scenario_note(check, scenario))


def breach_table(check: GridCheck, scenario: str, case: Case, most: int | None = None) -> Table:
    plan, breaches = check.plan, check.days[scenario][case].breaches
    rows = [
        [
            _capitalised(place(plan.study, breach.kind, breach.index)),
            KINDS[breach.kind],
            CAUSES[breach.cause],
            plan.timeline.times[breach.period],
            value_text(breach.kind, breach.value),
            value_text(breach.kind, breach.idle_value),
            number(breach.periods * plan.timeline.step_h),
        ]
        for breach in breaches[:most]
    ]
    more = f"{len(breaches) - len(rows):,} more are not listed." * (len(breaches) > len(rows))
    return Table(
        f"Breaches: {CASES[case].lower()}",
        ["Where", "Breach", "Cause", "Worst at", "Value", "With no vehicles", "Hours a day"],
        rows,
        f"{_scenario_note(check, scenario)} {more}".strip(),
        text_columns=3,
    )


def limit_table(study: Study, limits: Sequence[Limit]) -> Table:
    rows = [
        [
            f"Load behind {study.lines[limit.index].label}"
            if limit.table == "lines"
            else f"Hosting limit of {study.nodes[limit.index].node}",
            f"{KINDS[limit.breach.kind]} at {place(study, limit.breach.kind, limit.breach.index)}",
            "No limit" if limit.old_kw is None else kw(limit.old_kw),
            kw(limit.new_kw),
        ]
        for limit in limits
    ]
    caption = (
        "Where base load alone is over a limit, vehicles may add nothing at that time. The next "
        "plan will move its charging, so mending can take a few rounds."
    )
    return Table("Tighter limits", ["Limit", "To mend", "Now", "New"], rows, caption, 2)


def _worst_harm(check: GridCheck, case: Case) -> str:
    scenario = check.hardest_scenario(case)
    day, idle = check.days[scenario][case], check.days[scenario]["idle"]
    within = f" in scenario {scenario}" if len(check.days) > 1 else ""
    if day.collapses:
        periods = np.flatnonzero(idle.flow.solved & ~day.flow.solved)
        times = listed([check.plan.timeline.times[period] for period in periods])
        return f"The network cannot carry the load at {times}{within}: the voltage collapses."
    worst = day.harm[0]
    text = (
        f"{_capitalised(_breach_text(check.plan, worst))}{within}, against "
        f"{value_text(worst.kind, worst.idle_value)} with no vehicles."
    )
    if len(day.harm) > 1:
        text += f" In all, the fleet causes or worsens breaches at {_places(day.harm)}."
    return text


def _breach_text(plan: Plan, breach: Breach) -> str:
    verb = {"low_voltage": "falls to", "high_voltage": "rises to", "overload": "is loaded to"}
    return (
        f"{place(plan.study, breach.kind, breach.index)} {verb[breach.kind]} "
        f"{value_text(breach.kind, breach.value)} at {plan.timeline.times[breach.period]}"
    )


def _places(breaches: Sequence[Breach]) -> str:
    nodes = len({breach.index for breach in breaches if breach.kind != "overload"})
    lines = sum(breach.kind == "overload" for breach in breaches)
    parts = [count(nodes, "node"), count(lines, "line or transformer", "lines or transformers")]
    return listed([part for part, n in zip(parts, (nodes, lines), strict=True) if n])


def _scenario_note(check: GridCheck, scenario: str) -> str:
    return f"In scenario {scenario}." if len(check.days) > 1 else ""


def _capitalised(text: str) -> str:
    """`str.capitalize` would lower the rest, which holds users' names."""
    return text[0].upper() + text[1:]
