"""The channels of a table: each column of numbers, for each meter or register in its rows."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner_core.importers.load import title
from planner_core.importers.load.channel import Channel, Floats, comes_at_random, is_uneven
from planner_core.importers.load.export import FORMS, IF_A_LOG, WITH_UNIT, Export, find_export
from planner_core.importers.load.long import long_stamps
from planner_core.importers.load.quantity import (
    KILO,
    role_of,
    says_multiplier,
    unit_in,
    without_phase,
    words,
)
from planner_core.importers.load.stamps import minute_in, split_stamp
from planner_core.importers.load.timing import Ints, Stamps
from planner_core.importers.load.wide import interval_columns, wide_stamps
from planner_core.importers.source import Source, cell
from planner_core.study.problems import Problem, StudyError, quoted
from planner_core.study.schema import DAY_MINUTES

AS_WRITTEN = "as written"
_ENDS = re.compile(r"\b(end|stop|finish|unplug|disconnect|plug ?out|depart)")
_BEYOND_ANY_READING = 1e15
_MOST_GROUPS = 200
# More rows than this share that repeat a time, and they are of several series.
_REPEATS = 0.1


def table_channels(source: Source, date_order: str | None) -> list[Channel]:
    export = find_export(source)
    if wide := interval_columns(export):
        stamps, series = wide_stamps(export, wide, date_order), [wide]
    else:
        stamps = long_stamps(export, date_order)
        _refuse_sessions(export, stamps)
        series = [[index] for index in export.columns("number") if index not in stamps.columns]
    minutes = stamps.minutes.reshape(len(export.rows), -1)
    numbers = [index for index in export.columns("number") if index not in stamps.columns + wide]
    factors = [index for index in numbers if _is_multiplier(export, index)]
    numbers = [index for index in numbers if index not in factors]
    keys = _keys(export, minutes[:, 0], numbers if wide or numbers[1:] else [])
    series = [columns for columns in series if columns[0] not in keys + factors]
    if not series:
        raise source.refusal("No column holds readings.", FORMS)
    groups, channels, multipliers = list(_groups(export, keys)), [], []
    by_row = _multipliers(export, factors)
    for columns in series:
        header = "" if wide else export.header[columns[0]]
        values, cell_unit, problems = _values(export, columns)
        for rows, label, beside in groups:
            unit = cell_unit or _unit(export, columns[0], beside)
            name = [label] * bool(label) + [header] * (len(series) > 1 or not label)
            channels.append(
                Channel(
                    ": ".join(name) or ("the readings" if wide else f"column {columns[0] + 1}"),
                    replace(stamps, minutes=minutes[rows].ravel()),
                    values[rows].ravel(),
                    unit,
                    role_of(f"{label} {header}".strip(), beside),
                    meter=label,
                    part_of=without_phase(f"{label} {header}"),
                    problems=problems,
                )
            )
            multipliers.append(by_row[rows].repeat(len(columns)))
    return _named_apart(
        [
            channel if channel.unit else replace(channel, unit=title.proven_unit(export, channel))
            for channel in _multiplied(channels, multipliers)
        ]
    )


def _refuse_sessions(export: Export, stamps: Stamps) -> None:
    """A meter's rows last equally long, and a charging log's do not."""
    at_random = comes_at_random(stamps.minutes)
    for index in export.columns("date") + export.columns("time"):
        if index in stamps.columns or not (at_random or _ENDS.search(words(export.header[index]))):
            continue
        clocks = ((split_stamp(text) or ("", text))[1] for text in export.texts(index))
        ends = np.array([minute_in(clock) for clock in clocks], float)
        lengths = ((ends - stamps.minutes) % DAY_MINUTES)[np.isfinite(ends)]
        if is_uneven(ends[np.isfinite(ends)].astype(int)) and is_uneven(lengths.astype(int)):
            message = (
                f"By {quoted(export.header[index])}, each row lasts a time of its own, as charging "
                "sessions do. They are no meter's readings."
            )
            raise export.source.refusal(message, IF_A_LOG)


def _is_multiplier(export: Export, index: int) -> bool:
    """Not readings whose name only says that they include one."""
    name = export.header[index]
    return says_multiplier(name) and (not unit_in(name) or len(set(export.texts(index))) < 3)


def _multipliers(export: Export, columns: list[int]) -> Floats:
    """By row: the product of these columns, or else what the title says."""
    if not columns:
        return np.full(len(export.rows), float(title.stated_multiplier(export)))
    product = np.ones(len(export.rows))
    for index in columns:
        values = np.array(export.source.numbers(export.texts(index)))
        if (given := np.flatnonzero(values > 0)).size:  # each holds until the next
            last = given.searchsorted(np.arange(len(values)), "right") - 1
            product *= values[given[np.maximum(last, 0)]]
    return product


def _multiplied(channels: list[Channel], multipliers: list[Floats]) -> list[Channel]:
    """With each as it is written too, to be chosen by name."""
    scaled = {
        channel: replace(
            channel,
            values=channel.values * by,
            multiplier=float(by[np.nan_to_num(abs(channel.values * by)).argmax()]),
        )
        for channel, by in zip(channels, multipliers, strict=True)
        if channel.role in ("load", "export") and (by != 1).any()
    }
    # Where a column holds the product already, only what it was made from lacks the multiplier.
    sums = np.array([np.nansum(channel.values) for channel in scaled])
    raw = {
        channel: product
        for channel, product in scaled.items()
        for energy in [product.rise() if product.is_running_total else product]
        if (abs(sums - np.nansum(energy.values)) < 0.03 * sums)[
            [other is not channel for other in scaled]
        ].any()
    }
    if raw:
        return [replace(raw[c], multiplier=1) if c in raw else c for c in channels]
    written = [replace(c, name=f"{c.name} {AS_WRITTEN}", role="other") for c in scaled]
    return [scaled.get(channel, channel) for channel in channels] + written


def _codes(texts: list[str]) -> Ints:
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    return np.array([numbers[text] for text in texts], np.int64)


def _keys(export: Export, times: Ints, numbers: list[int]) -> list[int]:
    """The columns that tell whose a row is: they name unlike things, or part rows of one time."""
    _, slots, repeats = np.unique(times, return_inverse=True, return_counts=True)
    several = len(repeats) < (1 - _REPEATS) * len(times)
    keys, codes = [], {}
    for index in export.columns("text") + numbers * several:
        distinct = set(texts := export.texts(index))
        if index in numbers:
            is_id = len(distinct) <= repeats.max() and all(map(str.isdecimal, distinct))
            if not is_id or unit_in(export.header[index]):
                continue
        if 1 < len(distinct) <= _MOST_GROUPS:
            codes[index] = _codes(texts)
            said = {(role_of(text), unit_in(text, in_prose=True)) for text in distinct - {""}}
            if len({pair for pair in said if pair[0] != "other"}) > 1 and len(distinct) <= 20:
                keys.append(index)

    def parted(index: int) -> Ints:
        return np.unique(slots * _MOST_GROUPS + codes[index], return_inverse=True)[1]

    for index in keys:
        slots = parted(index)
    while codes and slots.max() + 1 < (1 - _REPEATS) * len(times):
        best = max(codes, key=lambda index: parted(index).max())
        if parted(best).max() - slots.max() < _REPEATS / 2 * len(times):
            break
        slots = parted(best)
        keys.append(best)
    return sorted(keys)


def _groups(export: Export, keys: list[int]) -> Iterator[tuple[Ints, str, list[str]]]:
    """Each one's rows, its label, and the texts that all its rows share."""
    rows_of: dict[tuple[str, ...], list[int]] = {}
    for number, (_, row) in enumerate(export.rows):
        rows_of.setdefault(tuple(cell(row, key) for key in keys), []).append(number)
    if len(rows_of) > _MOST_GROUPS:
        message = f"Its rows are of {len(rows_of):,} meters or registers."
        raise export.source.refusal(message, f"Export at most {_MOST_GROUPS}.")
    texts = [export.texts(index) for index in export.columns("text")]
    for key, rows in rows_of.items():
        found = [{column[row] for row in rows} - {""} for column in texts]
        shared = [min(own) for own in found if len(own) == 1 or _one_unit(own)]
        yield np.array(rows), " ".join(filter(None, key)) or "blank" * bool(keys), shared


