"""What comes before and after any import, on the command line and in the dashboard alike."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from planner_core.formats import count, kw
from planner_core.importers.result import Imported
from planner_core.study.cells import cell_text
from planner_core.study.checks import check
from planner_core.study.draft import Cell, Draft, Row
from planner_core.study.edits import blank_draft
from planner_core.study.problems import Problem, quoted
from planner_core.study.schema import Settings

Step = Callable[[Draft], Imported]

PARTLY_MADE_UP = "What is not named here as imported is made up."

# How the facts that importers report are shown: a label, and a format for the value.
FACTS = {
    "sessions": ("Sessions", "{:,}"),
    "energy_kwh": ("Energy in the file", "{:,.0f} kWh"),
    "sites": ("Sites", "{:,}"),
    "date": ("Date", "{}"),
    "trips": ("Trips", "{:,}"),
    "revenue_km": ("In service", "{:,.0f} km"),
    "deadhead_km": ("Deadhead", "{:,.0f} km"),
    "blocks": ("Agency's blocks", "{:,}"),
    "peak_blocks": ("Blocks at once", "{:,}"),
    "pieces": ("Pieces", "{:,}"),
    "buses": ("Buses", "{:,}"),
    "nodes": ("Nodes", "{:,}"),
    "lines": ("Lines", "{:,}"),
    "load_kw": ("Load", "{:,.0f} kW"),
    "min_voltage_pu": ("Lowest voltage", "{:.3f} pu"),
    "losses_kw": ("Losses", "{:,.1f} kW"),
    "evs": ("EVs", "{:,}"),
    "day_energy_kwh": ("Energy a day", "{:,.0f} kWh"),
    "annual_kwh_per_kw": ("A year", "{:,.0f} kWh/kW"),
    "day_kwh_per_kw": ("This day", "{:.2f} kWh/kW"),
    "min_price": ("Lowest price", "{sign}{:.5g}/kWh"),
    "max_price": ("Highest price", "{sign}{:.5g}/kWh"),
    "demand_charge_per_kw_month": ("Demand charge", "{sign}{:,.5g}/kW-month"),
    "window_charge_per_kw_month": ("More on peak", "{sign}{:,.5g}/kW-month"),
    "peak_kw": ("Peak", "{:,.1f} kW"),
    "peak_time": ("Peak at", "{}"),
    "day_peak_kw": ("This day's peak", "{:,.1f} kW"),
    "kinds_of_day": ("Kinds of day", "{:,}"),
    "yield_error": ("Yield, against the file", "{:+.1%}"),
    "year_kwh": ("Load in a year", "{:,.0f} kWh"),
    "energy_error": ("Load, against the file", "{:+.1%}"),
    "year_bill": ("Its bill", "{sign}{:,.0f}"),
    "bill_error": ("Bill, against the file", "{:+.1%}"),
}
# A feed without blocks has none of these to show.
HIDDEN_AT_ZERO = ("peak_blocks", "pieces")
WORDS_AT_ZERO = {"blocks": "none given"}


def fact_lines(imported: Imported) -> list[tuple[str, str]]:
    facts = imported.facts
    sign = cell_text(imported.draft.settings.get("currency")) or Settings().currency
    return [
        (
            label,
            (form if facts[name] else WORDS_AT_ZERO.get(name, form)).format(facts[name], sign=sign),
        )
        for name, (label, form) in FACTS.items()
        if facts.get(name) is not None and (facts[name] or name not in HIDDEN_AT_ZERO)
    ]


def run(draft: Draft, *steps: Step) -> Imported:
    """Each step on the result of the one before, and then a look at what no longer fits.

    The study keeps what each step assumed: under the step's own source, or else the last step's.
    """
    done, taken = Imported(draft, {}), []
    for step in steps:
        taken.append(latest := step(done.draft))
        done = Imported(
            latest.draft,
            done.facts | {k: v for k, v in latest.facts.items() if k not in done.facts},
            (*done.assumptions, *latest.assumptions),
            (*done.warnings, *latest.warnings),
        )
    warnings = (*done.warnings, *_misfits(draft, done.draft))
    return replace(done, draft=_with_assumptions(done.draft, taken), warnings=warnings)


def _with_assumptions(draft: Draft, taken: list[Imported]) -> Draft:
    new: dict[str, list[Row]] = defaultdict(list)
    for step in taken:
        if source := step.source or taken[-1].source:
            told = [(text, False) for text in step.assumptions]
            told += [(warning.message, True) for warning in step.warnings]
            new[source] += [
                {"source": source, "text": str(text), "risk": getattr(text, "risk", None)}
                | {"warning": is_warning}
                for text, is_warning in dict.fromkeys(told)
            ]
    gone = new.keys() - {step.source or taken[-1].source for step in taken if step.adds}
    rows = [row for row in draft.rows("assumptions") if cell_text(row.get("source")) not in gone]
    told_before = {cell_text(row.get("text")) for row in rows}
    rows += [row for own in new.values() for row in own if row["text"] not in told_before]
    if not (rows or draft.rows("assumptions")):
        return draft
    return draft.with_tables(assumptions=sorted(rows, key=lambda row: cell_text(row.get("source"))))


def _misfits(before: Draft, after: Draft) -> list[Problem]:
    """The study's errors, and the warnings that are new: the first of each column, counted."""
    known = {problem.message for problem in check(before)[1]}
    alike: dict[tuple[Cell, ...], list[Problem]] = defaultdict(list)
    for problem in check(after)[1]:
        # A warning with no row only says that the study is not complete yet.
        if problem.severity == "error" or (problem.row and problem.message not in known):
            alike[problem.severity, problem.table, problem.column].append(problem)
    misfits = []
    for first, *others in alike.values():
        remarks = [first.remedy]
        if others:
            remarks.append(f"The column has {count(len(others), 'more problem')}.")
        if first.severity == "error":
            remarks.append("The study cannot be planned until this is mended.")
        misfits.append(replace(first, remedy=" ".join(remarks).strip(), severity="warning"))
    return misfits


