"""Where and when each trip begins and ends, and how far it goes."""

import re

import numpy as np
import pandas as pd

from planner_core.importers.gtfs.files import FeedFiles, Table
from planner_core.importers.gtfs.geo import steps_km
from planner_core.importers.gtfs.shapes import along_shape_km
from planner_core.importers.gtfs.strays import moved_strays, with_positions
from planner_core.importers.gtfs.timetable import DAY_S, Stop
from planner_core.study.problems import StudyError

TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
TIME_EXAMPLE = "a time such as 25:35:00"
# More calls than this at stops that the feed lacks, and stops.txt is taken to be incomplete.
MOST_UNKNOWN_STOPS = 0.02
UNTIMED_KMH = 20


def seconds(text: str) -> float:
    match = TIME.fullmatch(text)
    if not match:
        raise ValueError(text)
    return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)


def read_stops(files: FeedFiles) -> list[Stop]:
    """With NaN for no position, which some feeds write as 0, 0."""
    table = files.required("stops.txt", ["stop_id", "stop_lat", "stop_lon"], ["stop_name"])
    rows = zip(
        table.text("stop_id"),
        table.text("stop_name"),
        table.degrees("stop_lat", 90).tolist(),
        table.degrees("stop_lon", 180).tolist(),
        strict=True,
    )
    stops = {
        stop_id: Stop(stop_id, name or stop_id, *((lat, lon) if lat or lon else (np.nan, np.nan)))
        for stop_id, name, lat, lon in rows
        if stop_id
    }
    return list(stops.values())


def read_paths(
    files: FeedFiles, trips: pd.DataFrame, stops: list[Stop]
) -> tuple[pd.DataFrame, list[Stop], dict[str, np.ndarray]]:
    """Times, end stops and km, by position in `trips`, of those with two stops and a time.

    With them come the stops, of which strays and those with no position are moved, and the points
    of each `line`: a trip's shape, or else its stops.
    """
    calls = _read_calls(files, pd.Index(trips["trip_id"]), stops)
    calls, stops, guessed = with_positions(files, calls, stops)
    moved = guessed | moved_strays(files, calls, stops)
    stops = [moved.get(index, stop) for index, stop in enumerate(stops)]
    trip, stop = calls["trip"].to_numpy(), calls["stop"].to_numpy()
    places = np.array([stop.position for stop in stops]).reshape(-1, 2)[stop]
    calls["km"] = _legs_km(calls, places, list(moved)).groupby(calls["trip"]).cumsum()
    # The same for trips with the same stops in the same order.
    turns = calls.groupby("trip").cumcount().to_numpy()
    calls["pattern"] = (pd.util.hash_array(turns * len(stops) + stop) >> 32).astype(np.int64)
    calls["timed_km"] = calls["km"].where(calls["departure_s"].notna())
    paths = calls.groupby("trip").agg(
        stops=("stop", "size"),
        start_s=("departure_s", "first"),
        end_s=("arrival_s", "last"),
        pattern=("pattern", "sum"),
        origin=("stop", "first"),
        destination=("stop", "last"),
        km=("km", "last"),
        start_km=("timed_km", "first"),
        end_km=("timed_km", "last"),
        first_mark=("mark", "first"),
        last_mark=("mark", "last"),
    )
    paths = paths[(paths["stops"] >= 2) & paths["start_s"].notna()]
    times = _times(paths)
    paths = paths.assign(
        shape=trips["shape_id"].to_numpy()[paths.index],
        hours=(times["end_s"] - times["start_s"]) / 3600,
        guessed_end=paths["origin"].isin(list(moved)) | paths["destination"].isin(list(moved)),
    )

    def stops_of(index: int) -> np.ndarray:
        return places[slice(*trip.searchsorted([index, index + 1]))]

    shape_km, shapes = along_shape_km(files, paths, stops_of)
    shape_km = shape_km.reindex(paths.index)
    shaped = shape_km.notna()
    line = ("shape " + paths["shape"]).where(shaped, "stops " + paths["pattern"].astype(str))
    lines = {f"shape {name}": points for name, points in shapes.items()}
    unshaped = line[~shaped].drop_duplicates()
    lines |= {name: stops_of(i).copy() for i, name in zip(unshaped.index, unshaped, strict=True)}
    found = times.join(paths[["pattern", "origin", "destination"]])
    return found.assign(km=shape_km.fillna(paths["km"]), shaped=shaped, line=line), stops, lines


def _legs_km(calls: pd.DataFrame, places: np.ndarray, moved: list[int]) -> "pd.Series[float]":
    """From the call before. A stray end is put at its neighbour, so that leg goes by its time."""
    km = pd.Series(steps_km(calls["trip"].to_numpy(), *places.T), calls.index)
    if not moved:
        return km
    stray = calls["stop"].isin(moved)
    hours = (calls["arrival_s"] - calls.groupby("trip")["departure_s"].shift()) / 3600
    lost = (km == 0) & (stray | stray.shift(fill_value=False)) & (hours > 0)
    return km.mask(lost, hours * UNTIMED_KMH)


def _times(paths: pd.DataFrame) -> pd.DataFrame:
    """Against the specification, some feeds leave an end untimed, or restart at midnight."""
    start_s, end_s = paths["start_s"], paths["end_s"]
    end_s = np.maximum(end_s + DAY_S * (end_s < start_s - DAY_S / 2), start_s)
    before_km, after_km = paths["start_km"], paths["km"] - paths["end_km"]
    return pd.DataFrame(
        {
            "start_s": start_s - np.ceil(before_km / UNTIMED_KMH * 3600),
            "end_s": end_s + np.ceil(after_km / UNTIMED_KMH * 3600),
            "untimed": before_km + after_km > 0,
        }
    )


def _read_calls(files: FeedFiles, trip_ids: pd.Index, stops: list[Stop]) -> pd.DataFrame:
    table = files.required(
        "stop_times.txt",
        ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"],
        ["shape_dist_traveled"],
    )
    arrival_s, departure_s = (
        table.parsed(column, lambda text: seconds(text) if text else np.nan, TIME_EXAMPLE)
        for column in ("arrival_time", "departure_time")
    )
    calls = pd.DataFrame(
        {
            "trip": table.positions("trip_id", trip_ids),
            "sequence": table.parsed("stop_sequence", int, "a whole number"),
            "stop": table.positions("stop_id", pd.Index([stop.stop_id for stop in stops])),
            "arrival_s": np.where(np.isnan(arrival_s), departure_s, arrival_s),
            "departure_s": np.where(np.isnan(departure_s), arrival_s, departure_s),
            "mark": table.numbers("shape_dist_traveled"),
        }
    )
    # A call with no stop at all is on-demand service in a zone, which has no timetable.
    wanted = (calls["trip"] >= 0).to_numpy() & ~table.blank("stop_id")
    _check_stops(files, table, wanted & (calls["stop"] < 0).to_numpy(), int(wanted.sum()))
    calls = calls[wanted & (calls["stop"] >= 0)]
    return calls.drop_duplicates(["trip", "sequence"]).sort_values(["trip", "sequence"])


def _check_stops(files: FeedFiles, table: Table, unknown: np.ndarray, calls: int) -> None:
    if not unknown.any():
        return
    what = f"is not in stops.txt ({unknown.sum():,} such rows)."
    if unknown.sum() > MOST_UNKNOWN_STOPS * calls:
        remedy = "The feed is incomplete: download it again."
        raise StudyError([table.problem(unknown, "stop_id", what, remedy)])
    files.warn(table.problem(unknown, "stop_id", what, "Trips are read without those stops."))
