"""Days written out by hand, session by session, and whether the replay lets them pass."""

import numpy as np
import pytest

from planner_core.plan.accounts import investment, settle
from planner_core.plan.replay import replay
from planner_core.plan.replay.inputs import Inputs
from planner_core.plan.result import Design, Plan
from planner_core.plan.schedules import schedule_of
from planner_core.plan.sessions import Session, Sessions
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.timeline import Timeline
from tests.tiny import bus, bus_charger, car, charger, depot, minutes, site, tiny

SITE = 1
CABINET = charger("cabinet", power_kw=10, ports=2, total_kw=10)


def hold(vehicle, start, end, *flows, node=SITE, charger=0, unit=0):
    """Flows are (start, end, kW)."""
    start, end = minutes(start), minutes(end)
    flows = [(minutes(a), minutes(b), kw) for a, b, kw in flows]
    return Session(vehicle, node, charger, unit, start, end + DAY_MINUTES * (end < start), flows)


def by_stay(*vehicles, built=None, **given):
    """`built` are the chargers at site A; by default, two of the catalog's first type."""
    catalog = given.setdefault("chargers", [charger()])
    built = built or {catalog[0]["charger"]: 2}
    existing = [{"node": "A", "charger": name, "count": count} for name, count in built.items()]
    return tiny(*vehicles, **{"plugging": "by_stay", "existing": existing, **given})


def faults(study, *holds, depots=None, start_kwh=12, unserved_kwh=()):
    """`unserved_kwh` is the first vehicle's, by hour."""
    timeline, design = Timeline(study), Design(depots=depots or {})
    sessions, (scenario,) = Sessions.of(holds), timeline.scenarios
    unserved = np.zeros((len(timeline.vehicles), timeline.periods))
    for hour, kwh in dict(unserved_kwh).items():
        unserved[0, hour] = kwh
    start = np.full(len(unserved), start_kwh)
    schedule = schedule_of(timeline, design, scenario, sessions, start, unserved)
    day = settle(timeline, design, scenario, schedule, sessions)
    plan = Plan(study, "time_limit", design, {"nominal": day}, investment(study, design))
    return "\n".join(fault.removeprefix("scenario nominal: ") for fault in replay(plan))


def test_a_cable_moves_only_when_somebody_is_there_to_move_it():
    cars = car(count=2, stays=[("01:10", "05:20")])
    day = hold(0, "01:10", "03:05"), hold(1, "03:05", "05:20")
    assert faults(by_stay(cars, built={"wall": 1}, nodes=[site(swap_times="03:05")]), *day) == ""
    assert faults(
        by_stay(cars, nodes=[site(swap_times="03:00"), site("B", swap_times="03:05")]), *day
    ) == (
        "car-2 at 03:05 plugs in during a stay, when nobody moves cables\n"
        "car-1 at 03:05 unplugs during a stay, when nobody moves cables"
    )


def test_rows_that_touch_are_one_stay_only_if_they_name_the_same_node():
    joined = car(stays=[("01:00", "02:30"), ("02:30", "04:00")])
    apart = car(stays=[("01:00", "02:30"), ("02:30", "04:00", "A")])
    assert "unplugs during a stay" in faults(by_stay(joined), hold(0, "01:00", "02:30"))
    assert faults(by_stay(apart), hold(0, "01:00", "02:30")) == ""
    assert faults(by_stay(apart), hold(0, "01:00", "04:00", ("02:00", "03:00", 7))) == ""


def test_midnight_cuts_a_stay_unless_the_day_repeats():
    once, repeating = (by_stay(car(energy_kwh=0), repeating_day=r) for r in (False, True))
    assert faults(once, hold(0, "22:00", "24:00")) == ""
    assert "end is out of range" in faults(once, hold(0, "22:00", "06:00"))
    assert faults(repeating, hold(0, "22:00", "06:00")) == ""
    assert "at 00:00 unplugs during a stay" in faults(repeating, hold(0, "22:00", "24:00"))


def test_a_vehicle_that_never_leaves_is_unplugged_only_at_swaps():
    always = car(stays=[("00:00", "24:00")], energy_kwh=0)
    study = by_stay(always, nodes=[site(swap_times="08:00 17:00")], repeating_day=True)
    assert faults(study, hold(0, "00:00", "24:00")) == ""
    assert faults(study, hold(0, "17:00", "08:00")) == ""
    assert "at 00:00 plugs in during a stay" in faults(study, hold(0, "00:00", "08:00"))


