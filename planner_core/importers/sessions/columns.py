"""Which columns hold a session's energy and its site. No column about a person is ever read."""

import math
import re
from collections import Counter

import numpy as np

from planner_core.formats import kwh, listed
from planner_core.importers.sessions.options import Reading
from planner_core.importers.sessions.table import Column, Table
from planner_core.importers.source import Source
from planner_core.study.fields import plain_name
from planner_core.study.problems import did_you_mean, quoted
from planner_core.study.timeline import Floats

MOST_KWH = 200
# No battery on the road takes more, so a usual session above it is in a smaller unit.
_BEYOND_ANY_KWH = 1000
UNITS_KWH = {"kWh": 1, "Wh": 0.001, "MWh": 1000}
NO_SITE = "Unnamed site"

_PERSONAL = (
    r"user|driver|card|rfid|member|customer|client|account|e ?mail|owner|token|tag\b|idtag|badge|"
    r"vehicle|vin\b|plate|auth|phone|person|employee|contract|emaid|nutzer|kunde|bruker"
)
_PLACE = r"ad+res|street|location|lat\b|latitude|(lon|lng|long)\b|longitude"
_OF_A_PERSON = r"home|billing|invoice|residen|mailing|shipping|private|contact|holder|payer"
_ENERGY = r"[km]?wh\b|[eé]nerg|consum|conso|verbrauch|verbruik|forbruk|volume|usage"
_OTHER_ENERGY = r"request|price|cost|fee|rate|tarif|per\b|saving|capacity|battery|max|limit|id\b"
_READING = r"start|begin|initial|stop|end\b|final"
# From the best name for a place to the worst.
_SITE = _PREMISES, _ADDRESS, _CHARGER = (
    r"site|location|garage|car ?park|parking|facility|premise|standort|lieu|locatie|place\b",
    r"ad+res|street",
    r"station|charge ?(point|box)|charger|cp\b|cpid|evse|borne|lade",
)
_NOT_A_SITE = (
    r"type|model|mac\b|ip\b|post|zip|time|date|zone|fee|cost|lat|lon|power|kw|status|count|"
    r"duration|city|state|space|host"
)
# An address with any other word to it is somebody else's.
_OF_A_SITE = "|".join([*_SITE, r"\d|line|name|full|physical|install|charg|point|box|park|car\b"])
_AMOUNT = re.compile(r"(?i)[-+]?[\d., ']*\d(e[-+]?\d+)?\s*([km]?wh)?")
_UNIT_IN_CELL = re.compile(r"(?i)\s*([km]?wh)$")


def is_personal(column: Column) -> bool:
    return column.says(_PERSONAL) or (column.says(_PLACE) and column.says(_OF_A_PERSON))


def named(source: Source, table: Table, name: str) -> Column:
    """The column that the user asked for."""
    alike = [c for c in table.columns if plain_name(c.header) == plain_name(name)]
    column = next((c for c in alike if c.header == name), alike[0] if alike else None)
    if column is None:
        headers = [c.header for c in table.columns]
        remedy = did_you_mean(name, headers) or f"It has {listed(headers, 20)}."
        raise source.refusal(f"It has no column {quoted(name)}.", remedy)
    if is_personal(column):
        message = f"{quoted(column.header)} may tell who charged, and no such column is read."
        raise source.refusal(message, "Name another, or rename it if it does not.")
    return column


def read_energy(source: Source, table: Table, reading: Reading) -> tuple[Floats, str]:
    """In kWh, and the header that it stands under."""
    found = [named(source, table, reading.energy)] if reading.energy else _energies(source, table)
    meters = [c for c in table.columns if c.says(f"meter|{_ENERGY}") and c.says(_READING)]
    meters = [c for c in meters if _is_numeric(c)]
    if found:
        column, amounts = found[0], _amounts(source, found[0])
        _compare(source, column, found[1:])
    elif len(meters) == 2:
        first, column = sorted(meters, key=lambda c: not c.says("start|begin|initial"))
        amounts = _amounts(source, column) - _amounts(source, first)
        source.assume(f"The energy is what the meter gained from {quoted(first.header)}.")
    else:
        numeric = [c.header for c in table.columns if not is_personal(c) and _is_numeric(c)]
        remedy = f"Choose one of {listed(numeric, 8)}." if numeric else "Export the kWh too."
        raise source.refusal("No column is named as each session's energy.", remedy)
    return amounts * _unit_kwh(source, column, amounts, reading.unit), column.header


def read_sites(source: Source, table: Table, reading: Reading) -> tuple[list[str], str | None]:
    """Each row's site, spelt one way, and the column's header."""
    column = named(source, table, reading.site) if reading.site else _site_column(source, table)
    if column is None:
        source.warn("No column names the sites, so all sessions are at one.", "Or choose it.")
        return [NO_SITE] * len(table.row_numbers), None
    spelling: dict[str, str] = {}
    names = {}
    for text, _ in Counter(column.cells).most_common():
        name = " ".join("".join(c if c.isprintable() else " " for c in text).split()) or NO_SITE
        names[text] = spelling.setdefault(name.casefold(), name)
    return [names[text] for text in column.cells], column.header


