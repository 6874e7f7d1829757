"""Everything that is wrong with a study, found in one pass."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from planner_core.study import (
    cautions,
    circuit_rules,
    rules,
    works_rules,
    year_cautions,
    year_rules,
)
from planner_core.study.cells import draft_cell
from planner_core.study.convert import to_draft
from planner_core.study.draft import Draft
from planner_core.study.fields import (
    SETTINGS,
    SETTINGS_FILE,
    columns,
    columns_by_name,
    file_name,
    id_column,
)
from planner_core.study.limits import MAX_ROWS
from planner_core.study.problems import Problem, StudyError, errors_in
from planner_core.study.records import Ids, parse_table
from planner_core.study.route_shapes import unreadable_shapes
from planner_core.study.schema import FORMAT, TABLES, Study

# A slip in a column of thousands would otherwise bury every other problem.
MOST_PER_COLUMN = 100
_ORDER = {file_name(table): place for place, table in enumerate([SETTINGS, *TABLES])}


def check(draft: Draft) -> tuple[Study | None, list[Problem]]:
    """The study, unless it has errors, and all its errors and warnings, errors first."""
    if refused := list(_beyond_us(draft)):
        return None, refused
    unread = {note.table for note in errors_in(draft.notes)}
    ids = _ids(draft, unread)
    tables = {table: parse_table(draft, table, ids) for table in (SETTINGS, *TABLES)}
    for table, parsed in tables.items():
        parsed.whole &= file_name(table) not in unread
    problems = [*draft.notes, *(p for parsed in tables.values() for p in parsed.problems)]
    problems += rules.broken_rules(tables)
    problems += year_rules.broken_rules(tables) + works_rules.broken_rules(tables)
    problems += circuit_rules.broken_rules(tables)
    study = None
    if not errors_in(problems):
        records = {table: tuple(tables[table].records) for table in TABLES}
        study = Study.model_validate({**records, SETTINGS: tables[SETTINGS].records[0]})
        problems += rules.unplaced_limits(study, tables["lines"])
        problems += works_rules.dear_exports(study, tables["day"])
    problems += cautions.cautions(tables, study)
    doubts = [*year_cautions.doubts(tables), *works_rules.doubts(tables)]
    doubts += circuit_rules.doubts(tables, study)
    doubts += unreadable_shapes(draft)
    problems += [replace(doubt, severity="warning") for doubt in doubts]
    return None if errors_in(problems) else study, _in_order(problems)


def require(draft: Draft) -> Study:
    """The study, or a StudyError with all its errors."""
    study, problems = check(draft)
    if study is None:
        raise StudyError(errors_in(problems))
    return study


def study_problems(study: Study) -> list[Problem]:
    """For a study that was built in Python or changed after loading."""
    return check(to_draft(study))[1]


def _beyond_us(draft: Draft) -> Iterator[Problem]:
    """Reasons to look no further."""
    version = draft_cell(columns_by_name(SETTINGS)["format"], draft.settings.get("format"))
    if isinstance(version, int) and version > FORMAT:
        message = f"The study has format {version}, and this Chargeplan reads up to {FORMAT}."
        yield Problem(SETTINGS_FILE, message, "Upgrade Chargeplan.", None, "format", str(version))
    for table in TABLES:
        if len(draft.rows(table)) > MAX_ROWS:
            message = f"It has more than {MAX_ROWS:,} rows, which is the limit."
            yield Problem(file_name(table), message, "Split the study.")


def _ids(draft: Draft, unread: set[str]) -> dict[str, Ids]:
    """Not for a table that is unread or lacks its ids: every reference to it would be reported."""
    targets = {column.refers_to for table in TABLES for column in columns(table)} - {""}
    return {
        table: Ids(table, draft.rows(table))
        for table in targets
        if file_name(table) not in unread and any(id_column(table) in r for r in draft.rows(table))
    }


def _in_order(problems: list[Problem]) -> list[Problem]:
    problems.sort(key=lambda p: (p.severity, _ORDER.get(p.table, -1), p.row or 0))
    seen: Counter[tuple] = Counter()
    total = Counter((p.table, p.column, p.severity) for p in problems)
    shown = []
    for problem in problems:
        key = table, column, severity = problem.table, problem.column, problem.severity
        seen[key] += 1
        if seen[key] <= MOST_PER_COLUMN:
            shown.append(problem)
        elif seen[key] == MOST_PER_COLUMN + 1:
            message = f"{total[key] - MOST_PER_COLUMN:,} more {severity}s are not listed."
            shown.append(Problem(table, message, column=column, severity=severity))
    return shown
