"""What to build and where, with like sites in one row."""

from collections import defaultdict
from typing import NamedTuple

from planner_core.formats import MISSING, count, kw, listed, number, place, with_role
from planner_core.plan import facts
from planner_core.report import costs, works
from planner_core.report.board.paging import Chapter
from planner_core.report.board.words import ROLES, Brief, where
from planner_core.report.cable_moves import moves_sentence
from planner_core.report.headlines import status_sentence
from planner_core.report.naming import NOUNS, capital
from planner_core.report.section import Table

MOST_ITEMS, MOST_PLACES = 12, 10


class Place(NamedTuple):
    name: str
    connected_kw: float
    peak_kw: float
    investment: float


def chapter(brief: Brief) -> Chapter:
    plan = brief.plan
    title = "What to build" if plan.hard_feasible else "What the plan builds, as it stands"
    places = places_table(brief)
    return Chapter(
        title,
        [
            costs.bill_of_materials(plan, MOST_ITEMS),
            places if len(brief.sites) > 1 or len(places.rows) > 1 else "",
            f"{moves_sentence(plan)} {status_sentence(plan)}".strip(),
        ],
    )


def build_sentence(brief: Brief) -> str:
    plan, kinds = brief.plan, {c.charger: c.kind for c in brief.study.chargers}
    parts = []
    for kind, (noun, _) in NOUNS.items():
        sites = [site for site in brief.sites if any(kinds[name] == kind for name in site.new)]
        if n := sum(k for site in sites for name, k in site.new.items() if kinds[name] == kind):
            parts.append(f"{count(n, f'{noun} charger')} at {where(sites)}")
    build = "Build" if plan.hard_feasible else "It builds"
    told = [f"{build} {', and '.join(parts) or 'no new chargers'}."] * bool(parts or brief.shares)
    if standing := sum(site.existing.total() for site in brief.sites):
        told.append(f"Keep the {count(standing, 'charger').removeprefix('1 ')} already built.")
    if upgrades := facts.upgrades_kw(plan):
        raised = [f"{kw(added_kw)} at {place(node)}" for node, added_kw in upgrades.items()]
        told.append(f"Raise the connection by {listed(raised, 2)}.")
    return " ".join([*told, *works.works_sentences(plan, 2)])


def places_table(brief: Brief) -> Table:
    """Depots first, and then the dearest."""
    sites, roles = {site.node.node: site for site in brief.sites}, facts.roles(brief.study)
    alike: dict[tuple[str, str], list[Place]] = defaultdict(list)
    for name, (equipment, investment) in costs.by_place(brief.plan).items():
        site = sites.get(name)
        sizes_kw = (site.connected_kw, site.peak_kw) if site else (0.0, 0.0)
        alike[roles.get(name, "line"), equipment].append(Place(name, *sizes_kw, investment))

    def row(label: str, equipment: str, group: list[Place]) -> list[str]:
        connected_kw, peak_kw = sum(p.connected_kw for p in group), max(p.peak_kw for p in group)
        peak = "up to " * (len(group) > 1) + number(peak_kw) if connected_kw else MISSING
        cost = brief.money(sum(p.investment for p in group))
        return [label, equipment, number(connected_kw) if connected_kw else MISSING, peak, cost]

    groups = sorted(
        alike.items(), key=lambda g: (g[0][0] != "depot", -sum(p.investment for p in g[1]))
    )
    shown = len(groups) if len(groups) <= MOST_PLACES else MOST_PLACES - 1
    rows = [row(_label(role, group), what, group) for (role, what), group in groups[:shown]]
    if others := [each for _, group in groups[shown:] for each in group]:
        rows.append(row(count(len(others), "other place"), "Various", others))
    connected_kw = number(sum(site.connected_kw for site in brief.sites))
    return Table(
        "What goes where",
        ["Where", "Equipment at each", "Connected (kW)", "Site's peak (kW)", "Investment"],
        rows,
        "Connected is all of a row's chargers at full power. A site's peak includes its other "
        f"load, and is a mean over {brief.settings.step_minutes} minutes. The workbook has a row "
        "for every site.",
        text_columns=2,
        total=["In all", "", connected_kw, "", brief.money(brief.plan.investment)],
    )


def _label(role: str, group: list[Place]) -> str:
    if len(group) > 2:
        return count(len(group), role, ROLES.get(role, ""))
    return capital(listed([with_role(role, each.name) for each in group]))
