"""Tiers, rates that have ended, and the bulk download. All rates are made up."""

import gzip
import json

import pytest

from planner_core.importers.load import import_load
from planner_core.importers.tariff import finding, import_tariff, list_rates
from planner_core.study.checks import require
from planner_core.study.problems import StudyError
from tests.importers.curve_files import STUDY, lines, rate, said, times, urdb

BLOCKS = {
    "energyratestructure": [
        [{"max": 3000, "rate": 0.17}, {"max": 10000, "rate": 0.15}, {"rate": 0.06}]
    ],
    "flatdemandstructure": [[{"max": 10, "rate": 30}, {"rate": 9}]],
}


def tariff(data, draft=STUDY, **options):
    return import_tariff(draft, "rate.json", data, **options)


def charged(imported):
    study = require(imported.draft)
    return *{row.price for row in study.day}, study.settings.demand_charge_per_kw_month


def with_base(kw):
    nodes = [row | {"base_kw": kw * (row["node"] == "Depot")} for row in STUDY.rows("nodes")]
    return STUDY.with_tables(nodes=nodes)


@pytest.mark.parametrize("year", [False, True])
@pytest.mark.parametrize(
    ("draft", "options", "rates", "note"),
    [
        (STUDY, {}, (0.06, 9), "tier 3 of 3, at 0.06 per kWh, as for a large site"),
        (with_base(2), {}, (0.17, 30), "for 1,460 kWh a month, as estimated"),
        (with_base(12), {}, (0.15, 9), "tier 2 of 2, at 9 per kW-month, for a peak of 12 kW"),
        (with_base(900), {"monthly_kwh": 3000, "peak_kw": 5}, (0.17, 30), "as given"),
        (
            STUDY.with_tables(fleet=[{"profile": "Commuter", "node": "Depot", "count": 18}]),
            {},
            (0.15, 9),
            "for 6,083 kWh a month",  # 10 kWh each at 90%
        ),
    ],
    ids=["unknown", "small", "middling", "given", "a fleet"],
)
def test_the_tier_is_the_one_in_which_the_sites_use_ends(draft, options, rates, note, year):
    imported = tariff(urdb(BLOCKS), draft, year=year, **options)
    assert charged(imported) == rates
    assert note in " ".join(imported.assumptions)


def test_a_tier_that_changes_the_price_severalfold_is_the_first_warning():
    data = urdb(BLOCKS | {"fixedchargefirstmeter": 10})
    first = tariff(data).warnings[0].message
    assert ("0.06 per kWh" in first, "they are 0.17" in first) == (True, True)
    assert len(tariff(data, monthly_kwh=1e5, peak_kw=300).warnings) == 1


@pytest.mark.parametrize(
    ("unit", "end", "price"),
    [("kWh daily", 200, 0.2), ("kWh daily", 100, 0.1), ("kWh/kW", 300, 0.2), ("kWh/kW", 200, 0.1)],
)
def test_a_tier_may_end_by_the_day_or_by_the_peak(unit, end, price):
    tiers = [{"max": end, "rate": 0.2, "unit": unit}, {"rate": 0.1, "unit": unit}]
    imported = tariff(urdb({"energyratestructure": [tiers]}), monthly_kwh=5000, peak_kw=20)
    assert charged(imported) == (price, 0)


def test_a_load_that_comes_later_moves_a_years_tiers_and_says_so():
    meter = lines("time,kW", *(f"{time},2" for time in times("2023-01-02", 7)))

    def load(draft):
        return import_load(draft, "meter.csv", meter, node="Depot", year=True)

    later = load(tariff(urdb(BLOCKS), year=True).draft)
    assert charged(later) == (0.17, 30)
    assert "tier 1 of 3" in said(later)
    assert require(later.draft) == require(tariff(urdb(BLOCKS), load(STUDY).draft, year=True).draft)