def _one_unit(spellings: set[str]) -> bool:
    units = {unit_in(text) for text in spellings} if len(spellings) < 10 else set()
    return len(units) == 1 and None not in units


def _values(export: Export, columns: list[int]) -> tuple[Floats, str | None, tuple[Problem, ...]]:
    """Row by column; with the unit, if the cells carry it, and what is wrong with them."""
    source = export.source
    texts = [cell(row, index) for _, row in export.rows for index in columns]
    parts = {text: found for text in dict.fromkeys(texts) if (found := WITH_UNIT.fullmatch(text))}
    try:
        values = np.array(source.numbers(parts[t][1] if t in parts else t for t in texts))
    except StudyError as error:
        # Its digits still show whether it is the load, and only then is it refused.
        digits = np.array([float(re.sub("[^0-9]", "", text)[:15] or "nan") for text in texts])
        return digits.reshape(len(export.rows), -1), None, error.problems
    units = {text: unit_in(found[2]) or "kW" for text, found in parts.items()}
    unit = next(iter(units.values()), None)
    if unit:
        values *= [KILO[units.get(text, unit)] / KILO[unit] for text in texts]
    values[abs(values) > _BEYOND_ANY_READING] = np.nan
    problems = []
    if unread := [i for i in np.flatnonzero(np.isnan(values)) if texts[i]]:
        message = (
            f"{quoted(texts[unread[0]])} is not a reading. Cells left out so: {len(unread):,}."
        )
        row = export.rows[unread[0] // len(columns)][0]
        problems.append(Problem(source.name, message, row=row, severity="warning"))
    return values.reshape(len(export.rows), -1), unit, tuple(problems)


def _unit(export: Export, index: int, beside: list[str]) -> str | None:
    """As the header, a column of units, the title or the file's name says."""
    above, titles = [cell(row, index) for row in export.title], title.unit_texts(export)
    dates = [export.header[i] for i in export.columns("date")]
    alone = [text for text in above if len(text) <= 6 and text in titles]
    prose = (*beside, *dates, *alone, *titles, re.sub(r"\.\w+$", "", export.source.name))
    found = (unit_in(text, in_prose=True) for text in prose)
    return unit_in(export.header[index]) or next(filter(None, found), None)


def _named_apart(channels: list[Channel]) -> list[Channel]:
    names = [channel.name.casefold() for channel in channels]
    return [
        replace(channel, name=f"{channel.name} ({turn + 1})") if turn else channel
        for n, channel in enumerate(channels)
        for turn in [names[:n].count(names[n])]
    ]
