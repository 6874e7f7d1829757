"""A mixed-integer program as plain lists, whose variables are known by column number.

Building PuLP's objects took longer than solving most blocks, so they are made only on request.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pulp

Terms = list[tuple[int, float]]

AT_MOST, EQUAL, AT_LEAST = -1, 0, 1  # as in PuLP


@dataclass
class Rows:
    families: list[str] = field(default_factory=list)
    senses: list[int] = field(default_factory=list)
    sides: list[float] = field(default_factory=list)
    starts: list[int] = field(default_factory=lambda: [0])  # in `terms`, and one for the end
    terms: Terms = field(default_factory=list)

    def add(self, family: str, terms: Terms, sense: int, side: float) -> int:
        self.families.append(family)
        self.senses.append(sense)
        self.sides.append(side)
        self.terms += terms
        self.starts.append(len(self.terms))
        return len(self.sides) - 1


class Program:
    """Each variable and row is named after its family in docs/model.md, and numbered."""

    def __init__(self) -> None:
        self.families: list[str] = []
        self.low: list[float] = []
        self.high: list[float] = []
        self.integers: list[int] = []
        self.objective: Terms = []
        self.rows = Rows()
        # Rows that no real plan breaks, to be added only where a relaxed one does.
        self.cuts = Rows()
        self.cut_groups: list[int] = []

    def variable(
        self, family: str, low: float | None = 0, high: float | None = None, integer: bool = False
    ) -> int:
        column = len(self.families)
        self.families.append(family)
        self.low.append(-math.inf if low is None else low)
        self.high.append(math.inf if high is None else high)
        if integer:
            self.integers.append(column)
        return column

    def row(self, family: str, terms: Terms, sense: int, side: float = 0) -> int:
        """No column may occur twice in `terms`."""
        return self.rows.add(family, terms, sense, side)

    def cut(self, family: str, terms: Terms, at_least: float, group: int) -> None:
        """Of the cuts of a group, only the most broken is added at a time."""
        self.cuts.add(family, terms, AT_LEAST, at_least)
        self.cut_groups.append(group)

    def minimise(self, terms: Terms) -> None:
        self.objective = terms

    def in_pulp(self) -> "pulp.LpProblem":
        """Without the cuts, which change no optimum."""
        import pulp

        problem, whole, rows = pulp.LpProblem("chargeplan"), set(self.integers), self.rows
        variables = [
            problem.add_variable(
                f"{family}_{column}",
                *(bound if math.isfinite(bound) else None for bound in bounds),
                pulp.LpInteger if column in whole else pulp.LpContinuous,
            )
            for column, (family, *bounds) in enumerate(
                zip(self.families, self.low, self.high, strict=True)
            )
        ]

        def expression(terms: Terms) -> pulp.LpAffineExpression:
            return pulp.LpAffineExpression([(variables[c], float(factor)) for c, factor in terms])

        problem.setObjective(expression(self.objective))
        for r, family in enumerate(rows.families):
            terms = expression(rows.terms[rows.starts[r] : rows.starts[r + 1]])
            row = pulp.LpConstraint(terms, rows.senses[r], rhs=float(rows.sides[r]))
            problem.addConstraint(row, f"{family}_{r}")
        return problem


def each(columns: Iterable[int], factor: float = 1) -> Terms:
    return [(column, factor) for column in columns]


def scaled(terms: Terms, factor: float) -> Terms:
    return [(column, factor * own) for column, own in terms]
