"""Cases in which one merged depot would be cheaper than any real plan, or mislead about it."""

from planner_core.solver.engine import solve
from tests.tiny import both_steps, bus, bus_charger, curves, depot, near, nominal, tiny

# Each bus needs 200 kWh: four of a port's eight hours, so two buses can share one.
REPEATING = {"repeating_day": True}


def homes(plan):
    return sorted(plan.design.depots.values())


@both_steps
def test_two_small_limits_are_not_one_large_one(step):
    # Together the depots give 3 × 200 kWh a night, but each alone only one bus and a half.
    nodes = [depot("D1", hosting_kw=37.5), depot("D2", hosting_kw=37.5)]
    plan = solve(tiny(bus(count=3), step=step, nodes=nodes, penalty=1000, **REPEATING))
    assert nominal(plan).shortfall_kwh == near(100)
    assert (plan.objective, plan.bound) == near((120_050, 120_050))


@both_steps
def test_buses_go_where_the_limit_lets_them(step):
    nodes = [depot("D1", hosting_kw=25), depot("D2", hosting_kw=75)]
    plan = solve(tiny(bus(count=4), step=step, nodes=nodes, **REPEATING))
    assert homes(plan) == ["D1", "D2", "D2", "D2"]
    assert (plan.objective, plan.bound) == near((30_080, 30_080))


@both_steps
def test_buses_tied_to_different_depots_share_no_port(step):
    fleet = bus("east", at="D1"), bus("west", at="D2")
    plan = solve(tiny(*fleet, step=step, nodes=[depot("D1"), depot("D2")], **REPEATING))
    assert (plan.objective, plan.bound) == near((20_040, 20_040))


@both_steps
def test_a_free_bus_joins_a_tied_one(step):
    fleet = bus("tied", at="D2"), bus("free")
    plan = solve(tiny(*fleet, step=step, nodes=[depot("D1"), depot("D2")], **REPEATING))
    assert (homes(plan), plan.objective) == (["D2", "D2"], near(10_040))


@both_steps
def test_one_port_cannot_use_the_pv_of_two_depots(step):
    nodes = [depot("D1", pv_kw=10), depot("D2", pv_kw=20)]
    day = curves(pv={"00:00": 1})
    plan = solve(tiny(bus(count=2), step=step, nodes=nodes, day=day, **REPEATING))
    assert homes(plan) == ["D2", "D2"]
    assert (plan.objective, plan.bound) == near((10_024, 10_024))


@both_steps
def test_the_cheap_site_is_too_small_for_all(step):
    nodes = [depot("D1", site_cost=100, hosting_kw=50), depot("D2", site_cost=5000)]
    plan = solve(tiny(bus(count=3), step=step, nodes=nodes, **REPEATING))
    assert homes(plan) == ["D2", "D2", "D2"]
    assert (plan.objective, plan.bound) == near((25_060, 25_060))


@both_steps
def test_existing_ports_cannot_be_moved_or_added_up(step):
    # Three buses of 250 kWh need 15 port-hours, and two ports have 16, but one depot has only 8.
    buses = bus(count=3, trips=[("06:00", "22:00", 250)])
    existing = [{"node": node, "charger": "mast", "count": 1} for node in ("D1", "D2")]
    nodes = [depot("D1"), depot("D2")]
    plan = solve(tiny(buses, step=step, nodes=nodes, existing=existing, **REPEATING))
    assert (plan.objective, plan.bound) == near((10_075, 10_075))


@both_steps
def test_a_two_port_charger_cannot_be_split_between_depots(step):
    nodes = [depot("D1", hosting_kw=50), depot("D2", hosting_kw=50)]
    chargers = [bus_charger(), bus_charger("twin", ports=2, cost=12_000)]
    plan = solve(tiny(bus(count=4), step=step, nodes=nodes, chargers=chargers, **REPEATING))
    assert plan.design.chargers == {("D1", "mast"): 1, ("D2", "mast"): 1}
    assert plan.bound == near(20_080)


@both_steps
def test_a_demand_charge_sends_the_bus_under_the_higher_daytime_peak(step):
    study = tiny(
        bus(),
        step=step,
        nodes=[depot("D1", base_kw=10), depot("D2", base_kw=20)],
        day=curves(base={"00:00": 0, "08:00": 1, "18:00": 0}),
        demand_charge_per_kw_month=10,
        cost_basis="annual",
        **REPEATING,
    )
    plan = solve(study)
    assert (homes(plan), nominal(plan).costs.demand) == (["D2"], near(5 * 10 * 12))
