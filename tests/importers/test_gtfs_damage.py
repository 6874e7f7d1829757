"""A feed that is damaged or too large gets a message that names the cause."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner_core.importers.gtfs import import_gtfs, limits, read_feed
from planner_core.study.checks import check
from planner_core.study.problems import StudyError
from tests.importers.made_up_feeds import (
    feed_files,
    host_draft,
    imported,
    said,
    shuttle,
    trip,
    zipped,
)

FREQUENCIES = "trip_id,start_time,end_time,headway_secs"
FILES = feed_files(
    [*shuttle(6, 4, "x"), trip("07:00:00", "07:40:00", "A NA C", shape="s")],
    calendar_dates=["service_id,date,exception_type", "week,20250107,2", "sat,20250108,1"],
    frequencies=[FREQUENCIES, "t4,10:00:00,11:00:00,1800"],
    shapes=["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", "s,50,8,1", "s,50.2,8,2"],
)


def with_line(name, number, line):
    return FILES | {name: [*FILES[name][: number - 1], line, *FILES[name][number:]]}


def cut(name, size):
    return FILES | {name: "\n".join(FILES[name]).encode()[:size]}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (FILES | {"stops": []}, "stops.txt is missing or empty"),
        (FILES | {"calendar": [], "calendar_dates": []}, "on which days"),
        (FILES | {"routes": ["route_id,route_type", "1,2"]}, "no bus routes"),
        (FILES | {"stops": FILES["stops"][:2]}, "row 3, column stop_id: “B” is not in stops.txt"),
        (FILES | {"stops": b"\x00\x01\x02binary"}, "stops.txt: It is not a text file"),
        ({"notes": ["hello"]}, "not a GTFS feed"),
        ({"a/trips": ["x"], "b/trips": ["x"]}, "holds 2 feeds"),
        (cut("stop_times", -8), "stop_times.txt: It stops in the middle of a row"),
        (with_line("trips", 1, "route_id,service_id"), "lacks the column trip_id"),
        (with_line("stops", 2, 'A,"Stop A,50,8'), "quotation mark"),
        (with_line("stops", 3, "NA,x,95,8"), "row 3, column stop_lat: “95”"),
        (with_line("stop_times", 4, "t1,6h30,,B,0"), "row 4, column arrival_time: “6h30”"),
        (with_line("calendar_dates", 2, "week,20250230,2"), "row 2, column date: “20250230”"),
        (with_line("frequencies", 2, "t4,10:00:00,11:00:00,0"), "column headway_secs: “0”"),
        (with_line("frequencies", 2, "t4,00:00:00,99:00:00,1"), "the limit is 30,000"),
        (FILES | {"stop_times": b"\n" * 11_000_000}, "limit is 200 times the size of the zip"),
    ],
)
def test_a_bad_feed_is_refused_with_its_cause(files, message):
    with pytest.raises(StudyError, match=message):
        imported(files)


@pytest.mark.parametrize("data", [b"", b"trip_id\n", zipped(FILES)[:-40], zipped(FILES)[:300]])
def test_a_truncated_zip_is_refused(data):
    with pytest.raises(StudyError, match="not a zip file, or it is damaged"):
        read_feed("feed.zip", data)


def test_a_zip_that_declares_gigabytes_is_refused_unread():
    data = bytearray(zipped(FILES))
    unpacked_size = data.index(b"PK\x01\x02") + 24
    data[unpacked_size : unpacked_size + 4] = (4_000_000_000).to_bytes(4, "little")
    with pytest.raises(StudyError, match="holds 4,000.0 MB, and the limit is 2,000 MB"):
        read_feed("feed.zip", bytes(data))


@pytest.mark.parametrize("limit", ["MAX_TABLE_BYTES", "MAX_TABLE_ROWS", "MAX_END_STOPS"])
def test_each_stated_limit_holds(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(StudyError, match="limit"):
        imported(FILES)


def test_trips_that_the_feed_contradicts_are_named():
    files = FILES | {"trips": [*FILES["trips"], "9,week,t9,,", "2,week,t0,,", "1,weak,t8,,"]}
    warnings = said(imported(files))
    assert "row 7, column route_id: “9” is not in routes.txt" in warnings
    assert "row 9, column service_id: “weak” is not in calendar.txt" in warnings
    assert "row 8, column trip_id: “t0” is the id of an earlier trip" in warnings


JUNK = ["", "0", "-1", "1e308", "nan", "inf", "9" * 400, '"', "é", "00:00:00", "999:59:59", "89.9"]
JUNK += ["00010101", "99991231", "t0", "A", "x", ",", "\n", "\r", "\x00", "2"]


@st.composite
def damaged_feeds(draw):
    files = dict(FILES)
    for _ in range(draw(st.integers(1, 3))):
        name = draw(st.sampled_from(sorted(files)))
        rows = [line.split(",") for line in files[name]]
        row = draw(st.integers(0, len(rows) - 1))
        rows[row][draw(st.integers(0, len(rows[row]) - 1))] = draw(st.sampled_from(JUNK))
        files[name] = [",".join(cells) for cells in rows[: draw(st.sampled_from([99, row + 1]))]]
    return zipped(files)


@st.composite
def damaged_zips(draw):
    data = bytearray(zipped(FILES))
    data[draw(st.integers(0, len(data) - 1))] ^= draw(st.integers(1, 255))
    return bytes(data)


@settings(max_examples=80)
@given(
    damaged_feeds()
    | damaged_zips()
    | st.builds(cut, st.sampled_from(sorted(FILES)), st.integers(0, 200)).map(zipped)
)
def test_any_damage_gives_a_valid_study_or_a_message(data):
    with contextlib.suppress(StudyError):
        result = import_gtfs(host_draft(), read_feed("feed.zip", data))
        study, problems = check(result.imported.draft)
        assert study is not None, problems
