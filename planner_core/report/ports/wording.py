"""A site's ports, sessions and cable moves in words. All text is plain."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from planner_core.formats import count, kwh, listed, node_name, number
from planner_core.plan.charge_curve import soc_curve
from planner_core.plan.lanes import Hold, Move, Port
from planner_core.plan.parking import NEVER, Flow, Parked, unbroken_runs
from planner_core.plan.port_days import PortDays, at_night
from planner_core.report.cable_moves import HANDOVERS, hands_over
from planner_core.report.equipment import is_cabinet, rating
from planner_core.study.clock import clock_text
from planner_core.study.schema import DAY_MINUTES, Trip

# More steps than this in one run of charging are given as a range.
MOST_STEPS = 3


class SiteWords:
    def __init__(self, days: PortDays, node: int) -> None:
        plan, site = days.plan, days.at(node)
        self.plan, self.day, self.site = plan, days.day, site
        self.name = plan.study.nodes[site.node].node
        self.title = f"Node {self.name}" if self.name.isdecimal() else node_name(self.name)
        # Numbered through the site, so that a port's name needs no type to be its own.
        numbers: dict[tuple[int, int], int] = {}
        seen: Counter[bool] = Counter()
        for port in site.ports:
            if port.outlet == 1:
                cabinet = is_cabinet(plan.study.chargers[port.charger])
                seen[cabinet] += 1
                numbers[port.charger, port.unit] = seen[cabinet]
        self.ports = [self._port_name(p, numbers[p.charger, p.unit]) for p in site.ports]
        self.hands_over = hands_over(plan, {node: [site.clock(m.minute) for m in site.moves]})
        self._trips: dict[str, list[Trip]] = defaultdict(list)
        for trip in plan.study.trips:
            self._trips[trip.profile].append(trip)

    def port(self, hold: Hold) -> str:
        """With its type where "Charger" alone would not tell a pantograph from a post."""
        kind = self.plan.study.chargers[self.site.ports[hold.lane].charger]
        return self.ports[hold.lane] + f" ({kind.charger})" * (not is_cabinet(kind))

    def leaves_for(self, stay: Parked, until: int) -> str:
        """The name of the trip that follows the stay, with its time unless that is `until`."""
        if stay.depart == NEVER:
            return ""
        timeline, depart = self.plan.timeline, self.site.clock(stay.depart)
        profile = timeline.vehicles[stay.vehicle].profile.profile

        def wait(minute: int) -> int:
            return (minute - depart) % DAY_MINUTES

        trip = min(self._trips[profile], key=lambda trip: wait(trip.start), default=None)
        parks_again = min(wait(visit.start) for visit in timeline.visits[profile])
        if not trip or not trip.segment or wait(trip.start) >= parks_again:
            return ""
        at_once = trip.start == self.site.clock(until)
        return trip.segment + f" (at {clock_text(trip.start)})" * (not at_once)

    def vehicle(self, hold: Hold) -> str:
        return self.plan.timeline.vehicles[hold.parked.vehicle].name

    def time(self, minute: int) -> str:
        at_the_end = minute == DAY_MINUTES and not self.site.begins
        return clock_text(minute if at_the_end else self.site.clock(minute))

    def span(self, start: int, end: int) -> str:
        whole_day = end - start >= DAY_MINUTES
        return "all day" if whole_day else f"{self.time(start)}–{self.time(end)}"

    def power(self, flows: Sequence[Flow]) -> str:
        """Such as `23:00–01:30 at 50 kW; 17:00–18:00 gives 11 kW`."""
        parts = []
        for start, end, run in unbroken_runs(tuple(flows)):
            verb = "at" if run[0].kw > 0 else "gives"
            steps = steady(run)
            if len(steps) > MOST_STEPS:
                low, *_, high = sorted(abs(step.kw) for step in steps)
                parts.append(f"{self.span(start, end)} {verb} {number(low)} to {number(high)} kW")
            else:
                parts += [f"{self.span(a, b)} {verb} {number(abs(kw))} kW" for a, b, kw in steps]
        return "; ".join(parts) or "Idle"

    def charge(self, hold: Hold) -> str:
        """The battery on plugging in and on unplugging, such as `24% to 95%`."""
        hours, soc = soc_curve(self.plan, self.day, hold.parked.vehicle)
        start, end = self.site.clock(hold.start), self.site.clock(hold.end) or DAY_MINUTES
        return "{:z.0%} to {:z.0%}".format(*np.interp([start / 60, end / 60], hours, soc))

    def move(self, move: Move) -> str:
        if move.off and move.on:
            return f"Move the cable from {self.vehicle(move.off)} to {self.vehicle(move.on)}"
        if move.on:
            return f"Connect {self.vehicle(move.on)}, which is already parked"
        return f"Disconnect {self.vehicle(move.off)}, which stays parked" if move.off else ""

    def summary(self) -> str:
        site = self.site
        vehicles = len({hold.parked.vehicle for hold in site.holds})
        energy = kwh(sum(energy_kwh(hold) for hold in site.holds))
        ports = count(len(site.ports), "port")
        text = f"{count(vehicles, 'vehicle')} on {ports}, {energy} in all."
        if not vehicles:
            return f"Nobody uses the {ports.removeprefix('1 ')} here."
        if not site.moves:
            return f"{text} No cable is moved while a vehicle is parked."
        nightly = sum(at_night(site.clock(move.minute)) for move in site.moves)
        text += f" {count(len(site.moves), 'cable move')}, {nightly or 'none'} at night."
        return f"{text} {HANDOVERS}" if self.hands_over else text

    def shortfalls(self) -> str:
        """Empty unless a vehicle that parks here falls short."""
        fleet = self.plan.timeline.vehicles
        stays = *(hold.parked for hold in self.site.holds), *self.site.unplugged
        here = {fleet[stay.vehicle].name for stay in stays}
        short = [
            f"{v.name} by {kwh(v.physical_kwh)}"
            for v in self.day.violations
            if v.kind == "vehicle" and v.name in here
        ]
        return f"Falling short on this day: {listed(short, 8)}." if short else ""

    def equipment(self, charger: int) -> str:
        kind = self.plan.study.chargers[charger]
        units = max(port.unit for port in self.site.ports if port.charger == charger)
        return f"{units:,} × {kind.charger}: {'each ' * (units > 1)}{rating(kind)}"

    def lane_note(self) -> str:
        """Empty unless a hold runs off the end of the day on one lane, and on again on another."""
        changes = [
            f"{self.vehicle(last)} (from {self.ports[last.lane]} to {self.ports[first.lane]})"
            for last, first in self.site.changing_lanes
        ]
        if not changes:
            return ""
        return (
            f"At {self.time(0)}, where the day starts again, the chart changes the row of "
            f"{listed(changes, 6)}. No cable moves then: on the next day, those ports take over "
            "each other's rows."
        )

    def _port_name(self, port: Port, unit: int) -> str:
        kind = self.plan.study.chargers[port.charger]
        if is_cabinet(kind):
            return f"Cabinet {unit}, dispenser {port.outlet}"
        return f"Charger {unit}" + f", port {port.outlet}" * (kind.ports > 1)


def energy_kwh(hold: Hold) -> float:
    return sum(kw * (end - start) for start, end, kw in hold.flows) / 60


def steady(flows: Sequence[Flow]) -> list[Flow]:
    """With those that touch and read the same made one."""
    steps: list[Flow] = []
    for flow in flows:
        if steps and steps[-1].end == flow.start and number(steps[-1].kw) == number(flow.kw):
            flow = flow._replace(start=steps.pop().start)
        steps.append(flow)
    return steps
