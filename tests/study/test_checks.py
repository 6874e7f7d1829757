import pytest
from drafts import added, changed, keyed, place_of, without

from planner_core.study.checks import MOST_PER_COLUMN, check, require, study_problems
from planner_core.study.draft import Draft
from planner_core.study.edits import blank_draft
from planner_core.study.problems import StudyError
from planner_core.study.timeline import AWAY, Timeline

ONE_DAY = keyed(repeating_day=False)
BY_PERIOD = keyed(plugging="by_period")
PEAK = added("demand_windows", window="peak", start="16:00", end="20:00", charge_per_kw_month=9)
LOOP = added("lines", **{"from": "Depot", "to": "Car park", "limit_kw": 50})
BUS_CHARGER = {"charger": "Bus 150 kW", "count": 1}

# Each draft has this one problem: its table, row and column, and words from its message.
ERRORS = [
    (keyed(methd="robust"), "study methd", "Did you mean “method”?"),
    (keyed(step_minutes=20), "study step_minutes", "60, 30 or 15"),
    (keyed(gap=1), "study gap", "at least 0 and below 1"),
    (keyed(v2g="maybe"), "study v2g", "true or false"),
    (keyed(currency="dollars"), "study currency", "at most 5"),
    (keyed(format=2, news=1), "study format", "Upgrade Chargeplan"),
    (without("lines").with_tables(
        nodes=[{"node": "Depot", "role": "depot", "Hosting (MW)": 1}], fleet=[
            {"profile": "City bus", "count": 1}]),
     "nodes Hosting (MW)", "Did you mean hosting_kw?"),
    (changed("chargers", bidirectonal=False), "chargers bidirectonal", "bidirectional?"),
    (changed("nodes", 2, role="depo"), "nodes 4 role", "Did you mean “depot”?"),
    (changed("nodes", 1, pv_kw=-1), "nodes 3 pv_kw", "out of range"),
    (added("nodes", node="Depot", role="depot"), "nodes 5 node", "in row 4"),
    (changed("lines", to="Carpark"), "lines 2 to", "Did you mean “Car park”?"),
    (changed("lines", to="Substation"), "lines 2 to", "to itself"),
    (LOOP, "lines 4 limit_kw", "loop"),
    (changed("chargers", ports=1.5), "chargers 2 ports", "whole number"),
    (changed("chargers", cost=float("nan")), "chargers 2 cost", "empty"),
    (changed("chargers", cost=float("inf")), "chargers 2 cost", "not a number"),
    (changed("profiles", soc_min=20), "profiles 2 soc_min", "85% is 0.85"),
    (changed("profiles", soc_max=0.05), "profiles 2 soc_min", "above the highest"),
    (changed("profiles", 0, ONE_DAY, soc_start=None), "profiles 2 soc_start", "needed"),
    (changed("profiles", 0, ONE_DAY, soc_start=0), "profiles 2 soc_start", "outside"),
    (changed("profiles", 1, ONE_DAY, soc_target=1), "profiles 3 soc_target", "above"),
    (changed("fleet", node=None), "fleet 2 node", "have no node"),
    (changed("fleet", node="Substation"), "fleet 2 node", "takes no chargers"),
    (changed("fleet", 1, node="Car park"), "fleet 3 node", "is a site"),
    (changed("nodes", 2, role="site"), "fleet 3 node", "need a depot"),
    (changed("fleet", count=10**12), "fleet count", "the limit is 50,000"),
    (changed("stays", node="Substation"), "stays 2 node", "takes no chargers"),
    (changed("stays", depart="08:00"), "stays 2 depart", "00:00 to 24:00"),
    (added("stays", profile="City bus", arrive="23:00", depart="01:00"),
     "stays 4 arrive", "overlaps its stay 22:00–06:00 (stays.csv, row 3)"),
    (changed("trips", start="05:59"), "stays 3 arrive", "(trips.csv, row 2)"),
    (without("day"), "day", "missing or empty"),
    (changed("day", time="24:00"), "day", "before 24:00"),
    (added("day", time="0:00", price=1), "day 3 time", "in row 2"),
    (without("day").with_tables(day=[{"time": "00:00"}]), "day price", "missing"),
    (without("scenarios", keyed(method="robust")), "scenarios", "at least one scenario"),
    (added("existing", node="Substation", **BUS_CHARGER), "existing 2 node", "source"),
    (added("existing", node="Car park", **BUS_CHARGER), "existing 2 node", "buses"),
    (added("demand_windows", PEAK, window="peak", start="7:00", end="9:00", charge_per_kw_month=8),
     "demand_windows 3 charge_per_kw_month", "9 in row 2"),
]  # fmt: skip
WARNINGS = [
    (changed("fleet", notes="new"), "fleet notes", "kept, but not used"),
    (changed("stays", 0, BY_PERIOD, depart="09:59", arrive="08:01"), "stays 2 depart", "no whole"),
    (keyed().with_tables(chargers=keyed().rows("chargers")[:1]), "chargers kind",
     "of the kind bus"),
    (changed("nodes", 1, base_kw=120), "nodes 3 base_kw", "reaches 120 kW"),
    (changed("profiles", 1, energy_kwh=300), "profiles 3 energy_kwh", "194.4 kWh"),
    (changed("stays", profile="City bus", arrive="22:00", depart="23:00",
             draft=changed("stays", 1, arrive="23:00")),
     "profiles 2 profile", "never charge"),
    (without("fleet"), "fleet", "no vehicles"),
    (added("trips", **blank_draft("").rows("trips")[0]), "trips 3 start", "repeats"),
    (added("day", changed("day", time="01:00"), time="24:00", price=1),
     "day 3 time", "not used"),
]  # fmt: skip


