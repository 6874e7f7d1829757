"""Says which vehicle or node leaves a study without a plan, and by how much."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np

from planner_core.model.block import SIZES, Aim, Block, Tariff
from planner_core.solver.runtime.clock import Watch
from planner_core.solver.search.designs import Redesign
from planner_core.solver.solution import Tolerance
from planner_core.solver.split.parts import Part
from planner_core.study.clock import clock_text, duration_minutes
from planner_core.study.problems import Problem
from planner_core.study.schema import Profile, Scenario
from planner_core.study.timeline import AWAY, Floats, Timeline
from planner_core.study.year import Year

NOISE_KWH = 1e-6


def vehicle_causes(year: Year) -> list[Problem]:
    """Profiles that run flat even with the fastest charger to themselves at every stay."""
    used = {vehicle.profile.profile: vehicle.profile for vehicle in year.lead.vehicles}
    causes: list[Problem] = []
    for name, profile in used.items():
        cases = [(d, s) for d in year.days.values() if name in d.trip_kwh for s in d.scenarios]
        cases.sort(key=lambda case: -case[0].need(profile, case[1]).use_kwh.sum())
        hardest = dict(reversed(cases))
        found = (_runs_flat(year, day, profile, s) for day, s in cases if hardest[day] is s)
        causes += islice(filter(None, found), 1)
    return causes


def _runs_flat(
    year: Year, timeline: Timeline, profile: Profile, scenario: Scenario
) -> Problem | None:
    study, legs = timeline.study, timeline.legs[profile.profile]
    use_kwh, parked = timeline.need(profile, scenario).leg_kwh, legs.place != AWAY
    usable_kwh = (profile.soc_max - profile.soc_min) * profile.battery_kwh
    fastest_kw = max(map(profile.draw_kw, study.chargers), default=0)
    walk = list(range(len(parked)))
    if study.settings.repeating_day:
        # Slow charging is only a shortfall here, so only the battery can be the cause.
        gain_kwh, level_kwh = np.where(parked, math.inf, 0), usable_kwh
        walk = np.roll(walk, -int(parked.argmax())).tolist()
    else:
        gain_kwh = parked * fastest_kw * profile.efficiency * np.diff(legs.edges) / 60
        level_kwh = ((profile.soc_start or 0) - profile.soc_min) * profile.battery_kwh
    since, lack_kwh, span = 0, NOISE_KWH, None
    for i, t in enumerate(walk):
        level_kwh = min(level_kwh + gain_kwh[t] - use_kwh[t], usable_kwh)
        if level_kwh >= usable_kwh:
            since = i + 1
        if -level_kwh > lack_kwh:
            lack_kwh, span = -level_kwh, walk[since : i + 1]
    if span is None:
        return None
    needs_kwh = float(use_kwh[span].sum())
    if parked[span].any() and fastest_kw == 0:
        source, remedy = (
            "no charger type serves it, and its battery gives",
            f"Add a {profile.kind} charger to the catalog.",
        )
    elif parked[span].any():
        source = f"its battery and its stays at {fastest_kw:g} kW give"
        remedy = "Lengthen a stay, or add a faster charger to the catalog."
    elif needs_kwh <= usable_kwh:
        source, remedy = "its starting charge gives", "Raise soc_start, or let the day repeat."
    else:
        source, remedy = "its battery gives", "Add a midday stay or a larger battery."
    start, end = int(legs.edges[span[0]]), int(legs.edges[span[-1] + 1])
    message = (
        f"{profile.profile} needs {_kwh(needs_kwh)} between {clock_text(start)} and "
        f"{clock_text(end)}{_during(timeline, scenario)}, but {source} "
        f"{_kwh(needs_kwh - lack_kwh)}: {_kwh(lack_kwh)} short."
    )
    rows = [
        (i, trip)
        for i, trip in enumerate(year.study.trips)
        if trip.profile == profile.profile and trip.day in (None, timeline.day.day)
    ]
    # The trip that is under way, or was last begun, when the battery is lowest.
    row = min(rows, key=lambda row: duration_minutes(row[1].start, end - 1))[0]
    return Problem("trips.csv", message, remedy, row=row + 2)


def limit_causes(timeline: Timeline, part: Part, watch: Watch) -> list[Problem]:
    """For a part with no solution: who runs flat when all else is free, and behind which limits."""
    block = _only_driving_counts(part.block)
    for s, scenario in enumerate(timeline.scenarios):
        task = Redesign(block, Aim.only(s), 0.01, Tolerance(share=0.01))
        solution = task.run(watch).solution
        lack_kwh = np.zeros(0) if solution is None else solution.days[s].unserved_kwh.sum(axis=1)
        if solution is not None and lack_kwh.sum() > NOISE_KWH:
            return _behind_limits(timeline, part, scenario, lack_kwh)
    return _behind_limits(timeline, part, timeline.scenarios[0], np.zeros(0))


def _only_driving_counts(block: Block) -> Block:
    rules = replace(
        block.rules,
        pv_reward_per_kwh=0,
        wear_per_kwh=0,
        penalty_per_kwh=0,
        unserved_per_kwh=1,
        offers=tuple(replace(offer, cost=0) for offer in block.rules.offers),
    )
    free = Tariff(np.zeros(rules.periods), np.zeros(rules.periods), ())
    sites = (
        replace(
            site,
            site_cost=0,
            upgrade_cost_per_kw=0,
            tariff=free,
            steps=tuple(step._replace(cost=0) for step in site.steps),
            assets=site.assets
            and replace(
                site.assets, **{w: getattr(site.assets, w)._replace(cost=0) for w in SIZES}
            ),
        )
        for site in block.sites
    )
    branches = (replace(b, steps=tuple((kw, 0.0) for kw, _ in b.steps)) for b in block.branches)
    return replace(block, rules=rules, sites=tuple(sites), branches=tuple(branches))


def _behind_limits(
    timeline: Timeline, part: Part, scenario: Scenario, lack_kwh: Floats
) -> list[Problem]:
    study = timeline.study
    short = np.flatnonzero(lack_kwh > NOISE_KWH).tolist()
    units = short or list(range(len(part.units)))
    nodes = sorted({part.nodes[n] for v in units for n in part.block.units[v].nodes})
    limited = [n for n in nodes if study.nodes[n].hosting_kw is not None]
    limits = [f"{study.nodes[n].hosting_kw:g} kW at node {study.nodes[n].node}" for n in limited]
    limits += [
        f"{limit_kw:g} kW on line {study.lines[row].label}"
        for row, limit_kw, behind in timeline.limited_lines
        if set(behind) & set(nodes)
    ]
    names = [timeline.vehicles[part.units[v]].name for v in units]
    who = _listed(
        [f"{name} by {_kwh(lack_kwh[v])}" for name, v in zip(names, short, strict=False)] or names
    )
    total = f", {_kwh(lack_kwh.sum())} in all" if len(short) > 1 else ""
    message = (
        f"The limit of {_listed(limits)} leaves too little for the day's trips"
        f"{_during(timeline, scenario)}. Falling short: {who}{total}."
    )
    remedy = (
        "Raise a limit, offer an upgrade, lengthen the stays, or plan robustly to allow overload."
    )
    if not limited:
        return [Problem("lines.csv", message, remedy, column="limit_kw")]
    value = f"{study.nodes[limited[0]].hosting_kw:g}"
    return [Problem("nodes.csv", message, remedy, limited[0] + 2, "hosting_kw", value)]


def _during(timeline: Timeline, scenario: Scenario) -> str:
    day = f" on {timeline.day.day}" if timeline.day.day else ""
    return day + (f" in scenario {scenario.scenario}" if len(timeline.scenarios) > 1 else "")


def _listed(items: list[str], most: int = 6) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if items[most:] else "")


def _kwh(energy_kwh: float) -> str:
    digits = 1 if energy_kwh >= 0.1 else 5
    return f"{energy_kwh:,.{digits}f}".rstrip("0").rstrip(".") + " kWh"
