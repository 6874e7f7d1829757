"""What the report calls vehicles and sites, and where it finds their figures."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from planner_core.formats import count, listed, money, with_role
from planner_core.plan import facts
from planner_core.plan.by_kind import KINDS, Share, by_kind
from planner_core.plan.connections import Connection, connections
from planner_core.plan.result import Plan
from planner_core.report.naming import NOUNS
from planner_core.study.schema import Kind

ROLES = {"depot": "depots", "terminus": "termini", "site": "sites"}


class Brief:
    """A plan, with what several parts of its report need worked out once."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.study, self.settings = plan, plan.study, plan.study.settings

    @cached_property
    def shares(self) -> dict[Kind, Share]:
        return by_kind(self.plan)

    @cached_property
    def sites(self) -> list[Connection]:
        return connections(self.plan)

    @cached_property
    def depots(self) -> list[Connection]:
        """The largest first. A study's only site counts as one."""
        depots = [site for site in self.sites if site.role == "depot"]
        return sorted(depots, key=lambda site: -site.peak_kw) or self.sites * (len(self.sites) == 1)

    @cached_property
    def fleet(self) -> str:
        """`43 buses and 200 cars`; empty if there is none."""
        kind = {profile.profile: profile.kind for profile in self.study.profiles}
        vehicles: Counter[str] = Counter()
        for row in self.study.fleet:
            vehicles[kind[row.profile]] += row.count
        return listed([count(vehicles[k], *NOUNS[k]) for k in KINDS if vehicles[k]])

    @property
    def annual(self) -> bool:
        return self.settings.cost_basis == "annual"

    @property
    def only_site(self) -> str | None:
        return facts.only_site(self.plan)

    def money(self, value: float | None) -> str:
        return money(value, self.settings.currency)

    def per_km(self, cost: float, km: float) -> str:
        return self.money(None) if km < 1e-6 else self.rate(cost / km)

    def rate(self, rate: float) -> str:
        """With its cents, and for less than a tenth a further digit."""
        if abs(rate) >= 100:
            return self.money(rate)
        unit = self.money(-1 if rate <= -0.0005 else 1).removesuffix("1")
        digits = f"{abs(rate):.3f}".removesuffix("0") if abs(rate) < 0.1 else f"{abs(rate):.2f}"
        return unit + digits


def site_name(site: Connection) -> str:
    return with_role(site.role, site.node.node)


def where(sites: Sequence[Connection], most_named: int = 2) -> str:
    """Their names, or else `2 depots and 40 sites`."""
    if len(sites) <= most_named:
        return listed([site_name(site) for site in sites], most_named)
    roles = Counter(site.role for site in sites)
    return listed([count(n, role, ROLES.get(role, "")) for role, n in roles.items()])
