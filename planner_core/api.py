"""Public functions. Chargeplan's own callers use the engine's and the export's directly."""

from typing import TYPE_CHECKING

from planner_core.plan import export
from planner_core.plan.result import Plan
from planner_core.solver import engine
from planner_core.study.checks import study_problems
from planner_core.study.problems import StudyError, errors_in
from planner_core.study.schema import Study

if TYPE_CHECKING:
    import pandas as pd

_WHOLE = {"count", "unit", "month", "port_bidirectional"}
_TEXT = {
    *("scenario", "day", "day_before", "vehicle", "node", "depot", "from", "to", "charger"),
    *("what", "item", "window", "time", "plug_in", "unplug"),
}


def solve(study: Study) -> Plan:
    """Plan a study. The plan's `status` says how it ended; an infeasible study raises nothing.

    Raises StudyError if the study has errors, which a change after loading can bring.
    """
    if errors := errors_in(study_problems(study)):
        raise StudyError(errors)
    return engine.solve(study)


def result_tables(plan: Plan) -> "dict[str, pd.DataFrame]":
    """The result files' tables by name, such as "schedule". Without a plan there are none."""
    return {name: _frame(table) for name, table in export.result_tables(plan).items()}


def _frame(table: export.Table) -> "pd.DataFrame":
    """A column's type does not depend on what this plan has in it."""
    import pandas as pd

    frame = pd.DataFrame(table.rows, columns=table.header)
    types = {c: "string" if c in _TEXT else "Int64" if c in _WHOLE else float for c in frame}
    return frame.mask(frame.eq("")).astype(types)
