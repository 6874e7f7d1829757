"""Every question on a year of days, and with PV, storage and works; all worked out by hand."""

import pytest

from planner_core.questions import withstand as withstanding
from planner_core.questions.hard_days import hard_days
from planner_core.questions.port_use import port_use
from planner_core.questions.savings import savings
from planner_core.questions.sites import binding_limits
from planner_core.questions.trials import Budget
from planner_core.questions.why import check_why
from planner_core.questions.withstand import withstand
from planner_core.report.questions import savings as saving
from planner_core.report.questions.answers import answers_for_report
from planner_core.report.questions.savings import blocks as savings_blocks
from planner_core.report.questions.sections import sections
from planner_core.report.questions.why import blocks as why_blocks
from planner_core.report.questions.why import change_text, finding_text, ports_sentence
from planner_core.report.questions.withstand import blocks as withstand_blocks
from planner_core.report.questions.withstand import sentences, verdict
from planner_core.solver.engine import solve
from planner_core.study.year import Year
from tests.tiny import both_steps, car, curves, minutes, near, site, tiny

YEAR = {"repeating_day": True, "cost_basis": "annual", "discount_rate": 0, "plugging": "by_stay"}
SEASONS = [
    {"day": "summer", "count": 265, "months": "3-11"},
    {"day": "winter", "count": 100, "months": "12 1 2", "ev_demand": 2},
]
ALIKE = [{"day": "usual", "count": 300}, {"day": "rare", "count": 65}]
STORAGE = {"storage_cost_per_kwh": 10, "storage_cost_per_kw": 10, "storage_efficiency": 1}


def stay(arrive, depart, day, profile="car", node=None):
    times = {"arrive": minutes(arrive), "depart": minutes(depart)}
    return {"profile": profile, **times, "day": day, "node": node}


def curve(name, values, day=None):
    return [{"curve": name, "time": minutes(t), "value": v, "day": day} for t, v in values.items()]


def step(name, add_kw, cost, **place):
    return {"reinforcement": name, "add_kw": add_kw, "cost": cost, **(place or {"node": "A"})}


def finding_of(study):
    checks = check_why(solve(study), Budget(600))
    assert checks.complete
    (finding,) = checks.findings
    return finding, [change_text(change) for change in finding.remedy.changes]


@both_steps
def test_the_saving_counts_each_months_peak(step):
    # On arrival 7 kW all year; managed, 3 kW for nine months and 6 kW for three.
    study = tiny(car(), days=SEASONS, demand_charge_per_kw_month=10, step=step, **YEAR)
    answer = savings(solve(study))
    arrival, managed = answer.arrival, answer.managed
    assert (arrival.demand_cost, managed.demand_cost) == near((840, 450))
    assert [arrival.energy_cost, managed.energy_cost] == near([0.1 * (265 * 24 + 100 * 48)] * 2)
    assert (managed.peak_kw, managed.peak_day) == (near(6), "winter")
    assert managed.delivered_kwh == near((265 * 24 + 100 * 48) / 365)
    assert max(managed.grid_kw_by_day["summer"]) == near(3)
    assert "$390 less a year" in saving.summary(answer, study.settings)


def test_arrival_needs_the_ports_and_the_hosting_of_its_worst_day():
    stays = [stay("22:00", "06:00", None), stay("10:00", "18:00", "usual", "van")]
    stays.append(stay("22:00", "06:00", "rare", "van"))
    nodes = [site(hosting_kw=20, hosting_curve="half")]
    works = {"curves": curve("half", {"00:00": 0.5}), "reinforcements": [step("next", 10, 900)]}
    arrival = savings(
        solve(tiny(car(), car("van"), days=ALIKE, stays=stays, nodes=nodes, **works, **YEAR))
    ).arrival
    assert (arrival.ev_ports, arrival.overload_days) == (2, {"A": "rare"})
    assert (arrival.reinforcement_kw, arrival.reinforcement_cost) == ({"A": 8}, 900)


