"""One import into a year: cut the days anew, write every layer, and join equal days."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, zip_longest

from planner_core.importers.year import layers, shapes
from planner_core.importers.year.charges import Use, seasons
from planner_core.importers.year.kinds import (
    HARDEST,
    HIGHEST,
    Kind,
    Service,
    cut,
    day_name,
    season_names,
)
from planner_core.importers.year.memory import Memory, recall, remember
from planner_core.importers.year.tables import (
    DATED_TABLES,
    Day,
    fingerprint,
    read_days,
    read_kinds,
    text_of,
    write_days,
)
from planner_core.study.days import ALL_MONTHS
from planner_core.study.draft import Draft, Row
from planner_core.study.records import parse_table

ServiceRows = Mapping[Service, Mapping[str, Sequence[Row]]]

DAYS = "days"  # the fingerprint of days.csv


@dataclass(frozen=True)
class Filled:
    draft: Draft
    days: list[Day]
    memory: Memory
    uses: dict[str, Use]  # by tariff
    own_days: bool  # the user's, and so kept
    recut: bool  # there were kinds of day before, and they are others now
    edited: list[str]  # the layers that are kept as the user left them


def is_southern(draft: Draft, memory: Memory) -> bool:
    known = [part.southern for part in (memory.sun, memory.buses) if part]
    known += [n.lat < 0 for n in parse_table(draft, "nodes", {}).records if n.lat is not None][:1]
    return next((southern for southern in known if southern is not None), False)


def days_fingerprint(kinds: Sequence[Kind]) -> str:
    return fingerprint([(kind.name, kind.count, kind.billed_months) for kind in kinds])


def has_own_days(draft: Draft) -> bool:
    kinds = read_kinds(draft, southern=False)
    return bool(kinds) and days_fingerprint(kinds) != recall(draft).written.get(DAYS)


def fill(
    draft: Draft, memory: Memory, fresh: Collection[str], rows: ServiceRows | None = None
) -> Filled:
    """`memory` has the new import already, and `fresh` are the layers that it replaces."""
    southern, own_days = is_southern(draft, memory), has_own_days(draft)
    before = read_days(draft, southern)
    draft, memory = _without_unused(draft, before, memory)
    now = layers.fingerprints(draft, before, memory)
    edited = [n for n, mark in now.items() if n not in fresh and memory.written.get(n) != mark]
    if layers.EXPORT in fresh and layers.EXPORT in memory.written:
        for day in before:
            day.columns.pop("export_price", None)  # the last tariff's
    kinds = [day.kind for day in before] if own_days else _kinds(memory, southern)
    sources = before if own_days else [layers.nearest_day(before, kind) for kind in kinds]
    days = [day.as_kind(kind) for day, kind in zip(sources, kinds, strict=True)]
    for day in days:
        added = (rows or {}).get(day.kind.services[0], {})
        day.rows = {
            table: [*day.rows[table], *map(_filled, added.get(table, ()))] for table in DATED_TABLES
        }
    painter = layers.Painter(draft, days, memory, edited)
    painter.paint()
    days = days if own_days else [*_joined(days, southern), *_extremes(days, memory.loads)]
    draft = write_days(painter.draft, days, listed=own_days)
    written = layers.fingerprints(draft, read_days(draft, southern), memory)
    written |= dict.fromkeys(edited, "edited")
    marks = [days_fingerprint([day.kind for day in own]) for own in (before, days)]
    if not own_days:
        written[DAYS] = marks[1]
    memory = memory.but(written=written)
    recut = bool(before[0].kind.name) and marks[0] != marks[1]
    return Filled(remember(draft, memory), days, memory, painter.uses, own_days, recut, edited)


def _filled(row: Row) -> Row:
    return {column: cell for column, cell in row.items() if text_of(row, column)}


def _without_unused(draft: Draft, days: Sequence[Day], memory: Memory) -> tuple[Draft, Memory]:
    """An imported curve goes once no node names it. Any blank rows under its name go too."""
    columns = ("base_curve", "price_curve", "hosting_curve")
    used = {"", *(text_of(row, column) for row in draft.rows("nodes") for column in columns)}
    imported = {*memory.loads, *memory.tariffs} - {""}
    for day in days:
        for name in imported - used:
            day.set_curve(name, None)
    if imported and draft.rows("curves"):
        kept = [row for row in draft.rows("curves") if text_of(row, "curve") not in imported - used]
        draft = draft.with_tables(curves=kept)
    return draft, memory.but(
        loads={name: load for name, load in sorted(memory.loads.items()) if name in used},
        tariffs={name: tariff for name, tariff in sorted(memory.tariffs.items()) if name in used},
    )


def _kinds(memory: Memory, southern: bool) -> list[Kind]:
    """All that could differ. A year's extremes get days of their own, as they last no season."""
    groups, loads = seasons(memory.tariffs.values()), memory.loads.values()
    kinds: list[Kind] = []
    for name, months in zip(season_names(groups, southern), groups, strict=True):
        kinds += cut(name, months, any(shapes.peaks_at_weekends(load, months) for load in loads))

    def extreme(name: str, month: int, service: Service) -> Kind:
        return Kind(name, 0, next(own for own in groups if month in own), (service,), peak=True)

    if loads:
        largest = max(loads, key=lambda load: load.peak_kw)
        service: Service = "Saturday" if shapes.highest_at_weekend(largest) else "weekday"
        kinds.append(replace(extreme(HIGHEST, largest.highest_month, service), billed=False))
    if memory.buses:
        energy = memory.buses.energy
        kind = extreme(HARDEST, energy.index(max(energy)) + 1, "weekday")
        hardest = tuple(month for month in kind.months if energy[month - 1] == max(energy))
        kinds.append(replace(kind, only=hardest))
    return kinds


