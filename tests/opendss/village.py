"""A made-up feeder with one of everything, and OpenDSS run on its own as the oracle.

source - head =regulator= reg - mill - school - end, with a lateral on phase B from the mill to a
farm and its split-phase house, a 480 V yard behind the school, and an open tie from reg to end.
"""

from functools import cache

import numpy as np

from planner_core.grid.seam import Snapshots
from planner_core.importers.feeder import import_feeder
from planner_core.study.checks import require
from planner_core.study.edits import blank_draft

SCRIPT = """
New Circuit.village basekv=12.47 pu=1.0 bus1=source mvasc3=200 mvasc1=210
New Linecode.main nphases=3 units=km normamps=300 r1=0.3 x1=0.4 r0=0.7 x0=1.3 c1=10 c0=5
New Wiredata.thin gmrac=0.004 diam=0.4 rac=1.1 runits=mi radunits=in gmrunits=ft normamps=100
New Linegeometry.pole nconds=2 nphases=1 cond=1 wire=thin x=0 h=29 units=ft
~ cond=2 wire=thin x=0.5 h=24 reduce=y
New Line.head bus1=source bus2=head linecode=main length=2 units=km
New Transformer.ra phases=1 buses=[head.1 reg.1] kvs=[7.2 7.2] kvas=[2000 2000] xhl=0.01
~ %loadloss=0.001
New Transformer.rb like=ra buses=[head.2 reg.2]
New Transformer.rc like=ra buses=[head.3 reg.3]
New Regcontrol.ra transformer=ra winding=2 vreg=122 band=2 ptratio=60
New Regcontrol.rb like=ra transformer=rb
New Regcontrol.rc like=ra transformer=rc
New Line.mill bus1=reg bus2=mill linecode=main length=9000 units=ft
New Line.school bus1=mill bus2=school linecode=main length=3 units=km
New Line.end bus1=school bus2=end r1=0.3 x1=0.4 r0=0.7 x0=1.3 length=1
New Line.tie bus1=reg bus2=end linecode=main length=4 units=km enabled=no
New Line.farm bus1=mill.2 bus2=farm.2 geometry=pole length=3 units=km
New Transformer.house phases=1 windings=3 buses=[farm.2 house.1.0 house.0.2] kvs=[7.2 0.12 0.12]
~ kvas=[50 50 50] %rs=[0.6 1.2 1.2] xhl=2 xht=2 xlt=1.4
New Transformer.yard buses=[school yard] conns=[delta wye] kvs=[12.47 0.48] kvas=[500 500] xhl=4
~ %loadloss=1
New Capacitor.school bus1=school kvar=300 kv=12.47
New Capcontrol.school capacitor=school element=line.school type=current ctratio=1 on=50 off=20
New Load.mill bus1=mill kv=12.47 kw=900 kvar=300
New Load.school bus1=school kv=12.47 kw=600 kvar=200 conn=delta
New Load.farm bus1=farm.2 phases=1 kv=7.2 kw=200 kvar=60
New Load.house bus1=house.1.2 phases=2 kv=0.208 kw=20 kvar=5
New Load.yard bus1=yard kv=0.48 kw=100 kvar=30
Set voltagebases=[12.47 0.48 0.208]
Calcvoltagebases
"""
# Constant power at any voltage, as a charger is.
STEADY = "vminpu=0.5 vmaxpu=2 kvar=0"


def imported(script=SCRIPT, draft=None):
    draft = draft or blank_draft("Village").with_tables(fleet=[])
    return import_feeder(draft, "Master.dss", script.encode())


@cache
def draft():
    return imported().draft


def changed(start, table, key, **cells):
    """`key` is a node's name, or a line's two ends."""
    rows = [
        row | cells if key in (row.get("node"), (row.get("from"), row.get("to"))) else row
        for row in start.rows(table)
    ]
    assert rows != start.rows(table)
    return start.with_tables(**{table: rows})


def study():
    return require(draft())


def place(of, name):
    if isinstance(name, str):
        return [node.node for node in of.nodes].index(name)
    return [(line.from_node, line.to_node) for line in of.lines].index(name)


def snapshots(of, *columns):
    """Each column gives `base`, and `added`, `pv` or `generation` by node."""
    share = np.ones((len(of.nodes), 1)) * [column.get("base", 1) for column in columns]
    parts = {part: np.zeros(share.shape, complex) for part in ("added", "pv", "generation")}
    for index, column in enumerate(columns):
        for part, array in parts.items():
            for name, power in column.get(part, {}).items():
                array[place(of, name), index] = power
    return Snapshots(share, **parts)


@cache
def oracle_engine():
    from dss import DSS

    context = DSS.NewContext()
    context.AllowChangeDir = False
    return context


def oracle(*more, script=SCRIPT):
    """The script solved at its own load, and again after more commands."""
    engine = oracle_engine()
    solve = ["set tolerance=1e-7 maxiterations=100 maxcontroliter=100", "solve"]
    for line in ["clear", *script.splitlines(), *solve, *more, "solve"]:
        engine.Text.Command = line
    return engine.ActiveCircuit


def lowest_pu(circuit):
    found = {}
    for name, pu in zip(circuit.AllNodeNames, circuit.AllBusVmagPu, strict=True):
        bus = name.partition(".")[0]
        found[bus] = min(found.get(bus, 9), pu)
    return {bus: pu for bus, pu in found.items() if pu > 0.1}


def assert_as_opendss(of, flow, circuit, column=0, **renamed):
    ours = {
        renamed.get(node.node, node.node): pu
        for node, pu in zip(of.nodes, flow.voltage_pu[:, column], strict=True)
        if not np.isnan(pu)
    }
    theirs = lowest_pu(circuit)
    assert ours.keys() == theirs.keys()
    np.testing.assert_allclose([ours[bus] for bus in theirs], list(theirs.values()), atol=2e-5)
    np.testing.assert_allclose(flow.losses_kw[column], circuit.Losses[0] / 1000, rtol=1e-3)