def test_what_a_building_saves_with_pv_and_storage_is_not_saved_by_management():
    # The car can only charge at full power all night, so there is nothing to manage.
    day = curves(price={"00:00": 0.1, "16:00": 0.5, "20:00": 0.1}, pv={"10:00": 1, "14:00": 0})
    nodes = [
        site(base_kw=10, pv_max_kw=5, storage_max_kwh=20),
        site("B", base_kw=4, storage_max_kwh=8),
    ]
    study = tiny(car(energy_kwh=56), nodes=nodes, day=day, pv_cost_per_kw=100, **STORAGE, **YEAR)
    answer = savings(solve(study))
    assert answer.own_bill_saving == near(365 * (20 * 0.1 + 28 * 0.4))
    assert answer.arrival.total_cost == near(answer.managed.total_cost)
    assert "the $4,818 a year saved on the buildings' own bills is no part" in saving.summary(
        answer, study.settings
    )


@both_steps
def test_storage_also_serves_charging_on_arrival(step):
    # The plan takes 3 kW all night: 2 from the grid, and 8 kWh from storage. On arrival 24 kWh
    # flow at 7 kW for 3 h 26 min, where the battery's 1 kW takes the edge off.
    study = tiny(car(), nodes=[site(hosting_kw=2, storage_max_kwh=8)], step=step, **STORAGE, **YEAR)
    answer = savings(solve(study))
    assert (answer.arrival.peak_kw, answer.managed.peak_kw) == near((6, 2))
    assert answer.arrival.investment == answer.managed.investment


def test_a_day_is_left_out_only_if_another_is_at_least_as_hard():
    days = [*SEASONS, {"day": "hot", "count": 0}, {"day": "short", "count": 0}]
    stays = [stay("22:00", "06:00", day) for day in ("summer", "winter", "hot")]
    day = [*curves(base={"00:00": 0.5}), {"time": 0, "price": 0.1, "base": 1, "day": "hot"}]
    stays.append(stay("23:00", "06:00", "short"))

    def hard(**columns):
        study = tiny(
            car(), days=days, stays=stays, day=day, nodes=[site(base_kw=4, **columns)], **YEAR
        )
        return set(hard_days(Year(study), ["A"]))

    assert hard() == {"winter", "short"}
    assert hard(hosting_kw=10) == {"winter", "short", "hot"}


@pytest.fixture(scope="module")
def short_night():
    """The day with less energy has the shorter night: 4 h at 7 kW give 16.7% more than 24 kWh."""
    days = [{"day": "usual", "count": 360, "ev_demand": 1.25}, {"day": "rare", "count": 5}]
    stays = [stay("22:00", "06:00", "usual"), stay("02:00", "06:00", "rare")]
    return solve(tiny(car(), days=days, stays=stays, **YEAR))


def test_the_day_that_fails_first_is_named(short_night):
    result = withstand(short_night, Budget(600))
    assert result.complete and (result.tested_days, result.untested_days) == (["usual", "rare"], [])
    assert verdict(result).endswith("+16%; car-1 fails first, 0.08 kWh short at +17% on “rare”.")
    (at_site,) = result.sites
    assert (at_site.failure.day, at_site.failure.shortfall_kwh) == ("usual", near(30))
    assert (at_site.lateness.day, at_site.lateness.holds_minutes) == ("rare", 34)


def test_days_that_were_not_tested_are_named(short_night, monkeypatch):
    monkeypatch.setattr(withstanding, "MOST_DAYS", 1)
    result = withstand(short_night, Budget(600))
    assert sentences([result], "", short_night.study.settings)[-1].endswith(
        "perhaps harder: “rare”."
    )


def test_storage_and_reinforcements_stay_in_place_while_a_plan_is_tested():
    # 1 + 1 kW for eight hours and 8 kWh of storage give just the 24 kWh.
    nodes, works = [site(hosting_kw=1, storage_max_kwh=8)], [step("next", 1, 100)]
    plan = solve(tiny(car(), nodes=nodes, reinforcements=works, **STORAGE, **YEAR))
    result = withstand(plan, Budget(600))
    assert (result.holds_percent, result.first_failure.shortfall_kwh) == (0, near(0.24))
    assert result.sites[0].lateness.holds_minutes is not None
    assert check_why(plan, Budget(600)).sites[0].added_kwh == near(24)
    (limit,) = binding_limits(plan)
    assert (limit.limit_kw, limit.peak_kw) == near((2, 2))


