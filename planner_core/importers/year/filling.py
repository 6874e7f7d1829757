"""One import into a year: cut the days anew, write every layer, and join equal days."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from planner_core.importers.year import layers
from planner_core.importers.year.charges import Use, seasons
from planner_core.importers.year.kinds import HIGHEST, Kind, Service, cut, day_name, season_names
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
    return fingerprint([(kind.name, kind.count, kind.months * kind.billed) for kind in kinds])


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
    days = days if own_days else [*_joined(days, southern), *_highest(days, memory.loads)]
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
    """All that could differ. The highest load is a design day, as it bills only one month."""
    groups = seasons(memory.tariffs.values())
    named = zip(season_names(groups, southern), groups, strict=True)
    kinds = [kind for name, months in named for kind in cut(name, months)]
    if memory.loads:
        month = max(memory.loads.values(), key=lambda load: load.peak_kw).highest_month
        months = next(months for months in groups if month in months)
        kinds.append(Kind(HIGHEST, 0, months, ("weekday",), peak=True, billed=False))
    return kinds


def _joined(days: Sequence[Day], southern: bool) -> list[Day]:
    """Days that are the same in every table become one."""
    billed = [day for day in days if day.kind.billed]
    groups = [list(own) for _, own in groupby(billed, key=lambda day: day.kind.months)]
    if all(a.holds_the_same(b) for own in groups for a, b in zip(own, groups[0], strict=True)):
        whole = zip(groups[0], cut("", ALL_MONTHS), strict=True)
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


def _highest(days: Sequence[Day], loads: Collection[str]) -> list[Day]:
    """The day of the highest load, unless the other days reach that too."""
    *others, last = days
    if last.kind.billed:
        return []
    last.rows["demand_windows"] = []

    def is_higher(curve: str) -> bool:
        return all(last.load_shares(curve).max() > day.load_shares(curve).max() for day in others)

    return [last] if any(map(is_higher, loads)) else []
