"""Meter exports that are easy to misread. Each is of a site whose peak is 200 kW, at 18:00."""

import io
import zipfile
from datetime import UTC, timedelta
from itertools import accumulate
from zoneinfo import ZoneInfo

import pytest

from planner_core.importers.load import import_load
from planner_core.study.problems import StudyError
from tests.importers.curve_files import STUDY, lines, said, times

DAYS = 2
DAY_KWH = 9 * 40 + 14 * 120 + 200
SUN_KW = {9: 30, 10: 130, 11: 250, 12: 300, 13: 250, 14: 130, 15: 30}


def site_kw(t):
    return 200 if t.hour == 18 else 120 if 7 <= t.hour < 22 else 40


def by_day(t):
    return site_kw(t) * (7 <= t.hour < 22)


def by_night(t):
    return site_kw(t) - by_day(t)


def sun(t):
    return SUN_KW.get(t.hour, 0)


def total(kw, first=50_000):
    hours = times("2025-03-04", DAYS)
    return dict(zip(hours, accumulate(map(kw, hours), initial=first), strict=False)).__getitem__


def export(header, *rows, minutes=60):
    """Each of `rows` gives the rest of a line from its time, or None for no line."""
    cells = ((t, row(t)) for t in times("2025-03-04", DAYS, minutes) for row in rows)
    return lines(header, *(f"{t},{rest}" for t, rest in cells if rest is not None))


def quarters(header, scale=0.25, tail=""):
    return export(header, lambda t: f"{site_kw(t) * scale}{tail}", minutes=15)


def in_register(t, scale):
    return ",".join(f"{kw * scale:.9g}" * (kw == site_kw(t)) for kw in (40, 120, 200))


def nem12(*channels, head=("100,NEM12,202503070000,FROM,TO",)):
    rows = list(head)
    for nmi, suffix, unit, minutes, kw in channels:
        rows.append(f"200,{nmi},E1B1,1,{suffix},N1,M1,{unit},{minutes},")
        scale = minutes / 60 * (1000 if unit.upper() == "WH" else 1)
        for date in times("2025-03-04", DAYS, 1440):
            values = ",".join(f"{kw(t) * scale:.9g}" for t in times(str(date), 1, minutes))
            rows.append(f"300,{date:%Y%m%d},{values},A,,,20250307000000,")
    return lines(*rows, "900")


def entry(own, content, *related):
    links = "".join(f'<link rel="related" href="{href}"/>' for href in related)
    return f'<entry><link rel="self" href="{own}"/>{links}<content>{content}</content></entry>'


def espi(tag, **fields):
    inner = "".join(f"<e:{name}>{value}</e:{name}>" for name, value in fields.items())
    return f"<e:{tag}>{inner}</e:{tag}>"


