"""A grid check, and what would mend it, in tables. All text is plain."""

from collections.abc import Sequence

import numpy as np

from planner_core.formats import MISSING, kw, line_name, money, number
from planner_core.grid.breaches import Cause, Kind
from planner_core.grid.check import CASES, Case, GridCheck
from planner_core.grid.cutback import Limit
from planner_core.grid.offers import Offer
from planner_core.report.grid import names
from planner_core.report.grid.names import KINDS, capitalised, place, rows_of, value_text
from planner_core.report.section import Table
from planner_core.study.schema import Study

CAUSES: dict[Cause, str] = {
    "fleet": "Caused by the fleet",
    "worsened": "Made worse by the fleet",
    "existing": "There without vehicles",
}
SUNNY_CAUSES = CAUSES | {
    "fleet": "Caused by new PV or discharging",
    "worsened": "Made worse by new PV or discharging",
}
COST_NOTE = (
    "The costs are rough guesses from US sample prices, in dollars and not converted: put in the "
    "network operator's quote."
)


def comparison_table(check: GridCheck, scenario: str | None = None) -> Table:
    """The worst of all of the check's runs, or of one scenario's."""
    check, study = check.only(scenario=scenario), check.plan.study
    measures: list[tuple[str, Kind, list[int] | None]] = [
        ("Lowest voltage", "low_voltage", None),
        ("Highest voltage", "high_voltage", None),
        ("Highest line loading", "overload", rows_of(study, transformers=False)),
        ("Highest transformer loading", "overload", rows_of(study, transformers=True)),
    ]
    rows = []
    for label, kind, among in measures:
        extremes = [check.extreme(case, kind, among) for case in CASES]
        if any(extremes):
            cells = (value_text(kind, e.value, e.phase) if e else MISSING for e in extremes)
            rows.append([label, *cells])
    rows.append(["Losses in a day (kWh)", *(number(_losses_kwh(check, case)) for case in CASES)])
    rows.append(["Breaches", *(f"{len(check.breaches(case)):,}" for case in CASES)])
    harm = [f"{len(check.harm(case)):,}" for case in CASES]
    rows.append(["Of these, caused or worsened", MISSING, *harm[1:]])
    unsolved = [max((~day.flow.solved).sum() for _, day in check.each(case)) for case in CASES]
    if any(unsolved):
        rows.append(["Periods with no solution", *map(str, unsolved)])
    return Table("Side by side", ["", *CASES.values()], rows, _scope(check))


def breach_table(check: GridCheck, case: Case, most: int | None = None) -> Table:
    plan, found = check.plan, check.breaches(case)
    rows = [
        [
            capitalised(place(plan.study, breach.kind, breach.index)),
            KINDS[breach.kind],
            (SUNNY_CAUSES if when.condition == "sun" else CAUSES)[breach.cause],
            plan.timeline.times[breach.period] + names.run_text(check, when),
            value_text(breach.kind, breach.value, breach.phase),
            value_text(breach.kind, breach.idle_value),
            number(breach.periods * plan.timeline.step_h),
        ]
        for when, breach in found[:most]
    ]
    return Table(
        f"Breaches: {CASES[case].lower()}",
        ["Where", "Breach", "Cause", "Worst at", "Value", "With no vehicles", "Hours a day"],
        rows,
        f"{len(found) - len(rows):,} more are not listed." * (len(found) > len(rows)),
        text_columns=4,
    )


def limit_table(study: Study, limits: Sequence[Limit]) -> Table:
    rows = [
        [
            _limit_name(study, limit),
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


def offer_table(study: Study, offers: Sequence[Offer]) -> Table:
    rows = [
        [
            capitalised(place(study, "overload", offer.row)),
            offer.work.reinforcement,
            kw(offer.limit.new_kw),
            kw(offer.limit.new_kw + offer.work.add_kw),
            money(offer.work.cost, study.settings.currency),
        ]
        for offer in offers
    ]
    columns = ["Where", "Works", "Limit without", "Limit with", "Cost"]
    caption = f"{COST_NOTE} They are in reinforcements.csv."
    return Table("Reinforcements that the plan may buy", columns, rows, caption, 2)


def offer_title(study: Study, offer: Offer) -> str:
    limit_kw = offer.limit.new_kw
    return (
        f"{capitalised(place(study, 'overload', offer.row))}: a {offer.work.reinforcement} would "
        f"raise the limit from {kw(limit_kw)} to {kw(limit_kw + offer.work.add_kw)}."
    )


def _limit_name(study: Study, limit: Limit) -> str:
    if limit.table == "lines":
        return f"Load behind {line_name(study.lines[limit.index].label)}"
    what = {"nodes": "Hosting limit of", "exports": "Export limit of", "pv": "Room for PV at"}
    return f"{what[limit.table]} {study.nodes[limit.index].node}"


def _losses_kwh(check: GridCheck, case: Case) -> float:
    """On the day that has most, at highest load."""
    days = check.only(condition="load").each(case)
    return float(np.max([day.flow.losses_kw.sum() for _, day in days])) * check.plan.timeline.step_h


def _scope(check: GridCheck) -> str:
    days, scenarios, conditions = (len(set(column)) for column in zip(*check.runs, strict=True))
    over = ["all kinds of day"] * (days > 1) + ["all scenarios"] * (scenarios > 1)
    sentences = [f"The worst of {' and '.join(over)}."] * bool(over)
    both = "Voltages and loading cover highest load and most sun; losses are at highest load."
    return " ".join(sentences + [both] * (conditions > 1))
