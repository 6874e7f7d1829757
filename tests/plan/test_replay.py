"""A sound plan, spoilt in each way that the replay should notice."""

from copy import deepcopy
from dataclasses import fields, replace

import numpy as np
import pytest

from planner_core.plan.replay import replay
from planner_core.plan.replay.network import limited_lines
from planner_core.plan.result import Costs, Plan, Violation
from planner_core.solver.engine import solve
from tests.tiny import bus, bus_charger, car, charger, curves, depot, site, tiny, window

CAR, BUS, SITE, DEPOT = 0, 2, 1, 2  # rows of the arrays
PLUGGED, AWAY = 1, 12  # hours


@pytest.fixture(scope="module")
def sound():
    """Both cars hold a port for all of their stay, and still fall 1 kWh short."""
    study = tiny(
        car(count=2, stays=[("01:00", "03:00")], energy_kwh=15),
        bus(at="D"),
        nodes=[site(pv_kw=2, base_kw=1, hosting_kw=15, site_cost=50), depot(), depot("E")],
        chargers=[charger(upkeep_per_year=9, bidirectional=False), bus_charger()],
        existing=[{"node": "A", "charger": "wall", "count": 1}],
        day=curves(pv={"00:00": 1}),
        demand_windows=[window("00:00", "02:00", 4)],
        cost_basis="annual",
        pv_weight=0.01,
        penalty=10,
        v2g=True,
    )
    return solve(study)


def faults(plan):
    return "\n".join(replay(plan))


def with_day(plan, **changes):
    return replace(plan, scenarios={"nominal": replace(plan.scenarios["nominal"], **changes)})


def with_row(plan, table, row, **changes):
    rows = list(getattr(plan.study, table))
    rows[row] = rows[row].model_copy(update=changes)
    return replace(plan, study=plan.study.model_copy(update={table: tuple(rows)}))


def test_a_sound_plan_and_an_absent_one_have_no_faults(sound):
    assert replay(sound) == []
    assert replay(Plan(sound.study, "no_plan")) == []


@pytest.mark.parametrize(
    ("array", "cell", "value", "fault"),
    [
        ("schedule.node", (CAR, AWAY), SITE, "car-1 at 12:00 is not where its stays"),
        ("schedule.node", (BUS, PLUGGED), DEPOT + 1, "bus-1 at 01:00 is not where its stays"),
        ("schedule.port_kw", (CAR, AWAY), 7, "holds a port while away"),
        ("schedule.port_kw", (CAR, PLUGGED), 50, "not shown with the port that it holds"),
        ("schedule.port_kw", (CAR, PLUGGED), 0, "not shown with the port that it holds"),
        ("schedule.port_bidirectional", (CAR, PLUGGED), True, "not shown with the port"),
        ("schedule.charge_kw", (CAR, PLUGGED), 0, "holds a port without using it"),
        ("schedule.charge_kw", (CAR, PLUGGED), 7.001, "not the mean of its flows"),
        ("schedule.charge_kw", (CAR, PLUGGED), -1, "negative power"),
        ("schedule.charge_kw", (CAR, PLUGGED), np.nan, "not finite"),
        ("schedule.discharge_kw", (CAR, PLUGGED), 1, "charges and discharges at once"),
        ("schedule.discharge_kw", (CAR, PLUGGED), 1, "not the mean of its flows"),
        ("schedule.unserved_kwh", (BUS, AWAY), 1, "unserved energy"),
        ("schedule.soc", (CAR, 0), 0.3, "does not start at soc_start"),
        ("schedule.soc", (CAR, AWAY), 0.5, "SOC that does not follow"),
        ("schedule.soc", (CAR, AWAY), 1.01, "above soc_max"),
        ("schedule.soc", (CAR, AWAY), -0.01, "below soc_min"),
        ("sessions.flow_kw", 0, 7.001, "exceeds its port's power"),
        ("sessions.flow_kw", 0, -1, "without a bidirectional port"),
        ("sessions.flow_kw", 0, np.inf, "not finite"),
        ("sessions.flow_start", 0, 0, "outside its session"),
        ("sessions.flow_end", 0, 180, "runs into the next period"),
        ("sessions.flow_end", 0, 180, "two flows at once"),
        ("sessions.flow_session", 0, 99, "flow_session is out of range"),
        ("sessions.vehicle", 0, -1, "vehicle is out of range"),
        ("sessions.vehicle", 0, CAR + 1, "car-2 at 01:00 holds two ports at once"),
        ("sessions.node", 0, DEPOT, "car-1 at 01:00 holds a port while away"),
        ("sessions.node", 0, DEPOT, "is not shown where it draws power"),
        ("sessions.charger", 0, 1, "holds a port that it cannot use"),
        ("sessions.charger", 0, 1, "does not stand at the node"),
        ("sessions.unit", 0, 1, "is on a unit"),
        ("sessions.start", 0, 70, "at 01:10 plugs in within a period"),
        ("sessions.end", 0, 170, "at 02:50 unplugs within a period"),
        ("sessions.end", 0, 1500, "end is out of range"),
        ("sites.load_kw", (SITE, PLUGGED), 3, "A at 01:00 has a load that is not"),
        ("sites.grid_kw", (SITE, PLUGGED), 3, "do not add up to its load"),
        ("sites.grid_kw", (SITE, AWAY), -1, "exports"),
        ("sites.grid_kw", (SITE, AWAY), 1, "imports for base load"),
        ("sites.pv_kw", (DEPOT, AWAY), 1, "uses PV that it does not have"),
        ("sites.curtailed_kw", (SITE, AWAY), 0, "curtails other than"),
    ],
)
def test_a_wrong_cell(sound, array, cell, value, fault):
    plan = deepcopy(sound)
    part, name = array.split(".")
    getattr(getattr(plan.scenarios["nominal"], part), name)[cell] = value
    assert fault in faults(plan)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"chargers": {("D", "mast"): 1}}, "A at 01:00 has more 7 kW ev ports in use"),
        ({"chargers": {("A", "wall"): 1, ("E", "mast"): 1}}, "more 50 kW bus ports in use"),
        ({"chargers": {("S", "wall"): 1}}, "may not stand at node S"),
        ({"chargers": {("A", "mast"): 1}}, "may not stand at node A"),
        ({"chargers": {("A", "other"): 1}}, "not in the catalog"),
        ({"chargers": {("A", "wall"): 1.5}}, "cannot have 1.5"),
        ({"upgrades_kw": {"A": 1}}, "cannot have an upgrade"),
        ({"depots": {}}, "bus-1 is tied to depot D"),
        ({"depots": {"bus-1": "E"}}, "bus-1 is tied to depot D"),
        ({"depots": {"bus-1": "D", "car-1": "D"}}, "car-1 has a depot"),
    ],
)
def test_a_wrong_design(sound, change, fault):
    assert fault in faults(replace(sound, design=replace(sound.design, **change)))