def _joined(days: Sequence[Day], southern: bool) -> list[Day]:
    """Days that are the same in every table become one."""
    usual = [day for day in days if day.kind.name not in (HIGHEST, HARDEST)]
    groups = [list(own) for _, own in groupby(usual, key=lambda day: day.kind.months)]
    pairs = (pair for own in groups for pair in zip_longest(own, groups[0]))
    if all(a and b and a.holds_the_same(b) for a, b in pairs):
        weekend_peak = not groups[0][-1].kind.weekday_share
        whole = zip(groups[0], cut("", ALL_MONTHS, weekend_peak), strict=True)
        groups = [[day.as_kind(kind) for day, kind in whole]]
    names = season_names([own[0].kind.months for own in groups], southern)
    joined: list[Day] = []
    for season, own in zip(names, groups, strict=True):
        kept: list[Day] = []
        for day in own:
            twin = next((other for other in kept if other.holds_the_same(day)), None)
            if twin is None:
                kept.append(day)
            elif not day.kind.peak:
                services, count = twin.kind.services + day.kind.services, twin.kind.count
                name, count = day_name(season, services), count + day.kind.count
                twin.kind = replace(twin.kind, name=name, count=count, services=services)
        joined += kept
    return joined


def _extremes(days: Sequence[Day], loads: Collection[str]) -> list[Day]:
    """Those that go beyond the other days, in what they are there for."""
    kept = [day for day in days if day.kind.name not in (HIGHEST, HARDEST)]
    for day in days[(first := len(kept)) :]:
        if day.kind.name == HIGHEST:
            day.rows["demand_windows"] = []
            tops = [[each.load_shares(curve).max() for each in (day, *kept)] for curve in loads]
        else:
            tops = [[_bus_energy(each) for each in (day, *kept[:first])]]
        if any(own > max(others) for own, *others in tops):
            kept.append(day)
    return kept[first:]


def _bus_energy(day: Day) -> float:
    cell = day.cells.get("bus_energy")
    return cell if isinstance(cell, int | float) else 1.0
