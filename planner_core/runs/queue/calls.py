"""What a worker may do besides planning. A call is a `partial` of a function listed here."""

import hashlib
import inspect
import json
from collections.abc import Callable
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from planner_core.plan.result import Plan
from planner_core.questions.connection import time_needed_s
from planner_core.questions.trials import Budget
from planner_core.report.questions.answers import QUESTION_S, REPORT_S, Known
from planner_core.runs.queue.packing import described, name_of, pack, unpack
from planner_core.study.problems import StudyError
from planner_core.study.schema import Study


class Kind(NamedTuple):
    title: str
    budget_s: Callable[[Plan], float] = lambda _: QUESTION_S  # if the function takes a `budget`
    titled: bool = False  # the result shows the study's name and description, and the date


_FILE = Kind("Reading the file")
_IMPORT = Kind("Working out the import")
# By name, so that a process imports only what it needs.
KINDS = {
    f"planner_core.{name}": kind
    for name, kind in {
        "questions.why:diagnose_plan": Kind("Looking for the cause"),
        "questions.why:check_why": Kind("Looking for the reasons"),
        "questions.withstand:withstand": Kind("Testing the plan"),
        "questions.harder_day:tried_in": Kind("Trying the plan in the hardest scenario"),
        "questions.connection:connection": Kind("Sizing the connection", time_needed_s),
        "questions.savings:savings": Kind("Comparing with charging on arrival"),
        "grid.check:check_grid": Kind("Solving the power flows"),
        "grid.hosting:hosting_capacity": Kind("Finding each site's capacity"),
        "grid.offers:remedies": Kind("Looking for limits and works that would mend it"),
        "report.document:depots_bytes": Kind("Building the depots' pages", titled=True),
        "report.document:built_report": Kind(
            "Building the report", lambda _: REPORT_S, titled=True
        ),
        "report.ports.sheet:sheet_bytes": Kind("Building the port sheet", titled=True),
        "report.workbook:workbook_bytes": Kind("Building the workbook", titled=True),
        "study.files:draft_bytes": Kind("Building the workbook"),
        "study.files:read_upload": _FILE,
        "importers.feeder.opendss:masters_in": _FILE,
        "importers.gtfs.feed:read_feed": _FILE,
        "importers.load.readings:read_channels": _FILE,
        "importers.sessions.log:headers_in": _FILE,
        "importers.sessions.log:read_log": _FILE,
        "importers.tariff:list_rates": _FILE,
        "importers.previews:trips_on": _FILE,
        "importers.previews:timetable": _IMPORT,
        "importers.previews:charging_log": _IMPORT,
        "importers.steps:run": _IMPORT,
        # The steps that `run` is given.
        "importers.feeder:import_feeder_tables": _IMPORT,
        "importers.feeder.evs:spread_evs": _IMPORT,
        "importers.load:import_load": _IMPORT,
        "importers.pv:import_pv": _IMPORT,
        "importers.pv:import_pv_at": _IMPORT,
        "importers.steps:credited": _IMPORT,
        "importers.steps:drop_placeholder_evs": _IMPORT,
        "importers.steps:drop_placeholders": _IMPORT,
        "importers.steps:install_pv": _IMPORT,
        "importers.tariff:import_tariff": _IMPORT,
        "importers.year:release_days": _IMPORT,
    }.items()
}


def key(call: partial[Any]) -> str:
    """Equal for calls that give equal results."""
    titled = KINDS[name_of(call.func)].titled

    def mark(value: Any) -> Any:
        if isinstance(value, Plan):  # far quicker than its arrays
            return [mark(value.study), repr((value.design, value.objective, value.solve_s))]
        if isinstance(value, Study):
            return [value.content_hash(), titled and [value.description_hash(), date.today()]]
        if isinstance(value, Known):  # it only saves time
            return None
        return _digest(value) if isinstance(value, bytes) else value

    return _digest(json.dumps([_program(), described(call, mark)]).encode())


def perform(data: bytes, tell: Callable[[dict], None], blocks: Path) -> tuple[bool, bytes]:
    """In the worker: whether more time would give the same result, and that result packed."""
    call = unpack(data, functions=KINDS)
    kind = KINDS[name_of(call.func)]
    tell({"stage": kind.title})
    takes = inspect.signature(call.func).parameters
    given: dict[str, Any] = {"cache_dir": blocks} if "cache_dir" in takes else {}
    if "budget" in takes:
        limit_s = kind.budget_s(call.args[0])
        given["budget"] = Budget(limit_s, lambda done, stage: tell({"done": done, "stage": stage}))
    try:
        result = call(**given)
    except StudyError as error:  # a refusal is an answer too, and worth keeping
        return True, pack([None, error.problems], call.args)
    return bool(getattr(result, "complete", True)), pack([result, ()], call.args)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@cache
def _program() -> str:
    """Results are records of this very code, so no other version of it may be given them."""
    return _digest(b"".join(map(Path.read_bytes, sorted(Path(__file__).parents[2].rglob("*.py")))))
