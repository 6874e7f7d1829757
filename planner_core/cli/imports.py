"""`chargeplan import`: fill a study's tables from other tools' files."""

import datetime
import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from planner_core.cli.common import reporting_bad_input, say, show_problems

if TYPE_CHECKING:
    from planner_core.importers.result import Imported
    from planner_core.importers.steps import Step
    from planner_core.study.draft import Draft

app = typer.Typer(
    help="Fill a study's tables from a timetable, feeder, charging log, PV, tariff or meter.",
    no_args_is_help=True,
)


def option(help: str, metavar: str, *names: str, **limits: Any) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, show_default=False, **limits)


File = Annotated[Path, typer.Argument(metavar="FILE", help="What to read.", show_default=False)]
Into = Annotated[Path, option("A study's folder, zip or workbook; made if it is new.", "STUDY")]
Date = Annotated[
    datetime.datetime | None, option("The day to take.", "YYYY-MM-DD", formats=["%Y-%m-%d"])
]
UtcOffset = Annotated[float | None, option("Hours that local time is ahead of UTC.", "H")]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]
Year = Annotated[bool, typer.Option("--year", help="Fill a year of days, and not one day.")]
NewDays = Annotated[
    bool, typer.Option("--new-days", help="With --year: replace the study's own kinds of day.")
]


def _bus(help: str, metavar: str, *names: str) -> Any:
    return option(help, metavar, *names, rich_help_panel="The buses and their duties")


def _place(help: str, metavar: str, *names: str) -> Any:
    return option(help, metavar, *names, rich_help_panel="Depots and termini")


@app.command()
def gtfs(
    file: File,
    into: Into,
    date: Annotated[
        list[datetime.datetime] | None,
        option(
            "The day to take. With --year, a weekday, Saturday or Sunday; may be repeated.",
            "YYYY-MM-DD",
            formats=["%Y-%m-%d"],
        ),
    ] = None,
    year: Year = False,
    new_days: NewDays = False,
    route: Annotated[
        list[str] | None, option("Only this route, by id or short name. May be repeated.", "ROUTE")
    ] = None,
    trolleybuses: Annotated[
        bool, typer.Option("--trolleybuses", help="Make battery buses of trolleybuses too.")
    ] = False,
    keep_copies: Annotated[
        bool, typer.Option("--keep-copies", help="Drive trips as often as they are listed.")
    ] = False,
    bus: Annotated[str, _bus("12m (the default) or 18m.", "TYPE")] = "12m",
    battery_kwh: Annotated[float | None, _bus("In place of the type's battery.", "KWH")] = None,
    kwh_per_km: Annotated[float | None, _bus("In place of its consumption.", "KWH")] = None,
    max_dc_kw: Annotated[float | None, _bus("In place of its DC limit.", "KW")] = None,
    seasons: Annotated[
        bool, _bus("With --year: consumption follows the season (the default).", "")
    ] = True,
    coldest_month_c: Annotated[float | None, _bus("Its mean temperature.", "CELSIUS")] = None,
    warmest_month_c: Annotated[float | None, _bus("Its mean temperature.", "CELSIUS")] = None,
    recovery_minutes: Annotated[
        float | None, _bus("Least time before a bus takes up another piece (5).", "MIN")
    ] = None,
    long_blocks: Annotated[
        str,
        _bus(
            "For blocks that the battery cannot do: split (the default), terminus to charge "
            "in layovers, or battery for larger ones.",
            "HOW",
        ),
    ] = "split",
    depot: Annotated[
        list[str] | None, _place("A node that houses buses. May be repeated.", "NODE")
    ] = None,
    depot_position: Annotated[
        list[str] | None, _place("Where the depot is; one for each --depot, in order.", "LAT,LON")
    ] = None,
    terminus: Annotated[
        list[str] | None,
        _place("Charge at this terminus, by stop id or name. May be repeated.", "STOP[=NODE]"),
    ] = None,
    shortest_layover_minutes: Annotated[
        float | None, _place("Least layover in which to charge (5).", "MIN")
    ] = None,
    connect_minutes: Annotated[
        float | None, _place("Lost from each such layover (1; 0 if plugging is by period).", "MIN")
    ] = None,
    as_json: Json = False,
) -> None:
    """Buses, with their trips and stays, from a GTFS zip or folder: a weekday or a year."""
    from planner_core.importers.gtfs import GtfsOptions, import_gtfs, read_feed, typed
    from planner_core.importers.steps import drop_placeholders
    from planner_core.importers.year import release_days
    from planner_core.report.gtfs_tables import long_duty_warnings

    months_c = {"coldest_month_c": coldest_month_c, "warmest_month_c": warmest_month_c}
    if any(c is not None for c in months_c.values()) and not (year and seasons):
        raise typer.BadParameter("A month's temperature needs --year, with its seasons.")
    if new_days and not year:
        raise typer.BadParameter("Give --year too.", param_hint="--new-days")
    dates = tuple(day.date() for day in date or ())

    def read(draft: "Draft") -> "Imported":
        options = GtfsOptions(
            date=dates[-1] if dates else None,
            dates=dates,
            year=year,
            seasons=seasons,
            routes=tuple(route or ()),
            trolleybuses=trolleybuses,
            keep_copies=keep_copies,
            bus=typed.bus_type(
                bus, battery_kwh=battery_kwh, kwh_per_km=kwh_per_km, max_dc_kw=max_dc_kw
            ),
            depots=typed.depots(depot or (), depot_position or ()),
            termini=typed.termini(terminus or ()),
            remedy=typed.remedy(long_blocks),
            **typed.numbers(
                recovery_minutes=recovery_minutes,
                shortest_layover_minutes=shortest_layover_minutes,
                connect_minutes=connect_minutes,
                **months_c,
            ),
        )
        result = import_gtfs(draft, read_feed(file.name, file), options)
        long = long_duty_warnings(result, options.bus)
        return replace(result.imported, warnings=(*result.imported.warnings, *long))

    run_import(
        "timetable", file, into, as_json, drop_placeholders, *[release_days] * new_days, read
    )


