"""The study that takes the buses: what they rely on in it, and what it must first be given.

It may have errors, as after a new feeder, so only its sound rows are read.
"""

import math
from dataclasses import dataclass, field, replace

from planner_core.importers.gtfs.options import CONNECT_MINUTES, BusType, GtfsOptions
from planner_core.importers.gtfs.power import PANTOGRAPH_MINUTES, Ports, best_ports
from planner_core.importers.year.memory import recall
from planner_core.study.cells import cell_text
from planner_core.study.draft import Draft, Row
from planner_core.study.fields import SETTINGS
from planner_core.study.problems import StudyError, errors_in, quoted
from planner_core.study.records import parse_table
from planner_core.study.schema import DAY_MINUTES, TABLES, Node, Profile, Settings, Study
from planner_core.study.values import tidy

# The cost and life of a depot charging point follow a model input of eflips-x.
BUS_CHARGER: Row = {
    "charger": "Bus depot 150 kW",
    "kind": "bus",
    "power_kw": 150,
    "ports": 1,
    "cost": 120_000,
    "life_years": 20,
    "bidirectional": False,
}


@dataclass
class Host:
    """A working copy of the study, with a sentence for each change made to it."""

    draft: Draft
    changes: list[str] = field(default_factory=list)
    season_notes: list[str] = field(default_factory=list)
    monthly_energy: list[float] | None = None  # that takes the place of the days' bus energy

    def records(self, table: str) -> list:
        return parse_table(self.draft, table, {}).records

    @property
    def settings(self) -> Settings:
        parsed = parse_table(self.draft, SETTINGS, {})
        if not parsed.records:
            raise StudyError(errors_in(parsed.problems))
        return parsed.records[0]

    @property
    def nodes(self) -> list[Node]:
        return self.records("nodes")

    @property
    def study(self) -> Study:
        """Without the rows that refer to what is not there. It is not checked."""
        tables = {table: self.records(table) for table in TABLES}
        known = {
            "nodes": {None, *(node.node for node in tables["nodes"])},
            "profiles": {profile.profile for profile in tables["profiles"]},
        }
        for table in ("fleet", "stays", "trips"):
            tables[table] = [
                row
                for row in tables[table]
                if row.profile in known["profiles"] and getattr(row, "node", None) in known["nodes"]
            ]
        tables["lines"] = [n for n in tables["lines"] if {n.from_node, n.to_node} <= known["nodes"]]
        # What a kind of day falls back on, if its own rows are not sound.
        if not any(row.time < DAY_MINUTES and not row.day for row in tables["day"]):
            tables["day"].append({"time": 0, "price": 0})
        named = {c for n in tables["nodes"] for c in (n.base_curve, n.price_curve, n.hosting_curve)}
        held = {row.curve for row in tables["curves"] if row.time < DAY_MINUTES and not row.day}
        tables["curves"] += [{"curve": c, "time": 0, "value": 1} for c in named - held - {None}]
        return Study.model_validate({**tables, SETTINGS: self.settings})

    def ports(self, bus: BusType) -> Ports:
        """`prepare` has seen to it that the bus can use some charger."""
        limits = {"max_ac_kw": bus.max_ac_kw, "max_dc_kw": bus.max_dc_kw}
        profile = Profile(profile="bus", kind="bus", battery_kwh=1, efficiency=1)
        ports = best_ports(profile.model_copy(update=limits), self.records("chargers"))
        assert ports
        return ports

    def longest_hold_minutes(self, bus: BusType) -> float:
        """Of a port at a terminus. By period, the plan itself passes ports on."""
        blocks_others = (
            self.settings.plugging == "by_stay" and self.ports(bus).terminus.is_pantograph
        )
        return PANTOGRAPH_MINUTES if blocks_others else math.inf

    @property
    def has_buses(self) -> bool:
        names = {profile.profile for profile in self.records("profiles") if profile.kind == "bus"}
        return any(row.count and row.profile in names for row in self.records("fleet"))

    @property
    def scenario_scale(self) -> float:
        """The most of any scenario, whatever the method: that may be switched after the import."""
        scales = [scenario.demand * scenario.bus_energy for scenario in self.records("scenarios")]
        return max([1.0, *scales]) * self.settings.trip_energy_scale

    @property
    def day_scale(self) -> float:
        """The most of any kind of day, also of those that a later import may cut."""
        months = self.monthly_energy or []
        if self.monthly_energy is None:
            imported = recall(self.draft).buses if self.draft.rows("days") else None
            months = [day.bus_energy for day in self.records("days")]
            months += imported.energy if imported else []
        return max([1.0, *months])

    @property
    def worst_scale(self) -> float:
        return self.scenario_scale * self.day_scale

    def add(self, **tables: list[Row]) -> None:
        longer = {table: [*self.draft.rows(table), *rows] for table, rows in tables.items()}
        self.draft = self.draft.with_tables(**longer)

    def change_node(self, node: str, cells: Row) -> None:
        rows = [r | cells if _id(r, "node") == node else r for r in self.draft.rows("nodes")]
        self.draft = self.draft.with_tables(nodes=rows)

    def ids(self, table: str, column: str) -> set[str]:
        """Of sound and unsound rows alike, without regard to case."""
        return {_id(row, column).casefold() for row in self.draft.rows(table)}