@pytest.mark.parametrize(
    ("severity", "draft", "place", "words"),
    [("error", *case) for case in ERRORS] + [("warning", *case) for case in WARNINGS],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_one_slip_gives_one_problem(severity, draft, place, words):
    study, problems = check(draft)
    assert [(p.severity, place_of(p)) for p in problems] == [(severity, place)]
    assert words in str(problems[0])
    assert (study is None) == (severity == "error")


@pytest.mark.parametrize(
    "draft",
    [
        blank_draft("Test"),
        changed("stays", arrive="00:00", depart="24:00"),
        changed("stays", arrive="23:00", depart="24:00"),
        changed("profiles", soc_start=None),
        changed("lines", limit_kw=50),
        added("fleet", profile=" ", node=None, count=float("nan")),
        added("demand_windows", start="22:00", end="06:00", charge_per_kw_month=5),
        added("existing", changed("stays", 1, node="Car park"), node="Car park", **BUS_CHARGER),
    ],
)
def test_accepted(draft):
    assert check(draft)[1] == []


def test_all_problems_come_together():
    draft = keyed(gap=-1, colour="red")
    draft = changed("nodes", 1, draft, hosting_kw="many", pv_kw=-5)
    draft = changed("trips", 0, changed("fleet", 0, draft, node="Nowhere"), end="23:00")
    with pytest.raises(StudyError) as raised:
        require(draft)
    found = {problem.column for problem in raised.value.problems}
    assert found == {"gap", "colour", "hosting_kw", "pv_kw", "node", "arrive"}


def test_an_empty_draft_lists_what_it_needs():
    tables = {p.table for p in check(Draft())[1] if p.severity == "error"}
    assert tables == {"nodes.csv", "chargers.csv", "profiles.csv", "day.csv"}


def test_a_slip_in_every_row_is_cut_short():
    rows = [{"scenario": f"s{n}", "demand": "x"} for n in range(MOST_PER_COLUMN + 7)]
    problems = check(blank_draft("Test").with_tables(scenarios=rows))[1]
    assert len(problems) == MOST_PER_COLUMN + 1
    assert problems[-1].message == "7 more errors are not listed."


def test_a_stay_within_a_period_is_never_always_present():
    study = require(changed("stays", 0, BY_PERIOD, arrive="10:15", depart="10:45"))
    assert set(Timeline(study).places["Commuter"]) == {AWAY}


def test_vehicle_names_cannot_collide():
    draft = added("profiles", **{**blank_draft("").rows("profiles")[0], "profile": "Commuter-1"})
    study = require(added("fleet", draft, profile="Commuter-1", node="Depot", count=11))
    names = [vehicle.name for vehicle in Timeline(study).vehicles]
    assert len(set(names)) == len(names) == 17


def test_a_study_changed_in_python_can_be_checked(clean):
    (problem,) = study_problems(clean.model_copy(update={"scenarios": ()}))
    assert problem.table == "scenarios.csv"
