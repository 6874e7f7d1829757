"""The verdict, hosting capacity and works on a circuit that OpenDSS solves phase by phase."""

from dataclasses import replace

import numpy as np
import pytest
from street import street

from planner_core.grid import loads
from planner_core.grid.backends import open_backend
from planner_core.grid.check import check_grid
from planner_core.grid.hosting import hosting_capacity
from planner_core.grid.offers import limits_or_works, with_offers
from planner_core.importers.feeder import import_feeder
from planner_core.report.grid import facts, hosting, wording
from planner_core.solver.engine import solve
from planner_core.study.checks import require

# Made up: the cars' node B hangs on phase C alone.
CIRCUIT = """
New Circuit.street bus1=s basekv=4.16 pu=1 mvasc3=20000 mvasc1=21000
New Line.main bus1=s bus2=a phases=3 r1=0.3 x1=0.3 r0=0.6 x0=0.9 length=1 normamps=300
New Line.lateral bus1=a.3 bus2=b.3 phases=1 r1=0.3 x1=0.3 r0=0.3 x0=0.3 length=1 normamps=50
New Load.a bus1=a phases=3 kv=4.16 kw=300 pf=0.95
New Load.b bus1=b.3 phases=1 kv=2.4 kw=20 pf=0.95
Set voltagebases=[4.16]
Calcvoltagebases
"""


@pytest.fixture(scope="module")
def draft():
    cars = street(cost_basis="annual").with_tables(fleet=[])
    cars.tables["chargers"][0]["power_kw"] = 19
    draft = import_feeder(cars, "street.dss", CIRCUIT.encode()).draft
    for node in draft.tables["nodes"]:
        node["hosting_kw"] = None
    return draft.with_tables(fleet=[{"profile": "car", "node": "b", "count": 10}])


def test_the_verdict_names_the_phase_and_works_mend_it(draft):
    check = check_grid(solve(require(draft)))
    assert "% on phase C at 00:00" in wording.verdict_sentence(check)
    assert "unbalance" not in wording.left_out(check)
    assert facts.check_facts(check)["min_voltage_at"]["phase"] == "C"
    limits, offers = limits_or_works(check.plan)
    cheap = [offer.at_cost(1) for offer in offers]
    plan = solve(require(with_offers(draft, check.plan.study, limits, cheap)))
    assert [work.place for work in plan.design.reinforcements] == ["a – b"]
    assert check_grid(plan).verdict() == "passes"


def test_a_sites_capacity_fills_the_phase_that_is_named(draft):
    found = hosting_capacity(study := require(draft))
    b = found.year.lead.node_index["b"]
    site = found.sites.index(b)
    assert hosting.stopped_by(found, site, 0) == "Line a – b on phase C"
    idle = loads.idle_loads(found.year.lead)
    added = np.zeros_like(idle.added)
    added[b] = found.more_kw[site]
    with open_backend(study) as backend:
        flow = backend.solve(replace(idle, added=added))
    assert flow.loading_percent[found.stopped_by(site, 0).row] == pytest.approx(100, abs=0.5)
