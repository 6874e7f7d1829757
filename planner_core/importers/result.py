"""What every importer gives back."""

from dataclasses import dataclass

from planner_core.study.draft import Cell, Draft
from planner_core.study.problems import Problem


class Caveat(str):
    """An assumption or a warning's message that those who decide on a plan should hear of."""

    risk: str


def caveat(risk: str, text: str) -> str:
    """`risk` completes "The plan rests on …" in the report."""
    marked = Caveat(text)
    marked.risk = risk
    return marked


@dataclass(frozen=True)
class Imported:
    """A changed copy of the study, not yet saved. A refused file raises StudyError instead."""

    draft: Draft
    facts: dict[str, Cell]  # what `--json` prints
    assumptions: tuple[str, ...] = ()
    warnings: tuple[Problem, ...] = ()
    source: str = ""  # the kind of import under which the study keeps these, such as "timetable"
    adds: bool = False  # what earlier imports of that kind brought stays, and so do their notes

    def joined(self, *others: "Imported") -> "Imported":
        """This draft, with what all have to say. Of two facts of one name, the first holds."""
        every = (self, *others)
        facts = dict(self.facts)
        for other in others:
            facts |= {name: fact for name, fact in other.facts.items() if name not in facts}
        return Imported(
            self.draft,
            facts,
            tuple(note for one in every for note in one.assumptions),
            tuple(warning for one in every for warning in one.warnings),
        )