def test_a_battery_with_no_vehicles_keeps_relieving_its_line():
    lines = [{"from": "S", "to": "A", "limit_kw": 4}, {"from": "A", "to": "B"}]
    nodes = [site(), site("B", base_kw=2, storage_max_kwh=8)]
    plan = solve(tiny(car(), nodes=nodes, lines=lines, **STORAGE, **YEAR))
    assert plan.hard_feasible and plan.design.storage_kwh == {"B": near(8)}
    assert withstand(plan, Budget(600)).sites[0].lateness.holds_minutes is not None


def test_the_day_that_falls_short_and_its_limit_are_named():
    study = tiny(car(), days=SEASONS, nodes=[site(hosting_kw=4)], **YEAR)
    finding, changes = finding_of(study)
    assert finding_text(finding, study.settings).startswith("car-1 is short by 16 kWh (winter)")
    assert changes == ["raise the hosting limit at A by 2 kW"]
    assert finding.remedy.added_cost == near(16 * 100 * 0.1)
    plan = solve(study)
    assert [limit.day for limit in binding_limits(plan)] == ["winter"]
    assert "(winter)" in ports_sentence(plan, port_use(plan)[0])


def test_a_kind_of_day_without_a_stay_is_the_cause():
    study = tiny(car(), days=ALIKE, stays=[stay("22:00", "06:00", "usual")], **YEAR)
    (finding,) = check_why(solve(study), Budget(600)).findings
    assert [(s.cause, s.day) for s in finding.shortfalls] == [("no_stay", "rare")]


def test_a_stay_is_lengthened_on_each_day_that_needs_it():
    stays = [stay("22:00", "01:00", "usual"), stay("22:00", "00:00", "rare")]
    _, changes = finding_of(tiny(car(energy_kwh=28), days=ALIKE, stays=stays, **YEAR))
    assert changes == [
        "let car depart at 02:00 in place of 00:00 on “rare”",
        "let car depart at 02:00 in place of 01:00 on “usual”",
    ]


@pytest.mark.parametrize(
    ("share", "remedy"),
    [
        (0.25, "raise the hosting limit at A by 8 kW"),
        (0, "give A a firm connection in place of its flexible one"),
    ],
)
def test_the_remedy_for_a_flexible_connection(share, remedy):
    night = curve("flex", {"22:00": share, "06:00": 1})
    study = tiny(car(), nodes=[site(hosting_kw=4, hosting_curve="flex")], curves=night, **YEAR)
    # A plan that can draw nothing all night buys no charger either.
    assert finding_of(study)[1] == ["add 1 × wall at A"] * (not share) + [remedy]


@pytest.mark.parametrize("place", [{"node": "A"}, {"from": "S", "to": "A"}])
def test_a_reinforcement_on_offer_is_the_remedy_and_has_its_price(place):
    works = [step("small", 0.5, 100, **place), step("large", 5, 1e6, **place)]
    limits = (
        {"nodes": [site(hosting_kw=2)]}
        if "node" in place
        else {"nodes": [site()], "lines": [{**place, "limit_kw": 2}]}
    )
    finding, changes = finding_of(tiny(car(), reinforcements=works, penalty=1, **limits, **YEAR))
    where = " – ".join(place.values())
    assert changes == [f"build “large” at {where}, which adds 5 kW in place of the planned 0.5"]
    assert finding.remedy.investment == near(1e6 - 100)


def test_more_chargers_are_found_beside_the_plans_storage():
    cars = car(), car("van", energy_kwh=1)
    nodes = [site(hosting_kw=2, storage_max_kwh=20)]
    _, changes = finding_of(tiny(*cars, days=ALIKE, nodes=nodes, penalty=0.2, **STORAGE, **YEAR))
    assert changes == ["add 1 × wall at A", "raise the hosting limit at A by 1 kW"]


def test_a_year_with_no_vehicles():
    day = curves(price={"00:00": 0.1, "16:00": 0.5, "20:00": 0.1})
    nodes = [site(base_kw=4, storage_max_kwh=8)]
    plan = solve(tiny(car(count=0), days=SEASONS, nodes=nodes, day=day, **STORAGE, **YEAR))
    answers, settings = answers_for_report(plan), plan.study.settings
    (saved,) = savings_blocks(savings(plan), settings)
    assert saved.endswith("The plan takes $1,168 a year off the buildings' own bills.")
    assert "no vehicles" in withstand_blocks(answers.endurances, answers.missing, settings)[0]
    assert "no vehicles" in why_blocks(plan, answers.checks)[0]
    assert sections(plan, answers) == []
