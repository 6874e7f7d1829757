"""Parts a year's days, which only their monthly peaks tie together once the design is fixed."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from planner_core.model.block import Block
from planner_core.solver.solution import Day


def _peaks_kw(block: Block, s: int, day: Day) -> dict[tuple[int, int], float]:
    """By node and demand charge: the highest import."""
    peaks_kw: dict[tuple[int, int], float] = {}
    for n, site in enumerate(block.sites):
        import_kw = site.idle_kw[s] + day.grid_kw[n]
        for charge, when, _ in site.tariff.peaks:
            key = block.owner(n), charge
            peaks_kw[key] = max(peaks_kw.get(key, 0.0), float(import_kw[when].max()))
    return peaks_kw


def with_peaks_paid(block: Block, days: Mapping[int, Day]) -> Block:
    """For a block with nothing to buy: each day may draw up to these days' peaks for nothing.

    Each pays in full for going higher, so their costs no longer add up: see `rebilled`.
    """
    if not block.owners:
        return block
    peaks_kw = {s: _peaks_kw(block, s, day) for s, day in days.items()}
    sites = []
    for n, site in enumerate(block.sites):
        paid_kw = site.idle_peak_kw.copy()
        for s, own_kw in peaks_kw.items():
            paid_kw[s] = [own_kw[block.owner(n), peak.charge] for peak in site.tariff.peaks]
        sites.append(replace(site, idle_peak_kw=paid_kw, peaks_paid=True))
    return replace(block, sites=tuple(sites), owners=(), firsts=(), days=())


def rebilled(block: Block, s: int, day: Day) -> Day:
    """A year whose days were solved apart, at its true demand charges and with no bound."""
    peaks_kw = _peaks_kw(block, s, day)
    paid = {
        (block.owner(n), charge): cost_per_kw * (peaks_kw[block.owner(n), charge] - idle_kw)
        for n, site in enumerate(block.sites)
        for (charge, _, cost_per_kw), idle_kw in zip(
            site.tariff.peaks, site.idle_peak_kw[s].tolist(), strict=True
        )
    }
    demand_cost = sum(paid.values())
    cost = day.cost - day.demand_cost + demand_cost
    return replace(day, cost=cost, demand_cost=demand_cost, bound=-np.inf)
