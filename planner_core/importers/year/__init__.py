"""A year of a few kinds of day, which the importers fill together and in any order.

The seasons are the tariff's, or else two half years. Each has a weekday, a Saturday, a Sunday and
a peak day, and days that are the same in every table are joined. Every import cuts the year anew:
curves from the months that `memory` keeps, and all other rows from the old day that is most like
the new. So an importer never names a day. A days.csv that the user wrote or edited is kept, and
its days are filled by what their names and months say.

Each `with_…` returns the changed draft with its facts, notes and warnings, for the importer to add
to its own. A timetable comes last in its import, once the buses' profiles and fleet are there:

    with_buses(draft, {"weekday": {"stays": [...], "trips": [...]}, "Saturday": ...}, energy=...)
"""

from collections.abc import Sequence

from planner_core.importers.result import Imported
from planner_core.importers.year import layers, notes
from planner_core.importers.year.charges import Use
from planner_core.importers.year.filling import (
    DAYS,
    ServiceRows,
    days_fingerprint,
    fill,
    has_own_days,
    is_southern,
)
from planner_core.importers.year.kinds import SERVICES, Kind, Service
from planner_core.importers.year.memory import Buses, Load, Sun, Tariff, recall, remember
from planner_core.importers.year.tables import read_kinds
from planner_core.study.draft import Draft

__all__ = [
    "SERVICES", "Kind", "Service", "has_own_days", "kinds_of_day", "release_days", "with_buses",
    "with_load", "with_sun", "with_tariff", "without",
]  # fmt: skip


def kinds_of_day(draft: Draft) -> list[Kind]:
    """Those that the study has now, with the months and days of the week that each stands for."""
    return read_kinds(draft, is_southern(draft, recall(draft)))


def with_buses(
    draft: Draft,
    rows: ServiceRows,
    *,
    energy: Sequence[float] | None = None,
    southern: bool | None = None,
) -> Imported:
    """Add rows of stays and trips, without a `day`, to every day of their service.

    `energy` is `bus_energy` from January to December. A day gets the mean of its months, and a peak
    day their highest, so buses must be able to drive at `max(energy)`. None leaves it as it is.
    """
    memory = recall(draft)
    if energy is not None:
        memory = memory.but(buses=Buses(energy=list(energy), southern=southern))
    filled = fill(draft, memory, [] if energy is None else [layers.BUS_ENERGY], rows)
    driven = {day.kind.services[0] for day in filled.days}
    unused = [service for service in rows if service not in driven and filled.own_days]
    message = f"No kind of day is a {' or a '.join(unused)}, so that timetable is not used."
    more = [notes.warning(message, notes.NEW_DAYS)] if unused else []
    return notes.told(filled).joined(Imported(draft, {}, (), tuple(more)))


def with_sun(draft: Draft, sun: Sun) -> Imported:
    filled = fill(draft, recall(draft).but(sun=sun), [layers.SUN])
    return notes.told(filled).joined(notes.sun_accuracy(filled))


def with_load(draft: Draft, load: Load, curve: str = "") -> Imported:
    """`curve` is the `base_curve` that some node names; without one, the load is the study's."""
    memory = recall(draft)
    filled = fill(draft, memory.but(loads=memory.loads | {curve: load}), [layers.load_layer(curve)])
    return notes.told(filled).joined(notes.load_accuracy(filled, curve))


def with_tariff(draft: Draft, tariff: Tariff, curve: str = "") -> tuple[Imported, Use]:
    """Likewise for a `price_curve`. Also gives the use that picked the tiers."""
    memory = recall(draft)
    memory = memory.but(tariffs=memory.tariffs | {curve: tariff})
    filled = fill(draft, memory, layers.tariff_layers(curve))
    loads = [name for name in filled.memory.loads if notes.tariff_of(filled, name) == curve]
    loads.sort(key=lambda name: -filled.memory.loads[name].peak_kw)
    billed = [notes.load_accuracy(filled, name) for name in loads[:3]]
    return notes.told(filled).joined(*billed), filled.uses[curve]


def release_days(draft: Draft) -> Imported:
    """A step before an import, which may then replace the user's own kinds of day."""
    if not has_own_days(draft):
        return Imported(draft, {})
    memory = recall(draft)
    written = memory.written | {DAYS: days_fingerprint(kinds_of_day(draft))}
    note = "The study's own kinds of day are replaced. A new day has the rows of the most like it."
    return Imported(remember(draft, memory.but(written=written)), {}, (note,))


def without(draft: Draft, what: str) -> Draft:
    """Forget the study's `sun`, `load`, `tariff` or `buses`, as one day's import replaces it."""
    memory = recall(draft)
    kept = getattr(memory, f"{what}s", None)
    if kept is None:
        changed = memory.but(**{what: None})
    else:
        changed = memory.but(**{f"{what}s": {name: own for name, own in kept.items() if name}})
    if what == "tariff" and changed != memory and layers.EXPORT in memory.written:
        draft = draft.with_tables(day=[row | {"export_price": None} for row in draft.rows("day")])
    return draft if changed == memory else remember(draft, changed)
