"""A plan as bytes: a zip of one JSON file and plain numpy arrays. It holds data, never code."""

import io
import json
import zipfile
import zlib
from dataclasses import asdict, fields
from typing import Any, TypeVar

import numpy as np

from planner_core.plan.accounts import summed_up
from planner_core.plan.result import Costs, Design, Outcome, Plan, Schedule, Sites, Violation
from planner_core.plan.schedules import sessions_of
from planner_core.plan.sessions import Sessions
from planner_core.study.problems import Problem
from planner_core.study.schema import Reinforcement, Scenario, Study
from planner_core.study.timeline import Timeline
from planner_core.study.year import Year

# Format 1 had no sessions; they follow from its schedules. Format 2 had one day, and no works.
FORMAT = 3

Arrays = TypeVar("Arrays", Schedule, Sites, Sessions)
_FIGURES = (
    *("grid_kwh", "fleet_grid_kwh", "pv_kwh", "curtailed_kwh", "discharged_kwh"),
    *("peak_kw", "schedule_gap", "day", "export_kwh", "own_bill_saving"),
)
_WORKS = "pv_kw", "storage_kw", "storage_kwh"
_SINCE_FORMAT_3 = "export_kw", "storage_kw", "stored_kwh"


class ArchiveError(ValueError):
    """The bytes are no plan that this version can read."""


class NewerArchive(ArchiveError):
    """The plan is sound, but a newer version wrote it."""


def plan_to_bytes(plan: Plan) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.writestr("plan.json", json.dumps(_describe(plan), default=lambda v: v.item()))
        archive.writestr("study.json", plan.study.model_dump_json(exclude_defaults=True))
        for number, day in enumerate(_outcomes(plan)):
            for arrays in (day.schedule, day.sites, day.sessions):
                for field in fields(arrays):
                    with archive.open(_member(number, type(arrays), field.name), "w") as member:
                        np.save(member, getattr(arrays, field.name), allow_pickle=False)
    return buffer.getvalue()


def plan_from_bytes(data: bytes) -> Plan:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            described = json.loads(archive.read("plan.json"))
            if (found := described["format"]) <= FORMAT:
                return _plan(archive, described)
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
        *(LookupError, TypeError, ValueError),
    ) as error:
        raise ArchiveError("The stored plan is damaged.") from error
    raise NewerArchive(
        f"The plan was stored by a newer Chargeplan (format {found}; this one reads up to "
        f"{FORMAT}). Upgrade Chargeplan."
    )


def _outcomes(plan: Plan) -> list[Outcome]:
    days = plan.days.values() or [plan.scenarios]
    return [outcome for scenarios in days for outcome in scenarios.values()]


def _describe(plan: Plan) -> dict[str, Any]:
    design = plan.design
    return {
        "format": FORMAT,
        "status": plan.status,
        "chargers": [(*place, count) for place, count in design.chargers.items()],
        "upgrades_kw": design.upgrades_kw,
        "depots": design.depots,
        **{name: getattr(design, name) for name in _WORKS},
        "reinforcements": [row.model_dump() for row in design.reinforcements],
        "investment": plan.investment,
        "bound": plan.bound,
        "causes": [asdict(cause) for cause in plan.causes],
        "solve_s": plan.solve_s,
        "outcomes": [
            {
                "scenario": day.scenario.model_dump(),
                "violations": [asdict(violation) for violation in day.violations],
                "costs": asdict(day.costs),
                **{figure: getattr(day, figure) for figure in _FIGURES},
            }
            for day in _outcomes(plan)
        ],
    }


def _plan(archive: zipfile.ZipFile, described: dict[str, Any]) -> Plan:
    chargers = {(node, charger): count for node, charger, count in described["chargers"]}
    study = Study.model_validate_json(archive.read("study.json"))
    design = Design(
        chargers,
        described["upgrades_kw"],
        described["depots"],
        **{name: described.get(name, {}) for name in _WORKS},
        reinforcements=tuple(Reinforcement(**row) for row in described.get("reinforcements", ())),
    )

    def sessions(number: int) -> Sessions:
        if described["format"] == 1:
            return sessions_of(Timeline(study), design, _arrays(archive, number, Schedule))
        return _arrays(archive, number, Sessions)

    def sites(number: int) -> Sites:
        if described["format"] >= 3:
            return _arrays(archive, number, Sites)
        names = (field.name for field in fields(Sites) if field.name not in _SINCE_FORMAT_3)
        old = [_array(archive, number, Sites, name) for name in names]
        return Sites(*old, *(np.zeros_like(old[0]) for _ in _SINCE_FORMAT_3))

    days: dict[str, dict[str, Outcome]] = {}
    stored = described["outcomes"] if described["format"] >= 3 else described["scenarios"].values()
    for number, day in enumerate(stored):
        outcome = Outcome(
            scenario=Scenario(**day["scenario"]),
            schedule=_arrays(archive, number, Schedule),
            sites=sites(number),
            sessions=sessions(number),
            violations=tuple(Violation(**violation) for violation in day["violations"]),
            costs=Costs(**day["costs"]),
            **{figure: day[figure] for figure in _FIGURES if figure in day},
        )
        days.setdefault(outcome.day, {})[outcome.scenario.scenario] = outcome
    return Plan(
        study=study,
        status=described["status"],
        design=design,
        scenarios=summed_up(Year(study), days) if study.days else days.get("", {}),
        days=days if study.days else {},
        investment=described["investment"],
        bound=described["bound"],
        causes=tuple(Problem(**cause) for cause in described["causes"]),
        solve_s=described["solve_s"],
    )


def _arrays(archive: zipfile.ZipFile, number: int, kind: type[Arrays]) -> Arrays:
    return kind(*(_array(archive, number, kind, field.name) for field in fields(kind)))


def _array(archive: zipfile.ZipFile, number: int, kind: type, name: str) -> Any:
    # Read whole, since only then is a member's checksum tested.
    return np.load(io.BytesIO(archive.read(_member(number, kind, name))), allow_pickle=False)


def _member(number: int, kind: type, name: str) -> str:
    return f"{number}/{'sessions/' if kind is Sessions else ''}{name}.npy"