@app.command()
def feeder(
    file: File,
    into: Into,
    evs: Annotated[
        int | None, option("Spread this many EVs over the nodes, by their load.", "N", min=0)
    ] = None,
    charge_every_days: Annotated[
        int | None, option("Those EVs take turns, each charging once in N days.", "N")
    ] = None,
    unit: Annotated[
        list[str] | None,
        option("Of columns that name none, such as MW, m, V or pu. May be repeated.", "UNIT"),
    ] = None,
    base_mva: Annotated[float | None, option("Of impedances in per unit (100).", "MVA")] = None,
    master: Annotated[
        str | None, option("Of an OpenDSS folder or zip that has several.", "FILE")
    ] = None,
    firm_generation: Annotated[
        bool, typer.Option("--firm-generation", help="Rely on generators other than PV all day.")
    ] = False,
    date: Annotated[
        datetime.datetime | None, typer.Option(formats=["%Y-%m-%d"], hidden=True)
    ] = None,
    as_json: Json = False,
) -> None:
    """Nodes and lines, from an OpenDSS model, pandapower JSON, or tables in CSV or Excel."""
    from planner_core.importers.feeder import Choices, import_feeder_path, spread_evs
    from planner_core.importers.steps import drop_placeholder_evs, drop_placeholders

    if date:
        say("A feeder has no date, so --date is not used.", err=True)
    if evs is None and charge_every_days is not None:
        raise typer.BadParameter("Give --evs too.", param_hint="--charge-every-days")
    spread: list[Step] = []
    if evs is not None:
        place = partial(spread_evs, count=evs, charge_every_days=charge_every_days)
        spread = [drop_placeholder_evs, place]
    run_import(
        "network",
        file,
        into,
        as_json,
        drop_placeholders,
        lambda draft: import_feeder_path(
            draft, file, choices=Choices(tuple(unit or ()), base_mva, firm_generation, master)
        ),
        *spread,
    )


@app.command()
def pv(
    file: File,
    into: Into,
    date: Date = None,
    day: Annotated[str, option("mean (the default), dark, bright, or a month.", "DAY")] = "mean",
    utc_offset: UtcOffset = None,
    system_kw: Annotated[float | None, option("Its size, if the file omits it.", "KW")] = None,
    year: Year = False,
    new_days: NewDays = False,
    summer_time: Annotated[
        bool, typer.Option("--summer-time", help="Follow the place's clock changes.")
    ] = False,
    as_json: Json = False,
) -> None:
    """The PV curve, from a PVWatts or PVGIS export, or an EPW, TMY or NSRDB weather file."""
    from planner_core.importers.pv import import_pv

    def read(draft: "Draft") -> "Imported":
        chosen = f"{date:%Y-%m-%d}" if date else day
        return import_pv(
            draft,
            file.name,
            file_bytes(file),
            day=chosen,
            utc_offset_h=utc_offset,
            system_kw=system_kw,
            year=year,
            summer_time=summer_time,
        )

    run_import("PV curve", file, into, as_json, *_days(year, new_days, date or day != "mean"), read)


