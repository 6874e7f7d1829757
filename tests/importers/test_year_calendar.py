"""The kinds of day that the importers share, as a timetable fills them."""

import pytest

from planner_core.importers import year
from planner_core.study.checks import require
from planner_core.study.days import by_day
from planner_core.study.edits import blank_draft
from planner_core.study.files import read_draft, write_draft

COLD_JANUARY = [1.31, *[1] * 11]


def driving(km):
    trip = {"profile": "City bus", "start": "06:00", "end": "22:00", "km": km, "kwh_per_km": 1}
    return {"trips": [trip]}


def with_buses(draft=None, km=(120, 80, 40), **options):
    rows = dict(zip(year.SERVICES, map(driving, km), strict=True))
    return year.with_buses((draft or blank_draft("a")).with_tables(trips=[]), rows, **options)


def km_by_day(imported):
    days = by_day(require(imported.draft)).items()
    return {name: (day.days[0].count, sum(t.km for t in day.trips)) for name, day in days}


@pytest.mark.parametrize(
    ("km", "days"),
    [
        ((120, 80, 40), {"weekday": (261, 120), "Saturday": (52, 80), "Sunday": (52, 40)}),
        ((120, 80, 80), {"weekday": (261, 120), "weekend": (104, 80)}),
        ((120, 120, 40), {"weekday and Saturday": (313, 120), "Sunday": (52, 40)}),
        ((120, 120, 120), {"every day": (365, 120)}),
    ],
)
def test_days_that_are_the_same_are_one(km, days):
    assert km_by_day(with_buses(km=km)) == days


@pytest.mark.parametrize(("southern", "season"), [(False, "winter"), (True, "summer")])
def test_a_season_has_its_mean_bus_energy_and_only_its_hardest_month_the_highest(southern, season):
    imported = with_buses(km=(120, 80, 80), energy=COLD_JANUARY, southern=southern)
    days = {day.day: day for day in require(imported.draft).days}
    assert days[f"{season} weekend"].months == "1 2 3 10 11 12"
    assert days[f"{season} weekend"].bus_energy == round(1 + 0.31 * 31 / 182, 3)
    hardest = days["hardest for buses"]
    assert (hardest.bus_energy, hardest.months) == (1.31, "1")
    assert km_by_day(imported)[hardest.day] == (0, 120)
    assert (len(days), sum(day.count for day in days.values())) == (5, 365)


def test_the_users_own_days_are_kept_and_filled_by_their_names():
    days = [("School", 250), ("Sat", 52), ("Holiday", 63), ("Snow", 0)]
    draft = blank_draft("a").with_tables(days=[{"day": d, "count": n} for d, n in days])
    imported = with_buses(draft)
    assert km_by_day(imported) == {
        "School": (250, 120), "Sat": (52, 80), "Holiday": (63, 40), "Snow": (0, 120),
    }  # fmt: skip
    assert "“Holiday” as a Sunday" in imported.assumptions[0]
    assert list(km_by_day(with_buses(year.release_days(draft).draft))) == list(year.SERVICES)


@pytest.mark.parametrize("name", ["folder", "study.zip", "study.xlsx"])
def test_a_saved_study_still_knows_its_imports(name, tmp_path):
    draft = with_buses(energy=COLD_JANUARY).draft
    write_draft(draft, tmp_path / name)
    again = year.with_buses(read_draft(tmp_path / name), {})
    assert require(again.draft) == require(draft)
    assert again.draft.rows("imported") == draft.rows("imported")
    assert not year.has_own_days(again.draft)
