"""The form for a bus timetable."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from planner_core.importers.gtfs import BUS_TYPES, BusType, Depot, Feed, GtfsOptions, read_feed
from planner_core.importers.gtfs.host import Host
from planner_core.importers.gtfs.importing import chosen_dates, chosen_part
from planner_core.importers.gtfs.options import CONNECT_MINUTES, RANGES
from planner_core.importers.gtfs.season import REFERENCE_C, guessed_climate
from planner_core.importers.gtfs.sites import Suggestion, choose_depots, suggest_nodes
from planner_core.importers.gtfs.timetable import Timetable
from planner_core.importers.gtfs.week import kind_of
from planner_core.importers.previews import trips_on
from planner_core.importers.year import SERVICES
from planner_core.study.limits import MAX_UPLOAD_BYTES
from planner_core.study.schema import Study
from planner_ui.frame.context import Page
from planner_ui.frame.text import plain
from planner_ui.views.imports import gtfs_preview, inputs, preview
from planner_ui.widgets.pickers import distinct

ABOUT = (
    "A **GTFS feed**, the zip that a transit agency publishes, becomes the study's buses. The "
    "trips of an ordinary weekday, Saturday and Sunday are chained into one fleet, as small as "
    "time, distance and range allow, with its deadhead and the stays in which it can charge. A "
    "block that is too long for the battery is cut into the fewest pieces that fit."
)
STEP_HELP = {
    "by_stay": "Of the whole study, for prices and limits. Stays count by the minute at any step.",
    "by_period": "Of the whole study. Only whole steps of a stay count: layovers need short ones.",
}
STEPS = (60, 30, 15)


def form(page: Page) -> None:
    left, right = preview.two_columns()
    with left:
        file = preview.upload(page, "GTFS feed", ["zip"], MAX_UPLOAD_BYTES)
    with right, preview.refusals_in(right):
        if not file:
            preview.show_waiting(page, ABOUT)
            return
        read = partial(read_feed, *preview.contents(file))
        feed = preview.from_worker(page, "feed", file.file_id, read)
        with left:
            span = inputs.year_or_day(page)
            options, part = _service(feed, file.file_id, year=span.year)
            options = _options(page, part, options, file.file_id)
        gtfs_preview.show(page, feed, part, file.file_id, options, span.steps)


def _options(page: Page, feed: Feed, options: GtfsOptions, key: str) -> GtfsOptions:
    host, bus = Host(page.draft), _bus()
    seasons = _seasons(feed) if options.year else {}
    recovery_minutes = _minutes(
        "Recovery time (min)",
        "recovery_minutes",
        "The least, beyond deadhead, before a bus takes up another block, piece or loose trip. "
        "Within a block the agency's own times hold.",
    )
    step = st.segmented_control(
        "Time step (min)",
        STEPS,
        default=host.settings.step_minutes,
        required=True,
        help=STEP_HELP[host.settings.plugging],
    )
    dates = list(chosen_dates(feed, options).values())
    days = key, options.routes, options.trolleybuses, options.keep_copies, *dates
    timetable = preview.from_worker(page, "timetable", days, partial(trips_on, feed, dates))
    study = host.study
    with st.expander("Depots", expanded=True):
        depots, shared = _depots(host, timetable)
    with st.expander("Charging at termini"):
        termini = _termini(study, timetable)
        layovers = _layovers(host.settings.plugging)
    with st.expander("More"):
        more = _more()
    more |= layovers | {"step_minutes": step, "recovery_minutes": recovery_minutes}
    places: dict[str, Any] = {"depots": depots, "plan_chooses_depot": shared, "termini": termini}
    return replace(options, bus=bus, **places, **seasons, **more)


def _minutes(label: str, name: str, help: str, usual: float | None = None) -> int:
    least, most = RANGES[name]
    usual = getattr(GtfsOptions(), name) if usual is None else usual
    help += " The default is an assumption."
    return st.number_input(label, int(least), int(most), int(usual), help=help)


def _service(feed: Feed, key: str, *, year: bool) -> tuple[GtfsOptions, Feed]:
    """Which trips and days, and that part of the feed. A date is left out while it is the usual."""
    dates_place = st.container()
    options = replace(_trips(feed, key), year=year)
    which = key, options.routes, options.trolleybuses, options.keep_copies
    part = preview.remembered("feed-part", which, lambda: chosen_part(feed, options))
    usual = chosen_dates(part, options)
    with dates_place:
        if not year:
            (first,) = usual.values()
            date = inputs.date_input("Date", "At first, the busiest ordinary weekday.", first)
            return replace(options, date=None if date == first else date), part
        dates = []
        for kind in SERVICES:
            help = f"At first, the busiest ordinary {kind}, if buses run on one."
            date = inputs.date_input(kind.capitalize(), help, usual.get(kind))
            if date and kind_of(date) != kind:
                st.caption(f":red[That is a {date:%A}, so it is not used.]")
            elif date and date != usual.get(kind):
                dates.append(date)
    return replace(options, dates=tuple(dates)), part


def _trips(feed: Feed, key: str) -> GtfsOptions:
    labels = distinct(
        {r.route_id: " ".join(dict.fromkeys([r.name, r.long_name])).strip() for r in feed.routes}
    )
    routes = st.multiselect(
        "Routes", labels, format_func=labels.__getitem__, placeholder="All bus routes", key=key
    )
    trolleybuses = any(route.is_trolleybus for route in feed.routes) and st.toggle(
        "Trolleybuses too", disabled=bool(routes), help="To plan battery buses in their place."
    )
    keep_copies = preview.remembered("feed-copies", key, feed.has_copies) and st.toggle(
        "Keep the copies of trips", help="Otherwise a trip that is listed twice is taken once."
    )
    return GtfsOptions(routes=tuple(routes), trolleybuses=trolleybuses, keep_copies=keep_copies)


def _seasons(feed: Feed) -> dict[str, Any]:
    help = f"The use above then holds at {REFERENCE_C:g} °C. Frost adds a third, as measured."
    if not st.toggle("Use follows the season", True, help=help):
        return {"seasons": False}
    guess, given = guessed_climate(feed.latitude), {}
    months = {"coldest": guess.coldest_c, "warmest": guess.warmest_c}
    for column, (month, usual_c) in zip(st.columns(2), months.items(), strict=True):
        name = f"{month}_month_c"
        mean_c = column.number_input(
            f"{month.capitalize()} (°C)",
            *RANGES[name],
            int(usual_c),
            help=f"The {month} month's mean. At first, a rough guess from the latitude.",
        )
        given[name] = None if mean_c == usual_c else mean_c
    return given


def _bus() -> BusType:
    name = st.selectbox("Bus type", BUS_TYPES)
    bus = BUS_TYPES[name]
    first, second = st.columns(2)
    battery_kwh = first.number_input(
        "Battery (kWh)", *RANGES["battery_kwh"], int(bus.battery_kwh), 10, help="An assumption."
    )
    kwh_per_km = second.number_input(
        "Use (kWh/km)",
        *RANGES["kwh_per_km"],
        bus.kwh_per_km,
        help="On a mild day; seasons and scenarios add to it. Measured by Perugu et al. (2023).",
    )
    max_dc_kw = st.number_input(
        "Most DC power it takes (kW)",
        *RANGES["max_dc_kw"],
        int(bus.max_dc_kw),
        10,
        help="An assumption, which lets a pantograph work in full. It takes no AC.",
    )
    return replace(bus, battery_kwh=battery_kwh, kwh_per_km=kwh_per_km, max_dc_kw=max_dc_kw)


def _depots(host: Host, timetable: Timetable) -> tuple[tuple[Depot, ...], bool]:
    """No depots while they are the suggested ones, so that the import says why it took them."""
    study = host.study
    nodes = _nodes(study)
    usual = [d.node for d in choose_depots(Host(host.draft), timetable, ()) if d.node in nodes]
    chosen = st.multiselect("Nodes that house buses", nodes, usual, placeholder="Suggest one")
    depots = []
    for node in chosen:
        st.caption(f"Where {plain(node)} is, for deadhead (optional)")
        position = inputs.position_input(f"depot-{node}")
        for nearest in suggest_nodes(study, [position] if position else []):
            if nearest.km is not None and nearest.node != node:
                st.caption(_nearest(nearest))
        depots.append(Depot(node, position))
    shared = len(chosen) > 1 and st.toggle(
        "The plan chooses each bus's depot",
        help="Otherwise a bus is kept at the depot nearest to its trips, if positions are known.",
    )
    return () if depots == [Depot(node) for node in usual] else tuple(depots), shared


def _termini(study: Study, timetable: Timetable) -> tuple[tuple[str, str | None], ...]:
    stops = {stop.stop_id: stop for stop in timetable.termini}
    labels = distinct({stop_id: stop.name for stop_id, stop in stops.items()})
    chosen = st.multiselect(
        "Termini with chargers", labels, format_func=labels.__getitem__, placeholder="None"
    )
    ties = []
    for stop_id in chosen:
        node = st.selectbox(
            f"Node for {plain(labels[stop_id])}",
            _nodes(study),
            None,
            placeholder="The nearest, or a new one",
            help="The assumptions name the node that is taken.",
        )
        ties.append((stop_id, node))
    return tuple(ties)


def _layovers(plugging: str) -> dict[str, Any]:
    return {
        "shortest_layover_minutes": _minutes(
            "Shortest layover to charge in (min)",
            "shortest_layover_minutes",
            "A bus does not connect for less.",
        ),
        "connect_minutes": _minutes(
            "Time to connect (min)",
            "connect_minutes",
            "Lost from each layover.",
            CONNECT_MINUTES[plugging],
        ),
    }


def _more() -> dict[str, Any]:
    usual = GtfsOptions()
    return {
        "deadhead_kmh": st.number_input("Deadhead speed (km/h)", 5, 120, int(usual.deadhead_kmh)),
        "keep_buses": st.toggle(
            "Keep the study's buses too", help="To add another agency, or another type of bus."
        ),
        "allow_upgrades": st.toggle(
            "Let the plan buy hosting capacity",
            usual.allow_upgrades,
            help="Only at depots and termini whose limit may be too low for the buses.",
        ),
    }


def _nodes(study: Study) -> list[str]:
    return [n.node for role in ("depot", "site", "junction") for n in study.nodes if n.role == role]


def _nearest(suggestion: Suggestion) -> str:
    if suggestion.km is None:
        return f"No node has a position nearby. {plain(suggestion.node)} has much room."
    return f"The nearest node is {plain(suggestion.node)}, {suggestion.km:.1f} km away."
