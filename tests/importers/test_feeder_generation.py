"""What a pandapower file's generators and characteristics become. Voltages are pandapower's."""

import json
import math

import pytest

from planner_core.grid.check import check_grid
from planner_core.importers.feeder import Choices, import_feeder, spread_evs
from planner_core.solver.engine import solve
from planner_core.study.checks import require
from planner_core.study.draft import Draft
from planner_core.study.problems import StudyError
from tests.importers.test_feeder_pandapower import TRAFO, cable, net, read, warnings

# 12 km of overhead line, and a load at its end that leaves it at 0.9305 pu.
LONG = {
    "bus": [{"name": name, "vn_kv": 20} for name in ("Grid", "End")],
    "line": [cable(0, 1, length_km=12, r_ohm_per_km=0.5939, x_ohm_per_km=0.372, c_nf_per_km=9.5)],
    "load": [{"bus": 1, "p_mw": 3, "q_mvar": 1}],
    **{table: [] for table in ("trafo", "sgen", "switch")},
}
# A town on two cables, with a generator that would hold its far end at 1 pu.
TOWN = {
    "trafo": [
        TRAFO
        | {"sn_mva": 25, "vk_percent": 12, "vkr_percent": 0.41, "tap_pos": 0}
        | {"pfe_kw": 14, "i0_percent": 0.07}
    ],
    "line": [
        cable(a, a + 1, length_km=5, r_ohm_per_km=0.161, x_ohm_per_km=0.117, c_nf_per_km=273)
        for a in (1, 2)
    ],
    "load": [{"bus": 2, "p_mw": 2, "q_mvar": 0.5}, {"bus": 3, "p_mw": 3, "q_mvar": 1}],
    "sgen": [],
}
GEN = {"bus": 3, "p_mw": 1, "vm_pu": 1.0}


def last_node(imported, *names):
    return tuple(imported.draft.rows("nodes")[-1].get(name, 0) for name in names)


def lowest_pu(imported):
    return imported.facts["min_voltage_pu"]


@pytest.mark.parametrize(
    "tables",
    [
        {"sgen": [{"name": "Roof 1", "bus": 1, "p_mw": 2.5}]},
        {"sgen": [{"type": "CHP", "bus": 1, "p_mw": 2.5}]},
        {"asymmetric_sgen": [{"bus": 1, "p_a_mw": 1, "p_b_mw": 1, "p_c_mw": 0.5}]},
        {"storage": [{"bus": 1, "p_mw": -2.5}]},
        {"ward": [{"bus": 1, "ps_mw": -2.5}]},
        {"load": [*LONG["load"], {"bus": 1, "p_mw": -2.5}]},
    ],
    ids=["unlabelled", "chp", "by phase", "storage", "ward", "negative load"],
)
def test_no_generation_is_firm_and_the_warning_gives_both_voltages(tables):
    imported = read(**LONG | tables)
    assert last_node(imported, "generation_kw", "nonfirm_generation_kw") == (0, 2500)
    assert lowest_pu(imported) == pytest.approx(0.9795, abs=1e-4)
    first = imported.warnings[0].message
    assert "0.980 pu relies on 2,500 kW" in first and "lowest is 0.930 pu" in first


def test_the_user_may_say_that_generation_is_firm_but_not_that_pv_is():
    sgen = [
        {"bus": 1, "p_mw": 5, "scaling": 0.5},
        {"bus": 1, "p_mw": 1, "scaling": 0, "type": "PV"},
    ]
    data = json.dumps(net(**LONG | {"sgen": sgen})).encode()
    firm = import_feeder(Draft(), "net.json", data, choices=Choices(firm_generation=True))
    names = "generation_kw", "nonfirm_generation_kw", "pv_kw"
    assert last_node(firm, *names) == (2500, 0, 1000)
    assert firm.warnings == ()
    assert last_node(import_feeder(Draft(), "net.json", data), *names) == (0, 5000, 1000)


