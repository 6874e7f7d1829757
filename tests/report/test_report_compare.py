from planner_core.plan.result import Plan
from planner_core.plan.sweep import PARAMETERS, PRESETS
from planner_core.report import compare, sweep, theme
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
    assert rows["Objective, with penalties"] == "$731,076"
