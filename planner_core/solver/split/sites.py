"""A study's nodes as the sites of a block, day after day."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from planner_core.model.block import Assets, Peak, Rules, Site, Size, Step, Tariff
from planner_core.study import money
from planner_core.study.schema import Node, Reinforcement, Scenario, Settings, Study
from planner_core.study.timeline import Floats
from planner_core.study.year import Year


def most_count(year: Year) -> float:
    """The count by which the rules' costs are multiplied."""
    return max(map(year.penalty_count, year.days))


def node_steps(study: Study) -> dict[str, list[Reinforcement]]:
    """By node with a limit. A step is known by its place in such a list."""
    limited = {node.node for node in study.nodes if node.hosting_kw is not None}
    steps: dict[str, list[Reinforcement]] = defaultdict(list)
    for work in study.reinforcements:
        if work.node is not None and work.node in limited:
            steps[work.node].append(work)
    return steps


def line_steps(study: Study, row: int) -> list[Reinforcement]:
    return [work for work in study.reinforcements if work.is_for(study.lines[row])]


def sites(year: Year, rules: Rules, scenarios: Sequence[Scenario]) -> tuple[Site, ...]:
    study, settings = year.study, year.study.settings
    ports = np.zeros((len(study.nodes), len(rules.classes)), int)
    offers = {study.chargers[offer.charger].charger: offer for offer in rules.offers}
    for row in study.existing:
        offer = offers[row.charger]
        ports[year.lead.node_index[row.node], offer.port_class] += offer.ports * row.count
    # By day: node by scenario by period.
    over_kw = {
        name: np.stack([day.pv_kw(scenario) - day.base_kw for scenario in scenarios], axis=1)
        for name, day in year.days.items()
    }
    idle_kw = {name: np.maximum(-kw, 0) for name, kw in over_kw.items()}
    idle_peak_kw = np.zeros((len(study.nodes), len(scenarios), len(year.peaks)))
    for s in range(len(scenarios)):
        own_kw = {name: kw[:, s] for name, kw in idle_kw.items()}
        for w, peak in enumerate(year.peaks):
            idle_peak_kw[:, s, w] = peak.of(own_kw)
    works = money.capital_factor(settings, settings.works_life_years)
    steps = node_steps(study)
    catalog = list(enumerate(study.chargers))
    barred = [tuple(c for c, charger in catalog if not node.takes(charger)) for node in study.nodes]
    found = []
    for name, day in year.days.items():
        surplus_kw, shares = np.maximum(over_kw[name], 0), day.hosting_share
        spare_kw = day.hosting_kw[:, None] * shares - day.base_kw
        outlet_kw = np.outer(day.export_kw, day.export_price >= 0)
        sun = np.outer([scenario.pv for scenario in scenarios], day.pv_share)
        for n, (node, tariff) in enumerate(zip(study.nodes, _tariffs(year, name), strict=True)):
            site = Site(
                ports=tuple(ports[n].tolist()),
                site_cost=node.site_cost * works,
                upgrade_cost_per_kw=node.upgrade_cost_per_kw * works,
                upgrade_max_kw=0 if node.hosting_kw is None else node.upgrade_max_kw,
                base_kw=day.base_kw[n],
                spare_kw=spare_kw[n],
                idle_kw=idle_kw[name][n],
                surplus_pv_kw=surplus_kw[n],
                idle_peak_kw=idle_peak_kw[n][:, [peak.charge for peak in tariff.peaks]],
                tariff=tariff,
                hosting_share=shares[n],
                export_kw=node.export_kw,
                outlet_kw=outlet_kw[n],
                steps=tuple(Step(w.add_kw, w.cost * works) for w in steps.get(node.node, ())),
                assets=_assets(settings, node, sun),
                barred=barred[n],
                swaps=day.swaps[n] if day.by_stay else (),
            )
            found.append(site)
    return tuple(found)


def _tariffs(year: Year, name: str) -> list[Tariff]:
    """By node. Nodes on the same terms share one, whose key is then worked out once."""
    day, count, most = year.days[name], year.count(name), most_count(year)
    peaks = [(w, peak) for w, peak in enumerate(year.peaks) if name in peak.when]
    terms = [(node.price_curve, node.demand_charge_per_kw_month) for node in year.study.nodes]
    tariffs = {
        own: Tariff(
            day.node_price[n] * count,
            day.export_price * count,
            tuple(
                Peak(w, peak.when[name], float(peak.cost_per_kw[n]))
                for w, peak in peaks
                if peak.cost_per_kw[n]
            ),
            count / most,
            year.penalty_count(name) / most,
        )
        for own, n in {own: n for n, own in enumerate(terms)}.items()
    }
    return [tariffs[own] for own in terms]


def _assets(settings: Settings, node: Node, sun: Floats) -> Assets | None:
    if not (node.pv_max_kw or node.storage_max_kwh):
        return None
    pv_cost = (settings.pv_cost_per_kw or 0) * money.capital_factor(
        settings, settings.pv_life_years
    )
    factor = money.capital_factor(settings, settings.storage_life_years)
    # More power would overfill it within one period.
    most_kw = node.storage_max_kwh / settings.storage_efficiency * 60 / settings.step_minutes
    return Assets(
        pv_kw=Size(0, node.pv_max_kw, pv_cost + money.pv_upkeep_per_kw(settings)),
        storage_kw=Size(0, most_kw, (settings.storage_cost_per_kw or 0) * factor),
        storage_kwh=Size(0, node.storage_max_kwh, (settings.storage_cost_per_kwh or 0) * factor),
        efficiency=settings.storage_efficiency,
        sun=sun,
    )