def read_positions(table: Table) -> Floats | None:
    """Each row's latitude and longitude."""
    columns = [
        next((c for c in table.columns if c.says(words) and not is_personal(c)), None)
        for words in (r"lat\b|latitude", r"(lon|lng|long)\b|longitude")
    ]
    if not all(columns):
        return None
    places = np.array([[_degrees(text) for text in c.cells] for c in columns if c], float).T
    on_earth = (np.abs(places) <= (90, 180)).all(axis=1) & places.any(axis=1)
    return np.where(on_earth[:, None], places, np.nan) if on_earth.any() else None


def _degrees(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _amounts(source: Source, column: Column) -> Floats:
    return np.array(source.numbers(_UNIT_IN_CELL.sub("", text) for text in column.cells), float)


def _is_numeric(column: Column) -> bool:
    numbers = sum(bool(_AMOUNT.fullmatch(text)) for text in column.sample)
    return numbers > len(column.sample) / 2


def _energies(source: Source, table: Table) -> list[Column]:
    """The likeliest first."""
    found = [
        c
        for c in table.columns
        if (c.says(_ENERGY) or any(map(_UNIT_IN_CELL.search, c.sample[:5])))
        and not (c.says(_OTHER_ENERGY) or c.says(_READING) or is_personal(c))
        and _is_numeric(c)
    ]
    return sorted(
        found,
        key=lambda c: (
            _only_rises(_amounts(source, c)),
            not c.says(r"[km]?wh\b|[eé]nerg"),
            not c.says("total|deliver"),
        ),
    )


def _only_rises(amounts: Floats) -> bool:
    """As a meter's running total does, and the energy of sessions does not."""
    steps = np.diff(amounts[np.isfinite(amounts)])
    return bool(len(steps) >= 10 and (steps >= 0).all() and (steps > 0).mean() > 0.5)


def _compare(source: Source, column: Column, others: list[Column]) -> None:
    total = np.nansum(_amounts(source, column))
    for other in others[:1]:
        if not math.isclose(rival := np.nansum(_amounts(source, other)), total, rel_tol=0.25):
            source.warn(
                f"The energy is that of {quoted(column.header)}, {total:,.0f} in all; "
                f"{quoted(other.header)} has {rival:,.0f}.",
                "If that is the one, choose it.",
            )


def _unit_kwh(source: Source, column: Column, amounts: Floats, given: str | None) -> float:
    by_name = {unit.casefold(): unit for unit in UNITS_KWH}
    if given:
        if given.casefold() not in by_name:
            raise source.refusal(f"{quoted(given)} is no unit of energy.", "Give kWh, Wh or MWh.")
        return UNITS_KWH[by_name[given.casefold()]]
    in_cells = [end[1].casefold() for t in column.sample[:5] if (end := _UNIT_IN_CELL.search(t))]
    stated = next((by_name[w] for w in [*in_cells, *column.words.split()] if w in by_name), None)
    usual = float(np.median(amounts[amounts > 0])) if (amounts > 0).any() else 1
    if stated and MOST_KWH / 1000 < usual * UNITS_KWH[stated] <= _BEYOND_ANY_KWH:
        return UNITS_KWH[stated]
    unit = "Wh" if usual > _BEYOND_ANY_KWH else "kWh"
    other = stated or ("Wh" if MOST_KWH < usual <= _BEYOND_ANY_KWH else "kWh")
    if unit != other:
        source.warn(
            f"{quoted(column.header)} is read as {unit}: the usual session then has "
            f"{kwh(usual * UNITS_KWH[unit])}, and in {other} it would have "
            f"{kwh(usual * UNITS_KWH[other])}.",
            "If that is wrong, choose the unit.",
            weighty=True,
        )
    return UNITS_KWH[unit]


def _site_column(source: Source, table: Table) -> Column | None:
    premises, addresses, chargers = (_places(table, words) for words in _SITE)
    if premises:
        return premises[0]
    for address in addresses:
        if not all(re.match(_OF_A_SITE, word) for word in address.words.split()):
            continue
        if not (chargers and _moves(chargers[0], address)):
            return address
        source.warn(
            f"{quoted(address.header)} differs between sessions at one {quoted(chargers[0].header)}"
            ", so it may be the driver's. It is not kept.",
            "If it does name the sites, choose it.",
        )
    return next(iter(chargers), None)


def _places(table: Table, words: str) -> list[Column]:
    """The likeliest first. A site is filled in, and comes back again and again."""
    rows = len(table.row_numbers)
    found = [
        c
        for c in table.columns
        if c.says(words)
        and not (c.says(_NOT_A_SITE) or c.says("session|transaction") or is_personal(c))
        and (words == _ADDRESS or not c.says(_ADDRESS) or c.says(_PREMISES))
        and sum(map(bool, c.cells)) > rows / 2
        and (rows < 50 or words == _CHARGER or len(set(c.cells)) < 0.9 * rows)
    ]
    return sorted(found, key=lambda c: (not c.says("name"), c.says(r"id\b|number|code")))


def _moves(charger: Column, address: Column) -> bool:
    """A charger has one address, or a few if names recur: each site may count from 1."""
    pairs = {
        (name, place.casefold())
        for name, place in zip(charger.cells, address.cells, strict=True)
        if name and place and not (name.isdecimal() and len(name) < 3)
    }
    return len({place for _, place in pairs}) > 1.5 * len({name for name, _ in pairs})