def test_a_bus_has_the_swap_times_of_the_depot_that_it_is_given():
    study = by_stay(
        bus(trips=()),
        nodes=[depot(swap_times="02:00"), depot("E")],
        chargers=[bus_charger()],
        existing=[{"node": node, "charger": "mast", "count": 1} for node in "DE"],
    )
    at_d, at_e = (
        faults(study, hold(0, "00:00", "02:00", node=n), depots={"bus-1": name}, start_kwh=200)
        for n, name in ((1, "D"), (2, "E"))
    )
    assert at_d == ""
    assert "unplugs during a stay" in at_e


@pytest.mark.parametrize(
    ("arrival", "fault"),
    [("10:07", ""), ("10:06", "A at 10:06 has more 7 kW ev ports in use than installed")],
)
def test_a_port_is_free_from_the_minute_that_it_is_left(arrival, fault):
    cars = car(stays=[("09:00", "10:07")]), car("van", stays=[(arrival, "11:00")])
    day = hold(0, "09:00", "10:07"), hold(1, arrival, "11:00")
    assert faults(by_stay(*cars, built={"wall": 1}), *day) == fault


def test_equal_ports_of_two_types_are_one_pool_unless_their_current_differs():
    day = hold(0, "22:00", "24:00"), hold(1, "22:00", "24:00")
    equal, unequal = (
        by_stay(
            car(count=2),
            chargers=[charger(), charger("post", current=current)],
            built={"wall": 1, "post": 1},
        )
        for current in ("ac", "dc")
    )
    assert faults(equal, *day) == ""
    assert "more 7 kW ev ports in use" in faults(unequal, *day)


@pytest.mark.parametrize("plugging", ["by_stay", "by_period"])
def test_each_cabinet_has_its_own_limit(plugging):
    study = by_stay(car(count=2, stays=[("01:00", "02:00")]), chargers=[CABINET], plugging=plugging)

    def on(*units):
        flow = "01:00", "02:00", 6
        return faults(study, *(hold(v, *flow[:2], flow, unit=u) for v, u in enumerate(units)))

    assert on(1, 2) == ""
    assert on(2, 2) == "cabinet no. 2 at A at 01:00 carries more than its total_kw"
    assert "car-2 at 01:00 is on a unit" in on(1, 3)
    assert "car-2 at 01:00 is on a unit" in on(1, 0)


@pytest.mark.parametrize("second_kw", [10, -10])
def test_a_cabinet_is_overloaded_by_a_few_minutes_in_either_direction(second_kw):
    cars = car(count=2, stays=[("01:00", "02:00")])
    study = by_stay(cars, chargers=[CABINET], nodes=[site(base_kw=20)], v2g=True)
    first = hold(0, "01:00", "02:00", ("01:00", "01:20", 10), unit=1)
    after, too_soon = (
        faults(study, first, hold(1, "01:00", "02:00", (start, "01:40", second_kw), unit=1))
        for start in ("01:20", "01:17")
    )
    assert after == ""
    assert too_soon == "cabinet no. 1 at A at 01:17 carries more than its total_kw"


def test_a_cabinet_has_only_so_many_ports():
    study = by_stay(car(count=3), chargers=[CABINET])
    fits, crowded = (
        faults(study, *(hold(v, "22:00", "24:00", unit=u) for v, u in enumerate(units)))
        for units in ((1, 1, 2), (1, 1, 1))
    )
    assert fits == ""
    assert crowded == "cabinet no. 1 at A at 22:00 has more vehicles than ports"


@pytest.mark.parametrize("plugging", ["by_stay", "by_period"])
@pytest.mark.parametrize(
    ("port", "vehicle", "kw", "fault"),
    [
        ({}, {"max_ac_kw": 3.7, "max_dc_kw": 0}, 3.7, ""),
        ({}, {"max_ac_kw": 3.7}, 3.8, "exceeds its own AC or DC limit"),
        ({}, {"max_ac_kw": 3.7}, -3.8, "exceeds its own AC or DC limit"),
        ({}, {"max_ac_kw": 0}, 1e-5, "holds a port that it cannot use"),
        ({"current": "dc"}, {"max_ac_kw": 0}, 7, ""),
        ({"power_kw": 23}, {"max_dc_kw": 5}, 6, "exceeds its own AC or DC limit"),
        ({"power_kw": 22}, {"max_dc_kw": 5}, 6, ""),
        ({"total_kw": 5}, {}, 6, "exceeds its port's power"),
        ({"power_kw": 3.7, "ports": 3, "total_kw": 11.1}, {}, 3.7, ""),
        ({}, {}, -7, ""),
        ({}, {"v2g": False}, -1, "discharges, which its profile cannot"),
    ],
)
def test_the_limits_of_a_vehicle_and_its_port(plugging, port, vehicle, kw, fault):
    given = {"chargers": [charger(**port)], "nodes": [site(base_kw=20)], "v2g": True}
    study = by_stay(car(stays=[("01:00", "02:00")], **vehicle), plugging=plugging, **given)
    found = faults(study, hold(0, "01:00", "02:00", ("01:00", "02:00", kw)))
    assert found == (fault and f"car-1 at 01:00 {fault}")


