"""Errors and warnings about kinds of day, curves, PV, storage and reinforcements."""

import pytest
from drafts import FULL, YEAR, added, changed, keyed, place_of, rows, without

from planner_core.study.checks import check, require
from planner_core.study.days import by_day, parse_months
from planner_core.study.draft import Draft
from planner_core.study.limits import MAX_DAYS

PEAK = {"start": "16:00", "end": "21:00", "charge_per_kw_month": 20}
WORK = {"reinforcement": "More", "add_kw": 100, "cost": 1}
SHARING_JUNE = changed("days", 0, FULL, months="10-6")
CHARGED = YEAR.with_settings(demand_charge_per_kw_month=10)
OWN_TARIFF = added(
    "curves", changed("nodes", 2, FULL, price_curve="own"), curve="own", time="00:00", value=0.06
)
BUILDING = Draft(
    {"cost_basis": "annual", "storage_cost_per_kwh": 250, "storage_cost_per_kw": 900},
    {
        "nodes": [{"node": "A", "role": "site", "base_kw": 50, "storage_max_kwh": 100}],
        "day": [{"time": "00:00", "price": 0.1}],
    },
)


def with_days(count):
    days = [{"day": f"d{n}", "count": 365 / count} for n in range(count)]
    return YEAR.with_tables(days=days)


ERRORS = [
    (YEAR.with_settings(repeating_day=False), "study repeating_day", "need a repeating day"),
    (YEAR.with_settings(cost_basis=None), "study cost_basis", "need annual costs"),
    (with_days(MAX_DAYS + 1), "days", "the limit is 400"),
    (changed("fleet", 0, with_days(365), count=1000), "days", "1,001 vehicles and 3 nodes on 365"),
    (added("days", YEAR, day="winter", count=0), "days 4 day", "already in row 2"),
    (changed("days", 0, YEAR, count=None), "days 2 count", "empty"),
    (changed("days", 0, YEAR, months="12 13"), "days 2 months", "“13” is no month"),
    (changed("stays", day="winter"), "stays 2 day", "days.csv is missing or empty"),
    (changed("stays", 0, YEAR, day="wintre"), "stays 2 day", "Did you mean “winter”?"),
    (changed("nodes", 1, price_curve="own"), "nodes 3 price_curve", "curves.csv is missing"),
    (changed("day", 0, YEAR, day="winter"), "days 3 day", "“summer” has no sun, price"),
    (added("day", FULL, time="10:00", price=1, day="summer"), "day 5 time", "already in row 4"),
    (FULL.with_tables(curves=FULL.rows("curves")[1:]), "nodes 4 hosting_curve", "for “summer”"),
    (added("curves", FULL, curve="flex", time="0:00", value=1), "curves 5 time", "in row 2"),
    (changed("curves", 2, FULL, value=25), "curves 4 value", "0.25 for a quarter"),
    (changed("curves", 2, FULL, value=-1), "curves 4 value", "hosting limit"),
    (added("stays", FULL, profile="Commuter", arrive="16:00", depart="18:00"),
     "stays 5 arrive", "overlaps its stay 08:00–17:00"),
    (added("demand_windows", SHARING_JUNE, **PEAK | {"charge_per_kw_month": 5}, window="peak",
           day="winter"), "demand_windows 3 charge_per_kw_month", "20 in row 2"),
    (FULL.with_settings(pv_cost_per_kw=None), "study pv_cost_per_kw", "“Depot” has room for PV"),
    (BUILDING.with_settings(storage_cost_per_kw=None), "study storage_cost_per_kw", "no price"),
    (added("reinforcements", FULL, **WORK), "reinforcements 4 node", "neither"),
    (added("reinforcements", FULL, **WORK, to="Depot"), "reinforcements 4 node", "neither"),
    (changed("reinforcements", 1, FULL, node="Depot"), "reinforcements 3 node", "both"),
    (changed("reinforcements", 1, FULL, to="Car park"), "reinforcements 3 to", "No line joins"),
    (changed("reinforcements", 0, FULL, add_kw=0), "reinforcements 2 add_kw", "above 0"),
    (changed("reinforcements", 0, FULL, reinforcement="PV"), "reinforcements 2 reinforcement",
     "another name"),
    (added("reinforcements", FULL, **FULL.rows("reinforcements")[1] | {
        "from": "Substation", "to": "Depot"}), "reinforcements 4 reinforcement", "in row 3"),
    (changed("day", 2, FULL, export_price=0.31), "day 4 export_price", "price of 0.3"),
    (changed("day", 0, FULL, price=-0.02), "day 2 export_price", "its price of -0.02"),
    (changed("curves", 3, OWN_TARIFF, value=0.04), "day 4 export_price",
     "At 10:00 on “summer”, node “Depot” would earn 0.05"),
    (added("existing", BUILDING, node="A", charger="AC", count=1).with_tables(
        profiles=YEAR.rows("profiles")), "chargers", "missing or empty"),
]  # fmt: skip
WARNINGS = [
    (changed("days", 0, YEAR, count=5), "days count", "add up to 188 days"),
    (changed("days", 1, YEAR, ev_demand=7), "days 3 ev_demand", "not commas"),
    (changed("days", 1, CHARGED, months="4-7"), "days months", "names August, September"),
    (CHARGED.with_tables(days=[{"day": "any", "count": 365}]), "days months", "any month"),
    (added("days", CHARGED, day="holiday", count=1), "days 4 months", "never billed"),
    (added("demand_windows", added("days", YEAR, day="storm", count=0), **PEAK, day="storm"),
     "days 4 months", "never billed"),
    (SHARING_JUNE.with_tables(demand_windows=[PEAK | {"day": d} for d in ("winter", "summer")]),
     "demand_windows 3 window", "April is billed for both"),
    (changed("stays", 0, YEAR, day="winter"), "profiles 2 profile", "energy on “summer”"),
    (changed("stays", 1, YEAR, day="summer"), "profiles 3 profile", "energy on “winter”"),
    (added("trips", YEAR, **YEAR.rows("trips")[0], day="winter"), "trips 3 start", "repeats"),
    (added("day", YEAR, time="16:00", price=1, day="summer"), "day 3 time", "replace all"),
    (changed("curves", 1, FULL, time="09:00"), "curves 3 time", "start at 09:00"),
    (changed("day", 1, FULL, time="24:00"), "day 3 time", "24:00 is not used"),
    (changed("curves", 1, FULL, time="24:00"), "curves 3 time", "24:00 is not used"),
    (changed("nodes", 2, FULL, hosting_curve=None), "curves 2 curve", "No node uses"),
    (changed("nodes", 0, FULL, hosting_curve="flex"), "nodes 2 hosting_curve", "no hosting limit"),
    (changed("nodes", 1, FULL, base_curve="flex"), "nodes 3 base_curve", "no base load"),
    (changed("nodes", 2, FULL, base_kw=200), "nodes 4 base_kw",
     "200 kW at node “Depot” on “winter”, above its hosting limit of 125 kW"),
    (changed("reinforcements", 0, FULL, node="Substation"), "reinforcements 2 node", "no limit"),
    (changed("lines", 1, FULL, limit_kw=None), "reinforcements 3 to", "no limit"),
    (changed("lines", 1, FULL, limit_kw=None, open=True), "reinforcements 3 to", "is open"),
    (changed("day", 2, FULL, pv=0), "nodes 4 pv_max_kw", "will buy no PV"),
    (BUILDING.with_settings(cost_basis=None), "study cost_basis", "one day's savings"),
]  # fmt: skip


