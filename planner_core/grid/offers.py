"""Reinforcing the line or transformer at fault, as a choice beside limiting the charging.

The element gets a limit at what it carries now, and a row of reinforcements.csv that raises that
limit to what it would carry then. The next plan buys the row only if that is the cheaper.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from planner_core.grid import prices
from planner_core.grid.backends import open_backend
from planner_core.grid.cutback import Limit, LoadCutback, round_down
from planner_core.grid.reinforced import own_transformer, upratings
from planner_core.grid.seam import Backend
from planner_core.grid.tighten import cutbacks, filled_rows, tighter_limits, tightest, with_limits
from planner_core.plan.result import Plan
from planner_core.study.draft import Draft
from planner_core.study.schema import MAX_KW, Reinforcement, Study

# New equipment is rated for the failing plan's load and this much more: an assumption.
HEADROOM = 1.15
# For a low voltage the rating is doubled at least, which halves the resistance.
VOLTAGE_FACTOR = 2
# The preferred numbers in which transformers are rated, and here conductors too.
SIZES = (100, 125, 160, 200, 250, 315, 400, 500, 630, 800, 1000)
# Works that add less than this share to a limit are not worth offering.
LEAST_GAIN_SHARE = 0.02


@dataclass(frozen=True)
class Offer:
    row: int  # of the study's lines
    limit: Limit  # which holds without the works
    work: Reinforcement

    def at_cost(self, cost: float) -> "Offer":
        return replace(self, work=self.work.model_copy(update={"cost": cost}))


class Choice(NamedTuple):
    """Limits that mend a plan, and the works that would lift some of them."""

    limits: list[Limit]
    offers: list[Offer]


def remedies(plan: Plan) -> tuple[list[Limit], Choice]:
    """For a plan that fails: tighter limits alone, and limits with works beside them."""
    return tighter_limits(plan), limits_or_works(plan)


def limits_or_works(plan: Plan) -> Choice:
    """Lines in a loop get no offer: the plan knows no limit that their reinforcement would lift."""
    study, bought = plan.study, upratings(plan.study, plan.design.reinforcements)
    found: list[Limit] = []
    shown_in: dict[Limit, LoadCutback] = {}
    loading_percent = np.zeros(len(study.lines))
    with open_backend(study, bought) as backend:
        for cutback in cutbacks(plan, backend, at_fault=True):
            if isinstance(cutback, LoadCutback):
                # One cut may relieve lines in series, but works on one of them would not.
                own = cutback.overload_limits()
                fullest = np.fmax.reduce(cutback.flow.loading_percent, axis=1)
                loading_percent = np.fmax(loading_percent, fullest)
                shown_in |= dict.fromkeys(own + cutback.limits(), cutback)
            else:
                found += cutback.limits()
    limits, sized = tightest([*found, *shown_in]), {}
    for limit in limits:
        if (row := _row_at_fault(study, limit)) is not None:
            factor = HEADROOM * loading_percent[row] / 100
            factor = max(factor, 1 if limit.breach.kind == "overload" else VOLTAGE_FACTOR)
            factor *= bought[row].rating if row in bought else 1
            sized[row] = Offer(row, limit, _work(study, row, limit, factor))
    if not sized:
        return Choice(limits, [])
    with open_backend(
        study, bought | upratings(study, (o.work for o in sized.values()))
    ) as backend:
        offers = [_with_gain(offer, shown_in[offer.limit], backend) for offer in sized.values()]
    taken = {(work.reinforcement, work.place) for work in study.reinforcements}
    return Choice(
        limits, [o for o in offers if o and (o.work.reinforcement, o.work.place) not in taken]
    )


def with_offers(
    draft: Draft, study: Study, limits: Sequence[Limit], offers: Sequence[Offer]
) -> Draft:
    """`study` is the checked draft."""
    rows = [offer.work.model_dump(by_alias=True, exclude_none=True) for offer in offers]
    works = [*filled_rows(draft, "reinforcements"), *rows]
    return with_limits(draft, study, limits).with_tables(reinforcements=works)


def _row_at_fault(study: Study, limit: Limit) -> int | None:
    if limit.table == "lines":
        return limit.index
    if limit.table == "nodes" and limit.breach.kind == "overload":
        row = own_transformer(study, study.nodes[limit.index].node)
        return row if row == limit.breach.index else None
    return None


def _work(study: Study, row: int, limit: Limit, factor: float) -> Reinforcement:
    """With an `add_kw` that is still to be found."""
    line = study.lines[row]
    cells: dict[str, str | float] = {"from": line.from_node, "to": line.to_node}
    if limit.table == "nodes":
        cells = {"node": study.nodes[limit.index].node}
    if line.rating_kva:
        size = _next_size(line.rating_kva * factor)
        name, cost = f"{size:,.10g} kVA transformer", prices.transformer_cost(size)
        cells["rating_kva"] = size
    elif line.rating_a:
        size = _next_size(line.rating_a * factor)
        name, cost = f"{size:,.10g} A conductor", prices.line_cost(study, line)
        cells["rating_a"] = size
    else:
        name, cost = "thicker conductor", prices.line_cost(study, line)
        cells["r_ohm"] = (line.r_ohm or 0) / VOLTAGE_FACTOR
    return Reinforcement.model_validate({"reinforcement": name, "add_kw": 1, "cost": cost, **cells})


def _next_size(least: float) -> float:
    scale = 10.0 ** (math.floor(math.log10(least)) - 2)
    return round(scale * next((size for size in SIZES if scale * size >= least), SIZES[-1]), 3)


def _with_gain(offer: Offer, before: LoadCutback, reinforced: Backend) -> Offer | None:
    """By power flow: how much more fits, at the time at which the limit was set."""
    limit, breach = offer.limit, offer.limit.breach
    after = LoadCutback(before.plan, reinforced, before.day)
    after.harm()
    nodes, t = after.behind[offer.row], breach.period
    added_kw = np.maximum(after.added[nodes, t].real, 0).sum()
    most = 4 * (1 + after.timeline.base_kw[nodes, t].sum() / max(added_kw, 1e-6))
    weakest = int(nodes[np.nan_to_num(after.flow.voltage_pu[nodes, t], nan=np.inf).argmin()])
    watched = [breach]
    if after.idle.loading_percent[offer.row, t] < 100:
        watched.append(replace(breach, kind="overload", index=offer.row))
    if after.idle.voltage_pu[weakest, t] > after.study.settings.voltage_min_pu:
        watched.append(replace(breach, kind="low_voltage", index=weakest))
    share = min(after.share_that_fits(each, nodes, most) for each in watched)
    if limit.table == "nodes":
        fits_kw = after.node_load_that_fits_kw(t, limit.index, share)
    else:
        fits_kw = float(after.imports_kw(t, nodes, share).sum())
    add_kw = min(round_down(fits_kw - limit.new_kw), MAX_KW)
    if not share or add_kw <= LEAST_GAIN_SHARE * limit.new_kw:
        return None
    return replace(offer, work=offer.work.model_copy(update={"add_kw": add_kw}))
