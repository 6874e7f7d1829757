"""One made-up cloudless year, written as many publishers and programs write it, rightly or not."""

import gzip
from datetime import timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from planner_core.importers.pv import import_pv
from planner_core.importers.pv.zones import standard_offset_h, zone_at
from planner_core.study.checks import require
from planner_core.study.problems import StudyError
from planner_core.study.year import Year
from tests.importers import curve_files as files
from tests.importers.curve_files import STUDY, column, lines, said

HOURS = files.times("2023-01-01", 365)
PVLIB_DATA = Path(pvlib.__file__).parent / "data"


@cache
def sky(lat=40, lon=-105, clock_h=-7, into_hour_h=0.5):
    """Each hour's start on that clock, with its global, direct and diffuse light."""
    times = pd.DatetimeIndex(HOURS, tz="UTC") + pd.Timedelta(hours=into_hour_h - clock_h)
    zenith = pvlib.solarposition.ephemeris(times, lat, lon)["zenith"].to_numpy()
    height = np.maximum(np.cos(np.radians(zenith)), 0)
    dni, dhi = 900 * height**0.4, 110 * height**0.6
    return list(zip(HOURS, *np.round([dni * height + dhi, dni, dhi]).astype(int), strict=True))


def epw(site="40,-105,-7", light=None, comment=""):
    rows = (
        f"2023,{t.month},{t.day},{t.hour + 1},0,,15,,,,,,,{ghi},{dni},{dhi},,,,,,2"
        for t, ghi, dni, dhi in light or sky()
    )
    return lines(f"LOCATION,Example,-,-,made up,0,{site},0", f"COMMENTS 2,{comment}", *rows)


def tmy3(site="0,Example,NA,-7,40,-105,0", stamp=lambda t: f"{t:%m/%d/%Y},{t.hour + 1:02}:00"):
    header = "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),DNI (W/m^2),DHI (W/m^2),Dry-bulb (C),Wspd"
    return lines(site, header, *(f"{stamp(t)},{g},{b},{d},15,2" for t, g, b, d in sky()))


def ending(form):
    return lambda time: f"{time + timedelta(hours=1):{form}}"


def nsrdb(zones="-7,-7", names="GHI,DNI,DHI,Temperature,Wind Speed", light=None, minutes=(30,)):
    rows = (
        f"2023,{t.month},{t.day},{t.hour},{minute},{ghi},{dni},{dhi},15,2"
        for t, ghi, dni, dhi in light or sky()
        for minute in minutes
    )
    labels = "Source,Latitude,Longitude,Time Zone,Local Time Zone"
    return lines(labels, f"NSRDB,40,-105,{zones}", f"Year,Month,Day,Hour,Minute,{names}", *rows)


def pvgis(lat, lon, clock_h=0):
    hours = [{"time": f"{t:%Y%m%d:%H}30", "P": 1.6 * g} for t, g, *_ in sky(lat, lon, clock_h)]
    return files.pvgis_csv(hours, lat, lon)


def pvwatts(clock_h=-7, scale=1):
    light = {(t.month, t.day, t.hour): ghi for t, ghi, *_ in sky(clock_h=clock_h)}
    return files.pvwatts(share=lambda t: light[t.month, t.day, t.hour] * 0.0008 * scale)


def pv(data, **options):
    return import_pv(STUDY, "site.csv", data, **options)


def centre_h(shares):
    return np.average((np.arange(len(shares)) + 0.5) * 24 / len(shares), weights=shares)


def doubts(imported):
    return " ".join(w.message for w in imported.warnings if "No node has PV" not in w.message)


@cache
def plain_curve():
    return column(pv(epw()), "pv")


WEATHER = {
    "tmy3": tmy3,
    "epw with decimal years": lambda: epw().replace(b"\n2023,", b"\n2023.0,"),
    "midnight on the next date": lambda: tmy3(stamp=ending("%m/%d/%Y,%H:00")),
    "through a spreadsheet": lambda: tmy3(stamp=ending("%d.%m.%Y,%I:00:00 %p")),
    "note on the first line": lambda: tmy3('0,Example,NA,-7,40,-105,0,"Made up, version 1",2'),
    "nsrdb": nsrdb,
    "nsrdb in utc": lambda: nsrdb("0,-7", light=sky(clock_h=0)),
    "nsrdb in utc alone": lambda: nsrdb("0,", light=sky(clock_h=0)),
    "half-hourly": lambda: nsrdb(minutes=(15, 45)),
    "on the hour": lambda: nsrdb(light=sky(into_hour_h=0), minutes=(0,)),
    "means named by their start": lambda: nsrdb(minutes=(0,)),
    "sam without global light": lambda: nsrdb(names="RH,Beam,Diffuse,Tdry,Wspd"),
}


@pytest.mark.parametrize("name", WEATHER)
def test_the_same_weather_gives_the_same_curve(name):
    imported = pv(WEATHER[name]())
    assert column(imported, "pv") == pytest.approx(plain_curve(), abs=0.02)
    assert centre_h(column(imported, "pv")) == pytest.approx(12, abs=0.05)
    assert doubts(imported) == ""


def test_global_light_alone_is_split_and_said_to_be():
    imported = pv(nsrdb(names="GHI,RH,Pressure,Tdry,Wspd"))
    assert sum(column(imported, "pv")) == pytest.approx(sum(plain_curve()), rel=0.08)
    assert "Erbs" in said(imported)


