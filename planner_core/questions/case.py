"""A study and a design under trial, with the changes that were made to them."""

from dataclasses import dataclass, replace
from typing import Any

from planner_core.plan.result import Design, Outcome
from planner_core.questions.changes import Change
from planner_core.questions.trials import Budget, least_shortfall
from planner_core.study.schema import Scenario, Study


@dataclass(frozen=True)
class Case:
    study: Study
    design: Design
    scenarios: tuple[Scenario, ...]  # the likeliest to fail first
    budget: Budget
    changes: tuple[Change, ...] = ()

    def day(self, scenario: Scenario) -> Outcome:
        return least_shortfall(self.study, self.design, scenario, self.budget)

    def holds(self) -> bool:
        """Whether everybody can be served in every scenario, within every limit."""
        return all(self.day(scenario).hard_feasible for scenario in self.scenarios)

    def with_tables(self, **tables: tuple[Any, ...]) -> "Case":
        return replace(self, study=self.study.model_copy(update=tables))

    def with_row(self, table: str, row: Any, **cells: Any) -> "Case":
        rows = getattr(self.study, table)
        changed = tuple(old.model_copy(update=cells) if old == row else old for old in rows)
        return self.with_tables(**{table: changed})

    def with_design(self, **decisions: Any) -> "Case":
        return replace(self, design=replace(self.design, **decisions))

    def noting(self, change: Change) -> "Case":
        return replace(self, changes=(*self.changes, change))

    def with_all(self, table: str, **cells: Any) -> "Case":
        rows = (row.model_copy(update=cells) for row in getattr(self.study, table))
        return self.with_tables(**{table: tuple(rows)})

    def without_limits(self) -> "Case":
        free = self.with_all("nodes", hosting_kw=None).with_all("lines", limit_kw=None)
        return free.with_design(upgrades_kw={})
