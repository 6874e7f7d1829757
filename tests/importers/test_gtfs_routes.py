"""The routes' shapes, which a study carries for its maps."""

import numpy as np
import pytest

from planner_core.study.checks import check, require
from planner_core.study.files import read_draft, write_draft
from planner_core.study.route_shapes import route_shapes
from tests.importers.made_up_feeds import feed_files, imported, position, trip

HEADER = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence"
A, B, C = (round(position(km)[0], 5) for km in (0, 10, 20))


def shape(name, corners, points_a_leg=200):
    places = np.concatenate(
        [np.linspace(a, b, points_a_leg) for a, b in zip(corners, corners[1:], strict=False)]
    )
    return [f"{name},{lat},{lon},{n}" for n, (lon, lat) in enumerate(places)]


@pytest.fixture(scope="module")
def draft():
    bend = [(8, A), (8.02, 50.04), (8, B)]
    trips = [
        trip("06:00:00", "06:30:00", "A B", shape="out"),
        trip("07:00:00", "07:30:00", "B A", shape="back"),
        trip("08:00:00", "09:00:00", "A NA B C", route="2"),
        trip("08:00:00", "09:00:00", "A D", route="2", service="sat"),
    ]
    shapes = [HEADER, *shape("out", bend), *shape("back", bend[::-1])]
    return imported(feed_files(trips, shapes=shapes)).draft


def test_a_route_keeps_its_corners_and_is_drawn_once_or_else_along_its_stops(draft):
    assert route_shapes(draft) == [
        ("One", ((8, A), (8.02, 50.04), (8, B))),
        ("Two", ((8, A), (8, C))),
    ]


def test_routes_stay_or_go_with_their_buses(draft):
    other = [trip("06:00:00", "06:30:00", "B C")]
    assert route_shapes(imported(other, draft).draft) == [("One", ((8, B), (8, C)))]
    assert len(route_shapes(imported(other, draft, keep_buses=True).draft)) == 3


@pytest.mark.parametrize("name", ["folder", "study.zip", "study.xlsx"])
def test_routes_are_saved_in_every_form_and_change_no_plan(draft, tmp_path, name):
    write_draft(draft, tmp_path / name)
    read = read_draft(tmp_path / name)
    assert route_shapes(read) == route_shapes(draft)
    assert require(read).content_hash() == require(read.with_tables(route_shapes=[])).content_hash()


@pytest.mark.parametrize(
    "text", [None, 7, "LINESTRING (8 50)", "LINESTRING (8 50, 8 nan)", "LINESTRING (8 50, 8 91)"]
)
def test_a_damaged_shape_is_left_out_with_a_warning(draft, text):
    damaged = draft.with_tables(route_shapes=[{"route": "9", "shape": text}])
    study, problems = check(damaged)
    assert study and route_shapes(damaged) == []
    assert [(p.row, p.column) for p in problems if p.table == "route_shapes.csv"] == [(2, "shape")]
