"""A block with some or all of a design in place."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from planner_core.model.block import SIZES, Block, Branch, Site, Size, Unit
from planner_core.solver.solution import Choice, Solution, Work


def housed(block: Block, homes: Sequence[int]) -> Block:
    """With every bus at the given depot."""
    units = (Unit(u.battery, u.visits, (n,)) for u, n in zip(block.units, homes, strict=True))
    return replace(block, units=tuple(units))


def equipped(block: Block, choice: Choice) -> Block:
    """With a design's chargers and depots, and with its works still to choose."""
    ports = [list(site.ports) for site in block.sites]
    offers = {offer.charger: offer for offer in block.rules.offers}
    for n, charger, count in choice.builds:
        ports[n][offers[charger].port_class] += offers[charger].ports * count
    sites = (replace(s, ports=tuple(ports[block.owner(n)])) for n, s in enumerate(block.sites))
    rules = replace(block.rules, offers=())
    return replace(housed(block, choice.homes), rules=rules, sites=tuple(sites))


def with_chargers(block: Block, choice: Choice, found: Solution) -> Solution:
    """A solution of the block `equipped` with a choice, as one of the block itself."""
    whole = Choice.priced(block, choice.builds, found.choice.works, choice.homes)
    return Solution(whole, found.days)


def built(block: Block, choice: Choice) -> Block:
    """With a whole design, and nothing more to buy."""
    block = reinforced(equipped(block, choice), choice.works)
    bought: dict[int, dict[str, float]] = defaultdict(dict)
    for what, place, amount in choice.works:
        if what != "line_step":
            bought[place][what] = amount
    sites = (
        _built_site(site, bought[block.owner(n)]) if site.may_buy else site
        for n, site in enumerate(block.sites)
    )
    return replace(block, sites=tuple(sites))


def _built_site(site: Site, bought: dict[str, float]) -> Site:
    raised_kw = bought.get("upgrade_kw", 0.0)
    if "step" in bought:
        raised_kw += site.steps[int(bought["step"])].add_kw
    if (assets := site.assets) is not None:
        pv, power, energy = (
            Size(getattr(assets, what).given + bought.get(what, 0.0), 0, 0) for what in SIZES
        )
        assets = replace(assets, pv_kw=pv, storage_kw=power, storage_kwh=energy)
        assets = assets if pv.given or energy.given else None
    spare_kw = site.spare_kw + raised_kw * site.hosting_share
    return replace(site, spare_kw=spare_kw, upgrade_max_kw=0, steps=(), assets=assets)


def reinforced(block: Block, works: Iterable[Work]) -> Block:
    """With the lines' steps that are among the works, and no others to buy."""
    steps = {place: int(amount) for what, place, amount in works if what == "line_step"}
    branches = (
        Branch(b.nodes, b.spare_kw + (b.steps[steps[b.line]][0] if b.line in steps else 0))
        for b in block.branches
    )
    return replace(block, branches=tuple(branches))