@pytest.mark.parametrize(
    ("severity", "draft", "place", "words"),
    [("error", *case) for case in ERRORS] + [("warning", *case) for case in WARNINGS],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_slip_in_a_year_gives_one_problem(severity, draft, place, words):
    study, problems = check(draft)
    assert [(p.severity, place_of(p)) for p in problems] == [(severity, place)]
    assert words in str(problems[0])
    assert (study is None) == (severity == "error")


@pytest.mark.parametrize(
    "draft",
    [
        FULL,
        OWN_TARIFF,
        BUILDING,
        without("fleet", FULL),
        with_days(365),
        added("days", CHARGED, day="storm", count=0),
        changed("stays", 0, FULL, day="WINTER"),
        changed("days", 1, changed("stays", 0, YEAR, day="winter"), ev_demand=0),
        added("demand_windows", FULL, **PEAK | {"charge_per_kw_month": 5}, window="peak",
              day="winter"),
        YEAR.with_tables(demand_windows=[PEAK | {"day": day} for day in ("winter", "summer")]),
        changed("day", price=-0.05),
        keyed(pv_cost_per_kw=1000),
    ],
)  # fmt: skip
def test_a_sound_year_has_no_problem(draft):
    assert check(draft)[1] == []


@pytest.mark.parametrize(
    ("text", "months"),
    [
        ("", ()),
        ("8 6  7 6", (6, 7, 8)),
        ("06, 07; 08", (6, 7, 8)),
        ("6 – 8", (6, 7, 8)),
        ("June to Aug.", (6, 7, 8)),
        ("Nov-Feb", (1, 2, 11, 12)),
        ("1-3 and 12", (1, 2, 3, 12)),
        ("6 and 7", (6, 7)),
        ("Sept/Oct", (9, 10)),
        ("10.0", (10,)),
        ("６ ７", (6, 7)),
        ("All year", tuple(range(1, 13))),
    ],
)
def test_months_as_people_write_them(text, months):
    assert parse_months(text) == months


@pytest.mark.parametrize(
    "text", ["3-Jan", "Jan-03", "06. Aug", "8 Jun", "6/8/2026", "06.08.2026", "2026-06-08 00:00:00"]
)
def test_months_that_a_spreadsheet_made_a_date_are_refused(text):
    with pytest.raises(ValueError, match="is a date"):
        parse_months(text)


@pytest.mark.parametrize("text", ["0", "678", "6.7", "46181", "-3", "ju", "summer", "1-2-3"])
def test_other_things_are_no_months(text):
    with pytest.raises(ValueError, match="is no month"):
        parse_months(text)


def test_a_day_adds_its_stays_to_the_blank_ones_and_replaces_their_curves():
    winter, summer = by_day(require(FULL)).values()
    assert [stay.arrive // 60 for stay in summer.stays] == [22, 7]
    assert ([r.price for r in winter.day], [r.price for r in summer.day]) == ([0.15], [0.1, 0.3])
    assert ([r.value for r in winter.curves], [r.value for r in summer.curves]) == ([1, 0.25], [1])
    assert (len(winter.demand_windows), len(summer.demand_windows)) == (0, 1)


def test_unnamed_windows_keep_apart_from_each_other_and_from_named_ones():
    windows = rows("window start end", (None, "1:00", "2:00"), ("window 1", "3:00", "4:00"))
    year = require(YEAR.with_tables(demand_windows=[PEAK, *(PEAK | row for row in windows)]))
    winter, summer = ([w.window for w in day.demand_windows] for day in by_day(year).values())
    assert winter == summer
    assert len(set(winter)) == 3
