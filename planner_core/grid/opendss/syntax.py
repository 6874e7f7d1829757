"""The words of one line of an OpenDSS script: reading them, and writing them unambiguously."""

import re
from typing import NamedTuple

from planner_core.study.problems import quoted

MAX_LINE_LENGTH = 10_000_000  # a load shape may stand in one line
MAX_LINE_WORDS = 2_000
MAX_VALUE_LENGTH = 20_000
_PAIRS = tuple(zip("[\"('{", "]\")'}", strict=True))
_WORD = re.compile(
    r"""(?: \[([^\]]*)\]? | "([^"]*)"? | \(([^)]*)\)? | '([^']*)'? | \{([^}]*)\}?
          | ((?:[^\s,=!/]++|/(?!/))*+) ) \s* ([,=]?) \s*""",
    re.VERBOSE,
)
_BARE = re.compile(r"[\w.+%*-][\w.+%*():#-]*", re.ASCII)
# Inside a value, "=" lets the engine read a file, and "@" takes the value from a variable.
_ACTIVE = re.compile(r"=|(?<!\w)@")


class Param(NamedTuple):
    name: str  # in lower case; empty if the value stands by its position
    value: str


class Unreadable(ValueError):
    """Holds a sentence for the user."""

    def __init__(self, message: str, remedy: str = "Correct or remove the line.") -> None:
        super().__init__(message)
        self.remedy = remedy


def params(line: str) -> list[Param]:
    """Up to a comment. As in the engine, a quote ends at its first closing mark."""
    line = line.strip()
    if line.startswith("~"):
        line = f"~ {line[1:]}"
    found: list[Param] = []
    name, position = None, 0
    while position < len(line) and not line.startswith(("!", "//"), position):
        if len(line) > MAX_LINE_LENGTH or len(found) >= MAX_LINE_WORDS:
            raise Unreadable("The line is far too long for a statement.")
        match = _WORD.match(line, position)
        assert match
        word, position = next(filter(None, match.groups()[:-1]), ""), match.end()
        if match[7] == "=" and name is None:
            name = word.lower()
        else:
            found.append(Param(name or "", word.strip()))
            name = None
    return found


def written(value: str) -> str:
    """So that the engine reads one inert value, whatever it holds."""
    if len(value) > MAX_VALUE_LENGTH:
        raise Unreadable(f"{quoted(value)} has more than {MAX_VALUE_LENGTH:,} characters.")
    value = value.replace("\t", " ")
    if value.isprintable() and not _ACTIVE.search(value):
        if _BARE.fullmatch(value):
            return value
        for opening, closing in _PAIRS:
            if closing not in value:
                return opening + value + closing
    raise Unreadable(f"{quoted(value)} is not a plain name, number or list.")
