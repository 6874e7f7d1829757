"""How far demand can rise, against thresholds worked out by hand."""

from dataclasses import replace

from planner_core.questions import withstand as question
from planner_core.questions.trials import Budget, OutOfTime
from planner_core.questions.withstand import counterpart, withstand
from planner_core.report.questions.withstand import sentences, verdict
from planner_core.solver.engine import solve
from tests.tiny import both_steps, bus, car, curves, depot, near, site, tiny

CYCLE = {"repeating_day": True}


def endurance(study):
    return withstand(solve(study), Budget(600))


def shortfalls(result):
    return {level.percent: level.shortfall_kwh for level in result.levels}


@both_steps
def test_the_threshold_is_where_the_night_runs_out(step):
    # 8 h at 7 kW give 56 kWh: 16.7% more than 48.
    result = endurance(tiny(car(energy_kwh=48, battery_kwh=120), bus(), step=step, **CYCLE))
    assert verdict(result) == (
        "The deterministic plan holds up to +16%; car-1 fails first, 0.16 kWh short at +17%."
    )
    assert result.complete
    assert shortfalls(result)[50] == near(72 - 56)
    assert shortfalls(result)[100] == near(96 - 56)


@both_steps
def test_a_bus_that_would_strand_fails_on_a_day_that_ends_at_midnight(step):
    result = endurance(tiny(bus(battery_kwh=250, soc_target=0), step=step))
    assert (result.holds_percent, result.first_failure.short) == (25, ["bus-1"])
    assert shortfalls(result)[50] == near(50)


@both_steps
def test_the_price_of_robustness(step):
    # 8 h at 30 kW give 240 kWh, and the robust plan buys the 7.5 kW that 300 kWh take.
    study = tiny(
        bus(),
        step=step,
        nodes=[depot(hosting_kw=30, upgrade_cost_per_kw=100, upgrade_max_kw=50)],
        scenarios=[{"scenario": "cold", "bus_energy": 1.5}],
        **CYCLE,
    )
    results = [endurance(counterpart(study)), endurance(study)]
    assert [result.holds_percent for result in results] == [50, 20]
    assert sentences(results, "", study.settings)[-1] == (
        "The robust plan costs $750 more up front, and withstands 30 percentage points more demand."
        " At +30% it leaves 0 kWh short, against 20 kWh."
    )


def test_a_robust_plan_may_not_overload_its_way_through():
    study = tiny(
        car(), nodes=[site(hosting_kw=2)], method="robust", scenarios=[{"scenario": "s"}], **CYCLE
    )
    plan = solve(study)
    assert plan.scenarios["s"].shortfall_kwh == 0
    result = withstand(plan, Budget(600))
    assert verdict(result) == (
        "The robust plan already falls short on the expected day, by 8 kWh: car-1."
    )
    assert shortfalls(result)[50] == near(36 - 16)


def test_a_cheap_penalty_does_not_weaken_a_plan():
    study = tiny(
        car(energy_kwh=40, battery_kwh=100),
        existing=[{"node": "A", "charger": "wall", "count": 1}],
        day=curves(price={"00:00": 5}),
        penalty=0.01,
        **CYCLE,
    )
    plan = solve(study)
    assert plan.scenarios["nominal"].shortfall_kwh == near(40)
    assert withstand(plan, Budget(600)).holds_percent == 40


def test_a_plan_that_never_fails_claims_only_what_was_tried():
    result = endurance(tiny(car(energy_kwh=10), **CYCLE))
    assert verdict(result) == "The deterministic plan holds up to +100%, the most that was tried."
    other = replace(result, method="robust")
    assert sentences([result, other], "", tiny(car()).settings)[-1] == (
        "The robust plan costs the same up front."
    )


def test_without_time_nothing_is_claimed():
    result = withstand(solve(tiny(car())), Budget(0))
    assert (result.levels, result.holds_percent, result.first_failure) == ([], None, None)
    assert "could not be tested" in verdict(result)


def test_an_unsettled_level_leaves_a_bracket(monkeypatch):
    least_shortfall = question.least_shortfall

    def undecided_at_15(study, design, scenario, budget):
        if scenario.demand == near(1.15):
            raise OutOfTime
        return least_shortfall(study, design, scenario, budget)

    monkeypatch.setattr(question, "least_shortfall", undecided_at_15)
    result = endurance(tiny(car(energy_kwh=48, battery_kwh=120), **CYCLE))
    assert "holds up to +10% and fails at +20%" in verdict(result)
    assert shortfalls(result)[100] == near(40)
    assert not result.complete


def test_a_study_without_scenarios_has_no_robust_counterpart():
    assert counterpart(tiny(car())) is None
