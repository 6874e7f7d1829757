"""A log's sound sessions: when, for how long, how much and where, and nothing about who."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planner_core.formats import count, listed
from planner_core.importers.load.stamps import DATE_ORDERS
from planner_core.importers.sessions.columns import (
    MOST_KWH,
    is_personal,
    read_energy,
    read_positions,
    read_sites,
)
from planner_core.importers.sessions.options import Reading
from planner_core.importers.sessions.stamps import DAY_S
from planner_core.importers.sessions.table import Table, tables_in
from planner_core.importers.sessions.times import read_times
from planner_core.importers.sessions.zones import Zone, stated_zone
from planner_core.importers.source import Source
from planner_core.study.problems import Problem, StudyError, quoted
from planner_core.study.timeline import Bools, Floats

LONGEST_STAY_DAYS = 7
# A larger share of rows left out is no longer the usual failed attempts to charge.
_USUAL_LOSS = 0.2
_IF_BUSES = (
    "Import buses from their timetable, or type them in. If these are cars, choose the unit."
)


@dataclass(frozen=True, eq=False)
class Log:
    name: str
    start_s: Floats  # as written, since 1970
    stay_s: Floats
    energy_kwh: Floats
    site: NDArray[np.intp]  # in `sites`
    sites: list[str]
    places: dict[str, tuple[float, float]]  # latitude and longitude, of the sites that have them
    utc: bool  # the file says that its times are
    local: bool  # it says that they are the place's own
    zone: Zone | None  # that a column names
    left_out: int
    assumptions: tuple[str, ...]
    warnings: tuple[Problem, ...]


def headers_in(name: str, data: bytes) -> list[str]:
    """The columns that a user may choose from."""
    columns = (c for table in tables_in(Source(name, data)) for c in table.columns)
    return list(dict.fromkeys(c.header for c in columns if not is_personal(c)))


def read_log(name: str, data: bytes, reading: Reading | None = None) -> Log:
    """Of a workbook, the first sheet that holds sessions."""
    reading, refusals = reading or Reading(), []
    if reading.date_order not in (None, *DATE_ORDERS):
        message = f"{quoted(reading.date_order)} is no date order."
        raise Source(name).refusal(message, "Give dmy or mdy.")
    source = Source(name, data)
    for table in tables_in(source):
        try:
            return _read(source, table, reading)
        except StudyError as error:
            refusals.append((len(table.row_numbers), error))
            source.assumptions.clear()
            source.warnings.clear()
    if not refusals:
        raise source.refusal("No sheet has a row that names its columns.", "Add a header.")
    raise max(refusals, key=lambda refusal: refusal[0])[1]


def _read(source: Source, table: Table, reading: Reading) -> Log:
    if not table.row_numbers:
        raise source.refusal("It has a header, but no sessions.", "Export a longer period.")
    times = read_times(source, table, reading)
    energy_kwh, energy = read_energy(source, table, reading)
    names, site = read_sites(source, table, reading)
    roles = zip(("start", "end", "energy", "site"), (*times.headers, energy, site), strict=True)
    columns = listed([f"the {role} from {quoted(header)}" for role, header in roles if header], 4)
    sheet = f" on the sheet {quoted(table.sheet)}" if table.sheet else ""
    source.assume(f"Read{sheet}: {columns}. Nothing about who charged is kept.")
    sound = _sound(source, table, times.start_s, times.stay_s, energy_kwh)
    sites, index = np.unique(np.array(names, object)[sound], return_inverse=True)
    sessions = np.c_[times.start_s[sound], times.stay_s[sound], energy_kwh[sound], index]
    if (copies := len(sessions) - len(np.unique(sessions, axis=0))) > len(sessions) / 100:
        source.warn(
            f"{count(copies, 'session')} of {len(sessions):,} have the same site, times and "
            "energy as another, and all count.",
            "If exports overlap, remove the copies.",
        )
    positions, zone = read_positions(table), stated_zone(table)
    return Log(
        source.name,
        times.start_s[sound],
        times.stay_s[sound],
        energy_kwh[sound],
        index,
        sites.tolist(),
        {} if positions is None else _places(sites.tolist(), index, positions[sound]),
        times.utc or zone == Zone.UTC,
        times.local,
        None if zone is None or zone == Zone.UTC else zone.of(sound),
        int((~sound).sum()),
        tuple(source.assumptions),
        tuple(source.warnings),
    )


def _sound(source: Source, table: Table, start_s: Floats, stay_s: Floats, kwh: Floats) -> Bools:
    """Which rows count. Each of the others is counted under its first fault."""
    faults = {
        "without a time or the energy": ~np.isfinite(start_s + stay_s + kwh),
        "with no energy": kwh <= 0,
        f"with more than {MOST_KWH} kWh": kwh > MOST_KWH,
        "that end no later than they start": stay_s <= 0,
        f"longer than {LONGEST_STAY_DAYS} days": stay_s > LONGEST_STAY_DAYS * DAY_S,
    }
    sound, causes = np.ones(len(kwh), bool), []
    for cause, rows in faults.items():
        if (own := np.flatnonzero(rows & sound)).size:
            causes.append(f"{len(own):,} {cause} (first in row {table.row_numbers[own[0]]})")
        sound &= ~rows
    large = kwh > MOST_KWH
    of_buses = large.mean() > _USUAL_LOSS
    if not sound.any():
        remedy = _IF_BUSES if of_buses else "Check the columns."
        raise source.refusal(f"No row is a sound session: {listed(causes, 5)}.", remedy)
    if of_buses:
        source.warn(
            f"Sessions of more than {MOST_KWH} kWh are no car's. They hold {kwh[large].sum():,.0f} "
            f"kWh and are left out; {kwh[sound].sum():,.0f} kWh are kept.",
            _IF_BUSES,
            weighty=True,
        )
    if causes:
        tell = source.warn if 1 - sound.mean() > _USUAL_LOSS else source.assume
        tell(f"Left out are {(~sound).sum():,} of {len(kwh):,} rows: {listed(causes, 5)}.")
    return sound


def _places(sites: list[str], site: NDArray[np.intp], at: Floats) -> dict[str, tuple[float, float]]:
    """Where each site's last session with a position took place."""
    known = np.isfinite(at[:, 0])
    rows = zip(site[known].tolist(), at[known].tolist(), strict=True)
    return {sites[index]: (lat, lon) for index, (lat, lon) in rows}
