"""`chargeplan import sessions`: cars from a charger network's log."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from planner_core.cli.imports import Date, File, Into, Json, file_bytes, option, run_import

if TYPE_CHECKING:
    from planner_core.importers.result import Imported
    from planner_core.study.draft import Draft


def _reading(help: str, metavar: str, *names: str) -> Any:
    return option(help, metavar, *names, rich_help_panel="If the file is read wrongly")


def sessions(
    file: File,
    into: Into,
    percentile: Annotated[
        float, option("How busy a day to take, by energy: 50 is usual, 100 the most (95).", "P")
    ] = 95,
    date: Date = None,
    growth: Annotated[float, option("Multiplies the cars and their energy (1).", "FACTOR")] = 1,
    site: Annotated[
        list[str] | None,
        option("Put a site at a node; with no node, at a new one. May be repeated.", "SITE=NODE"),
    ] = None,
    other_sites: Annotated[
        str | None,
        option("new nodes, or spread over the study's (the default on a feeder).", "HOW"),
    ] = None,
    keep_evs: Annotated[bool, typer.Option("--keep-evs", help="Keep the study's EVs too.")] = False,
    time_zone: Annotated[
        str | None,
        _reading(
            "If its times are UTC, the place's zone, such as America/Denver or UTC-7; "
            "else as-written.",
            "ZONE",
            "--time-zone",
            "--utc-offset",
        ),
    ] = None,
    start_column: Annotated[str | None, _reading("When a car plugged in.", "NAME")] = None,
    end_column: Annotated[str | None, _reading("When it left, or for how long.", "NAME")] = None,
    energy_column: Annotated[str | None, _reading("Each session's energy.", "NAME")] = None,
    site_column: Annotated[str | None, _reading("Where it charged.", "NAME")] = None,
    unit: Annotated[str | None, _reading("kWh, Wh or MWh.", "UNIT", "--unit")] = None,
    date_order: Annotated[str | None, _reading("dmy or mdy, for 01/02/2025.", "ORDER")] = None,
    as_json: Json = False,
) -> None:
    """EV profiles and fleets, from a busy day of a charger network's log."""
    from planner_core.importers.sessions import Reading, SessionOptions, import_sessions, read_log
    from planner_core.importers.steps import drop_placeholder_evs, drop_placeholders

    pairs = [text.rpartition("=") for text in site or ()]
    if not all(name for name, _, _ in pairs):
        raise typer.BadParameter("Write SITE=NODE.", param_hint="--site")

    def read(draft: "Draft") -> "Imported":
        reading = Reading(start_column, end_column, energy_column, site_column, unit, date_order)
        options = SessionOptions(
            percentile=percentile,
            date=date.date() if date else None,
            growth=growth,
            time_zone=time_zone,
            nodes={name: node or None for name, _, node in pairs},
            other_sites=other_sites,
            keep_evs=keep_evs,
        )
        log = read_log(file.name, file_bytes(file), reading)
        return import_sessions(draft, log, options).imported

    run_import("EV fleet", file, into, as_json, drop_placeholders, drop_placeholder_evs, read)
