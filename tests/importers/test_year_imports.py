"""A year from made-up files: the same in any order, and with a bill that can be worked by hand."""

import json
from datetime import date
from functools import cache, partial
from itertools import permutations

import numpy as np
import pytest
from typer.testing import CliRunner

from planner_core.cli import app
from planner_core.importers import year
from planner_core.importers.load import import_load
from planner_core.importers.pv import import_pv
from planner_core.importers.tariff import import_tariff
from planner_core.importers.year.memory import recall
from planner_core.report.import_charts import demand_charge_lines, year_chart
from planner_core.study.checks import check, require
from planner_core.study.files import load_study
from planner_core.study.problems import StudyError
from planner_core.study.year import Year
from tests.importers import curve_files as files
from tests.importers.curve_files import STUDY, SUN, rate, said, urdb

SUMMER = (6, 7, 8)  # of the made-up rate
DEPOT = 2


def site_kw(time):
    """Higher on weekdays and later in the year, with a spike on each month's first Tuesday."""
    spike = time.day <= 7 and time.weekday() == 1 and time.hour == (10, 18)[time.month % 2]
    return 40 + time.month + 30 * (time.weekday() < 5 and 8 <= time.hour < 19) + 60 * spike


@cache
def meter(start="2023-01-01", days=365):
    hours = files.times(start, days)
    return files.lines("time,kW", *(f"{t:%Y-%m-%d %H:%M},{site_kw(t)}" for t in hours))


def sun_share(time):
    """Brighter in June, and a quarter of that on seven days of each month."""
    return SUN[time.hour] * (1 - abs(time.month - 6) / 12) * (0.25 if time.day <= 7 else 1)


PV_FILE = files.pvwatts(share=sun_share)
pv = partial(import_pv, name="pv.csv", data=PV_FILE, year=True)
load = partial(import_load, name="meter.csv", data=meter(), year=True, node="Depot")
tariff = partial(import_tariff, name="rate.json", data=urdb(rate()), year=True)


def buses(draft):
    trip = {"profile": "City bus", "start": "06:00", "end": "22:00", "kwh_per_km": 1}
    rows = {
        s: {"trips": [trip | {"km": km}]} for s, km in zip(year.SERVICES, (9, 6, 3), strict=True)
    }
    return year.with_buses(draft, rows, energy=[1.3, 1.2, *[1] * 10])


def after(*steps, draft=STUDY):
    for step in steps:
        imported = step(draft)
        draft = imported.draft
    return imported


def days_of(imported):
    return Year(require(imported.draft)).days


def study_bill(imported):
    """Of the depot's base load, by the study's own arithmetic."""
    whole = Year(require(imported.draft))
    kw = {name: day.base_kw for name, day in whole.days.items()}
    energy = sum(
        d.day.count * d.step_h * d.base_kw[DEPOT] @ d.node_price[DEPOT] for d in whole.days.values()
    )
    return energy + sum((peak.cost_per_kw * peak.of(kw))[DEPOT] for peak in whole.peaks)


def hourly_bill(start="2023-01-01", days=365):
    """The made-up rate on every hour of the made-up meter."""
    total, months = 0.0, {}
    for time in files.times(start, days):
        on_peak = time.month in SUMMER and time.weekday() < 5 and 16 <= time.hour < 21
        total += site_kw(time) * (0.28 if on_peak else 0.11)
        months.setdefault((time.year, time.month), []).append(
            [site_kw(time), site_kw(time) * on_peak]
        )
    for (_, month), hours in months.items():
        total += np.max(hours, axis=0) @ [8 if month in SUMMER else 5, 20]
    return total


def test_every_order_gives_the_same_study():
    read = recall(after(pv, partial(load, node=None)).draft)  # once, as reading takes longest
    sun, base = partial(year.with_sun, sun=read.sun), partial(year.with_load, load=read.loads[""])

    @cache
    def made(steps):
        return steps[-1](made(steps[:-1])).draft if steps else STUDY

    first, *others = map(made, permutations([sun, base, tariff, buses]))
    assert all(other == first for other in others)
    study, problems = check(first)
    assert problems == []
    assert [(day.day, day.count, day.months) for day in study.days if "summer" in day.day] == [
        ("summer weekday", 66, "6 7 8"),
        ("summer Saturday", 13, "6 7 8"),
        ("summer Sunday", 13, "6 7 8"),
        ("summer peak", 0, "6 7 8"),
    ]
    assert (len(study.days), sum(day.count for day in study.days)) == (10, 365)


