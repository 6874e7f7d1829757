"""What all scenarios and days share: chargers, site costs and each bus's depot, and `works.py`.

one_depot     Σ_n home[v,n] = 1
count_ports   ports[n,k] = existing + Σ_c ports_c · build[n,c]
bus_ports     total = Σ_n,k ports[n,k] for buses; one branch on it settles all depots together
site_opened   build[n,c] ≤ most needed · opened[n]
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import chain

from planner_core.model.block import Block, Site
from planner_core.model.program import AT_MOST, EQUAL, Program, Terms, each
from planner_core.model.works import WorksColumns, add_works
from planner_core.study.schema import Kind


@dataclass
class KindColumns:
    ports: list[int] = field(default_factory=list)
    builds: list[int] = field(default_factory=list)


@dataclass
class DesignColumns(WorksColumns):
    """Twins have the same columns, but only the first of them is in `build`."""

    by_kind: dict[Kind, KindColumns] = field(default_factory=lambda: defaultdict(KindColumns))
    home: dict[tuple[int, int], int] = field(default_factory=dict)  # by unit and node
    build: dict[tuple[int, int], int] = field(default_factory=dict)  # by node and charger
    ports: dict[tuple[int, int], int] = field(default_factory=dict)  # by node and class
    # By node and class, where cabinets are told apart: whether each is built; None if it stands.
    cabinets: dict[tuple[int, int], list[int | None]] = field(default_factory=dict)
    totals: list[int] = field(default_factory=list)

    @property
    def whole_numbers(self) -> list[list[int]]:
        """The integer columns, in the order in which they are best settled."""
        buses, evs = self.by_kind["bus"], self.by_kind["ev"]
        tiers = [
            [*self.opened.values(), *self.line_steps.values(), *self.steps.values()],
            self.totals,
            *(buses.ports, buses.builds, evs.ports, evs.builds),
            list(self.home.values()),
            self.reached,
            [built for built in chain(*self.cabinets.values()) if built is not None],
        ]
        return [list(dict.fromkeys(tier)) for tier in tiers]

    def dearest_first(self, totals: bool) -> list[list[int]]:
        """The same for a catalog of unlike chargers, where the largest lumps matter most."""
        price = dict(self.cost)
        builds = sorted(self.build.values(), key=lambda column: -price[column])
        opened, *_, homes, reached, cabinets = self.whole_numbers
        first = [opened, self.totals if totals else []]
        return [*first, *([column] for column in builds), homes, reached, cabinets]


def add_design(program: Program, block: Block) -> DesignColumns:
    design = DesignColumns()
    for v, unit in enumerate(block.units):
        if len(unit.homes) > 1 and (first := block.first(v)) != v:
            design.home |= {(v, n): design.home[first, block.owner(n)] for n in unit.homes}
        elif len(unit.homes) > 1:
            for n in unit.homes:
                design.home[v, n] = program.variable("home", 0, 1, integer=True)
            program.row("one_depot", each(design.home[v, n] for n in unit.homes), EQUAL, 1)
    visitors = Counter((n, unit.battery.kind) for unit in block.units for n in unit.nodes)
    most: dict[tuple[int, Kind], int] = defaultdict(int)  # on any day
    for (n, kind), count in visitors.items():
        most[block.owner(n), kind] = max(most[block.owner(n), kind], count)
    for (n, kind), count in most.items():
        _add_chargers(program, block, design, n, kind, count)
    if len(ports := design.by_kind["bus"].ports) > 1:
        design.totals.append(total := program.variable("total", integer=True))
        program.row("bus_ports", [*each(ports), (total, -1)], EQUAL)
    for n in (n for site in block.sites for n in site.meters):
        if block.sites[n].needs_opening:
            _opened(program, design, block.owner(n), block.sites[n])
    add_works(program, block, design)
    for (n, k), column in list(design.ports.items()):
        design.ports |= {(twin, k): column for twin in block.twins(n)}
    for n, column in list(design.opened.items()):
        design.opened |= dict.fromkeys(block.twins(n), column)
    return design


def _add_chargers(
    program: Program, block: Block, design: DesignColumns, n: int, kind: Kind, vehicles: int
) -> None:
    site = block.sites[n]
    for k, port_class in enumerate(block.rules.classes):
        offers = [offer for offer in block.offers_at(n) if offer.port_class == k]
        if port_class.kind != kind or not offers:
            continue
        design.ports[n, k] = ports = program.variable("ports", site.ports[k], integer=True)
        design.by_kind[kind].ports.append(ports)
        counted: Terms = [(ports, 1)]
        for offer in offers:
            most = vehicles if port_class.cabinet else math.ceil(vehicles / offer.ports)
            design.build[n, offer.charger] = build = program.variable("build", 0, most, True)
            design.by_kind[kind].builds.append(build)
            design.cost.append((build, offer.cost))
            counted.append((build, -offer.ports))
            if site.site_cost > 0:
                opened = _opened(program, design, n, site)
                program.row("site_opened", [(build, 1), (opened, -most)], AT_MOST)
        program.row("count_ports", counted, EQUAL, site.ports[k])


def _opened(program: Program, design: DesignColumns, n: int, site: Site) -> int:
    if n not in design.opened:
        design.opened[n] = program.variable("opened", 0, 1, integer=True)
        design.cost.append((design.opened[n], site.site_cost))
    return design.opened[n]
