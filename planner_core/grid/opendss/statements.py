"""The filter between any script and the engine.

A line is parsed into whole names and plain values, and a new line is written from the allowed
ones. No text of the script's own is passed on.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from planner_core.grid.opendss.syntax import Param, Unreadable, params, written
from planner_core.grid.opendss.vocabulary import (
    CLASSES,
    COMMANDS,
    IDLE_CLASSES,
    LARGEST,
    LIBRARY_MODELS,
    OPTIONS,
    Words,
)
from planner_core.study.problems import printable, quoted

MAX_STATEMENT_LENGTH = 30_000  # a workbook's cell holds little more
_MOST_NAMED = 200
_ON_OBJECTS = ("new", "edit", "batchedit", "select", "enable", "disable", "open", "close")
_BUSES = ("bus", "bus1", "bus2", "vbus", "buses", "monbus")
# The engine does not check how many nodes follow a bus's name, and any mark may begin one.
_NODE, _MOST_NODES = re.compile(r"\w+|[^\w\s.]"), 45
_MORE = ("more", "m", "~")
_TERMINAL, _BASE = Words("term cond"), Words("bus kvll kvln")


class Statement(NamedTuple):
    verb: str
    kind: str = ""  # the class of its object
    name: str = ""
    values: Sequence[Param] = ()  # with whole names, where they are known

    @property
    def words(self) -> Words | None:
        """What its values may be called."""
        if self.verb in ("new", "edit", "batchedit"):
            return CLASSES.get("vsource" if self.kind == "circuit" else self.kind)
        return {
            "set": OPTIONS,
            "solve": OPTIONS,
            "open": _TERMINAL,
            "close": _TERMINAL,
            "setkvbase": _BASE,
        }.get(self.verb)

    def text(self) -> str:
        """Raises Unreadable."""
        target = [written(f"{self.kind}.{self.name}")] if self.kind else []
        values = (f"{name}={written(value)}" for name, value in self.values)
        text = " ".join([self.verb, *target, *values])
        if len(text) > MAX_STATEMENT_LENGTH:
            raise Unreadable(f"The statement has more than {MAX_STATEMENT_LENGTH:,} characters.")
        return text


class Filter:
    """For one script, line by line."""

    def __init__(self) -> None:
        # The names of what was dropped, by whether it could have changed the power flow.
        self.left_out: dict[str, None] = {}
        self.passed_over: dict[str, None] = {}
        self._kind, self._name = "", ""  # the object that `more` goes on with

    def parse(self, words: list[Param]) -> Statement:
        """Any statement, allowed or not."""
        first, *rest = words
        if first.name:  # class.name.property=value, where the class and name may be left out
            target, _, name = first.name.rpartition(".")
            verb, rest = "edit", [Param(name, first.value), *rest]
            self._choose(target)
        elif (verb := COMMANDS.whole(first.value)) in _MORE:
            verb = "edit"
        elif verb in _ON_OBJECTS:
            if not (rest and rest[0].value):
                raise Unreadable(f"{quoted(first.value)} names no object.")
            self._choose(rest.pop(0).value, keep_case=verb == "batchedit")
        chosen = (self._kind, self._name) if verb in _ON_OBJECTS else ("", "")
        if verb == "new" and self._kind == "circuit":
            self._kind, self._name = "vsource", "source"
        statement = Statement(verb, *chosen)
        return statement._replace(values=self._named(statement.words, rest))

    def allowed(self, statement: Statement, expand: Callable[[str], str] = str) -> str | None:
        """What the engine may run of it. `expand` sees each value that is kept."""
        verb, kind, name, values = statement
        if verb not in COMMANDS.allowed:
            self.drop(f"the command {verb}", idle=verb in COMMANDS.idle)
            return None
        if verb in _ON_OBJECTS and kind not in CLASSES and (verb, kind) != ("new", "circuit"):
            self.drop(f"{kind or 'unnamed'} objects", idle=kind in IDLE_CLASSES)
            return None
        kept = []
        for prop, value in values if (words := statement.words) else ():
            assert words
            if prop not in words.allowed:
                owner = f"{kind}.{prop}" if kind else f"the option {prop}"
                self.drop(owner, idle=prop in words.idle)
            elif prop == "model" and LIBRARY_MODELS.get(kind) == _whole_number(value, kind):
                self.drop(f"a {kind}'s own model")
            else:
                kept.append(Param(prop, _checked(prop, expand(value))))
        if verb == "select" or (verb in ("edit", "batchedit", "set") and not kept):
            return None
        return Statement(verb, kind, "feeder" if kind == "circuit" else name, kept).text()

    def drop(self, what: str, idle: bool = False) -> None:
        names = self.passed_over if idle else self.left_out
        if len(names) < _MOST_NAMED:
            names[printable(what[:100])] = None

    def _choose(self, target: str, keep_case: bool = False) -> None:
        kind, dot, name = target.partition(".")
        if dot:
            self._kind, self._name = kind.lower(), name if keep_case else name.lower()
        elif target:
            self._name = target.lower()

    def _named(self, words: Words | None, given: list[Param]) -> list[Param]:
        if words is None:
            return given
        named, place = [], -1
        for index, (name, value) in enumerate(given):
            if not value:
                if any(later.value for later in given[index:]):
                    self.drop("what follows an empty value, as in OpenDSS itself")
                break
            found = words.place(name) if name else place + 1
            if found is not None and found < len(words.names):
                name, place = words.names[found], found
            else:
                name, place = name or "a surplus value", len(words.names)
            named.append(Param(name, value))
        return named


def filtered(lines: Iterable[str]) -> tuple[list[str], list[str]]:
    """Of a circuit that includes no files: what may run, and the names of all that may not."""
    gate, statements = Filter(), []
    for line in lines:
        try:
            if (words := params(line)) and (text := gate.allowed(gate.parse(words))):
                statements.append(text)
        except Unreadable:
            gate.drop(f"the statement {quoted(line)}")
    return statements, [*gate.left_out, *gate.passed_over]


def _whole_number(value: str, kind: str) -> str:
    try:
        return str(round(float(value)))
    except (ValueError, OverflowError):
        return LIBRARY_MODELS.get(kind, value) if not value.isalpha() else value


def _checked(name: str, value: str) -> str:
    if name == "controlmode":  # the other modes need a clock
        return "off" if value.lower().startswith("o") else "static"
    if name in _BUSES:
        buses = [word.value for word in params(value)] if name in _BUSES[-2:] else [value]
        if any(len(_NODE.findall(bus.partition(".")[2])) > _MOST_NODES for bus in buses):
            raise Unreadable(f"{quoted(value)} names more than {_MOST_NODES} nodes of one bus.")
    if name in LARGEST:
        try:
            fits = 0 <= float(value) <= LARGEST[name]
        except ValueError:
            fits = False
        if not fits:
            raise Unreadable(f"{name} is {quoted(value)}, not a number up to {LARGEST[name]:,}.")
    return value
