from types import SimpleNamespace

import pytest
from by_hand import YEARLY
from tiny import bus, bus_charger, depot, near, tiny

from planner_core.plan.result import Plan
from planner_core.plan.run import Headline
from planner_core.plan.sweep import PARAMETERS, PRESETS, Point, Sweep, SweepRequest
from planner_core.questions.harder_day import tried_in
from planner_core.questions.trials import Budget
from planner_core.questions.withstand import Endurance, Level
from planner_core.report import compare, same_day, sweep, theme
from planner_core.report.headlines import headlines
from planner_core.report.questions import withstand
from planner_core.report.section import Chart
from planner_core.solver.engine import solve
from planner_core.study.schema import TABLES, Settings


def edited(study, table, row, **cells):
    rows = list(getattr(study, table))
    rows[row] = rows[row].model_copy(update=cells)
    return study.model_copy(update={table: tuple(rows)})


def test_every_table_can_be_compared():
    assert all(set(compare.ROW_KEYS[t]) <= set(TABLES[t].model_fields) for t in TABLES)


def test_changed_settings_cells_and_rows_are_named(plan):
    a = plan.study
    b = edited(a, "chargers", 0, cost=1500.5).with_settings(v2g=True)
    c = edited(a, "stays", 2, depart=13 * 60).model_copy(update={"existing": ()})
    assert compare.input_differences({"A": a, "B": b, "C": c}).rows == [
        ["Settings", "Vehicle-to-grid (V2G)", "no", "yes", "no"],
        ["Chargers: <b>x</b>", "Cost (money)", "1,500", "1,500.5", "1,500"],
        ["Stays: <b>x</b>", "Departs", "14:00", "14:00", "13:00"],
        ["Existing: *x*, =1+1", "Whole row", "Chargers 1", "Chargers 1", "absent"],
    ]


def test_neither_a_name_nor_the_order_of_rows_is_a_difference(plan):
    a = plan.study
    b = a.model_copy(update={"stays": a.stays[::-1], "nodes": a.nodes[::-1]})
    assert compare.input_differences({"A": a, "B": b.with_settings(name="Other")}).rows == []


def test_figures_that_moved(plan, no_vehicles):
    plans = {"A": no_vehicles, "B": plan, "C": Plan(plan.study, "no_plan")}
    rows = {row[0]: row[1:] for row in compare.figure_differences(plans)[0].rows}
    assert rows["Investment"] == ["$0", "$12,100 (+$12,100)", "–"]
    assert rows["Peak import"] == ["30 kW", "60 kW (+30 kW)", "–"]
    moved, unchanged = compare.figure_differences({"A": plan, "B": plan})
    assert moved.rows == []
    assert "Annual cost: $16,186" in unchanged


def test_chargers_gained_and_lost(plan, no_vehicles):
    gained = compare.change_overlay(no_vehicles, plan).nodes
    assert gained["=1+1"] == (theme.GAINED, "+1 × =1+1", "+1")
    assert gained["*x*"].color == compare.SAME.color
    assert compare.change_overlay(plan, no_vehicles).nodes["=1+1"].color == theme.LOST


def test_every_parameter_starts_with_a_range_that_is_allowed():
    for parameter in PARAMETERS.keys() & Settings.model_fields.keys() - {"step_minutes"}:
        low, high = sweep.usual_range(parameter, Settings())
        assert low < high
        for value in (low, high):
            assert getattr(Settings(**{parameter: value}), parameter) == value


def test_the_paper_s_figures_line_up_with_the_presets():
    for preset in PRESETS:
        assert {float(r["value"]) for r in sweep.paper_rows(preset.parameter)} == set(preset.values)


def test_even_steps_carry_no_rounding_noise():
    assert sweep.evenly(1, 1.4, 5) == (1, 1.1, 1.2, 1.3, 1.4)


def test_a_year_s_objective_is_not_taken_from_a_day_s(plan, reference):
    table, _ = compare.figure_differences({"A": plan, "B": reference})
    rows = {row[0]: row[2] for row in table.rows}
    assert rows["Investment"] == "$640,500 (+$628,400)"
    assert rows["Objective, with penalties"] == "$641,037"