@pytest.mark.parametrize("year", [False, True])
@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"enddate": 1293840000}, "ended on 2011-01-01"),
        ({"enddate": 1293840000000}, "ended on 2011-01-01"),
        ({"endDate": {"$date": {"$numberLong": "1293840000000"}}}, "ended on 2011-01-01"),
        ({"enddate": "2011-01-01"}, "ended on 2011-01-01"),
        ({"startdate": 1262304000}, "dates from 2010-01-01"),
        ({"servicetype": "Delivery"}, "lacks the price of the energy itself"),
        ({"energyratestructure": [[{"rate": 11}], [{"rate": 28}]]}, "in cents, that is 0.11"),
    ],
)
def test_a_rate_that_may_not_be_the_sites_bill_is_the_first_warning(changes, warning, year):
    assert warning in tariff(urdb(rate(**changes)), year=year).warnings[0].message


def test_a_current_rate_goes_before_a_newer_one_that_has_ended():
    data = urdb(rate(name="a", startdate=1500000000), rate(name="b", enddate=1740000000))
    assert tariff(data).facts["name"] == "Made-up Power: a"


def bulk_rates():
    def one(n):
        tiers = [{"energyRateTiers": [{"rate": n / 1000}]}]
        names = {"utilityName": f"Utility {n // 10:02}", "rateName": f"Größe-{n % 10}"}
        return {"_id": {"$oid": f"id{n:03}"}, **names, "energyRateStrux": tiers}

    return [one(n) for n in range(400)]


BULK = {
    "list": json.dumps(bulk_rates(), ensure_ascii=False, indent=1).encode(),
    "items": urdb(*bulk_rates()),
    "lines": lines(*map(json.dumps, bulk_rates())),
}


@pytest.fixture
def small_pieces(monkeypatch):
    """So that a small file is read as the real download is, piece by piece."""
    monkeypatch.setattr(finding, "_AT_ONCE_BYTES", 1001)


@pytest.mark.parametrize("form", BULK)
@pytest.mark.parametrize("pack", [gzip.compress, bytes])
def test_a_rate_is_found_in_the_bulk_download(form, pack, small_pieces):
    for words in ("id123", "utility 12: größe-3"):
        imported = tariff(pack(BULK[form]), rate=words)
        assert (charged(imported), imported.warnings) == ((0.123, 0), ())


def test_one_packed_rate_needs_no_choice():
    assert charged(tariff(gzip.compress(urdb(BLOCKS)))) == (0.06, 9)


def test_listed_rates_are_files_of_their_own():
    rates, matching = list_rates("usurdb.json.gz", gzip.compress(BULK["lines"]), "Utility 12:")
    assert (len(rates), matching) == (10, 10)
    assert charged(tariff(rates["Utility 12: Größe-3"])) == (0.123, 0)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (BULK["items"], {}, "It holds 400 rates, such as .* Give its label"),
        (BULK["items"], {"rate": "größe-3"}, "40 rates that fit"),
        (BULK["items"], {"rate": "nowhere"}, "None of its 400 rates is “nowhere”"),
        (BULK["items"][:-500], {"rate": "id001"}, "JSON is damaged or cut short"),
        (gzip.compress(BULK["items"])[:-500], {}, "gzip is damaged or cut short"),
        (gzip.compress(b"label,eiaid,name\n1,2,3\n"), {}, "table of rates, and not a JSON file"),
        (b'{"error": {"message": "No api_key was supplied."}}', {}, "failed: “No api_key"),
        (urdb(BLOCKS), {"monthly_kwh": float("nan")}, "must be above zero"),
    ],
    ids=range(8),
)
def test_a_refusal_names_the_real_cause(data, options, message, small_pieces):
    with pytest.raises(StudyError, match=message):
        tariff(data, **options)


def test_an_archive_that_unpacks_without_end_is_refused(small_pieces, monkeypatch):
    monkeypatch.setattr(finding, "MAX_UNPACKED_BYTES", 5000)
    with pytest.raises(StudyError, match="It unpacks to more than"):
        tariff(gzip.compress(b"[" + b"{}," * 10_000))