@pytest.mark.parametrize(
    ("table", "row", "change", "fault"),
    [
        ("nodes", SITE, {"hosting_kw": 14}, "node A is over its hard limit"),
        ("lines", 0, {"limit_kw": 12}, "line S – A is over its hard limit"),
        ("existing", 0, {"count": 0}, "ports in use than installed"),
        ("profiles", 0, {"efficiency": 0.99}, "SOC that does not follow"),
        ("profiles", 0, {"soc_target": 0.9}, "violation of vehicle car-1"),
        ("trips", 0, {"km": 201}, "SOC that does not follow"),
        ("stays", 0, {"arrive": 70}, "holds a port while away"),
        ("demand_windows", 0, {"end": 30}, "the cost demand"),
    ],
)
def test_a_plan_for_a_slightly_different_study(sound, table, row, change, fault):
    assert fault in faults(with_row(sound, table, row, **change))


@pytest.mark.parametrize("name", [field.name for field in fields(Costs)])
def test_a_wrong_cost(sound, name):
    costs = sound.scenarios["nominal"].costs
    wrong = replace(costs, **{name: getattr(costs, name) + 0.05})
    assert f"the cost {name}" in faults(with_day(sound, costs=wrong))


@pytest.mark.parametrize(
    "name", ["grid_kwh", "fleet_grid_kwh", "pv_kwh", "curtailed_kwh", "discharged_kwh", "peak_kw"]
)
def test_a_wrong_total(sound, name):
    wrong = getattr(sound.scenarios["nominal"], name) + 0.001
    assert f"{name} is given as" in faults(with_day(sound, **{name: wrong}))


def test_violations_hidden_invented_doubled_or_misstated(sound):
    first, second = real = sound.scenarios["nominal"].violations
    for wrong, fault in [
        ((first,), "vehicle car-2"),
        ((*real, Violation("node", "A", 1, 1)), "node A"),
        ((*real, second), "listed twice"),
        ((first, replace(second, physical_kwh=2)), "physical violation"),
    ]:
        assert fault in faults(with_day(sound, violations=wrong))


def test_claims_that_the_plan_does_not_bear_out(sound):
    loose = sound.objective * 0.99
    for change, fault in [
        ({"investment": sound.investment - 50}, "the investment"),
        ({"bound": sound.objective + 1}, "above the objective"),
        ({"bound": loose}, "not within the gap"),
        ({"bound": None}, "no bound"),
        ({"status": "no_plan"}, "but there is a plan"),
        ({"scenarios": {}}, "but there is no plan"),
        ({"scenarios": {"other": sound.scenarios["nominal"]}}, "not the study's"),
    ]:
        assert fault in faults(replace(sound, **change))
    assert replay(replace(sound, bound=loose, status="time_limit")) == []


def test_a_repeating_day_must_close(sound):
    repeating = replace(sound, study=sound.study.with_settings(repeating_day=True))
    assert "car-1 does not regain its starting SOC" in faults(repeating)


def test_only_a_line_that_alone_feeds_nodes_has_any_behind_it():
    ends = ["SA", "AB", "BC", "CA", "DC"]
    lines = [{"from": one, "to": other, "limit_kw": 1} for one, other in ends]
    study = tiny(car(), nodes=[site(name) for name in "ABCD"], lines=lines)
    behind = {line.label: sorted(nodes) for line, nodes in limited_lines(study)}
    assert behind == {"S – A": [1, 2, 3, 4], "D – C": [4]}
