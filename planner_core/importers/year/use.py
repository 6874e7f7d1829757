"""How much the largest site takes in a month, which picks a tariff's tiers."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from planner_core.importers.year.charges import Use
from planner_core.importers.year.memory import Tariff
from planner_core.importers.year.tables import Day, by_minute, curve_steps, read_days, text_of
from planner_core.study.draft import Draft, Row
from planner_core.study.edits import blank_draft
from planner_core.study.records import parse_table

DAYS_PER_MONTH = 365 / 12
CHARGING_H = 8  # over which a day's charging is assumed to be spread


def site_use(draft: Draft, days: Sequence[Day], tariff: Tariff, curve: str) -> Use:
    """As the user gave it, or else estimated for the largest of the nodes that pay the tariff."""
    estimate = _estimate(draft, days, curve) if has_tiers(tariff) else Use()
    return Use(tariff.monthly_kwh or estimate.monthly_kwh, tariff.peak_kw or estimate.peak_kw)


def use_in(draft: Draft, tariff: Tariff) -> Use:
    """The same for the study's own tariff, on the days that the study has."""
    return site_use(
        draft, read_days(draft, southern=False) if has_tiers(tariff) else [], tariff, ""
    )


def has_tiers(tariff: Tariff) -> bool:
    spans = [s for m in tariff.months for d in (m.weekday, m.weekend) for s in d.energy + d.demand]
    return any(len(span.tiers) > 1 for span in spans) or any(m.flat[1:] for m in tariff.months)


def _estimate(draft: Draft, days: Sequence[Day], curve: str) -> Use:
    nodes = [n for n in _records("nodes", draft.rows("nodes")) if (n.price_curve or "") == curve]
    day_kwh, peak_kw = np.zeros((2, len(nodes)))
    total = sum(day.kind.count for day in days) or 1
    for day in days:
        charged_kwh = _charged_kwh(draft, day)
        shares = {name: _shares(draft, day, name) for name in {node.base_curve for node in nodes}}
        for n, node in enumerate(nodes):
            base_kw, own_kwh = node.base_kw * shares[node.base_curve], charged_kwh[node.node]
            day_kwh[n] += (base_kw.mean() * 24 + own_kwh) * day.kind.count / total
            peak_kw[n] = max(peak_kw[n], base_kw.max(), base_kw.mean() + own_kwh / CHARGING_H)
    if not day_kwh.any():
        return Use()
    largest = int(day_kwh.argmax())
    return Use(round(day_kwh[largest] * DAYS_PER_MONTH, 3), round(peak_kw[largest], 3))


def _shares(draft: Draft, day: Day, curve: str | None) -> Any:
    if curve is None:
        return by_minute(day.columns.get("base", ()), blank=1.0)
    usual = [r for r in _undated(draft, "curves") if text_of(r, "curve") == curve]
    return by_minute(curve_steps(day.curve(curve) or usual), blank=1.0)


def _charged_kwh(draft: Draft, day: Day) -> dict[str, float]:
    """By node. The made-up vehicles that a new study starts with say nothing of its size."""
    charged: Any = Counter()
    fleet = _records("fleet", draft.rows("fleet"))
    if fleet == _records("fleet", blank_draft("").rows("fleet")):
        return charged
    driven_kwh: Any = Counter()
    for trip in _records("trips", [*_undated(draft, "trips"), *day.rows["trips"]]):
        driven_kwh[trip.profile] += trip.km * trip.kwh_per_km
    profiles = {p.profile: p for p in _records("profiles", draft.rows("profiles"))}
    depots = [node.node for node in _records("nodes", draft.rows("nodes")) if node.role == "depot"]
    for row in fleet:
        if profile := profiles.get(row.profile):
            kwh = row.count * max(profile.energy_kwh, driven_kwh[row.profile]) / profile.efficiency
            for node in (homes := [row.node] if row.node else depots):
                charged[node] += kwh / len(homes)
    return charged


def _undated(draft: Draft, table: str) -> list[Row]:
    return [row for row in draft.rows(table) if not text_of(row, "day")]


def _records(table: str, rows: list[Row]) -> list[Any]:
    return parse_table(Draft(tables={table: rows}), table, {}).records
