"""Highest load with only firm help, most sun with back-feed, and the verdict on both."""

import json

import pandapower as pp
import pytest
from street import by_day, far_end_pu, kva, line, seasons, street
from typer.testing import CliRunner

from planner_core.cli import app
from planner_core.grid.check import check_grid
from planner_core.grid.tighten import tighter_limits, with_limits
from planner_core.report.grid import figures, wording
from planner_core.solver.engine import solve
from planner_core.study.checks import require
from planner_core.study.files import write_draft

THIN_CABLE = line("S", "A"), line("A", "B", rating_a=100)
LONG_CABLE = line("S", "A"), line("A", "B", r_ohm=0.09)
PV_PRICES = {"cost_basis": "annual", "pv_cost_per_kw": 10}
STORAGE_PRICES = {"cost_basis": "annual", "storage_cost_per_kw": 1, "storage_cost_per_kwh": 1000}


def checked(draft):
    return check_grid(solve(require(draft)))


def mended(draft):
    plan = solve(require(draft))
    assert check_grid(plan).verdict() == "fails"
    limits = tighter_limits(plan)
    return limits, checked(with_limits(draft, plan.study, limits))


def run(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


def long_feeder(tmp_path, load, **generator):
    """12 km of overhead line at 20 kV, imported with two cars."""
    net = pp.create_empty_network()
    source, end = pp.create_buses(net, 2, 20, name=["src", "end"])
    pp.create_ext_grid(net, source)
    pp.create_line(net, source, end, 12, "48-AL1/8-ST1A 20.0")
    pp.create_load(net, end, *load)
    pp.create_sgen(net, end, **generator)
    pp.to_json(net, str(tmp_path / "net.json"))
    study = tmp_path / "study"
    assert (
        run("import", "feeder", tmp_path / "net.json", "--into", study, "--evs", 2).exit_code == 0
    )
    return study


@pytest.mark.parametrize(
    "generator", [{"p_mw": 2.5, "type": None}, {"p_mw": 3, "q_mvar": 1.4, "type": "PV"}]
)
def test_neither_unlabelled_generation_nor_pvs_kvar_hold_the_voltage_up(tmp_path, generator):
    facts = json.loads(run("grid", long_feeder(tmp_path, (3, 1), **generator), "--json").stdout)
    assert facts["no_vehicles"]["min_voltage_pu"] == pytest.approx(0.9305, abs=5e-5)
    assert facts["min_voltage_pu"] == pytest.approx(0.9305, abs=5e-4)
    assert facts["min_voltage_at"]["condition"] == "load"
    assert not facts["passed"]
    assert "node end falls to 0.93" in facts["text"]


@pytest.mark.parametrize("sun", ["", "09:00,0.7,0.15\n17:00,0,0.15\n"])
def test_pv_feeds_back_at_full_output_whatever_its_curve(tmp_path, sun):
    study = long_feeder(tmp_path, (0.2,), p_mw=9, type="PV")
    (study / "day.csv").write_text(f"time,pv,price\n00:00,0,0.15\n{sun}")
    facts = json.loads(run("grid", study, "--json").stdout)
    assert facts["max_voltage_pu"] == pytest.approx(1.135, abs=5e-4)
    assert facts["max_loading_percent"] == pytest.approx(107, abs=0.5)
    assert "rises to 1.135 pu" in facts["text"]
    assert "loaded to 107%" in facts["text"]
    assert "every voltage stays" not in facts["text"]


def test_only_firm_generation_helps_and_all_of_it_feeds_back():
    b = {"generation_kw": 30, "nonfirm_generation_kw": 100, "pv_kw": 50, "base_kw": 20}
    check = checked(street(b=b))
    assert check.extreme("plan", "low_voltage").value == pytest.approx(far_end_pu(180, 0.02))
    highest = check.extreme("plan", "high_voltage")
    assert highest.value == pytest.approx(far_end_pu(0.3 * 20 - 180, 0.02))
    assert (highest.when.condition, highest.period) == ("sun", 10)
    sunny = figures.overlay(check.only(condition="sun"), "nominal", "plan", period=12)
    assert f"{highest.value:.3f} pu" in sunny.nodes["B"].note


def sunny_street(**settings):
    return by_day(street(*LONG_CABLE, b={"base_kw": 100, "pv_kw": 150}, cars=0, **settings))


@pytest.mark.parametrize(
    ("settings", "load_kw", "words"),
    [
        ({}, 30, "That is an assumption"),
        ({"lowest_load_share": 0.8}, 80, "at most 80%"),
        ({"lowest_load_share": 1}, 100, "as the study gives it"),
    ],
)
def test_most_sun_is_at_a_stated_share_of_the_load(settings, load_kw, words):
    check = checked(sunny_street(**settings))
    highest = check.extreme("plan", "high_voltage")
    assert highest.value == pytest.approx(far_end_pu(load_kw - 150, 0.1))
    assert (highest.value > 1.05) == (load_kw == 30)
    told = " ".join(wording.verdict_paragraphs(check))
    assert f"as low as {load_kw} kW, of a peak of 100 kW" in told
    assert words in told
    assert "Base load is flat:" in told


@pytest.mark.parametrize(("summer", "load_kw"), [(0.6, 60), (1, 30)])
def test_a_year_whose_days_differ_gives_its_own_lowest_load(summer, load_kw):
    shares = {"summer": summer, "winter": 1}
    day = [{"day": day, "time": "00:00", "price": 0.1, "base": b} for day, b in shares.items()]
    check = checked(seasons(sunny_street()).with_tables(day=day))
    highest = check.extreme("plan", "high_voltage")
    assert highest.value == pytest.approx(far_end_pu(load_kw - 150, 0.1))
    assert ("assumption" in wording.base_load(check)) == (summer == 1)


def test_the_verdict_names_the_nodes_whose_load_is_flat():
    draft = street(a={"base_kw": 5, "base_curve": "pump"}, b={"base_kw": 5})
    draft = draft.with_tables(curves=[{"curve": "pump", "time": "00:00", "value": 1}])
    assert wording.base_load(checked(draft)).startswith("Base load is flat at A:")
    assert wording.base_load(checked(street(b={"base_kw": 5}))) == ""


@pytest.mark.parametrize(("x", "marked"), [(0, {"S", "A"}), (50, set())])
def test_an_overloaded_transformer_on_one_spot_colours_its_nodes(x, marked):
    transformer = {"from": "S", "to": "A", "rating_kva": 180, "impedance_percent": 1}
    a, b = {"x": x, "y": 0, "voltage_kv": 0.4}, {"x": 100, "y": 50}
    draft = street(transformer, line("A", "B"), a=a, b=b)
    draft.tables["nodes"][0] |= {"x": 0, "y": 0}
    nodes = figures.overlay(checked(draft), "nominal", "plan").nodes
    assert {node for node, mark in nodes.items() if mark.color == figures.BY_FLEET.color} == marked
    assert all("Transformer S – A\nLoading at 00:00" in nodes[node].note for node in marked)


def test_a_transformer_is_never_called_a_line():
    transformer = {"from": "S", "to": "A", "rating_kva": 10, "impedance_percent": 0.1}
    a = {"voltage_kv": 0.4, "base_kw": 30}
    draft = street(transformer | {"limit_kw": 45}, line("A", "B"), a=a, cars=1, plugging="by_stay")
    draft.tables["stays"] = [{"profile": "car", "arrive": "12:30", "depart": "13:30"}]
    told = " ".join(wording.verdict_paragraphs(checked(draft)))
    assert "transformer S – A draws" in told
    assert " line" not in told


def test_charging_from_pv_must_fit_under_a_cloud_and_gets_a_limit_before_pv():
    (limit,), check = mended(by_day(street(*THIN_CABLE, b={"pv_kw": 60})))
    assert limit.table == "nodes"
    assert 0.94 < limit.new_kw / kva(100) < 1
    assert (check.verdict(), check.plan.hard_feasible) == ("passes", True)


def test_vehicles_that_discharge_are_no_firm_help():
    draft = street(b={"base_kw": 200}, v2g=True, v2g_cost=0, cars=2)
    draft.tables["stays"] = [{"profile": "car", "arrive": "00:00", "depart": "24:00"}]
    check = checked(draft)
    discharging = check.plan.scenarios["nominal"].sites.load_kw[2] < check.plan.timeline.base_kw[2]
    day = check.days["nominal"]
    assert discharging.any()
    assert (day["plan"].flow.voltage_pu <= day["idle"].flow.voltage_pu + 1e-9).all()


def with_battery(rating_a):
    """The cars need 100 kW for two hours, and the site may draw 60."""
    cable = line("S", "A"), line("A", "B", rating_a=rating_a)
    draft = street(*cable, b={"hosting_kw": 60, "storage_max_kwh": 500}, **STORAGE_PRICES)
    return draft.with_tables(stays=[{"profile": "car", "arrive": "18:00", "depart": "20:00"}])


def test_a_plan_passes_on_its_own_battery_and_says_what_happens_without_it():
    check = checked(with_battery(100))
    assert (check.verdict(), check.verdict("unaided")) == ("passes", "fails")
    assert check.extreme("unaided", "overload").value >= 100 * 100 / kva(100)
    told = wording.verdict_paragraphs(check)[1]
    assert told.startswith(
        "It relies on its battery at B. Without storage, line A – B is loaded to"
    )
    assert wording.is_qualified(check)


def test_a_battery_that_the_network_does_not_need_is_said_to_be_so():
    assert wording.reliance(checked(with_battery(1000))) == [
        "It would cause no breach without its battery at B either."
    ]


def test_new_pv_that_exports_too_much_fails_and_gets_an_export_limit():
    b = {"pv_max_kw": 300, "export_kw": 300}
    (limit,), check = mended(by_day(street(*LONG_CABLE, b=b, cars=1, **PV_PRICES)))
    at_band_kw = 1.05 * 0.05 * 400**2 / 0.1 / 1000
    assert (limit.table, limit.breach.kind) == ("exports", "high_voltage")
    assert 0.95 < limit.new_kw / at_band_kw < 1
    assert check.verdict() == "passes"
    assert "relies on new PV being held to its node's export limit" in wording.reliance(check)[0]


def test_new_pv_that_only_uncovers_a_neighbours_back_feed_gets_less_room():
    cable = line("S", "A", r_ohm=0, rating_a=100), line("A", "B", r_ohm=0)
    a, b = {"pv_kw": 150}, {"base_kw": 200, "pv_max_kw": 80}
    draft = street(*cable, a=a, b=b, cars=0, lowest_load_share=0.5, **PV_PRICES)
    (limit,), check = mended(by_day(draft))
    assert (limit.table, limit.new_kw) == ("pv", pytest.approx(0.97 * (kva(100) - 50), abs=0.2))
    assert check.verdict() == "passes"


def test_the_verdict_names_what_was_left_out():
    check = checked(street(line("S", "A", rating_a=None), line("A", "B", open=True)))
    told = wording.verdict_paragraphs(check)[-1]
    for words in ("unbalance between phases", "No closed line joins B", "no rating for S – A"):
        assert words in told
    assert wording.is_qualified(check)


@pytest.mark.parametrize(
    ("draft", "verdict", "status"),
    [
        (street(), "passes", 0),
        (street(*THIN_CABLE), "fails", 3),
        (street(a={"base_kw": 100_000}), "unknown", 3),
        (
            street(line("S", "A", rating_a=50), line("S", "B"), a={"base_kw": 100}),
            "network_fails",
            3,
        ),
    ],
)
def test_json_and_strict(tmp_path, draft, verdict, status):
    write_draft(draft, tmp_path / "study")
    lenient = run("grid", tmp_path / "study", "--json")
    facts = json.loads(lenient.stdout, parse_constant=pytest.fail)
    assert (lenient.exit_code, facts["verdict"], facts["passed"]) == (0, verdict, status == 0)
    if verdict in ("passes", "fails"):
        assert facts["min_voltage_pu"] == pytest.approx(far_end_pu(200, 0.02), abs=1e-5)
        assert facts["max_voltage_pu"] == 1
    assert run("grid", tmp_path / "study", "--strict").exit_code == status
