"""How far trips run along their shapes: without stray points, and only the part that they work."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from planner_core.formats import listed
from planner_core.importers.gtfs.files import FeedFiles
from planner_core.importers.gtfs.geo import flat_km, steps_km, straight_km
from planner_core.importers.gtfs.timetable import beyond_a_bus
from planner_core.study.problems import Problem, quoted

# A trip that covers less of its shape than this is a short working of it.
WHOLE_SHAPE = 0.9
# No road is shorter than the straight lines between its stops, though those zigzag a little.
LEAST_OF_STRAIGHT = 0.8
JUMP_KM = 2  # between two points, or from a point to the nearest stop
ON_SHAPE_KM = 0.2
MOST_STOPS_PLACED = 12

StopsOf = Callable[[int], np.ndarray]  # a trip's stops, as rows of latitude and longitude


def along_shape_km(
    files: FeedFiles, paths: pd.DataFrame, stops_of: StopsOf
) -> tuple["pd.Series[float]", dict[str, np.ndarray]]:
    """By trip, and NaN for one without a shape that fits it; and each shape without its strays."""
    points = _read_points(files)
    rows_of = points.groupby("shape").indices
    places, marks = points[["lat", "lon"]].to_numpy(), points["mark"].to_numpy()
    paths = paths[paths["shape"].isin(list(rows_of))]
    kinds = paths.groupby(["shape", "pattern", "first_mark", "last_mark"], dropna=False).ngroup()
    samples = paths.assign(kind=kinds).sort_values("hours").drop_duplicates("kind", keep="last")
    km, lines, strays, misfits = {}, {}, [], []
    for shape, group in samples.reset_index(names="trip").groupby("shape"):
        trips, rows = group.to_dict("records"), np.asarray(rows_of[shape])
        stops = [stops_of(trip["trip"]) for trip in trips]
        for stray in list(_strays(places[rows], np.concatenate(stops), trips[-1]["hours"]))[::-1]:
            strays.append((str(shape), points["sequence"].iloc[rows[stray[0]]]))
            rows = np.delete(rows, stray)
        lines[str(shape)] = places[rows]
        for trip, its_stops in zip(trips, stops, strict=True):
            worked_km = _worked_km(places[rows], marks[rows], its_stops, trip)
            too_fast, *even_so = beyond_a_bus(np.array([worked_km, trip["km"]]), trip["hours"])
            if worked_km < LEAST_OF_STRAIGHT * trip["km"] or (too_fast and not any(even_so)):
                misfits.append(str(shape))
            elif worked_km:
                km[trip["kind"]] = worked_km
    _warn(files, strays, list(dict.fromkeys(misfits)))
    return kinds.map(km).astype(float), lines


def _read_points(files: FeedFiles) -> pd.DataFrame:
    table = files.optional(
        "shapes.txt",
        ["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"],
        ["shape_dist_traveled"],
    )
    points = pd.DataFrame(
        {
            "shape": table.text("shape_id"),
            "sequence": table.parsed("shape_pt_sequence", int, "a whole number"),
            "lat": table.degrees("shape_pt_lat", 90),
            "lon": table.degrees("shape_pt_lon", 180),
            "mark": table.numbers("shape_dist_traveled"),
        }
    ).dropna(subset=["lat", "lon"])
    points = points[(points["shape"] != "") & ((points["lat"] != 0) | (points["lon"] != 0))]
    return points.drop_duplicates(["shape", "sequence"]).sort_values(["shape", "sequence"])


def _steps_km(line: np.ndarray) -> np.ndarray:
    return steps_km(np.zeros(len(line)), *line.T)


def _strays(line: np.ndarray, stops: np.ndarray, hours: float) -> Iterator[np.ndarray]:
    """Runs of points that the line leaps out to, far from every stop."""
    steps = _steps_km(line)
    leaps = np.flatnonzero(steps > JUMP_KM)
    if not leaps.size:
        return
    runs = np.split(np.arange(len(line)), leaps)
    stops = np.unique(stops, axis=0)
    served = [straight_km(*line[run].T[..., None], *stops.T).min() <= JUMP_KM for run in runs]
    far = np.flatnonzero(~np.repeat(served, [len(run) for run in runs]))
    # A coarse line leaps all the time, so there only the speed can tell.
    least_km = 0 if beyond_a_bus(steps.sum(), hours) else 10 * np.median(steps[1:])
    for run in (
        np.split(far, np.flatnonzero(np.diff(far) > 1) + 1) if 0 < len(far) < len(line) else ()
    ):
        before, after = run[0] - 1, run[-1] + 1
        inside = before >= 0 and after < len(line)
        bypass_km = straight_km(*line[before], *line[after]) if inside else 0
        leap_km = steps[run[0] : after + 1].max()
        if leap_km > max(least_km, 1.5 * bypass_km):
            yield run


def _worked_km(line: np.ndarray, marks: np.ndarray, stops: np.ndarray, trip: dict) -> float:
    """`shape_dist_traveled` only ever gives a share of the shape, so its unit does not matter."""
    whole_km = float(_steps_km(line).sum())
    if not whole_km or trip["guessed_end"]:
        return whole_km

    def believed(part_km: float) -> bool:
        return part_km > 0 and part_km >= 0.95 * trip["km"]

    span = marks[-1] - marks[0]
    part_km = whole_km * (trip["last_mark"] - trip["first_mark"]) / span if span > 0 else 0
    if not believed(part_km):
        part_km = whole_km * _share_between(line, stops)
    return part_km if believed(part_km) and part_km < WHOLE_SHAPE * whole_km else whole_km


def _share_between(line: np.ndarray, stops: np.ndarray) -> float:
    """Of the line, from the first stop to the last. All of it, if they do not lie along it."""
    if straight_km(*line[[0, -1]].T, *stops[[0, -1]].T).max() <= ON_SHAPE_KM:
        return 1
    some = np.unique(np.linspace(0, len(stops) - 1, MOST_STOPS_PLACED).round().astype(int))
    flat, places = flat_km(line, line[0]), flat_km(stops[some], line[0])
    # Some feeds give both directions one shape.
    off_km, share = min(_placed(flat, places), _placed(flat[::-1], places))
    return share if off_km <= ON_SHAPE_KM * len(places) else 1


def _placed(line: np.ndarray, stops: np.ndarray) -> tuple[float, float]:
    """Puts the stops on the line in their order: the km that they are off it, and the share."""
    legs = np.diff(line)
    lengths = abs(legs)
    along = (((stops[:, None] - line[:-1]) * legs.conj()).real / (lengths**2 + 1e-12)).clip(0, 1)
    off_km = abs(line[:-1] + along * legs - stops[:, None])
    shares = (lengths.cumsum() - lengths * (1 - along)) / max(lengths.sum(), 1e-12)
    # A line may pass a stop twice, on either side of a street: the shorter way is then meant.
    cost, began = off_km[0] - ON_SHAPE_KM * shares[0], shares[0]
    for stop in range(1, len(stops)):
        least = np.minimum.accumulate(cost)
        best = np.maximum.accumulate(np.where(cost == least, np.arange(len(cost)), 0))
        earlier = np.append(np.inf, least[:-1])
        same_leg = (along[stop] >= along[stop - 1]) & (cost < earlier)
        began = np.where(same_leg, began, began[np.roll(best, 1)])
        cost = np.where(same_leg, cost, earlier) + off_km[stop]
    cost = cost + ON_SHAPE_KM * shares[-1]
    end = cost.argmin()
    return float(cost[end]), float(shares[-1, end] - began[end])


def _warn(files: FeedFiles, strays: list[tuple[str, float]], misfits: list[str]) -> None:
    if strays:
        names = [f"point {sequence:.0f} of shape {quoted(shape)}" for shape, sequence in strays]
        message = f"Left out for lying far off the route: {listed(names)}."
        files.warn(Problem("shapes.txt", message, "The shape runs straight on there."))
    if misfits:
        message = (
            f"Shape {listed([*map(quoted, misfits)])} is too short for the stops of some of its "
            "trips, or too long for their times."
        )
        files.warn(Problem("shapes.txt", message, "Those run straight from stop to stop."))