@pytest.mark.parametrize("steps", [(load, tariff), (tariff, load)], ids=["load", "tariff"])
@pytest.mark.parametrize("step_minutes", [60, 15])
def test_the_bill_is_the_whole_files_and_is_told_truly(steps, step_minutes):
    imported = after(*steps, draft=STUDY.with_settings(step_minutes=step_minutes))
    facts, hours = imported.facts, files.times("2023-01-01", 365)
    assert facts["file_year_bill"] == pytest.approx(hourly_bill(), rel=1e-4)
    assert facts["year_bill"] == pytest.approx(study_bill(imported), rel=1e-5)
    assert facts["year_bill"] == pytest.approx(hourly_bill(), rel=0.003)
    assert facts["file_year_kwh"] == pytest.approx(sum(map(site_kw, hours)), rel=1e-4)
    assert abs(facts["energy_error"]) < 0.002
    assert facts["year_peak_kw"] == max(map(site_kw, hours))


def test_a_peak_day_has_the_mean_of_its_months_peaks_in_each_window():
    peak_kw = days_of(after(load, tariff))["summer peak"].base_kw[DEPOT]
    # June and August spike at 10:00, and July at 18:00.
    assert peak_kw.max() == pytest.approx(130 + 7, rel=1e-4)
    assert peak_kw[16:21].max() == pytest.approx((76 + 137 + 78) / 3, rel=1e-4)


def test_a_tariff_alone_keeps_only_the_days_that_differ():
    imported = tariff(STUDY)
    days = days_of(imported)
    assert list(days) == ["winter day", "summer weekday", "summer weekend"]
    assert [day.price[17] for day in days.values()] == [0.11, 0.28, 0.11]
    per_kw = [sum(charge.rate[DEPOT] for charge in day.demand_charges) for day in days.values()]
    assert per_kw == [5, 8 + 20, 8]
    assert demand_charge_lines(imported.draft, "$")[1].startswith(
        "June to August: $8 all day, plus $20"
    )
    flat = tariff(imported.draft, data=urdb({"energyratestructure": [[{"rate": 0.12}]]}))
    assert (list(days_of(flat)), flat.draft.rows("demand_windows")) == (["every day"], [])


def test_rates_that_change_every_month_become_three_seasons_and_say_so():
    monthly = {
        "energyratestructure": [[{"rate": 0.1 + 0.01 * month}] for month in range(12)],
        "energyweekdayschedule": [[month] * 24 for month in range(12)],
    }
    imported = tariff(STUDY, data=urdb(monthly))
    days = days_of(imported).values()
    exact = sum(0.09 + 0.01 * time.month for time in files.times("2023-01-01", 365, 1440))
    assert len(days) == 3
    assert sum(day.day.count * day.price[0] for day in days) == pytest.approx(exact, rel=1e-5)
    assert "billed at their mean" in str(imported.warnings[0])


def test_the_sun_keeps_its_yield_and_is_dull_on_peak_days():
    imported = after(tariff, pv)
    days = days_of(imported)
    whole = sum(map(sun_share, files.times("2001-01-01", 365)))
    held = sum(day.day.count * day.pv_share.sum() for day in days.values())
    assert held == pytest.approx(whole, rel=1e-4)
    assert imported.facts["year_kwh_per_kw"] == pytest.approx(whole, abs=0.1)
    assert days["summer peak"].pv_share[11] == pytest.approx(0.6 * 0.25 * 11 / 12, rel=0.002)
    names = [line.name for line in year_chart(imported.draft, "pv", "PV").data]
    assert names == ["winter", "winter peak", "summer", "summer peak"]


def test_south_of_the_equator_summer_is_in_january():
    southern = partial(pv, data=PV_FILE.replace(b"deg N", b"deg S"))
    studies = [require(after(*steps).draft) for steps in permutations([southern, tariff])]
    assert studies[0] == studies[1]
    assert {day.months for day in studies[0].days if "winter" in day.day} == {"6 7 8"}


def test_half_a_year_of_sun_is_mirrored_and_less_is_refused():
    half = pv(STUDY, data=files.pvgis_csv(files.pvgis_hours(days=181)))
    assert (half.facts["year_kwh_per_kw"], "lacks July to December" in said(half)) == (657, True)
    with pytest.raises(StudyError, match="too few whole days of April to December"):
        pv(STUDY, data=files.pvgis_csv(files.pvgis_hours(days=90)))


