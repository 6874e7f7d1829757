"""Hosting capacity by hand, against pandapower, and as a study's limits."""

import json
import math

import numpy as np
import pandapower as pp
import pandapower.networks as networks
import pytest
from street import kva, line, seasons, street, with_rows
from typer.testing import CliRunner

from planner_core.cli import app
from planner_core.grid import hosting as search
from planner_core.grid.adopt import with_capacities
from planner_core.grid.check import check_grid
from planner_core.grid.hosting import hosting_capacity
from planner_core.importers.feeder import import_feeder, spread_evs
from planner_core.report.grid import hosting as words
from planner_core.solver.engine import solve
from planner_core.study.checks import require
from planner_core.study.draft import Draft
from planner_core.study.files import load_study, write_draft
from planner_core.study.problems import StudyError
from planner_core.study.timeline import Timeline

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

A, B = 0, 1
NIGHT, NOON = 0, 12
SHARES = [round(0.7 - 0.3 * math.cos(math.pi * (hour - 3.3) / 12), 3) for hour in range(24)]
CURVED_DAY = [{"time": f"{h:02}:00", "price": 0.1, "base": base} for h, base in enumerate(SHARES)]


def found(draft):
    return hosting_capacity(require(draft))


def imported(net):
    draft = Draft({"repeating_day": True}, {"day": CURVED_DAY})
    draft = import_feeder(draft, "net.json", pp.to_json(net).encode()).draft
    return spread_evs(draft, 0).draft


def test_a_rating_and_a_voltage_by_hand_through_the_day():
    cable = line("S", "A", r_ohm=0, rating_a=200), line("A", "B", r_ohm=0.1)
    hosting = found(street(*cable, a={"base_kw": 100, "pv_kw": 500}))
    assert hosting.more_kw[A, [NIGHT, NOON]] == pytest.approx(kva(200) - np.array([50, 100]), 1e-3)
    assert hosting.more_kw[B, NIGHT] == pytest.approx(0.95 * 0.05 * 400**2 / 0.1 / 1000, 1e-3)
    stops = [words.stopped_by(hosting, B, moment) for moment in (NIGHT, NOON)]
    assert stops == ["Low voltage at node B", "Line S – A"]


def test_a_site_gets_nothing_while_it_would_worsen_a_breach_and_its_neighbour_keeps_its_room():
    hosting = found(street(line("S", "A", rating_a=100), line("S", "B"), a={"base_kw": 100}))
    assert (hosting.more_kw[A, NOON], hosting.more_kw[A, NIGHT] > 15) == (0, True)
    assert words.stopped_by(hosting, A, NOON) == "Line S – A, already beyond its limit"
    assert hosting.more_kw[B].min() > 600
    assert words.overlay(hosting).nodes["A"].color == words.NO_ROOM.color


def test_firm_generation_behind_a_line_adds_to_its_room():
    cable = line("S", "A", r_ohm=0, rating_a=100), line("A", "B", r_ohm=0)
    hosting = found(street(*cable, a={"generation_kw": 60, "nonfirm_generation_kw": 500}))
    assert hosting.more_kw[A] == pytest.approx(kva(100) + 60, rel=1e-3)


def test_a_collapse_and_no_limit_at_all_are_named():
    cable = line("S", "A", r_ohm=0, rating_a=None), line("A", "B", r_ohm=0, x_ohm=1, rating_a=None)
    hosting = found(street(*cable, voltage_min_pu=0.5))
    assert np.isinf(hosting.more_kw[A]).all()
    assert hosting.more_kw[B] == pytest.approx(400**2 / 2 / 1000, rel=0.02)
    assert [row[1] for row in words.table(hosting).rows] == ["Voltage collapse", "Nothing rated"]


def test_a_site_without_supply_is_named_and_a_network_without_a_solution_is_refused():
    hosting = found(street(line("S", "A"), line("A", "B", open=True)))
    assert "No closed line joins B" in words.sentences(hosting)[1]
    with pytest.raises(StudyError, match="no solution"):
        found(street(a={"base_kw": 100_000}))


def ring():
    net = networks.create_cigre_network_mv()
    net.switch["closed"] = True
    net.load["scaling"] = 0.7
    return net


