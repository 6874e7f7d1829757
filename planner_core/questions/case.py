"""A study and a design under trial, with the changes that were made to them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from planner_core.plan.result import Design, Outcome
from planner_core.questions.changes import Change
from planner_core.questions.trials import Budget, least_shortfall
from planner_core.study.days import on_day
from planner_core.study.schema import Scenario, Study
from planner_core.study.timeline import Timeline


@dataclass(frozen=True)
class Case:
    study: Study
    design: Design
    scenarios: tuple[Scenario, ...]  # the likeliest to fail first
    days: tuple[str, ...]  # the kinds of day that are tried, likewise
    budget: Budget
    changes: tuple[Change, ...] = ()

    @cached_property
    def timelines(self) -> list[Timeline]:
        """Of its days."""
        return [Timeline(on_day(self.study, day)) for day in self.days]

    def outcomes(self, timeline: Timeline) -> Iterator[Outcome]:
        """The most that it can do on one of its days, in each scenario."""
        for scenario in self.scenarios:
            yield least_shortfall(timeline.study, self.design, scenario, self.budget)

    def holds(self) -> bool:
        """Whether everybody can be served on its days in every scenario, within every limit."""
        return all(day.hard_feasible for each in self.timelines for day in self.outcomes(each))

    def with_tables(self, **tables: tuple[Any, ...]) -> "Case":
        return replace(self, study=self.study.model_copy(update=tables))

    def with_row(self, table: str, row: Any, **cells: Any) -> "Case":
        rows = getattr(self.study, table)
        changed = tuple(old.model_copy(update=cells) if old == row else old for old in rows)
        return self.with_tables(**{table: changed})

    def with_design(self, **decisions: Any) -> "Case":
        return replace(self, design=replace(self.design, **decisions))

    def noting(self, change: Change) -> "Case":
        """A stay that one day moved, and another moves further, is one change."""
        for old in self.changes if change.kind in ("arrive", "depart") else ():
            if replace(old, was=old.to, to=change.to) == change:
                further = replace(old, to=change.to)
                return replace(
                    self, changes=tuple(further if c is old else c for c in self.changes)
                )
        return replace(self, changes=(*self.changes, change))

    def with_all(self, table: str, **cells: Any) -> "Case":
        rows = (row.model_copy(update=cells) for row in getattr(self.study, table))
        return self.with_tables(**{table: tuple(rows)})

    def without_limits(self) -> "Case":
        """And so without what the design has bought against them."""
        free = self.with_all("nodes", hosting_kw=None).with_all("lines", limit_kw=None)
        return free.with_tables(reinforcements=()).with_design(
            upgrades_kw={}, reinforcements=(), storage_kw={}, storage_kwh={}
        )