def test_several_years_with_a_leap_day_give_their_mean():
    imported = after(tariff, partial(load, data=meter("2023-01-01", 731)))
    assert study_bill(imported) == pytest.approx(hourly_bill(days=731) / 2, rel=0.003)
    assert "29 February" in said(imported)


def test_months_that_a_meter_lacks_take_the_nearest_and_say_so():
    imported = load(STUDY, data=meter("2023-03-01", 61))
    assert "no readings for May to February" in str(imported.warnings[0])
    assert days_of(imported)["summer weekend"].base_kw[DEPOT] == pytest.approx([44] * 24, rel=1e-4)


def test_clock_changes_leave_no_dip_and_no_spike():
    rows = [f"{t:%Y-%m-%d %H:%M},50" for t in files.times("2023-01-01", 365)]
    rows.remove("2023-03-12 02:00,50")
    imported = load(STUDY, data=files.lines("time,kW", *rows, "2023-11-05 01:00,50"))
    assert days_of(imported)["every day"].base_kw[DEPOT].tolist() == [50] * 24


def test_a_year_without_dates_shows_its_own_weekends():
    data = files.lines(*(str(site_kw(t)) for t in files.times("2023-01-01", 365)))
    assert require(load(STUDY, data=data).draft) == require(load(STUDY).draft)


def test_nodes_have_their_own_load_and_tariff_beside_the_studys():
    cheap = urdb(
        {"energyratestructure": [[{"rate": 0.05}]], "flatdemandstructure": [[{"rate": 3}]]}
    )
    own = partial(tariff, data=cheap, nodes=["Car park"])
    shared = partial(load, node=None, data=meter("2023-03-01", 61))
    imported = after(own, shared, load, tariff)
    assert require(imported.draft) == require(after(tariff, load, shared, own).draft)
    day = days_of(imported)["summer weekday"]
    assert day.node_price[1:, 17].tolist() == [0.05, 0.28]
    assert day.demand_charges[0].rate[1:].tolist() == [3, 5]
    assert day.base_kw[DEPOT, 0] == pytest.approx(47, abs=0.02)
    assert "cannot have demand windows of its own" in said(tariff(STUDY, nodes=["Depot"]))


def test_sell_rates_become_export_prices_up_to_the_price():
    selling = [[{"rate": 0.1, "sell": 0.15}], [{"rate": 0.3, "sell": 0.15}]]
    imported = after(partial(tariff, data=urdb(rate(energyratestructure=selling))), pv)
    assert days_of(imported)["summer weekday"].export_price[15:17].tolist() == [0.1, 0.15]
    for later in (tariff, partial(tariff, year=False)):
        assert not any(day.export_price.any() for day in days_of(later(imported.draft)).values())


def test_what_the_user_edits_after_an_import_is_kept_through_the_next():
    draft = tariff(STUDY).draft.with_settings(demand_charge_per_kw_month=6)
    draft = draft.with_tables(day=[row | {"price": 2 * row["price"]} for row in draft.rows("day")])
    imported = after(pv, load, draft=draft)
    days = days_of(imported)
    assert [days[name].price[17] for name in ("winter weekend", "summer peak")] == [0.22, 0.56]
    assert imported.draft.settings["demand_charge_per_kw_month"] == 6
    assert "is kept: the price and demand charge" in said(imported)
    assert days_of(tariff(imported.draft))["summer peak"].price[17] == 0.28


def test_the_users_own_days_are_filled_and_not_replaced():
    own = [
        {"day": "hot weekday", "count": 66, "months": "Jun-Aug", "ev_demand": 0.9},
        {"day": "hot rest", "count": 26, "months": "Jun-Aug"},
        {"day": "cool", "count": 273, "months": "Sep-May"},
    ]
    imported = after(tariff, load, draft=STUDY.with_tables(days=own))
    assert imported.draft.rows("days") == own
    assert [day.price[17] for day in days_of(imported).values()] == [0.28, 0.11, 0.11]
    # With no peak day they flatter the bill, and the user is told by how much.
    assert imported.facts["bill_error"] == pytest.approx(
        study_bill(imported) / hourly_bill() - 1, abs=1e-3
    )
    assert "under the whole file's" in str(imported.warnings[0])
    replaced = days_of(after(year.release_days, tariff, draft=imported.draft))
    assert replaced["summer weekday"].day.ev_demand == 0.9


