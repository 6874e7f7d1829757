from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from planner_core.report import crowding, power_charts, theme, vehicle_charts
from planner_core.report.loading import BY_BASE_LOAD, NO_LIMIT, loading_overlay
from planner_core.report.positions import positions
from planner_core.report.scene import Mark, Overlay, scene
from planner_core.study.schema import Line, Node, Study


def curves(chart):
    return {trace.name: trace.y for trace in chart.data}


def network(lines, *nodes):
    return Study(
        nodes=[Node(**{"role": "site", **node}) for node in nodes],
        lines=[Line(from_node=a, to_node=b) for a, b in lines],
    )


def test_a_node_s_load_is_drawn_against_its_upgraded_limit(plan):
    drawn = curves(power_charts.load_chart(plan, plan.scenarios["nominal"], "<b>x</b>"))
    assert drawn["EVs"] == pytest.approx([3] * 24 + [0] * 64 + [3] * 9, abs=1e-3)
    assert drawn["Upgraded limit"] == pytest.approx([3] * 97, abs=1e-3)


def test_the_import_chart_holds_each_scenario_s_energy(reference):
    drawn = curves(power_charts.import_chart(reference))
    assert list(drawn) == ["nominal", "optimistic", "pessimistic"]
    assert sum(drawn["nominal"][:-1]) == pytest.approx(3579, abs=1)


def test_supply_meets_load_with_v2g(small):
    relieved = small("v2g-relief")
    (day,) = relieved.scenarios.values()
    supply = curves(power_charts.supply_chart(relieved, day))
    load = curves(power_charts.load_chart(relieved, day))
    assert sum(supply["V2G discharge"]) > 0
    assert np.add(supply["Grid import"], supply["V2G discharge"]) == pytest.approx(
        load["EVs"], abs=1e-3
    )


def test_one_vehicle_s_charge_has_limits_target_and_time_away(reference):
    bus = len(reference.timeline.vehicles) - 1
    drawn = curves(vehicle_charts.soc_by_scenario_chart(reference, bus))
    assert (drawn["nominal"][0], drawn["nominal"][-1]) == (15, 95)
    assert drawn["Lowest and highest allowed"] == (10, 10, None, 95, 95)
    assert drawn["Target"] == pytest.approx([95] * 3)
    assert np.flatnonzero(drawn["Away"]).tolist() == list(range(6, 22))


def test_500_vehicles_are_a_band_of_three_curves(plan):
    cars = plan.study.fleet[0].model_copy(update={"count": 500})
    crowd = replace(plan, study=plan.study.model_copy(update={"fleet": (cars,)}))
    day = plan.scenarios["nominal"]
    soc = np.linspace(0.2, 0.8, 500)[:, None] * np.ones(97)
    chart = vehicle_charts.soc_chart(crowd, replace(day, schedule=replace(day.schedule, soc=soc)))
    assert [trace.y[0] for trace in chart.data if "500 EVs" in trace.name] == [80, 20, 50]
    assert len(chart.data) == 5  # with the limits and the time away


def test_loading_follows_the_time_and_does_not_blame_the_fleet_for_base_load(plan):
    day = plan.scenarios["nominal"]
    night, noon = (loading_overlay(plan, day, period).nodes for period in (0, 48))
    assert night["<b>x</b>"][:2] == (theme.loading_color(1), "Load at 00:00: 3 kW (100%)")
    assert noon["<b>x</b>"].color == theme.loading_color(0)
    assert (noon["@@=mill"].color, noon["=1+1"].color) == (BY_BASE_LOAD.color, NO_LIMIT.color)


def test_an_overload_by_the_fleet_is_red(small):
    overloaded = small("hosting-overload")
    day = overloaded.scenarios[overloaded.worst_scenario]
    assert loading_overlay(overloaded, day).nodes[day.violations[0].name].color == theme.PROBLEM


