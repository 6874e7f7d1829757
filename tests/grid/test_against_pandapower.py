"""Import and power flow together, against pandapower on networks from its package."""

import numpy as np
import pandapower as pp
import pandapower.networks as networks
import pytest

from planner_core.grid.check import check_grid
from planner_core.grid.flow import PowerFlow
from planner_core.grid.network import build_network
from planner_core.importers.feeder import Choices, import_feeder, spread_evs
from planner_core.solver.engine import solve
from planner_core.study.checks import require
from planner_core.study.draft import Draft

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

SUNLESS = Draft({"repeating_day": True}, {"day": [{"time": "00:00", "price": 0.1}]})


def odds_and_ends():
    """What the bundled networks have little of."""
    net = networks.simple_mv_open_ring_net()
    net.f_hz = 60
    net.line.loc[0, ["parallel", "df"]] = 2, 0.8
    net.trafo.loc[0, ["parallel", "df", "vn_lv_kv", "tap_side", "tap_pos"]] = 2, 0.9, 21, "lv", -2
    net.load.loc[0, "in_service"] = False
    net.load.loc[1, "scaling"] = 1.7
    spur, dead, remote = pp.create_buses(net, 3, 20)
    pp.create_switch(net, 3, spur, "b", z_ohm=0.5)
    pp.create_switch(net, spur, 5, "b", closed=False)
    pp.create_motor(net, spur, 0.4, 0.85, efficiency_percent=90, loading_percent=80)
    pp.create_shunt(net, spur, -0.2, vn_kv=21, step=2, max_step=3)
    pp.create_sgen(net, 4, 0.7, 0.1, scaling=0.5, type="WP")
    pp.create_storage(net, 4, -0.3, 1)
    pp.create_ward(net, 5, 0.1, 0.05, 0, 0.02)
    pp.create_impedance(net, 2, remote, 0.01, 0.02, 5)
    pp.create_load(net, remote, 0.5)
    pp.create_line(net, 2, dead, 5, "NA2XS2Y 1x185 RM/25 12/20 kV")
    pp.create_load(net, dead, 9)
    net.bus.loc[dead, "in_service"] = False
    return net


def three_windings(side, at_star_point):
    net = pp.create_empty_network()
    high, middle, low = (pp.create_bus(net, kv) for kv in (110, 20, 10))
    pp.create_ext_grid(net, high, 1.01)
    pp.create_transformer3w(net, high, middle, low, "63/25/38 MVA 110/20/10 kV", tap_pos=3)
    columns = ["tap_side", "tap_at_star_point", "tap_step_degree"]
    net.trafo3w.loc[0, columns] = side, at_star_point, 0
    pp.create_loads(net, [middle, low], [15, 20], [4, 6])
    return net


def unlimited_generator():
    net = networks.example_simple()
    net.gen[["min_q_mvar", "max_q_mvar"]] = np.nan
    return net


def closed_loops():
    net = networks.create_cigre_network_mv()
    net.switch["closed"] = True
    return net


NETWORKS = {
    "two substations, taps and open switches": networks.mv_oberrhein,
    "low voltage, with bus-bus switches": networks.create_cigre_network_lv,
    "lines out of service": networks.case33bw,
    "a generator that holds its voltage": unlimited_generator,
    "a generator at its reactive limit": networks.example_simple,
    "loops through two transformers": closed_loops,
    "odds and ends": odds_and_ends,
    "three windings": lambda: three_windings("mv", False),
    "three windings, tapped at the star point": lambda: three_windings("hv", True),
}


def imported(net):
    pp.runpp(net, numba=False, enforce_q_lims=True)
    firm = Choices(firm_generation=True)  # as pandapower has it
    return import_feeder(SUNLESS, "net.json", pp.to_json(net).encode(), choices=firm)


@pytest.mark.parametrize("name", NETWORKS)
def test_voltages_loading_and_losses_agree(name):
    net = NETWORKS[name]()
    result = imported(net)
    study = require(spread_evs(result.draft, 0).draft)
    drawn = np.array([[complex(n.base_kw - n.generation_kw, n.base_kvar)] for n in study.nodes])
    flow = PowerFlow(build_network(study)).solve(drawn)

    voltage_pu = net.res_bus.vm_pu[net.bus.in_service].to_numpy()
    assert flow.voltage_pu[: len(voltage_pu), 0] == pytest.approx(voltage_pu, abs=1e-5)
    assert result.facts["min_voltage_pu"] == pytest.approx(voltage_pu.min(), abs=2e-5)
    tables = net.res_line, net.res_trafo, net.res_trafo3w, net.res_impedance
    losses_mw = sum(table.pl_mw.sum() for table in tables)
    losses_mw += (net.res_switch.p_from_mw + net.res_switch.p_to_mw).sum()
    assert result.facts["losses_kw"] == pytest.approx(1000 * losses_mw, rel=1e-3)

    is_transformer = np.array([line.is_transformer for line in study.lines])
    live = net.bus.in_service[net.line.to_bus].to_numpy()
    ours = flow.loading_percent[~is_transformer, 0][: live.sum()]
    theirs = net.res_line.loading_percent[live].to_numpy()
    assert np.nan_to_num(ours - theirs) == pytest.approx(0, abs=0.01)


def test_a_plan_agrees_in_its_busiest_period():
    net = networks.create_cigre_network_lv()
    plan = solve(require(spread_evs(imported(net).draft, 6).draft))
    sites = plan.scenarios["nominal"].sites
    added_mw = (sites.load_kw - plan.timeline.base_kw) / 1000
    period = added_mw.sum(axis=0).argmax()
    mw = added_mw[:, period]
    pp.create_loads(net, net.bus.index, mw, mw * np.tan(np.arccos(0.98)))
    pp.runpp(net, numba=False)

    flow = check_grid(plan).days["nominal"]["plan"].flow
    assert mw.sum() > 0.005
    assert flow.voltage_pu[:, period] == pytest.approx(net.res_bus.vm_pu.to_numpy(), abs=1e-5)
    transformers = net.res_trafo.loading_percent.to_numpy()
    assert flow.loading_percent[:3, period] == pytest.approx(transformers, abs=0.01)


def test_pandapowers_workbook_gives_what_its_json_gives(tmp_path):
    net = odds_and_ends()
    pp.to_excel(net, str(tmp_path / "net.xlsx"))
    from_workbook = import_feeder(SUNLESS, "net.xlsx", (tmp_path / "net.xlsx").read_bytes())
    assert from_workbook.facts == imported(net).facts
