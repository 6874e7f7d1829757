"""The PV, storage and reinforcements that a plan buys, in words."""

from collections import defaultdict

from planner_core.formats import kw, kwh, line_name, listed, place
from planner_core.plan.result import Plan
from planner_core.plan.works import Work, works


def where(work: Work) -> str:
    """A node's id, or a line's name."""
    return work.node or " – ".join(work.line or ())


def described(work: Work) -> str:
    """`129 kW of PV`, `15 kWh of storage (8.4 kW)` or `1,000 kVA (+500 kW)`."""
    if work.kind == "pv":
        return f"{kw(work.kw)} of PV"
    if work.kind == "storage":
        return f"{kwh(work.kwh or 0)} of storage ({kw(work.kw)})"
    return f"{work.what} (+{kw(work.kw)})"


def by_place(plan: Plan) -> dict[str, list[Work]]:
    """By `where`."""
    found = defaultdict(list)
    for work in works(plan.study, plan.design):
        found[where(work)].append(work)
    return dict(found)


def pv_or_storage(plan: Plan) -> str:
    """`PV`, `storage` or `PV and storage`, as the plan buys them."""
    return listed(["PV"] * bool(plan.design.pv_kw) + ["storage"] * bool(plan.design.storage_kwh))


def works_sentences(plan: Plan, most_named: int = 3) -> list[str]:
    """Also says so when the plan had room for PV or storage, and left it empty."""
    bought, nodes = works(plan.study, plan.design), plan.study.nodes
    added = [
        _summed(own, most_named)
        for kind in ("pv", "storage")
        if (own := [work for work in bought if work.kind == kind])
    ]
    parts = [f"Add {', and '.join(added)}."] if added else []
    steps = [
        f"{place(w.node) if w.node else f'line {line_name(where(w))}'} with {described(w)}"
        for w in bought
        if w.kind == "reinforcement"
    ]
    parts += [f"Reinforce {listed(steps, most_named)}."] if steps else []
    unused = ["PV"] * (any(node.pv_max_kw for node in nodes) and not plan.design.pv_kw)
    unused += ["storage"] * (any(n.storage_max_kwh for n in nodes) and not plan.design.storage_kwh)
    return parts + [f"The plan buys no {' or '.join(unused)}."] * bool(unused)


def node_sentence(plan: Plan, node: str) -> str:
    """Empty for a node that gets nothing, and has no room."""
    here = [described(work) for work in by_place(plan).get(node, [])]
    if added_kw := plan.design.upgrades_kw.get(node):
        here.append(f"an upgrade of {kw(added_kw)}")
    if here:
        return f"New here: {listed(here)}."
    row = plan.study.nodes[plan.timeline.node_index[node]]
    return "The plan uses none of the room here." if row.pv_max_kw or row.storage_max_kwh else ""


def _summed(own: list[Work], most_named: int) -> str:
    total = own[0]._replace(kw=sum(w.kw for w in own), kwh=sum(w.kwh or 0 for w in own))
    largest_first = sorted(own, key=lambda work: -(work.kwh or work.kw))
    return f"{described(total)} at {listed([place(where(w)) for w in largest_first], most_named)}"