def test_one_day_imported_into_a_year_holds_on_every_day_and_says_so():
    imported = after(tariff, pv, partial(tariff, year=False, date=date(2025, 7, 16)))
    assert "now holds on them all" in said(imported)
    for days in (days_of(imported), days_of(load(imported.draft))):
        assert {day.price[17] for day in days.values()} == {0.28}
        assert len({day.pv_share[11] for day in days.values()}) == 4


def test_a_year_makes_the_costs_annual_and_says_so():
    imported = tariff(STUDY.with_settings(cost_basis="single_day", repeating_day=False))
    assert require(imported.draft).settings.cost_basis == "annual"
    assert "Costs are now annual." in imported.assumptions


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"imported": [{"part": 1, "text": '{"format":2}'}]}, "Upgrade Chargeplan"),
        ({"imported": [{"part": 1, "text": '{"format":1,"sun":[]}'}]}, "damaged"),
        ({"days": [{"day": "a", "count": "many"}]}, "days.csv, row 2, column count"),
        ({"days": [{"day": "a", "count": 1, "months": "13"}]}, "“13” is no month"),
        ({"day": [{"time": "00:00", "price": 1, "day": "b"}]}, "“b”, which days.csv lacks"),
    ],
)
def test_days_that_cannot_be_read_are_not_overwritten(tables, message):
    with pytest.raises(StudyError, match=message):
        tariff(STUDY.with_tables(**tables))


def test_the_commands_fill_a_year_through_a_saved_study(tmp_path, monkeypatch):
    def run(command):
        return CliRunner().invoke(app, ["import", *command.split(), "--into", "s.xlsx"])

    monkeypatch.chdir(tmp_path)
    for name, data in {
        "pv.csv": PV_FILE,
        "m.csv": meter(),
        "r.json": urdb(rate(mincharge=9)),
    }.items():
        (tmp_path / name).write_bytes(data)
    run("pv pv.csv --year")
    run("load m.csv --year --node Depot")
    printed = json.loads(run("tariff r.json --year --json").stdout)
    assert (printed["kinds_of_day"], abs(printed["bill_error"]) < 0.003) == (7, True)
    credited = load_study("s.xlsx").settings.description
    assert credited.index("load curve") < credited.index("tariff")
    run("load m.csv --year --node Depot")
    assert load_study("s.xlsx").settings.description == credited
    saved, made = load_study("s.xlsx"), require(after(pv, load, tariff).draft)
    assert saved.content_hash() == made.content_hash()
    shown = run("tariff r.json --year").output
    assert shown.index("Kinds of day: 7") < shown.index("Warning:") < shown.index("Assumed:")
    for wrong in (
        "pv pv.csv --year --day dark",
        "tariff r.json --node Depot",
        "load m.csv --new-days",
    ):
        assert run(wrong).exit_code == 2


def stadium(busy):
    hours = files.times("2023-01-01", 365)
    rows = (f"{t:%Y-%m-%d %H:%M},{400 if busy(t) else 60 + t.hour / 10}" for t in hours)
    return partial(load, data=files.lines("time,kW", *rows))


def test_a_load_that_peaks_at_weekends_gets_no_peak_on_a_weekday():
    saturday_evenings = stadium(lambda t: t.weekday() == 5 and 18 <= t.hour < 21)
    imported = after(tariff, saturday_evenings, buses)
    for name, day in days_of(imported).items():
        high = np.flatnonzero(day.base_kw[DEPOT] > 63) * day.step_h
        weekend = name.endswith(("Saturday", "Sunday", "weekend peak"))
        assert set(high.astype(int)) == ({18, 19, 20} if weekend else set())
    assert days_of(imported)["summer weekend peak"].base_kw[DEPOT].max() == pytest.approx(400)
    both = after(tariff, saturday_evenings)
    assert study_bill(both) == pytest.approx(both.facts["file_year_bill"], rel=0.003)
    assert after(buses, saturday_evenings, tariff).draft == imported.draft


def test_the_users_own_peak_day_has_no_load_at_an_hour_that_never_has_it():
    days = [{"day": "usual", "count": 365}, {"day": "peak", "count": 0, "months": "6 7 8"}]
    saturday_evenings = stadium(lambda t: t.weekday() == 5 and 18 <= t.hour < 21)
    peak = days_of(after(tariff, saturday_evenings, draft=STUDY.with_tables(days=days)))["peak"]
    assert set((np.flatnonzero(peak.base_kw[DEPOT] > 63) * peak.step_h).astype(int)) <= {18, 19, 20}