@pytest.mark.parametrize("network", [networks.mv_oberrhein, ring])
def test_adding_a_sites_capacity_brings_its_limit_to_the_mark_in_pandapower(network):
    net = network()
    hosting = found(imported(net))
    usual, study = net.load.scaling.copy(), hosting.study
    extra = pp.create_load(net, net.bus.index[0], 0)
    random = np.random.default_rng(1)
    lines = [row for row, each in enumerate(study.lines) if not each.is_transformer]
    transformers = [row for row, each in enumerate(study.lines) if each.is_transformer]
    for site, hour in random.integers(0, (len(hosting.sites), 24), (10, 2)):
        mw = hosting.more_kw[site, hour] / 1000
        net.load.loc[usual.index, "scaling"] = usual * SHARES[hour]
        cells = net.bus.index[hosting.sites[site]], mw, mw * math.tan(math.acos(0.98))
        net.load.loc[extra, ["bus", "p_mw", "q_mvar"]] = cells
        pp.runpp(net, numba=False)
        loading = dict(zip(lines, net.res_line.loading_percent, strict=False))
        loading |= dict(zip(transformers, net.res_trafo.loading_percent, strict=True))
        kind, row = hosting.stopped_by(site, hour)
        if kind == "overload":
            assert loading[row] == pytest.approx(100, abs=1)
        else:
            assert net.res_bus.vm_pu.iloc[row] == pytest.approx(0.95, abs=0.001)
        assert np.nanmax([*loading.values()]) < 101
        assert net.res_bus.vm_pu.min() > 0.949


@pytest.mark.parametrize(("shapes", "error"), [(1, 0.01), (3, 0.05)])
def test_sensitivities_give_what_solving_every_period_gives(monkeypatch, shapes, error):
    draft = imported(ring())
    random = np.random.default_rng(2)
    for i, node in enumerate(draft.tables["nodes"]):
        node["base_curve"] = f"shape {i % shapes}"
    curves = [
        {"curve": f"shape {i}", "time": row["time"], "value": random.uniform(0.2, 1.2)}
        for i in range(shapes)
        for row in CURVED_DAY
    ]
    draft = with_rows(draft, curves=curves)
    exact = found(draft)
    monkeypatch.setattr(search, "FEW_SITES", 0)
    monkeypatch.setattr(search, "BATCH_CELLS", 300)
    quick = found(draft)
    assert quick.more_kw == pytest.approx(exact.more_kw, rel=error)
    assert quick.more_kw.min(axis=1) == pytest.approx(exact.more_kw.min(axis=1), rel=0.002)


def crowded():
    """Cars at both sites, behind a cable that either alone could fill."""
    cable = line("S", "A", rating_a=200), line("A", "B")
    draft = street(*cable, a={"base_kw": 100}, b={"hosting_kw": 30, "upgrade_max_kw": 900})
    return with_rows(draft, fleet=[{"profile": "car", "node": "A", "count": 10}])


@pytest.mark.parametrize("year", [False, True])
def test_adopted_limits_follow_the_day_and_protect_what_sites_share(year):
    draft = seasons(crowded()) if year else crowded()
    assert check_grid(solve(require(draft))).verdict() == "fails"
    hosting = found(draft)
    adopted = with_capacities(draft, hosting)
    plan = solve(require(adopted.draft))
    timeline = plan.timeline
    room_kw = (timeline.hosting_kw[:, None] * timeline.hosting_share - timeline.base_kw)[1:]
    assert room_kw == pytest.approx(0.99 * hosting.more_kw[:, :24], rel=0.001)
    assert (adopted.sites, adopted.curves, list(adopted.lines_kw)) == (2, 2, [0])
    assert (check_grid(plan).verdict(), plan.hard_feasible) == ("passes", True)
    again = with_capacities(adopted.draft, found(adopted.draft)).draft
    assert require(again) == plan.study


def test_a_limit_with_no_room_still_holds_the_base_load():
    draft = street(line("S", "A", rating_a=100), line("S", "B"), a={"base_kw": 100.07})
    timeline = Timeline(require(with_capacities(draft, found(draft)).draft))
    assert 100.07 <= timeline.hosting_kw[1] * timeline.hosting_share[1, NOON] < 100.1


def test_a_lower_limit_can_be_kept_and_its_upgrade_ends_at_the_capacity():
    hosting = found(crowded())
    node = require(with_capacities(crowded(), hosting, keep_lower=True).draft).nodes[2]
    assert (node.hosting_kw, node.hosting_curve) == (30, None)
    assert 30 + node.upgrade_max_kw == pytest.approx(hosting.more_kw[B].min(), rel=0.02)


def test_the_command_gives_json_and_adopts_into_a_new_study(tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    write_draft(seasons(crowded()), old)
    result = CliRunner().invoke(app, ["hosting", str(old), "--json", "--adopt", str(new)])
    site = json.loads(result.stdout)["sites"][A]
    assert site["capacity_kw"] == pytest.approx(
        kva(200) * (1 - 0.01 * kva(200) / 160) - 100, abs=0.1
    )
    assert (site["time"], len(site["periods"])) == ("06:00", 48)
    assert [site["limit"][key] for key in ("kind", "from", "to")] == ["overload", "S", "A"]
    assert load_study(new).lines[0].limit_kw < kva(200)
    assert "one site at a time" in CliRunner().invoke(app, ["hosting", str(old)]).output
    assert CliRunner().invoke(app, ["hosting", "reference-50"]).exit_code == 2
