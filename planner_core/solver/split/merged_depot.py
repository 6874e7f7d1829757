"""All depots' ports merged into one yard: a relaxation, so its bound holds for the real depots.

Each depot keeps its own meter, with its tariff, limits, works and site cost. The yard's load may
pass through those meters in any shares.
"""

from dataclasses import replace

import numpy as np

from planner_core.model.block import Block, Site
from planner_core.solver.split.parts import renumbered


def merged(block: Block) -> Block:
    """The yard is a new, last node, with a site for each day."""
    days = sorted({unit.homes for unit in block.units if len(unit.homes) > 1})
    yard = len(block.sites)
    position = {n: n for n in range(yard)} | {
        n: yard + d for d, own in enumerate(days) for n in own
    }
    tied: dict[tuple[int, ...], int] = {(n,): n for depots in days for n in depots}
    units = (replace(renumbered(u, position), meter=tied.get(u.homes)) for u in block.units)
    return replace(
        block,
        units=tuple(units),
        sites=(*block.sites, *(_yard(block, depots) for depots in days)),
        owners=block.owners and (*block.owners, *[yard] * len(days)),
        days=block.days and (*block.days, *(block.days[depots[0]] for depots in days)),
    )


def _yard(block: Block, depots: tuple[int, ...]) -> Site:
    sites = [block.sites[n] for n in depots]
    return replace(
        sites[0],
        ports=tuple(np.sum([site.ports for site in sites], axis=0).tolist()),
        site_cost=0 if any(s.needs_opening for s in sites) else min(s.site_cost for s in sites),
        upgrade_max_kw=0,
        base_kw=np.sum([site.sink_kw for site in sites], axis=0),
        export_kw=0,
        steps=(),
        assets=None,
        barred=tuple(c for c in sites[0].barred if all(c in site.barred for site in sites)),
        swaps=tuple(sorted({minute for site in sites for minute in site.swaps})),
        meters=depots,
    )
