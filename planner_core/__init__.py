"""Plan charging for EVs and electric buses on one distribution network.

The names in `__all__` are the whole public Python interface; submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from planner_core.api import result_tables, solve
    from planner_core.plan.result import Plan
    from planner_core.study.files import load_study, save_study
    from planner_core.study.problems import Problem, StudyError
    from planner_core.study.schema import Study

__all__ = [
    "Plan",
    "Problem",
    "Study",
    "StudyError",
    "load_study",
    "result_tables",
    "save_study",
    "solve",
]

# Imported on first use, so that a command pays only for the libraries it needs.
_HOMES = {
    "Plan": "plan.result",
    "Problem": "study.problems",
    "Study": "study.schema",
    "StudyError": "study.problems",
    "load_study": "study.files",
    "result_tables": "api",
    "save_study": "study.files",
    "solve": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
