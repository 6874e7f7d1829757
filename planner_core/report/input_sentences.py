"""Short sentences for the pages that edit a study."""

from planner_core.formats import count, kw, kwh, listed, number
from planner_core.plan.result import Plan
from planner_core.plan.works import works
from planner_core.study.days import on_day
from planner_core.study.schema import Study
from planner_core.study.timeline import NOMINAL, Timeline


def year_sentence(study: Study) -> str:
    design_days = sum(not kind.count for kind in study.days)
    kinds = count(len(study.days) - design_days, "kind")
    besides = f", and {count(design_days, 'design day')} to withstand" if design_days else ""
    return f"{number(sum(kind.count for kind in study.days))} days in {kinds}{besides}."


def need_sentence(study: Study, day: str, profile: str | None = None) -> str:
    """What the vehicles, or those of one profile, use on a kind of day, with its own factors."""
    timeline = Timeline(on_day(study, day))
    used_kwh = {"ev": 0.0, "bus": 0.0}
    for vehicle in timeline.vehicles:
        if profile in (None, vehicle.profile.profile):
            used_kwh[vehicle.profile.kind] += timeline.need(vehicle.profile, NOMINAL).use_kwh.sum()
    kinds = (("ev", "EVs", timeline.day.ev_demand), ("bus", "buses", timeline.day.bus_energy))
    parts = [
        f"{who} use {kwh(used_kwh[kind])}" + (f" ({factor:g} × as entered)" if factor != 1 else "")
        for kind, who, factor in kinds
        if used_kwh[kind]
    ]
    return f"On “{day}”, {listed(parts) or 'no vehicle uses energy'}."


def bought_at(plan: Plan, node: str) -> list[str]:
    """The PV, storage and reinforcement that a plan buys at a node."""
    return [
        {
            "pv": f"{kw(work.kw)} of PV",
            "storage": f"{kwh(work.kwh or 0)} of storage at {kw(work.kw)}",
        }.get(work.kind, work.what)
        for work in works(plan.study, plan.design)
        if work.node == node
    ]
