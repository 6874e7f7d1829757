"""A timetable's options as they are typed on the command line."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any, TypeVar, get_args

from planner_core.importers.gtfs.options import BUS_TYPES, RANGES, BusType, Depot, Position, Remedy
from planner_core.study.problems import quoted, refusal

T = TypeVar("T")


def numbers(**typed: float | None) -> dict[str, Any]:
    """Those that are given. Each is named as its option is."""
    given = {name: value for name, value in typed.items() if value is not None}
    for name, value in given.items():
        least, most = RANGES[name]
        if not least <= value <= most:
            option = "--" + name.replace("_", "-")
            raise refusal(option, f"{value:g} is out of range.", f"Give {least:g} to {most:,g}.")
    return given


def bus_type(length: str, **changes: float | None) -> BusType:
    """By its length, such as 12m."""
    types = {"".join(name.split()[:2]): bus for name, bus in BUS_TYPES.items()}
    bus = _one_of("--bus", "".join(length.split()).removesuffix("m") + "m", types, length)
    return replace(bus, **numbers(**changes))


def remedy(text: str) -> Remedy:
    return _one_of("--long-blocks", text, {name: name for name in get_args(Remedy)}, text)


def _one_of(option: str, key: str, choices: dict[str, T], typed: str) -> T:
    if key.casefold() not in choices:
        raise refusal(option, f"{quoted(typed)} is not a choice.", f"Give {' or '.join(choices)}.")
    return choices[key.casefold()]


def depots(nodes: Sequence[str], positions: Sequence[str]) -> tuple[Depot, ...]:
    """The first position is that of the first node, and so on. One alone needs no node."""
    if len(positions) > max(len(nodes), 1):
        message = "There are more positions than depots."
        raise refusal("--depot-position", message, "Name each one's node with --depot.")
    return tuple(Depot(*pair) for pair in zip_longest(nodes, map(_position, positions)))


def _position(text: str) -> Position:
    try:
        lat, lon = map(float, text.replace(",", " ").split())
        if abs(lat) <= 90 and abs(lon) <= 180:
            return lat, lon
    except ValueError:
        pass
    advice = "Give latitude and longitude in degrees, as in 42.28,-83.74."
    raise refusal("--depot-position", f"{quoted(text)} is not a position.", advice)


def termini(ties: Sequence[str]) -> tuple[tuple[str, str | None], ...]:
    """Each is STOP or STOP=NODE."""
    parts = (tie.partition("=") for tie in ties)
    return tuple((stop.strip(), node.strip() or None) for stop, _, node in parts)