@pytest.mark.parametrize("kvar", [1400, -500])
@pytest.mark.parametrize("scaling", [1, 0.2, 0])
@pytest.mark.parametrize(("kind", "column"), [("PV", "pv"), ("WP", "nonfirm_generation")])
def test_reactive_power_stays_with_its_generator(kind, column, scaling, kvar):
    sgen = {"bus": 1, "p_mw": 3, "q_mvar": kvar / 1000, "scaling": scaling, "type": kind}
    imported = read(**LONG | {"sgen": [sgen]})
    assert last_node(imported, f"{column}_kw", f"{column}_kvar", "base_kvar") == (3000, kvar, 1000)
    assert scaling or lowest_pu(imported) == pytest.approx(0.9305, abs=1e-4)


def checked_extreme(kind, **tables):
    """In the grid check of the imported study, on a day with sun."""
    day = [{"time": f"{h:02d}:00", "price": 0.1, "pv": pv} for h, pv in ((0, 0), (10, 1), (15, 0))]
    draft = read(draft=Draft({"repeating_day": True}, {"day": day}), **LONG | tables).draft
    return check_grid(solve(require(spread_evs(draft, 0).draft))).extreme("plan", kind).value


@pytest.mark.parametrize("sgen", [{"p_mw": 2.5}, {"p_mw": 3, "q_mvar": 1.4, "type": "PV"}])
def test_the_grid_check_takes_no_help_from_it_at_night(sgen):
    assert checked_extreme("low_voltage", sgen=[{"bus": 1} | sgen]) == pytest.approx(
        0.9305, abs=1e-4
    )


@pytest.mark.parametrize("kind", ["PV", "WP"])
def test_the_grid_check_sees_the_back_feed_of_generation_that_the_file_has_off(kind):
    sgen, load = {"bus": 1, "p_mw": 9, "type": kind, "scaling": 0}, {"bus": 1, "p_mw": 0.2}
    assert checked_extreme("high_voltage", sgen=[sgen], load=[load]) == pytest.approx(
        1.135, abs=1e-3
    )


def test_back_feed_shows_at_the_files_own_operating_point():
    line = LONG["line"][0] | {"max_i_ka": 0.21}
    sgen, load = {"bus": 1, "p_mw": 9, "type": "PV"}, {"bus": 1, "p_mw": 0.2}
    said = warnings(read(**LONG | {"line": [line], "load": [load], "sgen": [sgen]}))
    assert "End is at 1.135 pu" in said and "loaded to 107%" in said


@pytest.mark.parametrize(
    "tables",
    [
        {"gen": [GEN | {"min_q_mvar": -0.3, "max_q_mvar": 0.3}]},
        {"gen": [GEN | {"p_mw": 0.5, "max_q_mvar": mvar} for mvar in (0.1, 0.2)]},
        {
            "gen": [GEN | {"reactive_capability_curve": True, "id_q_capability_characteristic": 7}],
            "q_capability_curve_table": [
                {"id_q_capability_curve": 7, "p_mw": mw, "q_min_mvar": -mvar, "q_max_mvar": mvar}
                for mw, mvar in ((0, 0.5), (2, 0.1))
            ],
        },
    ],
    ids=["one", "two at a bus", "by a curve"],
)
def test_a_generator_holds_its_voltage_only_within_its_reactive_limits(tables):
    imported = read(**TOWN | tables)
    assert lowest_pu(imported) == pytest.approx(0.98014, abs=1e-4)
    assert last_node(imported, "nonfirm_generation_kvar", "capacitor_kvar") == (300, 0)
    assert "hold 1.000 pu, but its limit of 300 kvar leaves it at 0.980" in warnings(imported)


def test_the_lower_limit_holds_too_and_an_ample_or_absent_one_does_not_bind():
    low = read(**TOWN, gen=[GEN | {"vm_pu": 0.9, "min_q_mvar": -0.25}])
    assert last_node(low, "nonfirm_generation_kvar") == (-250,)
    free, ample = (read(**TOWN, gen=[GEN | {"max_q_mvar": mvar}]) for mvar in (math.inf, 50))
    assert free.draft == ample.draft == read(**TOWN, gen=[GEN]).draft
    assert last_node(free, "nonfirm_generation_kvar")[0] > 2000
    assert "its limit" not in warnings(free)


