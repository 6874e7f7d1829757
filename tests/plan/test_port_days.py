"""Lanes and cable moves, on days written out by hand and on seeded plans."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise
from random import Random

import numpy as np
import pytest

from planner_core.plan.charge_curve import soc_curve
from planner_core.plan.port_days import PortDays
from planner_core.plan.result import Design, Outcome, Plan
from planner_core.plan.sessions import Session, Sessions
from planner_core.solver.engine import solve
from planner_core.study.clock import clock_text, duration_minutes
from planner_core.study.schema import DAY_MINUTES
from tests.tiny import bus, car, charger, minutes, site, tiny

SITE = 1


def laid_out(ports, *cars, swaps="", **settings):
    """Each car is its stay, then the spans in which it charges: `18:00-07:00 23:00-01:00`."""
    spans = [[span.split("-") for span in each.split()] for each in cars]
    fleet = [car(chr(ord("a") + v), stays=own[:1]) for v, own in enumerate(spans)]
    study = tiny(*fleet, nodes=[site(swap_times=swaps)], **{"repeating_day": True} | settings)
    sessions = []
    for v, own in enumerate(spans):
        for start, end in ([minutes(time) for time in span] for span in own[1:]):
            end = start + duration_minutes(start, end)
            sessions.append(Session(v, SITE, 0, 0, start, end, [(start, end, 7)]))
    day = Outcome(*[None] * 11, sessions=Sessions.of(sessions))
    return PortDays(Plan(study, "optimal", Design({("A", "wall"): ports})), day).at(SITE)


def moves(day):
    def name(hold):
        return chr(ord("a") + hold.parked.vehicle) if hold else "-"

    return [f"{clock_text(day.clock(m.minute))} {name(m.off)}{name(m.on)}" for m in day.moves]


def spans(day):
    return ["-".join(clock_text(day.clock(t)) for t in (h.start, h.end)) for h in day.holds]


def test_a_vehicle_stays_plugged_in_while_nobody_needs_its_port():
    day = laid_out(2, "18:00-07:00 23:00-24:00 03:00-04:00", "19:00-06:00 01:00-02:00")
    assert (spans(day), moves(day)) == (["18:00-07:00", "19:00-06:00"], [])


def test_one_cable_for_three_cars_is_moved_twice():
    day = laid_out(1, *(f"18:00-07:00 0{h}:00-0{h + 2}:00" for h in (0, 2, 4)))
    assert moves(day) == ["02:00 ab", "04:00 bc"]
    assert spans(day) == ["18:00-02:00", "02:00-04:00", "04:00-07:00"]


def test_a_move_that_can_be_made_in_the_evening_is_not_counted_at_night():
    day = laid_out(1, "17:00-07:00 18:00-20:00", "17:00-07:00 02:00-04:00")
    assert moves(day) == ["21:00 ab"]


@pytest.mark.parametrize(("arrives", "expected"), [("12:00", []), ("11:00", ["13:00 -b"])])
def test_a_freed_port_needs_somebody_only_if_the_next_car_has_waited(arrives, expected):
    day = laid_out(1, "08:00-12:00 09:00-12:00", f"{arrives}-17:00 13:00-14:00")
    assert moves(day) == expected


def test_the_car_that_is_done_gives_up_its_port():
    day = laid_out(
        2,
        "22:00-06:00 22:00-23:00 03:00-04:00",
        "22:00-06:00 22:00-23:00",
        "22:00-06:00 01:00-02:00",
    )
    assert moves(day) == ["01:00 bc"]


def test_by_stay_a_port_is_cleared_at_the_swap_time_for_a_later_arrival():
    cars = "08:00-17:00 08:00-12:30", "14:10-18:00 14:10-18:00"
    day = laid_out(1, *cars, swaps="12:30", plugging="by_stay")
    assert (spans(day), moves(day)) == (["08:00-12:30", "14:10-18:00"], ["12:30 a-"])


def test_the_night_is_unbroken_only_on_a_repeating_day():
    assert laid_out(1, "18:00-06:00 23:00-24:00").begins == minutes("12:00")
    assert laid_out(1, "18:00-06:00 23:00-24:00", repeating_day=False).begins == 0


def test_a_ring_of_three_stays_on_two_ports_changes_lane_where_the_day_begins():
    stays = "00:00-10:00", "08:00-18:00", "16:00-02:00"
    day = laid_out(2, *(f"{stay} {stay}" for stay in stays), plugging="by_stay")
    ((last, first),) = day.changing_lanes
    assert (last.parked.vehicle, moves(day)) == (first.parked.vehicle, [])


def test_a_car_that_never_leaves_keeps_one_port():
    day = laid_out(1, "00:00-24:00 03:00-05:00", "08:00-17:00")
    (hold,) = day.holds
    assert (hold.start < 0, hold.end > DAY_MINUTES, day.moves) == (True, True, [])
    assert [day.clock(stay.arrive) for stay in day.unplugged] == [minutes("08:00")]


def seeded_plan(seed):
    rng = Random(seed)

    def stays():
        if rng.random() < 0.1:
            return [("00:00", "24:00")]
        times = [clock_text(t) for t in sorted(rng.sample(range(0, DAY_MINUTES, 7), 4))]
        return [(times[1], times[2]), (times[3], times[0])][rng.randrange(2) :]

    by_stay = rng.random() < 0.5
    study = tiny(
        *(car(f"c{i}", stays=stays(), energy_kwh=rng.randint(3, 20)) for i in range(5)),
        nodes=[site(swap_times=rng.choice(["", "12:30", "01:00 13:10"]) * by_stay, base_kw=9)],
        chargers=[charger(), charger("twin", ports=2, cost=2600, total_kw=rng.choice([9, None]))],
        day=[{"time": 60 * h, "price": rng.uniform(0.05, 0.4)} for h in range(24)],
        plugging="by_stay" if by_stay else "by_period",
        repeating_day=rng.random() < 0.7,
        v2g=rng.random() < 0.3,
        gap=0.2,
    )
    return solve(study)


@pytest.mark.parametrize("seed", range(24))
def test_lanes_carry_the_plan_s_own_power_and_never_two_vehicles(seed):
    plan = seeded_plan(seed)
    outcome = plan.scenarios["nominal"]
    day = PortDays(plan, outcome).at(SITE)

    planned, shown = np.zeros((2, 5, DAY_MINUTES))
    for session in outcome.sessions.rows():
        for start, end, kw in session.flows:
            planned[session.vehicle, start:end] += kw
    for hold in day.holds:
        assert hold.parked.arrive <= hold.start < hold.end <= hold.parked.depart
        for start, end, kw in hold.flows:
            assert hold.start <= start < end <= hold.end
            shown[hold.parked.vehicle, start:end] += kw
    assert np.roll(shown, day.begins, axis=1) == pytest.approx(planned, abs=1e-5)

    for owner in (lambda hold: hold.lane, lambda hold: hold.parked.vehicle):
        for key in Counter(map(owner, day.holds)):
            own = [hold for hold in day.holds if owner(hold) == key]
            assert all(a.end <= b.start for a, b in pairwise(own))
    if plan.timeline.by_stay:
        midnight = [] if plan.study.settings.repeating_day else [0]
        assert {day.clock(m.minute) for m in day.moves} <= {*plan.timeline.swaps[SITE], *midnight}

    for v in range(5):
        hours, soc = soc_curve(plan, outcome, v)
        assert np.interp(range(25), hours, soc) == pytest.approx(outcome.schedule.soc[v], abs=1e-6)


def test_a_session_on_a_type_that_is_full_takes_an_equal_port():
    study = tiny(car(count=2), chargers=[charger(), charger("other")], plugging="by_stay")
    plan = solve(study)
    mixed = replace(plan, design=Design({("A", "wall"): 1, ("A", "other"): 1}))
    day = PortDays(mixed, plan.scenarios["nominal"]).at(SITE)
    assert {hold.lane for hold in day.holds} == {0, 1}


def test_the_charge_curve_shows_a_layover_within_a_period():
    stays = ("22:00", "06:00"), ("12:10", "12:22")
    trips = ("06:00", "12:10", 200), ("12:22", "22:00", 210)
    plan = solve(tiny(bus(stays=stays, trips=trips), plugging="by_stay", repeating_day=True))
    hours, soc = soc_curve(plan, plan.scenarios["nominal"], 0)
    before, after = np.interp([12 + 10 / 60, 12 + 22 / 60], hours, soc)
    assert (after - before) * 400 == pytest.approx(10)
