"""The base map, the scale bar, routes and tooltips."""

import io
import math
import time

import made_up_tiles
import pytest
from driving import PATIENCE_MS, point_at_middle, visit
from one_car import ONE_CAR
from PIL import Image, ImageColor
from playwright.sync_api import expect
from pmtiles.tile import Compression, TileType

from planner_core.report import theme
from planner_core.runs.errors import WorkspaceError
from planner_core.study.route_shapes import RouteShape
from planner_ui.server import base_map_style, glyphs
from planner_ui.server.base_map import BaseMap

LATITUDE, WIDE_DEGREES = 42.3, 0.04
ROUTE = RouteShape("<b>7</b>", ((-83.71, 42.295), (-83.69, 42.295), (-83.69, 42.305)))
FAR_ROUTE = RouteShape("8", ((7.8, 48.4), (7.9, 48.4)))


def on_earth(*routes):
    """Three nodes from west to east."""
    nodes = [
        {**row, "lon": -83.7 + (i - 1) * WIDE_DEGREES / 2, "lat": LATITUDE}
        for i, row in enumerate(ONE_CAR.rows("nodes"))
    ]
    return ONE_CAR.with_tables(nodes=nodes, route_shapes=[route.row() for route in routes])


def the_map(page):
    return page.get_by_test_id("stDeckGlJsonChart")


def wait_for_colors(page, *colors):
    end = time.monotonic() + PATIENCE_MS / 1000
    while time.monotonic() < end:
        picture = Image.open(io.BytesIO(the_map(page).screenshot())).convert("RGB")
        seen = {color for _, color in picture.getcolors(1 << 24)}
        if all(ImageColor.getrgb(color) in seen for color in colors):
            return
    raise AssertionError(f"The map lacks one of {colors}.")


def metres_per_px(page):
    bar = page.locator(".map-scale")
    size, unit = bar.inner_text().split()
    return float(size) * {"m": 1, "km": 1000}[unit] / bar.bounding_box()["width"]


def check_scale(page):
    """The Map page fits the network into 570 pixels."""
    true_m = WIDE_DEGREES * 111_195 * math.cos(math.radians(LATITUDE))
    assert metres_per_px(page) == pytest.approx(true_m / 570, rel=0.01)


def test_a_file_of_vectors_gives_a_base_map_with_names(page, start_server, tmp_path):
    server = start_server(CHARGEPLAN_BASE_MAP=str(made_up_tiles.vectors(tmp_path / "a.pmtiles")))
    with page.expect_response("**/base-map/glyphs/**") as letters:
        visit(page, server, "Map", study=server.add_study(on_earth(ROUTE)))
    assert letters.value.ok
    wait_for_colors(page, base_map_style.WATER, theme.ROUTE)
    expect(page.locator(".map-legend")).to_contain_text("© Made-up makers")
    check_scale(page)
    for beyond in ("13/0/0", "3/99/0", "99/0/0"):
        assert page.request.get(f"{server.url}/base-map/tiles/{beyond}").status == 204


def test_the_scale_follows_the_zoom_and_a_tooltip_stays_inside(page, server):
    visit(page, server, "Map", study=server.add_study(on_earth(FAR_ROUTE)))
    tooltip = point_at_middle(page)
    check_scale(page)
    expect(page.locator(".map-legend")).not_to_contain_text("Bus route")

    room, first = the_map(page).bounding_box(), tooltip.inner_text()
    page.mouse.move(room["x"] + room["width"] / 2 + 285, room["y"] + room["height"] / 2)
    expect(tooltip).not_to_have_text(first)
    box = tooltip.bounding_box()
    assert room["x"] < box["x"] < box["x"] + box["width"] <= room["x"] + room["width"]

    before, bar = metres_per_px(page), page.locator(".map-scale")
    look = bar.get_attribute("style")
    page.mouse.wheel(0, -300)
    expect(bar).not_to_have_attribute("style", look)
    assert metres_per_px(page) < before


def test_letters_that_the_font_lacks_are_left_out():
    cyrillic, chinese = (glyphs.block(ord(letter) // glyphs.BLOCK) for letter in "Ж中")
    assert len(chinese) < 30 < 66 * 15 * 15 < len(cyrillic)


def test_pictures_are_served_as_they_are(tmp_path):
    base_map = BaseMap(made_up_tiles.pictures(tmp_path / "a.pmtiles", "red"))
    source = base_map.style("/maps")["sources"]["base"]
    assert (source["type"], source["maxzoom"]) == ("raster", made_up_tiles.ZOOM)


@pytest.mark.parametrize(
    ("spoil", "told"),
    [
        (lambda path: path.unlink(), "is not a file"),
        (lambda path: path.write_bytes(b""), "not a PMTiles file"),
        (lambda path: path.write_bytes(b"SQLite format 3" * 20), "not a PMTiles file"),
        (lambda path: path.write_bytes(path.read_bytes()[:-9]), "cut short"),
        (lambda path: made_up_tiles.archive(path, b"x", TileType.MVT, Compression.ZSTD), "gzip"),
    ],
)
def test_a_file_that_will_not_do_is_refused_with_the_reason(tmp_path, spoil, told):
    path = made_up_tiles.vectors(tmp_path / "a.pmtiles")
    spoil(path)
    with pytest.raises(WorkspaceError, match=f"CHARGEPLAN_BASE_MAP.*{told}"):
        BaseMap(path)
