"""Duties as a scheduler reads them: few pieces, recovery time, and the agency's own count."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner_core.importers.gtfs import BusType
from planner_core.report.gtfs_tables import duty_table
from tests.importers.made_up_feeds import (
    SMALL,
    STOP_KM,
    cells,
    clock,
    imported,
    said,
    shuttle,
    trip,
    whole_import,
)


def test_a_block_is_cut_in_three_where_halving_gives_four():
    """The battery gives 208 km, and the block has 540."""
    result = whole_import(shuttle(4, 54, "x", every_min=15, lasts_min=15), bus=SMALL)
    assert duty_table(result.service, result.names).rows == [
        ["bus-1", "04:00–17:30", "x (1/3), x (3/3)", "One", "08:30–13:00", "36", "360"],
        ["bus-2", "08:30–13:00", "x (2/3)", "One", "–", "18", "180"],
    ]
    facts = result.imported.facts
    assert [facts[name] for name in ("blocks", "pieces", "most_pieces", "buses")] == [1, 3, 3, 2]
    assert result.service.remedy(*result.service.long_duties) == (
        "cut into 3 pieces, at 08:30 and 13:00"
    )
    assert ("One: 18 trips of block x (2/3)",) in cells(result.imported, "trips", "segment")


@settings(max_examples=25)
@given(st.lists(st.sampled_from(["A", "NA", "B", "C"]), min_size=3, max_size=11))
def test_no_cut_has_fewer_pieces(stops):
    """Against every way to cut it. The depot is at A, and the battery gives 55.5 km."""
    km = [STOP_KM[stop] for stop in stops]

    def fits(first, last):
        driven = sum(abs(a - b) for a, b in itertools.pairwise(km[first : last + 1]))
        return (driven + 1.3 * (km[first] + km[last])) * 1.2 * 1.02 <= 80 * 0.85

    count = len(stops) - 1
    fewest = min(
        len(cuts) + 1
        for size in range(count)
        for cuts in itertools.combinations(range(1, count), size)
        if all(itertools.starmap(fits, itertools.pairwise([0, *cuts, count])))
    )
    trips = [
        trip(clock(360 + 30 * n), clock(390 + 30 * n), f"{a} {b}", "x")
        for n, (a, b) in enumerate(itertools.pairwise(stops))
    ]
    pieces = whole_import(trips, bus=BusType(80, 1)).service.pieces
    assert len(pieces) == fewest
    assert [t.trip_id for piece in pieces for t in piece.trips] == [f"t{n}" for n in range(count)]


def test_an_uneven_cut_is_taken_if_it_saves_a_bus():
    """Cut evenly at 13:00, both halves would overlap the other block, of 10:00 to 16:00."""
    busy = shuttle(10, 12, "other") + shuttle(6, 28, "x")
    result = whole_import(busy, bus=SMALL)
    assert [len(piece.trips) for piece in result.service.pieces if piece.block == "x"] != [14, 14]
    assert result.imported.facts["buses"] == 2


@pytest.mark.parametrize("blocks", [("x", "y"), ("", "")])
def test_a_bus_recovers_before_it_takes_up_other_work(blocks):
    trips = [trip("06:00:00", "06:30:00", "A B", blocks[0])]
    trips.append(trip("06:38:00", "07:00:00", "B A", blocks[1]))
    assert [imported(trips, recovery_minutes=m).facts["buses"] for m in (8, 9)] == [1, 2]
    assert "an assumed 8 min or more of recovery" in said(imported(trips, recovery_minutes=8))


def test_within_a_block_the_agency_s_times_hold():
    assert imported(shuttle(6, 4, "x"), recovery_minutes=30).facts["buses"] == 1


def test_buses_keep_to_their_routes():
    routes = {"06:00": "12", "07:00": "21", "08:00": "12"}
    trips = [
        trip(f"{start}:00", f"{start[:3]}50:00", "A B A", route=route)
        for start, both in routes.items()
        for route in both
    ]
    assert sorted(cells(imported(trips), "trips", "segment")) == [
        ("One: 3 trips",),
        ("Two: 3 trips",),
    ]


def test_the_agency_s_blocks_are_counted_in_all_and_at_once():
    result = imported(
        shuttle(6, 2, "x") + shuttle(6.5, 2, "y") + shuttle(9, 2, "z") + shuttle(12, 1)
    )
    names = "blocks", "peak_blocks", "pieces", "loose_trips", "buses"
    assert [result.facts[name] for name in names] == [3, 2, 3, 1, 2]
    assert "The agency has 3 blocks, with up to 2 out at once." in said(result)
