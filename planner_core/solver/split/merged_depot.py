"""All depots merged into one: a relaxation, so its bound holds for the real depots."""

from dataclasses import dataclass, replace

import numpy as np

from planner_core.model.block import Block, Branch, Site
from planner_core.solver.split.parts import renumbered


@dataclass(frozen=True, eq=False)
class Pool:
    block: Block  # the merged depot is its node 0
    depots: list[int]  # nodes of the real block
    annexes: list[int]  # those of them that cost something to open


def pooled(block: Block) -> Pool:
    depots = sorted({n for unit in block.units if len(unit.homes) > 1 for n in unit.homes})
    others = sorted(set(range(len(block.sites))) - set(depots))
    position = dict.fromkeys(depots, 0) | {n: i + 1 for i, n in enumerate(others)}
    annexes = [n for n in depots if _is_annex(block.sites[n])]
    annex_of: dict[tuple[int, ...], int] = {(n,): i for i, n in enumerate(annexes)}
    units = (replace(renumbered(u, position), annex=annex_of.get(u.homes)) for u in block.units)
    merged = replace(
        block,
        units=tuple(units),
        sites=(_merged([block.sites[n] for n in depots]), *(block.sites[n] for n in others)),
        branches=tuple(_branch(block, branch, depots, position) for branch in block.branches),
    )
    return Pool(merged, depots, annexes)


def _is_annex(site: Site) -> bool:
    return site.site_cost > 0 and not any(site.ports)


def _merged(sites: list[Site]) -> Site:
    """Has the sum of all that the depots offer, at the lowest price, and all their swaps."""
    upgrade_costs = [site.upgrade_cost_per_kw for site in sites if site.upgrade_max_kw]
    annexes = tuple(filter(_is_annex, sites))
    spare_kw = [np.zeros_like(s.spare_kw) if s in annexes else s.spare_kw for s in sites]
    return Site(
        ports=tuple(np.sum([site.ports for site in sites], axis=0).tolist()),
        site_cost=0 if annexes else min(site.site_cost for site in sites),
        upgrade_cost_per_kw=min(upgrade_costs, default=0),
        upgrade_max_kw=sum(site.upgrade_max_kw for site in sites),
        base_kw=np.sum([site.base_kw for site in sites], axis=0),
        spare_kw=np.maximum(spare_kw, 0).sum(axis=0),
        idle_kw=np.sum([site.idle_kw for site in sites], axis=0),
        surplus_pv_kw=np.sum([site.surplus_pv_kw for site in sites], axis=0),
        idle_peak_kw=np.sum([site.idle_peak_kw for site in sites], axis=0),
        swaps=tuple(sorted({minute for site in sites for minute in site.swaps})),
        annexes=annexes,
    )


def _branch(block: Block, branch: Branch, depots: list[int], position: dict[int, int]) -> Branch:
    """A line above only some of the depots forgets them, as if they imported nothing."""
    left_out = [] if set(depots) <= set(branch.nodes) else [n for n in branch.nodes if n in depots]
    return Branch(
        tuple(sorted({position[n] for n in branch.nodes if n not in left_out})),
        branch.spare_kw + sum(block.sites[n].idle_kw for n in left_out),
    )