def test_one_period_has_one_direction():
    study = by_stay(car(), nodes=[site(base_kw=20)], v2g=True)
    day = hold(0, "00:00", "06:00", ("01:00", "01:30", 7), ("01:30", "02:00", -7))
    assert faults(study, day) == "car-1 at 01:00 charges and discharges at once"


def test_a_vehicle_loads_two_nodes_in_one_period():
    study = by_stay(
        car(stays=[("01:00", "01:20"), ("01:30", "02:00", "B")]),
        nodes=[site(), site("B", hosting_kw=2)],
        existing=[{"node": node, "charger": "wall", "count": 1} for node in "AB"],
    )
    first = hold(0, "01:00", "01:20", ("01:00", "01:20", 7))
    within, over = (
        faults(study, first, hold(0, "01:30", "02:00", ("01:30", "02:00", kw), node=2))
        for kw in (4, 4.2)
    )
    assert (within, over) == ("", "node B is over its hard limit")


@pytest.mark.parametrize(("kwh", "fault"), [(12, ""), (13, "car-1 at 10:20 falls below soc_min")])
def test_a_battery_that_is_too_low_only_on_arrival(kwh, fault):
    study = by_stay(car(stays=[("10:20", "11:00")], trips=[("09:30", "10:20", kwh)]))
    found = faults(study, hold(0, "10:20", "11:00", ("10:20", "11:00", 6)))
    assert found.partition("\n")[0] == fault


@pytest.mark.parametrize(("kw", "fault"), [(4, ""), (6, "car-1 at 10:30 rises above soc_max")])
def test_a_battery_that_is_too_high_only_on_departure(kw, fault):
    vehicle = car(stays=[("10:00", "10:30")], trips=[("10:30", "11:00", 5)], soc_max=14 / 60)
    found = faults(by_stay(vehicle), hold(0, "10:00", "10:30", ("10:00", "10:30", kw)))
    assert found.partition("\n")[0] == fault


def test_unserved_energy_cannot_be_put_off_until_after_an_arrival():
    """It arrives 2 kWh short, charges 2, and drives 3 more before the hour."""
    vehicle = car(
        stays=[("10:20", "10:40"), ("12:00", "13:00")],
        trips=[("10:00", "10:20", 4), ("10:40", "11:00", 3)],
        energy_kwh=0,
    )
    study = by_stay(vehicle, repeating_day=True)
    layover = hold(0, "10:20", "10:40", ("10:20", "10:40", 6))
    rest = hold(0, "12:00", "13:00", ("12:00", "13:00", 2))
    assert faults(study, layover, rest, start_kwh=2, unserved_kwh={10: 3}) == ""

    # With 4 kWh from the layover the hour's sum needs only 1 unserved, but the arrival needs 2.
    study = by_stay(vehicle, chargers=[charger(power_kw=12)], repeating_day=True)
    layover = hold(0, "10:20", "10:40", ("10:20", "10:40", 12))
    assert faults(study, layover, rest, start_kwh=2, unserved_kwh={10: 1}) == (
        "car-1 at 11:00 has an SOC that it cannot reach within its limits"
    )


def test_those_whose_turn_it_is_take_the_energy_of_their_whole_row():
    cars = car(count=5, energy_kwh=6, charge_every_days=3, stays=[("00:30", "24:00")])
    cars["fleet"].append({"profile": "car", "node": "A", "count": 1})
    inputs = Inputs(by_stay(cars, repeating_day=True))
    use_kwh = inputs.needs(inputs.scenarios[0]).use_kwh[inputs.profile_of]
    assert inputs.vehicles == ["car-1", "car-2", "car-3"]
    assert use_kwh[:, 0] == pytest.approx([15, 15, 6])
    assert not use_kwh[:, 1:].any()
