"""All depots' ports merged into one yard: a relaxation, so its bound holds for the real depots.

Each depot keeps its own meter, with its limits, PV, upgrade and site cost. The yard's load may pass
through those meters in any shares.
"""

from dataclasses import replace

import numpy as np

from planner_core.model.block import Block, Site
from planner_core.solver.split.parts import renumbered


def merged(block: Block) -> Block:
    """The yard is a new, last node."""
    depots = sorted({n for unit in block.units if len(unit.homes) > 1 for n in unit.homes})
    position = {n: len(block.sites) if n in depots else n for n in range(len(block.sites))}
    tied: dict[tuple[int, ...], int] = {(n,): n for n in depots}
    units = (replace(renumbered(u, position), meter=tied.get(u.homes)) for u in block.units)
    return replace(block, units=tuple(units), sites=(*block.sites, _yard(block, depots)))


def _yard(block: Block, depots: list[int]) -> Site:
    sites = [block.sites[n] for n in depots]
    return replace(
        sites[0],
        ports=tuple(np.sum([site.ports for site in sites], axis=0).tolist()),
        site_cost=0 if any(s.needs_opening for s in sites) else min(s.site_cost for s in sites),
        upgrade_max_kw=0,
        base_kw=np.sum([site.base_kw for site in sites], axis=0),
        swaps=tuple(sorted({minute for site in sites for minute in site.swaps})),
        meters=tuple(depots),
    )