@pytest.mark.parametrize(
    ("data", "warning"),
    [
        (lambda: epw(light=sky(clock_h=0)), "taken to be in UTC, and not in UTC-7"),
        (
            lambda: epw(light=sky(clock_h=-6)),
            "the sun is highest at 12:00. So its rows are taken to be in UTC-6",
        ),
        (lambda: epw("40,105,-7"), "taken to be -105"),
        (lambda: epw("-40,-105,-7"), "latitude is taken to be 40"),
    ],
    ids=["in utc", "in summer time", "west as east", "north as south"],
)
def test_a_header_that_the_sun_contradicts_is_corrected(data, warning):
    imported = pv(data())
    assert column(imported, "pv") == pytest.approx(plain_curve(), abs=0.005)
    assert warning in doubts(imported)


@pytest.mark.parametrize(("lat", "lon", "zone_h"), [(30, 45, 3), (48, 15, 1), (25, 82.5, 5.5)])
def test_a_pvgis_epw_in_utc_is_centred_on_noon(lat, lon, zone_h):
    comment = "Irradiance Time Offset (h):-0.82"
    imported = pv(epw(f"{lat},{lon},{zone_h}", sky(lat, lon, 0, 0.18), comment))
    assert centre_h(column(imported, "pv")) == pytest.approx(12, abs=0.05)


@pytest.mark.parametrize(
    "data",
    [
        lambda: pvwatts(clock_h=0),
        lambda: pvwatts(clock_h=0).replace(b"Lat (deg N)", b"Note"),
        lambda: pvgis(40, -105, clock_h=-7),
    ],
    ids=["pvwatts in utc", "and from nowhere", "pvgis in local time"],
)
def test_output_is_checked_against_the_sun_too(data):
    imported = pv(data())
    assert centre_h(column(imported, "pv")) == pytest.approx(12, abs=0.05)
    assert "Its daylight is centred on" in doubts(imported)


def test_panels_that_face_west_are_no_wrong_clock():
    light = {(t.month, t.day, t.hour): dhi + dni * (t.hour > 12) for t, _, dni, dhi in sky()}
    imported = pv(files.pvwatts(share=lambda t: light[t.month, t.day, t.hour] / 1200))
    assert (centre_h(column(imported, "pv")) > 14, doubts(imported)) == (True, "")


@pytest.mark.parametrize(
    ("lat", "lon", "offset_h"),
    [(39.1, -94.58, -6), (39.9, 116.4, 8), (19.08, 72.88, 5.5), (42.2, -8.7, 1), (0, -30, -2)],
    ids=["Kansas City", "Beijing", "Mumbai", "Vigo", "at sea"],
)
def test_a_place_has_the_zone_that_it_lies_in(lat, lon, offset_h):
    assert standard_offset_h(zone_at(lat, lon)) == offset_h


def test_minneapolis_is_six_hours_behind():
    imported = pv(pvgis(44.98, -93.27))
    assert centre_h(column(imported, "pv")) == pytest.approx(12 + 3.27 / 15, abs=0.05)
    assert ("UTC-6" in said(imported), doubts(imported)) == (True, "")


def test_summer_time_moves_the_summers_sun_and_keeps_its_yield():
    plain, moved = (pv(pvwatts(), year=True, summer_time=asked) for asked in (False, True))
    days = [Year(require(imported.draft)).days["summer day"] for imported in (plain, moved)]
    assert days[1].pv_share == pytest.approx(np.roll(days[0].pv_share, 1))
    assert moved.facts["year_kwh_per_kw"] == plain.facts["year_kwh_per_kw"]


def test_a_doubtful_unit_or_size_is_a_warning_with_both_figures():
    assert "4 kW as given, and not its 5 kW" in doubts(pv(files.pvwatts(), system_kw=4))
    assert "It yields 65.7 kWh per kW" in doubts(pv(files.pvwatts(), system_kw=50))
    in_kw = pv(files.pvgis_csv([hour | {"P": hour["P"] / 1000} for hour in files.pvgis_hours()]))
    assert in_kw.facts["annual_kwh_per_kw"] == 657
    assert "0.06% of the system's size. It is taken to be in kW, and so reaches 60%" in doubts(
        in_kw
    )


def test_a_real_tmy2_has_its_noon_and_its_yield():
    weather, _ = pvlib.iotools.read_tmy2(PVLIB_DATA / "12839.tm2")
    imported = pv((PVLIB_DATA / "12839.tm2").read_bytes())
    assert centre_h(column(imported, "pv")) == pytest.approx(12.35, abs=0.2)  # Miami, at 80.3° W
    assert imported.facts["annual_kwh_per_kw"] == pytest.approx(
        weather["GHI"].sum() * 8e-4, rel=0.05
    )


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"Month,AC System Output (kWh)\n1,400\n", "only monthly totals"),
        (b"Stamp,GHI\n1,0\n", "no header with the columns Month, Day and Hour"),
        (gzip.compress(b"LOCATION"), "zip or gzip archive"),
        (b"Year,Month,Day,Hour,GHI\n2023,1,1,0,0\n", "lack the latitude, longitude or time zone"),
        (b"a,b\nLatitude,Longitude,Time Zone\n40,-105,-7\nMonth,Day,Hour,GHI\n", "0 whole days"),
    ],
    ids=range(5),
)
def test_a_refusal_names_the_real_cause(data, message):
    with pytest.raises(StudyError, match=message):
        pv(data)
