"""Trips that transfers.txt puts on one bus. GTFS ranks such a link above `block_id`."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import count, pairwise

from planner_core.importers.gtfs.files import FeedFiles
from planner_core.importers.gtfs.timetable import BusTrip, Timetable
from planner_core.study.problems import StudyError

Link = tuple[str, str]  # from one trip's id to the next one's

SAME_VEHICLE = (4, 5)  # passengers stay seated, or alight and board again


def read_links(files: FeedFiles) -> frozenset[Link]:
    try:
        table = files.optional("transfers.txt", ["transfer_type"], ["from_trip_id", "to_trip_id"])
    except StudyError as error:  # the rest of the feed is of use without it
        files.warn(replace(error.problems[0], remedy="Any trips that it links are not linked."))
        return frozenset()
    ids = table.text("from_trip_id"), table.text("to_trip_id")
    rows = zip(*ids, table.numbers("transfer_type"), strict=True)
    return frozenset((first, then) for first, then, kind in rows if kind in SAME_VEHICLE)


def with_links(timetable: Timetable, links: Collection[Link]) -> Timetable:
    """With its blocks cut and joined so that linked trips follow each other."""
    trips = timetable.trips
    after = _possible(timetable, links)
    if not after:
        return timetable
    linked = set(after.values())
    by_block = sorted(range(len(trips)), key=lambda i: trips[i].block)
    for first, then in pairwise(by_block):
        same_block = trips[first].block and trips[first].block == trips[then].block
        if same_block and first not in after and then not in linked:
            after[first] = then
    renamed, taken = list(trips), set[str]()
    for head in sorted(set(range(len(trips))) - set(after.values())):
        run = [head]
        while run[-1] in after:
            run.append(after[run[-1]])
        if run[1:] or trips[head].block:
            name = next(name for name in _names([trips[i] for i in run]) if name not in taken)
            taken.add(name)
            for i in run:
                renamed[i] = replace(trips[i], block=name, linked=i in linked)
    return replace(timetable, trips=tuple(renamed))


def _possible(timetable: Timetable, links: Collection[Link]) -> dict[int, int]:
    """By index. A bus cannot split or merge, so of several links the earliest holds."""
    trips = timetable.trips
    index = {trip.trip_id: i for i, trip in enumerate(trips)}
    after: dict[int, int] = {}
    reached = set()
    for first, then in sorted((index[a], index[b]) for a, b in links if a in index and b in index):
        free = first < then and first not in after and then not in reached
        if free and timetable.follows(trips[first], trips[then]):
            after[first] = then
            reached.add(then)
    return after


def _names(run: list[BusTrip]) -> Iterator[str]:
    blocks = list(dict.fromkeys(trip.block for trip in run if trip.block))
    name = "+".join(blocks[:2]) or f"of {run[0].trip_id}"
    yield name
    yield from (f"{name}.{number}" for number in count(2))