def test_the_map_counts_new_and_existing_chargers(plan):
    symbols = {s.node: (s.shape, s.color, s.label) for s in scene(plan.study, plan).symbols}
    assert symbols["<b>x</b>"] == ("circle", theme.EV, "1")
    assert symbols["*x*"] == ("square", theme.BUS, "1")
    assert symbols["=1+1"] == ("triangle", theme.BUS, "1")
    assert [s.node for s in scene(plan.study).symbols if s.label] == ["*x*"]


def test_lon_and_lat_keep_shapes():
    corners = {"node": "a", "lon": 10, "lat": 60}, {"node": "b", "lon": 10.02, "lat": 60.01}
    found = positions(network([], *corners))
    width, height = np.ptp(found.flat(), axis=0)
    assert found.geographic
    assert width == pytest.approx(height, rel=1e-3)


def test_a_node_without_coordinates_goes_beside_its_neighbour():
    nodes = {"node": "a", "x": 0, "y": 0}, {"node": "b", "x": 100, "y": 0}, {"node": "c"}
    found = positions(network(["bc"], *nodes))
    assert found.points["b"] == (100, 0)
    assert np.hypot(*np.subtract(found.points["c"], (100, 0))) == pytest.approx(4)
    assert found.note == "1 placed without coordinates"


@pytest.mark.parametrize("parent", [lambda n: n - 1, lambda n: n // 3, lambda n: 0, None])
@pytest.mark.parametrize("given", [{}, {"x": 0, "y": 0}])
def test_5000_nodes_without_coordinates_each_get_a_place_of_their_own(parent, given):
    lines = [(str(parent(n)), str(n)) for n in range(1, 4990)] + [("1", "9")] if parent else []
    found = positions(network(lines, *({"node": str(n), **given} for n in range(5000))))
    assert len(set(found.points.values())) == 5000
    assert found.note == "Schematic layout"


def test_a_long_thin_schematic_is_stretched_and_says_so():
    found = positions(network([], *({"node": str(n), "x": n, "y": n % 2} for n in range(99))))
    assert np.ptp(found.flat(), axis=0).tolist() == [2, 1]
    assert found.note == "Stretched to fit"


def test_the_ordinary_day_is_the_solid_line_wherever_it_is_listed(reference):
    for chart in (
        power_charts.import_chart(reference),
        vehicle_charts.soc_by_scenario_chart(reference, 0),
    ):
        assert [t.name for t in chart.data if t.line.dash == "solid"] == ["nominal"]


def at_points(*points):
    """Sites, all marked, since a plain node is drawn small anyway."""
    nodes = [{"node": f"n{i}", "x": x, "y": y} for i, (x, y) in enumerate(points)]
    study = network([], *nodes)
    return scene(study, overlay=Overlay({n.node: Mark(theme.EV) for n in study.nodes}))


@pytest.mark.parametrize(("apart", "size_px"), [(100, 19), (20, 14), (5, 7)])
def test_symbols_shrink_where_nodes_come_in_clusters(apart, size_px):
    drawn = at_points(*((x + i * apart, 0) for x in (0, 1000) for i in range(2)))
    assert {symbol.size_px for symbol in drawn.symbols} == {size_px}


def test_a_name_goes_above_when_a_node_is_just_below():
    names = at_points((0, 0), (0, 20), (500, 300)).names
    assert [names[node].below_px > 0 for node in ("n0", "n1", "n2")] == [True, False, True]


def test_no_two_names_overlap_however_close_their_nodes():
    drawn = at_points(*((i % 3, i // 3) for i in range(12)), (500, 300))
    at_px = dict(zip(drawn.positions.points, crowding.on_screen(drawn.positions), strict=True))
    middles = [at_px[node] + (n.right_px, -n.below_px) for node, n in drawn.names.items()]
    assert "n12" in drawn.names and len(middles) > 3
    for one, other in combinations(middles, 2):
        assert (abs(one - other) >= (2 * crowding.LETTER_PX - 1, 15)).any()