def test_a_generator_at_its_limit_leaves_the_rest_to_the_next():
    gens = [GEN | {"bus": 2}, GEN | {"vm_pu": 1.02, "max_q_mvar": 0.3}]
    imported = read(**TOWN, gen=gens, res_bus=[{}, {}, {"vm_pu": 1.0}])
    assert last_node(imported, "nonfirm_generation_kvar") == (300,)
    assert "saved in the file" not in warnings(imported)


def characteristic(x, y):
    return {
        "object": {"_class": "Characteristic", "_object": json.dumps({"x_vals": x, "y_vals": y})}
    }


def tapped(curves, **columns):
    by_tap = {"tap_dependent_impedance": True, "vk_percent_characteristic": 0.0}
    return read(trafo=[TRAFO | by_tap | columns], characteristic=curves)


def test_impedance_follows_the_tap_as_pandapower_2_saves_it():
    tables = {
        "bus": [{"name": n, "vn_kv": kv} for n, kv in (("MV", 20), ("LV", 0.4), ("End", 0.4))],
        "trafo": [
            TRAFO
            | {"sn_mva": 0.4, "vn_hv_kv": 20, "vn_lv_kv": 0.4, "tap_pos": 2, "pfe_kw": 1.35}
            | {"vk_percent": 6, "vkr_percent": 1.425, "i0_percent": 0.3375}
            | {"tap_dependent_impedance": True, "vk_percent_characteristic": 0}
        ],
        "characteristic": [characteristic([-2, 0, 2], [5, 6, 8])],
        "line": [cable(1, 2, length_km=0.05, r_ohm_per_km=0.208, x_ohm_per_km=0.08)],
        "load": [{"bus": b, "p_mw": 0.15, "q_mvar": q} for b, q in ((2, 0.05), (1, 0.15))],
    }
    assert lowest_pu(read(**tables, sgen=[], switch=[])) == pytest.approx(0.8819, abs=1e-4)


def test_characteristics_between_points_as_arrays_for_resistance_and_switched_off():
    def percents(imported):
        row = imported.draft.rows("lines")[0]
        return row["impedance_percent"], row["resistance_percent"]

    array = {"_module": "numpy", "_class": "array", "_object": [0, -4]}
    curves = [characteristic(array, [10, 14]), characteristic([-2, 2], [0.7, 0.3])]
    assert percents(tapped(curves, vkr_percent_characteristic=1)) == (12, 0.7)
    assert percents(tapped(curves, tap_dependent_impedance=False)) == (10, 0.5)


@pytest.mark.parametrize(
    "curves", [[], [{"object": "x"}], [characteristic([], [])], [characteristic([1], [1, 2])]]
)
def test_a_characteristic_that_cannot_be_read_is_named(curves):
    with pytest.raises(StudyError, match="In trafo 0, vk_percent_characteristic"):
        tapped(curves)


def test_results_saved_in_the_file_are_set_against_the_import():
    def with_results(voltage_pu):
        return warnings(read(**LONG, res_bus=[{"vm_pu": 1.0}, {"vm_pu": voltage_pu}]))

    assert "have End at 0.910 pu, and the imported network gives 0.930 pu" in with_results(0.91)
    assert "saved" not in with_results(0.9305) + with_results(None)


def test_a_second_import_keeps_the_room_that_a_planner_gave_a_site():
    draft = read().draft
    draft.tables["nodes"][-1] |= {"pv_max_kw": 50, "export_kw": 20, "demand_charge_per_kw_month": 0}
    again = read(draft=draft).draft.rows("nodes")[-1]
    assert (again["pv_max_kw"], again["export_kw"], again["demand_charge_per_kw_month"]) == (
        50,
        20,
        0,
    )
