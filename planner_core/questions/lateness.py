"""A study in which every arrival at one site is later. Trips and departures stay as they are."""

from collections import defaultdict

from planner_core.study.clock import duration_minutes
from planner_core.study.schema import DAY_MINUTES, FleetRow, Profile, Stay, Study, Trip
from planner_core.study.visits import Visit, joined_visits


def arriving_late(study: Study, node: str, minutes: int) -> Study:
    """Each fleet row gets a profile of its own, as one profile's rows may have different homes."""
    assert len(study.days) <= 1, "A year is tried day by day."
    profiles = {profile.profile: profile for profile in study.profiles}
    trips = defaultdict(list)
    for trip in study.trips:
        trips[trip.profile].append(trip)
    own: list[Profile] = []
    fleet: list[FleetRow] = []
    stays: list[Stay] = []
    driven: list[Trip] = []
    for i, (row, (there, elsewhere)) in enumerate(
        zip(study.fleet, _stays(study, node), strict=True)
    ):
        named = {"profile": str(i)}
        own.append(profiles[row.profile].model_copy(update=named))
        fleet.append(row.model_copy(update=named))
        driven += [trip.model_copy(update=named) for trip in trips[row.profile]]
        stays += [stay.model_copy(update=named) for stay in elsewhere]
        for start, end, _ in there:
            # A vehicle that never leaves cannot be late.
            if (start := start + minutes * (end - start < DAY_MINUTES)) < end:
                times = {"arrive": start % DAY_MINUTES, "depart": end % DAY_MINUTES or DAY_MINUTES}
                stays.append(Stay(profile=str(i), node=node, day=None, **times))
    tables = {"profiles": tuple(own), "fleet": tuple(fleet), "trips": tuple(driven)}
    return study.model_copy(update={**tables, "stays": tuple(stays)})


def longest_stay_minutes(study: Study, node: str) -> int:
    """Of those that begin with an arrival. With this delay none of them is left."""
    lengths = (end - start for there, _ in _stays(study, node) for start, end, _ in there)
    return max((minutes for minutes in lengths if minutes < DAY_MINUTES), default=0)


def _stays(study: Study, node: str) -> list[tuple[tuple[Visit, ...], list[Stay]]]:
    """By fleet row: its visits to the node, which midnight does not cut, and its other stays."""
    by_profile = defaultdict(list)
    for stay in study.stays:
        by_profile[stay.profile].append(stay)
    found = []
    for row in study.fleet:
        stays = by_profile[row.profile]
        there = (
            Visit(stay.arrive, stay.arrive + duration_minutes(stay.arrive, stay.depart), 0)
            for stay in stays
            if (stay.node or row.node) == node
        )
        elsewhere = [stay for stay in stays if (stay.node or row.node) != node]
        found.append((joined_visits(there, repeating=True), elsewhere))
    return found
