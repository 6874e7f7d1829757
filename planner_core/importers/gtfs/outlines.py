"""A few simple lines for each route, enough to know it by on a map."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from planner_core.importers.gtfs.feed import Feed
from planner_core.importers.gtfs.geo import flat_km
from planner_core.importers.gtfs.timetable import Timetable
from planner_core.study.route_shapes import RouteShape

TOLERANCE_KM = 0.015
MOST_POINTS = 400  # of a line, which must fit a spreadsheet's cell
MOST_BRANCHES = 4
# A further line is drawn if this share of it lies that far from the route's others.
NEW_SHARE, APART_KM = 0.05, 0.15
SAMPLES = 200


def outlines(feed: Feed, timetables: Sequence[Timetable]) -> Iterator[RouteShape]:
    """Of the routes that run on these days, the most driven branch first."""
    line_of = dict(zip(feed.trips["trip_id"], feed.trips["line"], strict=True))
    driven: dict[str, Counter[str]] = defaultdict(Counter)
    for trip in (trip for timetable in timetables for trip in timetable.trips):
        driven[trip.route][line_of[trip.trip_id]] += 1
    for route, counts in sorted(driven.items()):
        for line in _branches([feed.lines[name] for name, _ in counts.most_common()]):
            points = _simplified(line)[:, ::-1].tolist()
            yield RouteShape(route, tuple((lon, lat) for lon, lat in points))


def _branches(lines: list[np.ndarray]) -> list[np.ndarray]:
    """Without the way back and short workings, which would only draw a line again."""
    kept, drawn = lines[:1], _samples(flat_km(lines[0], lines[0][0]))
    for line in lines[1:]:
        along = _samples(flat_km(line, lines[0][0]))
        reach_km = APART_KM + abs(np.diff(drawn[:SAMPLES])).max() / 2
        if (abs(along[:, None] - drawn).min(axis=1) > reach_km).mean() > NEW_SHARE:
            kept.append(line)
            drawn = np.append(drawn, along)
        if len(kept) == MOST_BRANCHES:
            break
    return kept


def _samples(flat: np.ndarray) -> np.ndarray:
    km = np.append(0, abs(np.diff(flat)).cumsum())
    return np.interp(np.linspace(0, km[-1], SAMPLES), km, flat)


def _simplified(line: np.ndarray) -> np.ndarray:
    """Douglas and Peucker's method, more coarsely until few enough points are left."""
    flat, tolerance_km = flat_km(line, line[0]), TOLERANCE_KM
    while len(kept := _corners(flat, tolerance_km)) > MOST_POINTS:
        tolerance_km *= 2
    return line[kept]


def _corners(flat: np.ndarray, tolerance_km: float) -> list[int]:
    kept, spans = [0, len(flat) - 1], [(0, len(flat) - 1)]
    while spans:
        first, last = spans.pop()
        leg, points = flat[last] - flat[first], flat[first : last + 1] - flat[first]
        along = ((points * leg.conjugate()).real / (abs(leg) ** 2 + 1e-12)).clip(0, 1)
        off_km = abs(points - along * leg)
        if off_km.max() > tolerance_km:
            corner = first + int(off_km.argmax())
            kept.append(corner)
            spans += [(first, corner), (corner, last)]
    return sorted(kept)
