"""From a meter's file to its record of load."""

from dataclasses import replace

import numpy as np

from planner_core.formats import kw
from planner_core.importers.dates import checked_offset
from planner_core.importers.load.channel import Channel, Floats
from planner_core.importers.load.choice import chosen_load
from planner_core.importers.load.green_button import green_button_channels
from planner_core.importers.load.nem12 import is_nem, nem12_channels
from planner_core.importers.load.quantity import UNITS, says_power
from planner_core.importers.load.record import Record, build_record
from planner_core.importers.load.stamps import DATE_ORDERS
from planner_core.importers.load.table import AS_WRITTEN, table_channels
from planner_core.importers.load.timing import Stamps
from planner_core.importers.source import Source
from planner_core.study.files.zips import Zip
from planner_core.study.limits import MAX_STUDY_BYTES
from planner_core.study.problems import StudyError, errors_in, quoted

# Few sites draw more, so a higher number with no unit may well be in watts.
_LARGE_KW = 10_000


def read_record(
    source: Source,
    unit: str | None,
    column: str | None,
    date_order: str | None,
    utc_offset_h: float | None,
) -> Record:
    channels = read_channels(source, date_order)
    if unit:
        unit = _checked_unit(source, unit)
        channels = [replace(channel, unit=unit) for channel in channels]
    if utc_offset_h is not None:
        channels = [replace(channel, stamps=channel.stamps.less_offset()) for channel in channels]
    load = chosen_load(source, channels, column)
    if errors := errors_in(load.problems):
        raise StudyError(errors)
    source.warnings += dict.fromkeys(load.problems)
    values = _drawn(source, load.values)
    if not unit:
        _tell_unit(source, load)
    if load.multiplier != 1:
        peak_kw = load.peak_kw()
        source.warn(
            f"The readings are multiplied by {load.multiplier:g}, as the file says, and peak at "
            f"{kw(peak_kw)}. As written, they peak at {kw(peak_kw / load.multiplier)}.",
            f"If they include it already, choose the column that ends in “{AS_WRITTEN}”.",
            weighty=True,
        )
    shift = _shift(source, load.stamps, utc_offset_h)
    return build_record(source, load.stamps, values, load.unit or "kW", shift)


def read_channels(source: Source, date_order: str | None) -> list[Channel]:
    """Every series of readings in a file of any format."""
    if date_order and date_order not in DATE_ORDERS:
        raise source.refusal(f"{quoted(date_order)} is not a date order.", "Choose dmy or mdy.")
    source = _unpacked(source)
    if source.text.lstrip().startswith("<"):
        return green_button_channels(source)
    if source.is_json:
        raise source.refusal(
            "It is JSON.", "Export the readings as CSV, Excel or Green Button XML."
        )
    return nem12_channels(source) if is_nem(source) else table_channels(source, date_order)


def _unpacked(source: Source) -> Source:
    """Portals often zip their export. A workbook is a zip too."""
    if not source.data.startswith(b"PK\x03\x04") or Zip(source.name, source.data).is_workbook:
        return source
    archive = Zip(source.name, source.data, MAX_STUDY_BYTES)
    files = [path for path in archive.paths if path.suffix.lower() in (".csv", ".xml", ".txt")]
    if len(files) != 1:
        message = f"It is a zip of {len(files)} CSV or XML files."
        raise source.refusal(message, "Unpack it, and import the one with the electric load.")
    return replace(source, name=f"{source.name}, {files[0].name}", data=archive.read(files[0]))


def _checked_unit(source: Source, given: str) -> str:
    for unit in UNITS:
        if unit.casefold() == given.strip().casefold():
            return unit
    raise source.refusal(f"{quoted(given)} is not a unit.", f"Choose from {', '.join(UNITS)}.")


def doubtful_units(load: Channel) -> list[str]:
    """Those that readings with no unit could as well be in as kW."""
    if load.unit:
        return []
    as_energy = load.step_minutes != 60 and not says_power(load.name)
    units = ["kWh"] * as_energy
    return units + ["W", *["Wh"] * as_energy] * (load.peak_kw() >= _LARGE_KW)


def _tell_unit(source: Source, load: Channel) -> None:
    if load.unit:
        source.assume(f"Readings are in {load.unit}, as the file says.")
    elif others := doubtful_units(load):
        peaks = "; ".join(f"as {unit}, it is {kw(load.peak_kw(unit))}" for unit in others)
        source.warn(
            f"The file names no unit. Read as kW, its peak is {kw(load.peak_kw())}; {peaks}.",
            "It is read as kW until you choose the unit.",
            weighty=True,
        )
    else:
        source.assume("The file names no unit, so readings are taken to be kW.")


def _drawn(source: Source, values: Floats) -> Floats:
    """With load as positive."""
    if (values < 0).any() and not (values > 0).any():
        source.assume("All readings are negative, so that is taken as the sign of load.")
        values = -values
    if not np.any(values > 0):
        raise source.refusal("No reading is above zero.", "Check the column.")
    return values


def _shift(source: Source, stamps: Stamps, utc_offset_h: float | None) -> int:
    if utc_offset_h is not None:
        source.assume(f"Times are moved from UTC to UTC{checked_offset(source, utc_offset_h):+g}.")
        return round(60 * utc_offset_h)
    if stamps.in_utc:
        source.warn("Its times are in UTC, and are used as they are.", "Give the offset from UTC.")
    return 0