def prepare(draft: Draft, options: GtfsOptions) -> tuple[Host, GtfsOptions]:
    """The study made ready for buses, and the options with all that depends on the study."""
    host = Host(draft)
    _set_day(host, options.step_minutes)
    if not options.keep_buses:
        _remove_buses(host)
    if not any(charger.kind == "bus" for charger in host.records("chargers")):
        host.add(chargers=[BUS_CHARGER])
        host.changes.append(
            f"The study had no bus charger, so {quoted(BUS_CHARGER['charger'])} is added, at an "
            f"assumed {BUS_CHARGER['cost']:,} over {BUS_CHARGER['life_years']} years."
        )
    if not any(c.is_dc for c in host.records("chargers") if c.kind == "bus"):
        options = replace(options, bus=replace(options.bus, max_ac_kw=None))
        host.changes.append("The study's bus chargers are all AC, so the buses get no AC limit.")
    if options.connect_minutes is None:
        options = replace(options, connect_minutes=CONNECT_MINUTES[host.settings.plugging])
    return host, options


def _set_day(host: Host, step_minutes: int | None) -> None:
    before = host.settings
    if step_minutes not in (None, before.step_minutes):
        host.draft = host.draft.with_settings(step_minutes=step_minutes)
        host.changes.append(
            f"The time step changes from {before.step_minutes} to {step_minutes} minutes."
        )
    if not before.repeating_day:
        host.draft = host.draft.with_settings(repeating_day=True)
        host.changes.append(
            "The study's day now repeats, so that buses can run and charge through midnight. "
            "Every vehicle's starting and target charge are then unused."
        )


def _remove_buses(host: Host) -> None:
    names = {profile.profile for profile in host.records("profiles") if profile.kind == "bus"}
    if not names:
        return
    count = sum(row.count for row in host.records("fleet") if row.profile in names)
    # A reference may differ in case from the one profile that it means.
    others = {profile.profile for profile in host.records("profiles")} - names
    folded = {name.casefold() for name in names}

    def stays(row: Row) -> bool:
        return _id(row, "profile") in others or _id(row, "profile").casefold() not in folded

    tables = ("profiles", "fleet", "stays", "trips")
    host.draft = host.draft.with_tables(
        **{table: list(filter(stays, host.draft.rows(table))) for table in tables}
    )
    if count:
        host.changes.append(
            f"The study's earlier buses ({count:,}) are replaced, with their stays and trips. "
            "EVs are kept."
        )


def _id(row: Row, column: str) -> str:
    return tidy(cell_text(row.get(column)))