@app.command()
def tariff(
    file: File,
    into: Into,
    date: Date = None,
    year: Year = False,
    new_days: NewDays = False,
    node: Annotated[
        list[str] | None,
        option("With --year: only for this node. May be repeated.", "NODE", "--node"),
    ] = None,
    rate: Annotated[str, option("Of many: its label, or words of its name.", "TEXT")] = "",
    monthly_kwh: Annotated[float | None, option("The site's use, for tiers.", "KWH")] = None,
    peak_kw: Annotated[float | None, option("The site's peak, for tiers.", "KW")] = None,
    as_json: Json = False,
) -> None:
    """Energy prices and demand charges, from an OpenEI URDB rate in JSON, or the bulk download."""
    from planner_core.importers.tariff import import_tariff

    def read(draft: "Draft") -> "Imported":
        return import_tariff(
            draft,
            file.name,
            file_bytes(file),
            date=date.date() if date else None,
            year=year,
            nodes=node or (),
            rate=rate,
            monthly_kwh=monthly_kwh,
            peak_kw=peak_kw,
        )

    run_import("tariff", file, into, as_json, *_days(year, new_days), read)


@app.command()
def load(
    file: File,
    into: Into,
    date: Date = None,
    day: Annotated[str, option("peak (the default), typical or mean.", "DAY")] = "peak",
    node: Annotated[str | None, option("The node that was measured.", "NODE", "--node")] = None,
    unit: Annotated[str | None, option("kW, MW, W, kWh, MWh or Wh.", "UNIT", "--unit")] = None,
    column: Annotated[str | None, option("The column with the load.", "NAME")] = None,
    date_order: Annotated[str | None, option("dmy or mdy, for 01/02/2025.", "ORDER")] = None,
    utc_offset: UtcOffset = None,
    year: Year = False,
    new_days: NewDays = False,
    as_json: Json = False,
) -> None:
    """The base load, from a meter or substation export."""
    from planner_core.importers.load import import_load

    def read(draft: "Draft") -> "Imported":
        return import_load(
            draft,
            file.name,
            file_bytes(file),
            day=f"{date:%Y-%m-%d}" if date else day,
            node=node,
            unit=unit,
            column=column,
            date_order=date_order,
            utc_offset_h=utc_offset,
            year=year,
        )

    run_import(
        "load curve", file, into, as_json, *_days(year, new_days, date or day != "peak"), read
    )


def _days(year: bool, new_days: bool, one_day: object = None) -> list["Step"]:
    """What comes before an import. `one_day` is whether the user has chosen a day to take."""
    from planner_core.importers.year import release_days

    if year and one_day:
        raise typer.BadParameter("A year takes no --day or --date.", param_hint="--year")
    if new_days and not year:
        raise typer.BadParameter("Give --year too.", param_hint="--new-days")
    return [release_days] * new_days


def file_bytes(file: Path) -> bytes:
    from planner_core.study.files.text import check_size
    from planner_core.study.limits import MAX_UPLOAD_BYTES

    check_size(file.name, file.stat().st_size, MAX_UPLOAD_BYTES)
    with file.open("rb") as stream:
        return stream.read(MAX_UPLOAD_BYTES)


def run_import(what: str, file: Path, into: Path, as_json: bool, *steps: "Step") -> None:
    """Nothing is written unless the whole import succeeds."""
    from planner_core.importers.steps import credit, fact_lines, run
    from planner_core.study.edits import blank_draft
    from planner_core.study.files import read_draft, write_draft

    with reporting_bad_input():
        is_new = not into.exists() or (into.is_dir() and not any(into.iterdir()))
        draft = blank_draft(into.stem) if is_new else read_draft(into)
        imported = run(draft, *steps, credit(what, file.name))
        write_draft(imported.draft, into)
    assumptions = [*imported.assumptions]
    if is_new:
        assumptions.append("The study is new: all that the file does not give is made up.")
    if as_json:
        notes = {"assumptions": assumptions, "warnings": [str(w) for w in imported.warnings]}
        typer.echo(json.dumps({**imported.facts, **notes}, indent=2))
        show_problems(imported.warnings)
    else:
        say(f"Imported into {into}.")
        for label, value in fact_lines(imported):
            say(f"  {label}: {value}")
        show_problems(imported.warnings)  # above the routine notes, as they matter more
        say("Assumed:")
        for assumption in assumptions:
            say(f"  - {assumption}")
