"""Errors and doubts about the PV, storage and reinforcements that a plan may buy, and exports."""

from collections.abc import Iterator
from itertools import islice

from planner_core.study.clock import clock_text
from planner_core.study.fields import SETTINGS
from planner_core.study.problems import Problem, quoted
from planner_core.study.records import Parsed
from planner_core.study.rules import Tables, at, has_room, setting
from planner_core.study.schema import DAY_MINUTES, Study

_PRICES = {
    "pv_max_kw": ("PV", ("pv_cost_per_kw",)),
    "storage_max_kwh": ("storage", ("storage_cost_per_kwh", "storage_cost_per_kw")),
}


def broken_rules(tables: Tables) -> list[Problem]:
    rules = (_missing_prices, _places, _export_prices)
    return [problem for rule in rules for problem in rule(tables)]


def doubts(tables: Tables) -> list[Problem]:
    rules = (_needless_reinforcements, _sunless_pv, _one_day_of_savings)
    return [problem for rule in rules for problem in rule(tables)]


def _missing_prices(tables: Tables) -> Iterator[Problem]:
    for column, (what, keys) in _PRICES.items() if tables[SETTINGS].whole else ():
        node = next((node for node in tables["nodes"].records if getattr(node, column)), None)
        for key in keys:
            if node and setting(tables, key) is None:
                message = f"Node {quoted(node.node)} has room for {what}, which has no price."
                yield at((SETTINGS, None, key, None), message, f"Set {key}, or clear {column}.")


def _places(tables: Tables) -> Iterator[Problem]:
    ends = {frozenset((line.from_node, line.to_node)) for line in tables["lines"].records}
    first_row: dict[object, int | None] = {}
    for row, work in tables["reinforcements"]:
        name, line = quoted(work.reinforcement), (work.from_node, work.to_node)
        key = work.reinforcement, work.node, frozenset(line)
        if bool(work.node) == any(line) or any(line) != all(line):
            fault = "both a node and a line" if work.node else "neither a node nor a whole line"
            remedy = "Fill in either node, or both from and to."
            yield at(("reinforcements", row, "node", work.node), f"{name} names {fault}.", remedy)
        elif all(line) and frozenset(line) not in ends and tables["lines"].whole:
            message = f"No line joins {quoted(work.from_node)} and {quoted(work.to_node)}."
            yield at(("reinforcements", row, "to", work.to_node), message, "Correct one end.")
        elif first_row.setdefault(key, row) != row:
            yield at(
                ("reinforcements", row, "reinforcement", work.reinforcement),
                f"{name} for {quoted(work.place)} is already in row {first_row[key]}.",
                "Rename or remove one of the two.",
            )
        elif work.reinforcement.casefold() in ("pv", "storage"):
            cell = "reinforcements", row, "reinforcement", work.reinforcement
            yield at(cell, f"Results use {name} for the plan's own.", "Give it another name.")


def _export_prices(tables: Tables) -> Iterator[Problem]:
    for row, record in tables["day"]:
        if record.export_price and record.export_price > record.price:
            yield at(
                ("day", row, "export_price", record.export_price),
                f"Exports earn {record.export_price:g}, which is more than the price of "
                f"{record.price:g}.",
                "Make it at most the price.",
            )


def dear_exports(study: Study, day: Parsed) -> Iterator[Problem]:
    """A node's own tariff, or a negative price, can still lie under the export price."""
    exporters = [n for n, node in enumerate(study.nodes) if node.export_kw]
    if not exporters:
        return
    from planner_core.study.year import Year

    for name, timeline in Year(study).days.items():
        over = timeline.export_price - timeline.node_price[exporters]
        if over.max() > 1e-9:
            i, t = divmod(int(over.argmax()), timeline.periods)
            minute, paid = t * timeline.step_minutes, timeline.export_price[t]
            rows = (row for row in timeline.study.day if row.time < DAY_MINUTES)
            held = max(rows, key=lambda row: (row.time <= minute, row.time))
            when = clock_text(minute) + (f" on {quoted(name)}" if name else "")
            yield at(
                ("day", day.row_numbers[study.day.index(held)], "export_price", held.export_price),
                f"At {when}, node {quoted(study.nodes[exporters[i]].node)} would earn {paid:g} for "
                f"exports, which is more than its price of {paid - over.max():.6g}.",
                "Make the export price at most that, or clear the node's export_kw.",
            )
            return


def _needless_reinforcements(tables: Tables) -> Iterator[Problem]:
    free_nodes = {node.node for node in tables["nodes"].records if node.hosting_kw is None}
    lines = tables["lines"].records if tables["reinforcements"].records else []
    joined = {frozenset((ln.from_node, ln.to_node)) for ln in lines}
    limits = {frozenset((ln.from_node, ln.to_node)): ln.limit_kw for ln in lines if not ln.open}
    for row, work in tables["reinforcements"]:
        ends = frozenset((work.from_node, work.to_node))
        if work.node in free_nodes:
            column, why, remedy = "node", "has no limit", "Give the node a hosting_kw."
        elif ends in joined and ends not in limits:
            column, why, remedy = "to", "is open", "Close the line, or remove this row."
        elif ends in joined and limits[ends] is None:
            column, why, remedy = "to", "has no limit", "Give the line a limit_kw."
        else:
            continue
        yield at(
            ("reinforcements", row, column, work.node or work.to_node),
            f"{quoted(work.place)} {why}, so {quoted(work.reinforcement)} is never needed.",
            remedy,
        )


def _sunless_pv(tables: Tables) -> Iterator[Problem]:
    day = tables["day"]
    if day.whole and day.records and not any(record.pv for record in day.records):
        outcomes = {"pv_max_kw": "the plan will buy no PV", "pv_kw": "the PV gives nothing"}
        found = ((row, n, c) for c in outcomes for row, n in tables["nodes"] if getattr(n, c))
        for row, node, column in islice(found, 1):
            yield at(
                ("nodes", row, column, getattr(node, column)),
                f"PV output is 0 all day, so {outcomes[column]}.",
                "Import a PV file, or fill in the column pv of day.csv.",
            )


def _one_day_of_savings(tables: Tables) -> Iterator[Problem]:
    single_day = setting(tables, "cost_basis") == "single_day" and not tables["days"].records
    if single_day and has_room(tables):
        yield at(
            (SETTINGS, None, "cost_basis", "single_day"),
            "The whole price of PV and storage is set against one day's savings, so they will "
            "hardly ever pay.",
            "Set cost_basis to annual.",
        )
