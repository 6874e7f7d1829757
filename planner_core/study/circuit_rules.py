"""Checks of a node's phases, and of whether a study still fits its OpenDSS circuit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from planner_core.study.circuit import FILE, IMPORT_AGAIN, Fit, differs, read_circuit
from planner_core.study.problems import Problem, StudyError, quoted
from planner_core.study.rules import Tables, at
from planner_core.study.schema import MOST_SINGLE_PHASE_KW, Node, Study

_MOST_NAMED = 3
# Columns whose edits the grid check must answer for: what they are called, and what it does.
_NODE_EDITS = {
    ("base_kw", "base_kvar"): (
        "Base load",
        "Its loads there are scaled, or load is added evenly on the node's phases",
    ),
    ("capacitor_kvar",): ("The capacitor", "The difference is added as a fixed one"),
    ("source_voltage_pu",): ("The source voltage", "The new one is used"),
    ("voltage_kv",): ("The nominal voltage", "The circuit's own is used"),
    ("phases",): ("The number of phases", "Load goes on the phases that the circuit has"),
}
_LINE_EDITS = {
    ("open",): ("A switch's position", "All its phases are switched"),
    ("r_ohm", "x_ohm", "impedance_percent", "resistance_percent", "rating_kva"): (
        "An impedance or a transformer's size",
        "All its phases are scaled to match",
    ),
    ("tap_percent",): ("A tap", "The new one is used, unless a regulator moves it"),
    ("b_us", "no_load_kw", "no_load_kvar"): (
        "Susceptance or no-load power",
        "The circuit's own is used",
    ),
}


def broken_rules(tables: Tables) -> list[Problem]:
    return [*_existing_phases(tables), *_damage(tables)]


def doubts(tables: Tables, study: Study | None) -> list[Problem]:
    if study is None:
        return []
    return [*_no_charger_fits(tables, study), *(misfits(Fit(study)) if study.circuit else ())]


def _few_phases(node: Node) -> str:
    phases = "one phase" if node.phases == 1 else "two phases"
    return (
        f"Node {quoted(node.node)} has {phases}, so it takes chargers of up to "
        f"{MOST_SINGLE_PHASE_KW:g} kW a port"
    )


def _existing_phases(tables: Tables) -> Iterator[Problem]:
    nodes = {node.node: node for node in tables["nodes"].records}
    chargers = {charger.charger: charger for charger in tables["chargers"].records}
    for row, built in tables["existing"]:
        node, charger = nodes.get(built.node), chargers.get(built.charger)
        if built.count and node and charger and not node.takes(charger):
            yield at(
                ("existing", row, "charger", built.charger),
                f"{_few_phases(node)}, and {quoted(built.charger)} gives {charger.port_kw:g} kW.",
                "Correct the charger, or the node's phases.",
            )


def _damage(tables: Tables) -> Iterator[Problem]:
    if tables["circuit"].records and tables["circuit"].whole:
        try:
            read_circuit(tables["circuit"].records)
        except StudyError as error:
            yield from error.problems


def _no_charger_fits(tables: Tables, study: Study) -> Iterator[Problem]:
    """Once for each profile: a feeder may have thousands of such nodes."""
    narrow = {node.node: (row, node) for row, node in tables["nodes"] if node.phases < 3}
    depots = [node.node for node in study.nodes if node.role == "depot"]
    for profile in study.profiles if narrow else ():
        usable = [charger for charger in study.chargers if profile.draw_kw(charger)]
        groups = [g for g in study.fleet if g.profile == profile.profile and g.count]
        places = [name for group in groups for name in ([group.node] if group.node else depots)]
        places += [s.node for s in study.stays if s.profile == profile.profile and s.node]
        unfit = [
            name
            for name in dict.fromkeys(places if groups and usable else ())
            if name in narrow and not any(map(narrow[name][1].takes, usable))
        ]
        if unfit:
            row, node = narrow[unfit[0]]
            more = f" The same holds at {_some(unfit[1:])}." if unfit[1:] else ""
            yield at(
                ("nodes", row, "phases", node.phases),
                f"{_few_phases(node)}, and {quoted(profile.profile)} can use none of those in "
                f"the catalog.{more}",
                "Move the vehicles to a node with three phases, or add a smaller charger.",
            )


def misfits(fit: Fit) -> list[Problem]:
    """Warnings: where the study is no longer its circuit, and what the grid check does then."""
    return [replace(problem, severity="warning") for problem in _misfits(fit)]


def _misfits(fit: Fit) -> Iterator[Problem]:
    if not fit.holds:
        yield Problem(
            FILE,
            "The source, or most of the nodes, are not those of the OpenDSS circuit. The grid "
            "check sets the circuit aside and treats the phases as balanced, which can flatter.",
            f"Undo the edits, or import the model of this network. {FILE} may also be removed.",
        )
        return
    if fit.circuit.edited:
        message = "The stored OpenDSS circuit was edited, so it may not match the nodes and lines."
        yield Problem(FILE, message, IMPORT_AGAIN)
    nodes = list(zip(fit.study.nodes, fit.nodes, strict=True))
    lines = list(zip(fit.study.lines, fit.lines, strict=True))
    for table, names, fault, answer in (
        (
            "nodes.csv",
            [f"{then.node} to {now.node}" for now, then in nodes if then and then.node != now.node],
            "Nodes were renamed since the OpenDSS import",
            "They keep their place in the circuit",
        ),
        (
            "nodes.csv",
            [now.node for now, then in nodes if not then],
            "The OpenDSS circuit lacks some nodes",
            "They are added on the phases of the lines that feed them",
        ),
        (
            "nodes.csv",
            [node.node for node in fit.removed_nodes],
            "Nodes of the OpenDSS circuit were removed",
            "They are cut off, with their load",
        ),
        (
            "lines.csv",
            [now.label for now, then in lines if not then],
            "The OpenDSS circuit lacks some lines",
            "They are added with equal, uncoupled phases",
        ),
        (
            "lines.csv",
            [line.label for line in fit.removed_lines],
            "Lines of the OpenDSS circuit were removed",
            "They are opened",
        ),
    ):
        if names:
            yield _misfit(table, fault, names, answer)
    for columns, (what, answer) in _NODE_EDITS.items():
        if names := [now.node for now, then in nodes if then and differs(now, then, *columns)]:
            yield _misfit("nodes.csv", f"{what} differs from the OpenDSS circuit's", names, answer)
    for columns, (what, answer) in _LINE_EDITS.items():
        if names := [now.label for now, then in lines if then and differs(now, then, *columns)]:
            yield _misfit("lines.csv", f"{what} differs from the OpenDSS circuit's", names, answer)


def _misfit(table: str, fault: str, names: Sequence[str], answer: str) -> Problem:
    message = f"{fault}: {_some(names)}. In the grid check, {answer[0].lower()}{answer[1:]}."
    return Problem(
        table, message, "To have the change exactly, make it in the model and import that."
    )


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(map(quoted, names[:_MOST_NAMED])) + more
