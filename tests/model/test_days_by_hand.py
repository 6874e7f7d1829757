"""The repeating day, termini and scenarios, each solved by hand."""

from planner_core.solver.engine import solve
from tests.tiny import (
    NIGHT,
    both_steps,
    bus,
    bus_charger,
    car,
    charger,
    curves,
    depot,
    near,
    nominal,
    site,
    tiny,
)


@both_steps
def test_a_bus_that_is_back_after_midnight_charges_through_to_morning(step):
    late = bus(stays=[("00:30", "05:30")], trips=[("05:30", "00:30", 200)], battery_kwh=220)
    plan = solve(tiny(late, step=step, repeating_day=True))
    soc = nominal(plan).schedule.soc
    assert (plan.objective, plan.hard_feasible) == (near(10_020), True)
    assert soc[0, 0] == near(soc[0, -1])


@both_steps
def test_a_day_that_ends_at_midnight_needs_more_ports_than_one_that_repeats(step):
    # Due back at 400 kWh by 24:00, each bus needs a port for both of the last two hours.
    buses = bus(count=3, soc_start=1, soc_target=1, trips=[("06:00", "22:00", 100)])
    assert solve(tiny(buses, step=step)).investment == 30_000
    assert solve(tiny(buses, step=step, repeating_day=True)).investment == 10_000


@both_steps
def test_on_a_repeating_day_a_car_spends_its_energy_while_away(step):
    day = nominal(solve(tiny(car(efficiency=0.8), step=step, repeating_day=True)))
    per_hour = 60 // step
    stored_kwh = day.schedule.soc[0] * 60
    assert day.grid_kwh == near(30)
    assert stored_kwh[6 * per_hour] - stored_kwh[14 * per_hour] == near(12)


@both_steps
def test_on_a_repeating_day_cycling_does_not_meet_the_floor(step):
    # Behind a 1 kW limit only 8 kWh arrive, however much the two cars pass between them.
    cars = car(count=2, energy_kwh=10)
    study = tiny(cars, step=step, nodes=[site(hosting_kw=1)], v2g=True, repeating_day=True)
    day = nominal(solve(study))
    assert (day.shortfall_kwh, day.violation_kwh, day.discharged_kwh) == near((12, 24, 0))


@both_steps
def test_a_terminus_gets_the_charger_that_the_route_needs(step):
    duty = bus(
        battery_kwh=200,
        stays=[NIGHT, ("13:00", "14:00", "T")],
        trips=[("06:00", "13:00", 150), ("14:00", "22:00", 150)],
    )
    chargers = [bus_charger(), bus_charger("pantograph", power_kw=150, cost=25_000)]
    study = tiny(duty, step=step, nodes=[depot(), site("T")], chargers=chargers, repeating_day=True)
    plan = solve(study)
    assert plan.design.chargers == {("D", "mast"): 1, ("T", "pantograph"): 1}
    assert plan.objective == near(35_030)


@both_steps
def test_scenarios_scale_cars_buses_and_sun_apart(step):
    scenarios = [
        {"scenario": "mild"},
        {"scenario": "cold", "ev_demand": 1.25, "bus_energy": 1.5, "pv": 0.25},
        {"scenario": "both", "demand": 0.5, "bus_energy": 1.5},
    ]
    study = tiny(
        car(stays=[("10:00", "16:00")]),
        bus(),
        step=step,
        nodes=[site(pv_kw=2), depot()],
        day=curves(pv={"00:00": 1}),
        scenarios=scenarios,
        method="robust",
    )
    plan = solve(study)
    imports = {name: day.grid_kwh for name, day in plan.scenarios.items()}
    assert imports == near({"mild": 12 + 200, "cold": 27 + 300, "both": 0 + 150})
    assert (plan.worst_scenario, plan.objective) == ("cold", near(11_532.70))


@both_steps
def test_the_worst_scenario_is_the_whole_systems_and_not_each_sites(step):
    # Each scenario leaves one site 7 kWh short, which costs 2 × 7 × 100 = 1,400. Faster chargers
    # cost 1,000 more at each site: worth it for each alone, but not for both against one penalty.
    hour = [("01:00", "02:00")]
    study = tiny(
        car(stays=hour, energy_kwh=7),
        bus(stays=hour, trips=[("06:00", "07:00", 14)]),
        step=step,
        chargers=[
            charger(cost=100),
            charger("quick", power_kw=14, cost=1100),
            bus_charger(power_kw=14, cost=100),
            bus_charger("quick mast", power_kw=28, cost=1100),
        ],
        day=curves(price={"00:00": 0}),
        scenarios=[{"scenario": "cars", "ev_demand": 2}, {"scenario": "buses", "bus_energy": 2}],
        method="robust",
        penalty=100,
    )
    plan = solve(study)
    assert (plan.investment, plan.objective, plan.bound) == near((200, 1600, 1600))
