"""Stops that lie where no bus could reach them in time, as at the origin of a map grid."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from planner_core.formats import listed
from planner_core.importers.gtfs.files import FeedFiles
from planner_core.importers.gtfs.geo import steps_km, straight_km
from planner_core.importers.gtfs.timetable import FASTEST_KMH, Stop
from planner_core.study.problems import Problem, quoted, refusal

# Times are rounded and copied from stop to stop, so a short hop proves nothing.
SLACK_KM = 5
# Nearer than this, the time may be what is wrong. Such a stop is not doubted at a trip's end, and
# elsewhere is only named, unless it adds more than a slight share to the feed's km.
DOUBT_KM = 25
SLIGHT = 0.02
LONGEST_TRIP = 1000  # calls
MOST_UNPLACED = 0.5  # of all calls
_BY_NEIGHBOURS = "It is taken to lie by its neighbours. Correct its position if you know it."


def with_positions(
    files: FeedFiles, calls: pd.DataFrame, stops: list[Stop]
) -> tuple[pd.DataFrame, list[Stop], dict[int, Stop]]:
    """A stop with no position is put by its neighbours, or dropped if no bus calls there.

    Gives the calls and the stops, and by index those whose position is guessed.
    """
    places = np.array([stop.position for stop in stops]).reshape(-1, 2)
    lacking, stop = np.isnan(places).any(axis=1), calls["stop"].to_numpy()
    lost, guessed = np.unique(stop[lacking[stop]]).tolist(), {}
    if lost:
        names = listed([quoted(stops[index].stop_id) for index in lost])
        message = f"Stop {names} has no position: its stop_lat and stop_lon are blank, or 0 and 0."
        if lacking[stop].mean() > MOST_UNPLACED:
            raise refusal("stops.txt", message, "Too few have one to guess it. Fill them in.")
        files.warn(Problem("stops.txt", message, _BY_NEIGHBOURS))
        known = pd.DataFrame(np.where(lacking[:, None], np.nan, places)[stop])
        by_trip = known.groupby(calls["trip"].to_numpy())
        before, after = by_trip.ffill(), by_trip.bfill()
        between = (before.fillna(after) + after.fillna(before)) / 2
        # From one trip alone: a mean of several routes could lie on none of them.
        near = between.groupby(stop).first().fillna(known.median())
        for index in lost:
            lat, lon = near.loc[index].tolist()
            guessed[index] = replace(stops[index], lat=lat, lon=lon)
        lacking[lost] = False
    renumbered = np.cumsum(~lacking) - 1
    return (
        calls.assign(stop=renumbered[stop]),
        [guessed.get(index, stops[index]) for index in np.flatnonzero(~lacking).tolist()],
        {int(renumbered[index]): guess for index, guess in guessed.items()},
    )


def moved_strays(files: FeedFiles, calls: pd.DataFrame, stops: list[Stop]) -> dict[int, Stop]:
    """By index, each put among its neighbours. `calls` are in order, by trip."""
    if calls.empty:
        return {}
    places = np.array([stop.position for stop in stops])
    stop, trip = calls["stop"].to_numpy(), calls["trip"].to_numpy()
    left_h, due_h = (calls[column].to_numpy() / 3600 for column in ("departure_s", "arrival_s"))
    legs_km, timed = steps_km(trip, *places[stop].T), np.flatnonzero(~np.isnan(due_h))
    first, then = timed[:-1], timed[1:]
    too_fast = _too_far(np.diff(legs_km.cumsum()[timed]), due_h[then] - left_h[first])
    centre = np.median(places[np.unique(stop)], axis=0)
    guesses: dict[int, np.ndarray] = {}
    votes: Counter[int] = Counter()
    verdicts: dict[bytes, list[tuple[int, np.ndarray]]] = {}
    for suspect in np.unique(trip[then[too_fast & (trip[first] == trip[then])]]):
        its = slice(*np.searchsorted(trip, [suspect, suspect + 1]))
        if (pattern := stop[its].tobytes()) not in verdicts:
            found = _strays(places[stop[its]], left_h[its], due_h[its], centre)
            verdicts[pattern] = [(int(stop[its][call]), place) for call, place in found]
        for index, place in verdicts[pattern]:
            votes[index] += 1
            guesses.setdefault(index, place)
    # A wrong position shows on most trips that call there, and a wrong time on few.
    visits = np.bincount(stop)
    moved, named = {}, []
    for index in (index for index in sorted(votes) if votes[index] > visits[index] / 2):
        km = float(straight_km(*places[index], *guesses[index]))
        if km > DOUBT_KM or 2 * km * visits[index] > SLIGHT * legs_km.sum():
            lat, lon = guesses[index].tolist()
            moved[index] = replace(stops[index], lat=lat, lon=lon), km
        else:
            named.append((stops[index], km))
    _warn(files, [(stops[index], km) for index, (_, km) in moved.items()], _BY_NEIGHBOURS)
    _warn(files, named, "That adds little to the day, so it stays. Check its position.")
    return {index: stop for index, (stop, _) in moved.items()}


def _too_far(km: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """Not where a time is unknown or runs backwards."""
    return (hours >= 0) & (km > SLACK_KM + FASTEST_KMH * hours)


def _strays(
    places: np.ndarray, left_h: np.ndarray, due_h: np.ndarray, centre: np.ndarray
) -> Iterator[tuple[int, np.ndarray]]:
    """Of one trip: each call that is far out of its way, and a likelier position."""
    if len(places) > LONGEST_TRIP or not np.nanmax(due_h) > np.nanmin(left_h):
        return
    lat, lon = places.T
    left_h, due_h = (
        pd.Series(h).interpolate(limit_area="inside").to_numpy() for h in (left_h, due_h)
    )
    km, hours = straight_km(lat[:, None], lon[:, None], lat, lon), due_h - left_h[:, None]
    kept = _drivable(km, hours, straight_km(centre[0], centre[1], lat, lon))
    for before, after in pairwise(kept):
        way = np.arange(before, after + 1)
        if km[way[:-1], way[1:]].sum() > SLACK_KM + 3 * km[before, after]:
            for call in way[1:-1].tolist():
                share = (call - before) / (after - before)
                yield call, places[before] * (1 - share) + places[after] * share
    for end, calls in ((kept[0], range(kept[0])), (kept[-1], range(kept[-1] + 1, len(places)))):
        for call in calls:
            leg = min(call, end), max(call, end)
            if hours[leg] > 0 and km[leg] > DOUBT_KM + 2 * FASTEST_KMH * hours[leg]:
                yield call, places[end]


def _drivable(km: np.ndarray, hours: np.ndarray, from_centre_km: np.ndarray) -> list[int]:
    """The calls that a bus could make: at the most places, and then nearest to the feed's heart."""
    # Strays often share one position, which then counts once.
    gain = np.where(_too_far(km, hours), -np.inf, np.where(km > 0, 1, 1e-3) - 1e-6 * km)
    score, came_from = -1e-8 * from_centre_km, np.full(len(km), -1)
    for call in range(1, len(km)):
        ways = score[:call] + gain[:call, call]
        if ways.max() > score[call]:
            score[call], came_from[call] = ways.max(), ways.argmax()
    kept = [int(score.argmax())]
    while came_from[kept[-1]] >= 0:
        kept.append(int(came_from[kept[-1]]))
    return kept[::-1]


def _warn(files: FeedFiles, strays: list[tuple[Stop, float]], remedy: str) -> None:
    names = [
        quoted(stop.stop_id)
        + (f" ({quoted(stop.name)}, " if stop.name != stop.stop_id else " (")
        + f"at {stop.lat:g}, {stop.lon:g}, {km:,.0f} km off the route)"
        for stop, km in strays
    ]
    if names:
        message = f"No bus could reach stop {listed(names)} in the time that its trips give."
        files.warn(Problem("stops.txt", message, remedy))
