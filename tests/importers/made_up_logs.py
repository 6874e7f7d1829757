"""One made-up month of charging, written as several networks export theirs."""

import csv
import datetime
import io
import json
from typing import NamedTuple
from zoneinfo import ZoneInfo

import openpyxl

DENVER = ZoneInfo("America/Denver")
USER = "secret-4711"


class Session(NamedTuple):
    site: str
    start: datetime.datetime
    end: datetime.datetime
    kwh: float


def session(start, hours, kwh, site="Library"):
    came = datetime.datetime.fromisoformat(start).replace(tzinfo=DENVER)
    return Session(site, came, came + datetime.timedelta(hours=hours), kwh)


# Twenty days of July, each 1 kWh busier than the last.
JULY = [
    row
    for day in range(1, 21)
    for row in (
        session(f"2025-07-{day:02} 08:10", 8, 10.5 + day),
        session(f"2025-07-{day:02} 13:00", 2.5, 6.25, "Town hall"),
        session(f"2025-07-{day:02} 19:30", 11, 20),
    )
]


def utc(moment):
    return moment.astimezone(datetime.UTC)


def hours(row):
    return (row.end - row.start).total_seconds() / 3600


def as_csv(records, delimiter=","):
    out = io.StringIO()
    writer = csv.DictWriter(out, list(records[0]), delimiter=delimiter)
    writer.writeheader()
    writer.writerows(records)
    return out.getvalue().encode()


def plain(rows, stamp=lambda moment: f"{moment:%Y-%m-%d %H:%M:%S}", **more):
    return as_csv(
        [{"site": r.site, "start": stamp(r.start), "end": stamp(r.end), "kWh": r.kwh, **more}
         for r in rows]
    )  # fmt: skip


def station_report(rows):
    """American dates, stations within addresses, and many columns that are nearly the right one."""

    def stamp(at):
        return f"{at.month}/{at.day}/{at.year} {at:%I:%M %p}"

    return as_csv([
        {"Station Name": f"CITY / {n % 7}", "MAC Address": f"000D:{n % 7}",
         "Start Date": stamp(r.start), "Start Time Zone": "MDT", "End Date": stamp(r.end),
         "End Time Zone": "MDT",
         "Transaction Date (Pacific Time)": stamp(r.end + datetime.timedelta(hours=1)),
         "Total Duration (hh:mm:ss)": r.end - r.start, "Charging Time (hh:mm:ss)": "1:00:00",
         "GHG Savings (kg)": 2.5, "Energy (kWh)": r.kwh, "Address 1": r.site, "Ended By": "Plug",
         "Driver Postal Code": USER, "User ID": USER}
        for n, r in enumerate(rows)
    ])  # fmt: skip


def utc_under_a_local_label(rows):
    return plain(rows, lambda at: f"{utc(at):%Y/%m/%d %H:%M:%S}+00", Start_Time_Zone="MDT")


def research_json(rows):
    def stamp(at):
        return f"{utc(at):%a, %d %b %Y %H:%M:%S} GMT"

    items = [
        {"_id": f"x{n}", "connectionTime": stamp(r.start), "disconnectTime": stamp(r.end),
         "doneChargingTime": stamp(r.start + datetime.timedelta(hours=1)) if n % 9 else None,
         "kWhDelivered": r.kwh, "sessionID": f"s{n}", "siteID": r.site, "stationID": f"2-{n % 5}",
         "timezone": "America/Denver", "userID": USER, "userInputs": [{"kWhRequested": 40}]}
        for n, r in enumerate(rows)
    ]  # fmt: skip
    return json.dumps({"_meta": {"site": "all"}, "_items": items}).encode()


def dates_apart(rows, date="%d/%m/%Y"):
    return as_csv([
        {"Charging event": 40_000 + n, "User ID": USER, "CP ID": 51_000 + n % 4,
         "Start Date": f"{r.start:{date}}", "End Date": f"{r.end:{date}}",
         "Start Time": f"{r.start:%H:%M}", "End Time": f"{r.end:%H:%M}", "Total kWh": r.kwh,
         "Site": r.site, "Model": "22 kW"}
        for n, r in enumerate(rows)
    ])  # fmt: skip


def one_date(rows):
    return as_csv([
        {"CPID": r.site, "Date": f"{r.start:%d.%m.%y}", "End time": f"{r.end:%H:%M}",
         "Start time": f"{r.start:%H:%M}", "Energy": f"{r.kwh} kWh"}
        for r in rows
    ])  # fmt: skip


def decimal_commas(rows):
    records = [
        {"Garage_ID": r.site, "User_ID": USER, "Start_plugin": f"{r.start:%d.%m.%Y %H:%M}",
         "Start_plugin_hour": r.start.hour, "End_plugout": f"{r.end:%d.%m.%Y %H:%M}",
         "El_kWh": str(r.kwh).replace(".", ","), "Duration_hours": str(hours(r)).replace(".", ",")}
        for r in rows
    ]  # fmt: skip
    return b"Report;July\r\n\r\n" + as_csv(records, ";")


def meter_readings(rows):
    return as_csv([
        {"chargeBoxId": r.site, "idTag": USER, "startTimestamp": r.start.isoformat(),
         "meterStart": 40_000 + 100 * n, "stopTimestamp": r.end.isoformat(),
         "meterStop": 40_000 + 100 * n + round(r.kwh * 1000)}
        for n, r in enumerate(rows)
    ])  # fmt: skip


def with_duration(rows, header="Duration (min)", lasting=lambda row: hours(row) * 60):
    return as_csv([
        {"Location": r.site, "Date/time": f"{r.start:%b %d, %Y %H:%M}", header: lasting(r),
         "Consumption (Wh)": r.kwh * 1000}
        for r in rows
    ])  # fmt: skip


def epoch_seconds(rows):
    return plain(rows, lambda at: int(at.timestamp()), latitude=40.01, longitude=-105.27)


def workbook(rows):
    """The sessions are on neither its first sheet nor its largest."""
    book = openpyxl.Workbook()
    book.active.append(["Made up"])
    sheet, readings = book.create_sheet("transactions"), book.create_sheet("meter values")
    sheet.append(
        ["ChargePoint", "UTCTransactionStart", "UTCTransactionStop", "StartCard", "ConnectedTime",
         "TotalEnergy", "MaxPower", "Time zone"]
    )  # fmt: skip
    for r in rows:
        times = [utc(at).replace(tzinfo=None) for at in (r.start, r.end)]
        sheet.append([r.site, *times, USER, hours(r), r.kwh, 3.7, "UTC-6"])
    readings.append(["ChargePoint", "UTCTime", "Collectedvalue"])
    for n in range(4 * len(rows)):
        readings.append(["Library", datetime.datetime(2025, 7, 1, 8), n])
    book.save(out := io.BytesIO())
    return out.getvalue()
