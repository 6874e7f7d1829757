"""What each site asks of its connection: the figures of a request for service."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from planner_core.plan import facts
from planner_core.plan.accounts import fleet_kw
from planner_core.plan.result import Outcome, Plan
from planner_core.plan.surges import minute_loads_kw
from planner_core.plan.works import hosting_limit_kw
from planner_core.study.schema import Charger, Node


@dataclass(frozen=True)
class Connection:
    """Peaks are the highest of any day and scenario, and means over a period unless they say so."""

    node: Node
    role: str
    new: Counter[str]  # chargers, by type
    existing: Counter[str]
    ports: int
    connected_kw: float  # with every charger at its full power
    managed_kw: float  # of charging alone
    peak_kw: float  # of the whole site, before PV
    minute_peak_kw: float
    import_kw: float  # after PV
    export_kw: float
    limit_kw: float | None  # with the plan's works; None if the study gives no limit
    peak_day: Outcome
    peak_period: int
    buses: int  # that are kept here
    charged_kwh: float  # in the ordinary scenario, on the study's cost basis

    @property
    def added_kw(self) -> float:
        """What the plan's works add to the limit."""
        return (self.limit_kw or 0) - (self.node.hosting_kw or 0)


def connected_kw(charger: Charger) -> float:
    return min(charger.ports * charger.port_kw, charger.total_kw or np.inf)


def connections(plan: Plan) -> list[Connection]:
    """Of every node with a charger: depots first, and then by connected load."""
    study, days = plan.study, facts.every_day(plan)
    new, existing = facts.new_chargers(plan), facts.existing_chargers(study)
    catalog, roles = {c.charger: c for c in study.chargers}, facts.roles(study)
    limit_kw = hosting_limit_kw(plan.timeline, plan.design)
    buses, ordinary = Counter(plan.design.depots.values()), facts.expected_day(plan).scenario
    managed_kw, minute_kw, charged_kwh = np.zeros((3, len(study.nodes)))
    for day in days:
        timeline = facts.timeline_of(plan, day)
        charging_kw = fleet_kw(timeline, day.sessions, np.maximum(day.sessions.flow_kw, 0))
        managed_kw = np.maximum(managed_kw, charging_kw.max(axis=1))
        for n, load_kw in minute_loads_kw(timeline, day).items():
            minute_kw[n] = max(minute_kw[n], load_kw.max())
        if day.scenario == ordinary:
            charged_kwh += charging_kw.sum(axis=1) * timeline.step_h * plan.year.count(day.day)
    peaks_kw = np.array([day.sites.load_kw.max(axis=1) for day in days])
    import_kw = np.max([day.sites.grid_kw.max(axis=1) for day in days], axis=0)
    export_kw = np.max([day.sites.export_kw.max(axis=1) for day in days], axis=0)
    found = []
    for n, node in enumerate(study.nodes):
        built, standing = new.get(node.node, Counter()), existing.get(node.node, Counter())
        if not (chargers := built + standing):
            continue
        peak_day = days[int(peaks_kw[:, n].round(6).argmax())]
        found.append(
            Connection(
                node=node,
                role=roles[node.node],
                new=built,
                existing=standing,
                ports=sum(catalog[name].ports * k for name, k in chargers.items()),
                connected_kw=sum(connected_kw(catalog[name]) * k for name, k in chargers.items()),
                managed_kw=float(managed_kw[n]),
                peak_kw=float(peaks_kw[:, n].max()),
                minute_peak_kw=float(max(minute_kw[n], peaks_kw[:, n].max())),
                import_kw=float(import_kw[n]),
                export_kw=float(export_kw[n]),
                limit_kw=None if node.hosting_kw is None else float(limit_kw[n]),
                peak_day=peak_day,
                peak_period=int(peak_day.sites.load_kw[n].round(6).argmax()),
                buses=buses[node.node],
                charged_kwh=float(charged_kwh[n]),
            )
        )
    return sorted(found, key=lambda site: (site.role != "depot", -site.connected_kw))