@pytest.fixture(scope="module")
def by_method():
    """A bus needs 200 kWh, and 300 on a cold day, of which its depot can give 240."""
    scenarios = [{"scenario": "mild"}, {"scenario": "cold", "demand": 1.5}]
    nodes, chargers = [depot()], [bus_charger(power_kw=30)]
    study = tiny(bus(), nodes=nodes, chargers=chargers, scenarios=scenarios, **YEARLY)
    return {"A": solve(study), "B": solve(study.with_settings(method="robust"))}


def test_a_deterministic_design_is_tried_in_the_robust_plan_s_hardest_scenario():
    """The small charger gives 240 kWh a night, and a cold day takes 300."""
    scenarios = [{"scenario": "mild"}, {"scenario": "cold", "demand": 1.5}]
    chargers = [bus_charger(power_kw=30), bus_charger(charger="Large", power_kw=60, cost=90_000)]
    study = tiny(bus(), nodes=[depot()], chargers=chargers, scenarios=scenarios, **YEARLY)
    plans = {"A": solve(study), "B": solve(study.with_settings(method="robust"))}
    scenario, others = same_day.hardest(plans)
    tried = {name: tried_in(plans[name], scenario, Budget(600)).shortfall_kwh for name in others}
    table, _ = compare.figure_differences(plans, tried)
    assert table.rows[0] == ["Not served, “cold” scenario", "60 kWh", "0 kWh"]


def test_both_methods_are_compared_on_the_ordinary_day(by_method):
    table, _ = compare.figure_differences(by_method)
    rows = {row[0]: row[1:] for row in table.rows}
    assert not rows.keys() & {"Not served", "Penalty, not real money", "Objective, with penalties"}
    assert rows["Not served, “cold” scenario"] == ["not tried", "60 kWh"]
    assert table.caption == same_day.NOTE
    short = headlines(by_method["B"], by_method["A"])[-1]
    assert (short.value, short.change) == ("60 kWh", "")


def test_a_robust_plan_with_no_ordinary_scenario_is_named(by_method):
    study = by_method["B"].study
    cold = solve(study.model_copy(update={"scenarios": study.scenarios[1:]}))
    table, _ = compare.figure_differences(by_method | {"B": cold})
    assert table.caption.endswith("But B has no ordinary scenario, so it shows “cold”.")


def swept(*plans):
    methods = tuple(plan.study.settings.method for plan in plans)
    runs = [
        SimpleNamespace(method=method, v2g=False, headline=Headline.of(plan), gap=0)
        for method, plan in zip(methods, plans, strict=True)
    ]
    request = SweepRequest("trip_energy_scale", (1,), methods, (False,))
    return Sweep("", "", "", request, 0, tuple(Point(1, run) for run in runs))


def test_a_sweep_charts_both_methods_on_the_ordinary_day(by_method):
    def drawn(found, **options):
        chart = sweep.sweep_chart(found, "violation_kwh", "$", **options)
        return chart.layout.yaxis.title.text, {trace.name: trace.y[0] for trace in chart.data}

    both = swept(*by_method.values())
    assert drawn(both) == (
        "Short or overloaded, ordinary day (kWh)",
        {"Deterministic": 0, "Robust": 0},
    )
    assert drawn(both, with_paper=True)[1]["Robust, hardest scenario"] == near(60)
    assert [row[-2:] for row in sweep.sweep_table(both, "$").rows] == [
        ["0", "not tried"],
        ["0", "60"],
    ]
    alone = drawn(swept(by_method["B"]))
    assert alone == ("Short or overloaded, hardest scenario (kWh)", {"Robust": near(60)})


def test_plans_that_fail_first_on_different_days_get_a_chart_each():
    def charts(*days):
        plans = [
            Endurance(method, 0, 0, 0, [Level(0, 0, [], 0)], 0, None, [], day, vehicles=1)
            for method, day in zip(("deterministic", "robust"), days, strict=True)
        ]
        blocks = withstand.blocks(plans, "", Settings())
        return [len(block.figure.data) for block in blocks if isinstance(block, Chart)]

    assert (charts("winter", "winter"), charts("winter", "summer")) == ([2], [1, 1])