def green_button(*series, zone="America/Chicago", start="2025-03-04", clock=True):
    """Each series: its usage point, its reading type, its seconds, and its value at a time."""
    rules = {"dstStartRule": "360E2000", "dstEndRule": "B40E2000", "dstOffset": 3600}
    entries = [entry("Clock/1", espi("LocalTimeParameters", tzOffset=-21600, **rules))] * clock
    entries += [entry(f"Point/{n}", espi("UsagePoint")) for n in sorted({s[0] for s in series})]
    for n, (point, kind, seconds, value) in enumerate(series):
        readings = "".join(
            espi(
                "IntervalReading",
                timePeriod=f"<e:duration>{seconds}</e:duration>"
                f"<e:start>{t.replace(tzinfo=ZoneInfo(zone)).timestamp():.0f}</e:start>",
                value=value(t),
            )
            for t in times(start, DAYS, seconds // 60)
        )
        own = f"Point/{point}/MeterReading/{n}"
        entries.insert(0, entry(f"Type/{n}", espi("ReadingType", **kind)))
        entries.append(entry(own, espi("MeterReading"), f"Type/{n}"))
        entries.append(entry(f"{own}/Block/1", f"<e:IntervalBlock>{readings}</e:IntervalBlock>"))
    spaces = 'xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi"'
    return (
        f'<?xml version="1.0" encoding="UTF-8"?><feed {spaces}>{"".join(entries)}</feed>'.encode()
    )


def zipped(**files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in files.items():
            archive.writestr(name.replace("_", "."), data)
    return packed.getvalue()


def wide(*kinds):
    header = "Meter,Date,Kind," + ",".join(f"{h}:00" for h in range(24))
    rows = [
        f"7001,{day:%F},{name}," + ",".join(str(kw(t)) for t in times(str(day), 1))
        for day in times("2025-03-04", DAYS, 1440)
        for name, kw in kinds
    ]
    return lines(header, *rows)


WH = {"uom": 72, "flowDirection": 1}
DELIVERED = (1, WH, 900, lambda t: site_kw(t) * 250)
METERS = {
    "kilowatt-hours": quarters("Time,Usage (kilowatt-hours)"),
    "Kilowattstunden": quarters("Zeit,Verbrauch in Kilowattstunden"),
    "kW·h": quarters("Time,Energy [kW·h]"),
    "kWh/h": quarters("Time,Load (kWh/h)", 1),
    "kWh per half hour": export(
        "Time,KWH/hh (per half hour)", lambda t: site_kw(t) / 2, minutes=30
    ),
    "watt hours": quarters("Time,Watt Hours", 250),
    "megawatts": quarters("Time,Load in megawatts", 0.001),
    "unit in its cells": quarters("Time,Value", tail=" kWh"),
    "unit in a kind": quarters("Time,Value,Kind", 1000, ",Active Import Interval (W)"),
    "unit spelt two ways": quarters("Time,Value,Unit", tail=",kWh").replace(b"kWh", b"KWH.", 3),
    "unit in a block": quarters("Compteur,Unite\n1,W\nHorodate,Valeur", 1000),
    "unit in a title": quarters("12 W Main St\nMean power in W\nTime,Value", 1000),
    "other units in a title": quarters("Contract 250 kW\nUnit of measure: kWh\nTime,Value"),
    "a peak in the title": quarters("Maximum demand (kW),200\nTime,Consumption"),
    "a peak beside its unit": quarters("Highest,200,kW\nTime,Consumption"),
    "a total in the title": quarters(f"Consumption (kWh): {DAYS * DAY_KWH}\nTime,Value", 1),
    "a rating above the unit": quarters("Connection,250 kW\nTime,kWh"),
    "a multiplier of 1": quarters("Time,kWh,Multiplier", tail=",1"),
    "readings beside their product": export(
        "t,Reading kWh,Multiplier,Usage kWh", lambda t: f"{site_kw(t) / 40},40,{site_kw(t)}"
    ),
    "a total beside its product": export(
        "t,Reading kWh,Multiplier,Usage kWh",
        lambda t: f"{total(site_kw)(t) / 40},40,{site_kw(t)}",
    ),
    "three blank registers": export("t,T1 kWh,T2 kWh,T3 kWh", lambda t: in_register(t, 1)),
    "three blank registers by the quarter": export(
        "t,T1 kWh,T2 kWh,T3 kWh", lambda t: in_register(t, 0.25), minutes=15
    ),
    "three registers with short rows": export(
        "t,T1 kWh,T2 kWh,T3 kWh", lambda t: in_register(t, 1 / 12).rstrip(","), minutes=5
    ),
    "two registers": export("Time,Low (kWh),Normal (kWh)", lambda t: f"{by_night(t)},{by_day(t)}"),
    "blank registers": export(
        "t,HC kWh,HP kWh", lambda t: f"{by_night(t) or ''},{by_day(t) or ''}"
    ),
    "a register at noon": export(
        "t,Off-peak kWh,On-peak kWh",
        lambda t: f"0,{site_kw(t)}" if 11 <= t.hour < 15 else f"{site_kw(t)},0",
    ),
    "registers and their sum": export(
        "t,R1 kWh,R2 kWh,Som kWh", lambda t: f"{by_night(t)},{by_day(t)},{site_kw(t)}"
    ),
    "phases": export("t,L1 kW,L2 kW,L3 kW", lambda t: f"{site_kw(t) / 2},{site_kw(t) / 2 - 5},5"),
    "phases and their sum": export(
        "t,P L1 kW,P L2 kW,P kW", lambda t: f"{site_kw(t) / 2},{site_kw(t) / 2},{site_kw(t)}"
    ),
    "running total": export(
        "Zeit,Zählerstand (kWh),Verbrauch (kWh)", lambda t: f"{total(site_kw)(t)},{site_kw(t)}"
    ),
    "total with thousands": export(
        "t,Stand kWh,kWh", lambda t: f'"{total(site_kw)(t):,}",{site_kw(t)}'
    ),
    "total of each day": export(
        "t,Total energy kWh,Interval kWh",
        lambda t: f"{total(site_kw, 0)(t) % DAY_KWH},{site_kw(t)}",
    ),
    "id and a rating": export("t,EAN,Limit kW,kW", lambda t: f"8000000001,250,{site_kw(t)}"),
    "day numbers by any name": lines(
        "Datum,kW",
        *(f"{45720 + n / 24:.6f},{site_kw(t)}" for n, t in enumerate(times("2025-03-04", DAYS))),
    ),
    "a new meter's id": export("t,Zaehler,Wert", lambda t: f"{t.day * 1111111},{site_kw(t)}"),
    "an id beside both directions": export(
        "t,MPRN,Value,Type",
        lambda t: f"10000000001,{sun(t)},Active Export Interval (kW)",
        lambda t: f"10000000001,{site_kw(t)},Active Import Interval (kW)",
    ),
    "kW beside kWh": export("t,kWh,kW", lambda t: f"{site_kw(t) / 4},{site_kw(t)}", minutes=15),
    "gas rows": export(
        "Datum,EAN,Verbruik,Type",
        lambda t: "800000000000000002,900,Gas",
        lambda t: f"800000000000000001,{site_kw(t)},Elektriciteit",
    ),
    "rows by their unit": export(
        "t,Value,Unit",
        lambda t: f"{t.hour * 50},m3",
        lambda t: f"{site_kw(t) * 2},kVArh",
        lambda t: f"{site_kw(t)},kWh",
    ),
    "import and export rows": export(
        "t,Register,Volume,Unit",
        lambda t: f"Injection,{sun(t)},kWh",
        lambda t: f"Offtake,{site_kw(t)},kWh",
    ),
    "four registers in rows": export(
        "t,Register,kWh",
        lambda t: f"Afname {'Dag' if by_day(t) else 'Nacht'},{site_kw(t)}",
        lambda t: f"Injectie {'Dag' if by_day(t) else 'Nacht'},{sun(t)}",
    ),
    "import and export days": wide(("Generation kWh", sun), ("Consumption kWh", site_kw)),
    "NEM12": nem12(("A1", "E1", "kWh", 30, site_kw)),
    "NEM12 with more": nem12(
        ("A1", "B1", "KWH", 30, sun),
        ("A1", "Q1", "KVARH", 30, lambda t: 2 * site_kw(t)),
        ("A1", "E1", "WH", 5, lambda t: site_kw(t) - 24),
        ("A1", "E2", "KWH", 30, lambda t: 24),
        head=(),
    ),
    "Green Button": green_button(DELIVERED),
    "Green Button with more": green_button(
        (1, WH | {"flowDirection": 19}, 900, lambda t: sun(t) * 250),
        (1, WH, 86400, lambda t: DAY_KWH * 1000 + t.day),
        (1, WH | {"powerOfTenMultiplier": -3}, 900, lambda t: site_kw(t) * 250_000),
        (2, {"uom": 169, "commodity": 7}, 3600, lambda t: t.hour * 1e6),
    ),
    "zip": zipped(usage_xml=green_button(DELIVERED)),
}


def load(data, **options):
    return import_load(STUDY, "meter.csv", data, node="Depot", **options)


@pytest.mark.parametrize("name", METERS)
def test_the_load_is_found_with_no_help_and_no_warning(name):
    imported = load(METERS[name])
    assert imported.facts["peak_kw"] == pytest.approx(200)
    assert imported.facts["peak_time"] == "2025-03-04 18:00"
    assert imported.facts["energy_kwh"] == pytest.approx(DAYS * DAY_KWH)
    assert imported.warnings == ()


@pytest.mark.parametrize(
    ("data", "peaks", "unit"),
    [
        (quarters("Time,Consumption"), "its peak is 50 kW; as kWh, it is 200 kW", "kWh"),
        (quarters("Last year (kW),310\nTime,Value"), "50 kW; as kWh, it is 200 kW", "kWh"),
        (quarters("Meter,Billed kWh\nA,99\nTime,Value", 1), "200 kW; as kWh, it is 800", "kW"),
        (quarters("Billed,99,kWh\nTime,Value", 1), "200 kW; as kWh, it is 800", "kW"),
        (export("Time,Value", lambda t: site_kw(t) * 1000), "200,000 kW; as W, it is 200 kW", "W"),
    ],
)
def test_an_unknown_unit_gives_both_peaks_in_the_first_warning(data, peaks, unit):
    data = data.replace(b"05 03:00:00,", b"05 03:00:00,x")
    assert peaks in str(load(data).warnings[0])
    chosen = load(data, unit=unit)
    assert chosen.facts["peak_kw"] == 200
    assert "names no unit" not in said(chosen)


@pytest.mark.parametrize(
    ("header", "tail"),
    [
        ("Time,kWh,Multiplier", ",40"),
        ("Time,kWh,CT ratio,VT ratio", ",20,2"),
        ("Meter multiplier: 40\nTime,kWh", ""),
        ("Meter constant,40\nTime,kWh", ""),
        ("CT ratio 200/5\nTime,kWh", ""),
        ("Meter,Multiplier\n77,40\nTime,kWh", ""),
    ],
)
def test_a_stated_multiplier_is_applied_and_can_be_declined(header, tail):
    imported = load(data := quarters(header, 0.25 / 40, tail))
    assert imported.facts["peak_kw"] == pytest.approx(200)
    assert "peak at 200 kW. As written, they peak at 5 kW" in str(imported.warnings[0])
    assert load(data, column="kWh as written").facts["peak_kw"] == pytest.approx(5)


def test_blank_registers_can_be_added_by_name():
    data = METERS["three blank registers"]
    assert load(data, column="T1 kWh + T2 kWh + T3 kWh").facts["peak_kw"] == 200


@pytest.mark.parametrize("end", ["End", "Until", None])
def test_a_charging_log_is_no_meter(end):
    starts = [t + timedelta(minutes=n * n % 53) for n, t in enumerate(times("2025-03-04", DAYS))]
    ends = [f",{t + timedelta(minutes=7 * n)}" * bool(end) for n, t in enumerate(starts)]
    rows = (f"{t}{ends[n]},{5 + n % 9}" for n, t in enumerate(starts))
    with pytest.raises(StudyError, match="as a charging log"):
        load(lines(",".join(filter(None, ["Start", end, "kWh"])), *rows))


def net_kw(t):
    return site_kw(t) - sun(t)


@pytest.mark.parametrize(
    "data",
    [
        export("t,A kWh,B kWh", lambda t: f"{max(-net_kw(t), 0)},{max(net_kw(t), 0)}"),
        export("t,Delivered kWh,Received kWh", lambda t: f"{sun(t)},{site_kw(t)}"),
        export("t,Channel,kWh", lambda t: f"1,{sun(t)}", lambda t: f"2,{site_kw(t)}"),
    ],
    ids=["unnamed", "named the other way round", "numbered rows"],
)
def test_export_is_known_by_following_the_sun(data):
    imported = load(data)
    assert (imported.facts["peak_kw"], imported.facts["peak_time"][-5:]) == (200, "18:00")
    assert "Left out as export, for following the sun" in str(imported.warnings[0])


def test_blocks_of_import_and_export_are_told_apart_by_their_headers():
    data = export("Energy received,kWh", sun) + export("Energy delivered,kWh", site_kw)
    facts = load(data).facts
    assert (facts["peak_kw"], facts["energy_kwh"]) == (200, DAYS * DAY_KWH)


def test_a_second_load_is_named_with_its_peak_and_can_be_added():
    data = export("t,Hall kW,Office kW", lambda t: f"{site_kw(t)},{site_kw(t) * 3}")
    warning = str(load(data).warnings[0])
    assert "“Office kW” (up to 600 kW), and together they peak at 800 kW" in warning
    assert load(data, column="hall kW+Office kW").facts["peak_kw"] == 800


@pytest.mark.parametrize(
    ("data", "one", "both"),
    [
        (export("t,id,kW", lambda t: f"71,{site_kw(t)}", lambda t: f"72,{t.hour}"), "71", "71+72"),
        (
            nem12(("A1", "E1", "kWh", 30, site_kw), ("A2", "E1", "kWh", 30, lambda t: t.hour)),
            "A1",
            "A1 + A2",
        ),
        (
            green_button(DELIVERED, (2, WH, 900, lambda t: t.hour * 250)),
            "meter 1",
            "meter 1+meter 2",
        ),
    ],
    ids=["table", "NEM12", "Green Button"],
)
def test_several_meters_are_named_and_can_be_chosen_or_added(data, one, both):
    with pytest.raises(StudyError, match=r"several meters.*up to 200 kW.*up to 23 kW"):
        load(data)
    assert [load(data, column=c).facts["peak_kw"] for c in (one, both)] == [200, 218]


def test_a_total_that_starts_anew_each_day_is_doubted():
    data = export("t,kWh", lambda t: total(site_kw, 0)(t) % DAY_KWH)
    assert "That would be a load of up to 200 kW" in str(load(data).warnings[0])


def test_running_totals_give_their_rise_once_they_are_chosen():
    data = export("t,T1 kWh,T2 kWh", lambda t: f"{total(by_night)(t)},{total(by_day)(t)}")
    with pytest.raises(StudyError, match="running total.*choose the column"):
        load(data)
    facts = load(data, column="T1 kWh + T2 kWh").facts
    assert (facts["peak_kw"], facts["peak_time"]) == (200, "2025-03-04 18:00")


@pytest.mark.parametrize("start", ["2025-03-08", "2025-07-01", "2025-11-01"])
def test_green_button_times_follow_its_summer_time(start):
    data = green_button(DELIVERED, start=start)
    second = f"{times(start, 1)[0] + timedelta(1):%F}"
    for day in (start, second):
        rows = load(data, day=day).draft.rows("day")
        assert next(row["time"] for row in rows if row["base"] == 1) == "18:00"
    at_utc = times(f"{start} 18:00", 1)[0].replace(tzinfo=ZoneInfo("America/Chicago"))
    assert load(data, utc_offset_h=0).facts["peak_time"] == f"{at_utc.astimezone(UTC):%F %H:%M}"


def test_a_clock_that_the_format_fixes_or_omits_can_be_moved():
    data = green_button(DELIVERED, clock=False)
    assert "in UTC" in said(load(data))
    assert load(data, utc_offset_h=-6).facts["peak_time"] == "2025-03-04 18:00"
    assert load(METERS["NEM12"], utc_offset_h=11).facts["peak_time"] == "2025-03-04 19:00"


def test_nem12_takes_a_corrected_day_and_leaves_out_null_readings():
    *rows, last, end = METERS["NEM12"].decode().splitlines()
    corrected = last.replace(",100,100,", ",150,999,").replace(",A,", ",V,")
    imported = load(lines(*rows, last, corrected, "400,38,38,N,,", end))
    assert (imported.facts["peak_kw"], imported.facts["peak_time"]) == (300, "2025-03-05 18:00")


ENTITY = b'<!DOCTYPE feed [<!ENTITY a "aaaa">]><feed>&a;</feed>'


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            export("t,Gas (m3)", lambda t: t.hour % 5),
            "no electric load: “Gas .m3.” is not electric",
        ),
        (export("t,kvarh", site_kw), "is reactive power"),
        (
            METERS["NEM12"].replace(b",100,100,", b",100,"),
            "row 3: It has 47 readings for a day of 48",
        ),
        (lines("100,NEM13,200401101030,A,B", "250,A1,11,1,11,11,M,E,000021.2", "900"), "is NEM13"),
        (METERS["Green Button"][:-200], "XML is damaged or cut short"),
        (b"<Workbook><Row/></Workbook>", "is not Green Button"),
        (b"<!DOCTYPE html><html><body>Sign in<br></body></html>", "web page"),
        (ENTITY, "declares entities"),
        (b'{"readings": [1, 2]}', "It is JSON"),
        (zipped(a_csv=b"1", b_csv=b"2"), "zip of 2 CSV or XML files"),
    ],
    ids=range(10),
)
def test_a_refusal_names_the_real_cause(data, message):
    with pytest.raises(StudyError, match=message):
        load(data)
