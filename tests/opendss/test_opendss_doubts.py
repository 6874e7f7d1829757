"""Models whose own power flow is kinder than their highest load."""

import pytest
import village
from village import lowest_pu, oracle, snapshots

from planner_core.grid.backends import open_backend
from planner_core.study.checks import require

LINE = """
New Circuit.c basekv=12.47 pu=1.0 bus1=s mvasc3=2000 mvasc1=2000
New Line.a s e r1=0.4 x1=0.4 r0=0.8 x0=1.2 length=6 normamps=300
New Load.e bus1=e kv=12.47 kw=2000 pf=0.95
Set voltagebases=[12.47]
Calcv
"""
PV = "New PVSystem.p bus1=e kv=12.47 kva=3000 pmpp=2000"
STORAGE = "New Storage.b bus1=e kv=12.47 kwrated=3000 kva=3000 kwhrated=9000 %idlingkw=0"
VOLT_VAR = """
New XYCurve.vv npts=4 xarray=[0.5 0.92 1 1.5] yarray=[0.44 0.44 0 -0.44]
New InvControl.i mode=voltvar vvc_curve1=vv refreactivepower=varmax"""
SHAPE = "New Loadshape.y npts=3 interval=1 mult=[1 2.5 1]"


def solved(draft, *columns):
    study = require(draft)
    with open_backend(study) as backend:
        flow = backend.solve(snapshots(study, *columns))
        return flow.voltage_pu[1], " ".join(note.message for note in backend.notes())


def own_pu(more=""):
    return lowest_pu(oracle(script=LINE + more))["e"]


@pytest.mark.parametrize(
    ("more", "part"),
    [
        (f"{PV} kvar=1500", "pv"),
        (f"{PV} kvar=1500 varfollowinverter=yes", "pv"),
        (PV + VOLT_VAR, "pv"),
        (f"{PV}\nNew ExpControl.x vreg=1.02 slope=5 vregtau=0", "pv"),
        (f"{PV} kvar=1500 %pmpp=0", None),
        (f"{STORAGE} kvar=1500", None),
        (STORAGE + VOLT_VAR, None),
        ("New Isource.solar bus1=e amps=60", "pv"),
        ("New Isource.chp bus1=e amps=60 angle=-30", "generation"),
        ("New Isource.svc bus1=e amps=60 angle=-90", None),
    ],
)
def test_what_is_not_firm_gives_neither_kw_nor_kvar_at_highest_load(more, part):
    imported = village.imported(LINE + more)
    assert f"Without them, it is {own_pu():.3f} pu" in imported.warnings[0].message
    node = require(imported.draft).nodes[1]
    running = {part or "pv": {"e": node.pv_kw + node.nonfirm_generation_kw}}
    for_each = [solved(imported.draft, {})[0][0], *solved(imported.draft, running, {})[0]]
    assert for_each[::2] == pytest.approx([own_pu()] * 2, abs=1e-4)
    if part:
        assert for_each[1] == pytest.approx(own_pu(more), abs=1e-3)


@pytest.mark.parametrize(
    ("more", "taken_kw", "peak_kw"),
    [
        (f"{SHAPE}\nLoad.e.daily=y", 2000, 5000),
        (f"{SHAPE} action=normalize pbase=2\nBatchedit Load..* yearly=Y", 2000, 2500),
        (f"{SHAPE}\nEdit Load.e daily=y kw=500\nNew Load.f like=e bus1=e", 1000, 2500),
        ("Set loadmult=0.3", 600, 2000),
    ],
)
def test_a_higher_load_in_the_model_is_told_at_the_import_and_in_the_verdict(
    more, taken_kw, peak_kw
):
    imported = village.imported(LINE + more)
    then = f"lowest voltage is {own_pu(f'Set loadmult={peak_kw / 2000}'):.3f} pu"
    for told in (imported.warnings[0].message, solved(imported.draft, {})[1]):
        assert f"{taken_kw:,} kW. The model draws {peak_kw:,} kW" in told
        assert then in told
    assert "The model draws" not in solved(imported.draft, {"base": peak_kw / taken_kw})[1]


@pytest.mark.parametrize(
    "more",
    [
        SHAPE,
        f"{SHAPE} action=normalize\nLoad.e.daily=y",
        f"{SHAPE}\nEdit Load.e daily=y status=fixed",
        f"{SHAPE}\nBatchedit Load.other.* daily=y",
        "Set loadmult=1.1",
    ],
)
def test_no_doubt_where_the_load_is_the_highest(more):
    assert village.imported(LINE + more).warnings == ()


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("New Loadshape.y mult=(file=lost.csv)\nLoad.e.daily=y", "peaks are not known"),
        ("New Loadshape.y mult=[0.1 0.2]\nLoad.e.daily=y", "2,000 kW. The model draws 400 kW"),
        ("New Generator.g bus1=e kw=100\nSet genmult=0.2", "20 kW of its generators' 100 kW"),
    ],
)
def test_other_multipliers_are_doubted(more, words):
    assert words in village.imported(LINE + more).warnings[0].message


@pytest.mark.parametrize(
    ("load", "drawn"),
    [("f.2 phases=1 kv=7.2", "0 kW"), ("f.1.2 phases=1 conn=delta", "0 kW"), ("f.1 phases=1", "1")],
)
def test_load_that_the_circuit_does_not_draw_is_named(load, drawn):
    more = f"New Line.c e.1 f.1 phases=1\nNew Load.f kw=500 bus1={load}\nCalcv"
    imported = village.imported(LINE + more)
    for told in (imported.warnings[0].message, solved(imported.draft, {})[1]):
        assert f"Loads of 500 kW at f draw {drawn}" in told


def test_a_current_source_that_draws_is_load():
    imported = village.imported(LINE + (more := "New Isource.pump bus1=e amps=10 angle=180"))
    assert imported.facts["load_kw"] == pytest.approx(2205, abs=5)
    assert solved(imported.draft, {})[0][0] == pytest.approx(own_pu(more), abs=1e-4)