def drop_placeholders(draft: Draft) -> Imported:
    """A new study's few made-up vehicles have no place beside a real network or timetable."""
    blank = blank_draft("")
    # By the nodes' names alone: importing a load or a tariff first changes their other cells.
    nodes = [[row.get("node") for row in _texts(own, "nodes")] for own in (draft, blank)]
    if _texts(draft, "fleet") != _texts(blank, "fleet") or nodes[0] != nodes[1]:
        return Imported(draft, {})
    note = "The few made-up vehicles that a new study starts with are removed."
    return Imported(draft.with_tables(fleet=[]), {}, (note,))


def drop_placeholder_evs(draft: Draft) -> Imported:
    """A new study's one made-up commuter, once unused, should not stand for a whole town's EVs."""
    used = {row.get("profile") for row in _texts(draft, "fleet")}
    unused = {
        row["profile"]
        for row in _texts(blank_draft(""), "profiles")
        if row["kind"] == "ev" and row in _texts(draft, "profiles") and row["profile"] not in used
    }
    kept = {
        table: [row for row in draft.rows(table) if cell_text(row.get("profile")) not in unused]
        for table in ("profiles", "stays", "trips")
    }
    return Imported(draft.with_tables(**kept), {})


def credit(what: str, file: str) -> Step:
    return partial(credited, what=what, file=file)


def credited(draft: Draft, what: str, file: str) -> Imported:
    """A new study says that it is made up, and its report would too. Other descriptions stay."""
    made_up = cell_text(blank_draft("").settings["description"]).partition(". ")[0] + "."
    text = cell_text(draft.settings.get("description")).replace(made_up, PARTLY_MADE_UP)
    if PARTLY_MADE_UP not in text:
        return Imported(draft, {}, source=what)
    text = re.sub(f"The {what} is imported from “.*?”\\. ", "", text)
    others = re.compile(r"The [\w ]+ is imported from “.*?”\. ")
    # Sorted, so that the order of the imports leaves no trace.
    credits = sorted([*others.findall(text), f"The {what} is imported from {quoted(file)}. "])
    text = others.sub("", text).replace(PARTLY_MADE_UP, "".join(credits) + PARTLY_MADE_UP)
    return Imported(draft.with_settings(description=text), {}, source=what)


def install_pv(draft: Draft, node: str, pv_kw: float) -> Imported:
    rows = [
        row | {"pv_kw": pv_kw} if cell_text(row.get("node")) == node else row
        for row in draft.rows("nodes")
    ]
    note = f"Node {quoted(node)} gets {kw(pv_kw)} of PV, whose cost the plan does not count."
    return Imported(draft.with_tables(nodes=rows), {}, (note,))


def _texts(draft: Draft, table: str) -> list[dict[str, str]]:
    """The same however the study was stored."""
    return [
        {column: text for column, cell in row.items() if (text := cell_text(cell))}
        for row in draft.rows(table)
    ]
