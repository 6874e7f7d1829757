"""What the plan rests on, the weightiest first."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from planner_core.formats import listed, number
from planner_core.grid.backends import has_electrical_data
from planner_core.plan import facts
from planner_core.report import inputs
from planner_core.report.board.paging import Chapter, Points, clipped
from planner_core.report.board.words import Brief
from planner_core.report.naming import NOUNS
from planner_core.report.section import Table
from planner_core.study.clock import clock_text, duration_minutes
from planner_core.study.days import by_day
from planner_core.study.edits import blank_draft
from planner_core.study.guided import has_made_up_sun
from planner_core.study.schema import Charger, Profile, Study
from planner_core.study.timeline import Timeline

MOST_WARNINGS = 2
MOST_OFFERED = 3


def chapter(brief: Brief) -> Chapter:
    study = brief.study
    return Chapter(
        "What it assumes",
        [
            Points("", list(_noted(study))),
            Points("How it was planned", how_planned(brief)),
            study.settings.description,
            _terms(brief),
            "The plan's Excel workbook lists every input and assumption, and every result.",
        ],
    )


def _noted(study: Study) -> Iterator[str]:
    """What imports marked as a risk, and the first of their warnings."""
    own = [note for note in study.assumptions if note.text not in study.settings.description]
    # Buses cost most, so what is assumed of them comes first.
    own.sort(key=lambda note: note.source != "timetable")
    yield from (note.text for note in own if note.risk)
    warnings = [note.text for note in own if note.warning and not note.risk]
    if len(warnings) > MOST_WARNINGS:
        yield f"The imports gave {len(warnings):,} other warnings, which the workbook lists."
    else:
        yield from warnings


def rests_on_sentence(study: Study) -> str:
    notes = sorted(study.assumptions, key=lambda note: note.source != "timetable")
    risks = list(dict.fromkeys(clipped(note.risk, 80) for note in notes if note.risk))
    risks += ["a made-up day of sun"] * _made_up_sun(study)
    return f"The plan rests on: {'; '.join(risks[:8])}{'; and more' * bool(risks[8:])}." * bool(
        risks
    )


def prices_sentence(brief: Brief) -> str:
    """A new study comes with prices, which are easily left as they are."""
    starter, study = blank_draft(""), brief.study
    kept = any(map(_at_starting_price, _bought(brief)))
    told = ["Chargers are at Chargeplan's starting prices, not quotes."] * kept
    price, *others = {row.price for row in study.day}
    if not (others or brief.plan.year.peaks or any(node.price_curve for node in study.nodes)):
        made_up = ": the made-up starting tariff" * (
            kept and price == starter.rows("day")[0]["price"]
        )
        told.append(
            f"Electricity is a flat {brief.rate(price)} a kWh, with no demand charge{made_up}."
        )
    return " ".join(told)


def _bought(brief: Brief) -> list[Charger]:
    names = {name for _, name in brief.plan.design.chargers}
    return [charger for charger in brief.study.chargers if charger.charger in names]


def _at_starting_price(charger: Charger) -> bool:
    """In any currency: converting scales the price and the upkeep alike, and an edit does not."""
    for start in map(Charger.model_validate, blank_draft("").rows("chargers")):
        if start.charger == charger.charger and charger.cost:
            upkeep = start.upkeep_per_year * charger.cost / start.cost
            return charger.cost == start.cost or math.isclose(
                upkeep, charger.upkeep_per_year, rel_tol=1e-5
            )
    return False


def _made_up_sun(study: Study) -> bool:
    return any(node.pv_kw or node.pv_max_kw for node in study.nodes) and any(
        has_made_up_sun(Timeline(day).pv_share.tolist()) for day in by_day(study).values()
    )


def _between(values: Sequence[float], show: Callable[[float], str]) -> str:
    return " to ".join(dict.fromkeys(show(value) for value in (min(values), max(values))))


def _vehicle_sentences(study: Study) -> Iterator[str]:
    used = {row.profile for row in study.fleet if row.count}
    for kind, (_, nouns) in NOUNS.items():
        if own := {p.profile: p for p in study.profiles if p.kind == kind and p.profile in used}:
            sizes = _between([profile.battery_kwh for profile in own.values()], number)
            scale = study.settings.trip_energy_scale
            rates = [trip.kwh_per_km * scale for trip in study.trips if trip.profile in own]
            use = f", and use {_between(rates, '{:.3g}'.format)} kWh/km" if rates else ""
            told = [f"{nouns.capitalize()} have batteries of {sizes} kWh{use}."]
            yield " ".join([*told, *_routine(study, own), *_battery_limits(own)])


def _routine(study: Study, own: dict[str, Profile]) -> Iterator[str]:
    """How far these vehicles drive, and for how long they can charge."""
    settings = study.settings
    driven_km: dict[tuple[str, str], float] = defaultdict(float)
    parked_h: dict[tuple[str, str], float] = defaultdict(float)
    for name, day in by_day(study).items():
        for trip in (trip for trip in day.trips if trip.profile in own):
            driven_km[name, trip.profile] += trip.km
        for stay in (stay for stay in day.stays if stay.profile in own):
            parked_h[name, stay.profile] += duration_minutes(stay.arrive, stay.depart) / 60
    drivers = {profile for _, profile in driven_km}
    reckoned_km = [
        p.energy_kwh / (settings.bus_kwh_per_km if p.kind == "bus" else settings.car_kwh_per_km)
        for p in own.values()
        if p.energy_kwh and p.profile not in drivers
    ]
    told = []
    if km := [*driven_km.values(), *reckoned_km]:
        told.append(f"drive {'about ' * bool(reckoned_km)}{_between(km, number)} km a day")
    if parked_h:
        hours = _between(list(parked_h.values()), lambda hours: f"{round(hours, 2):g}")
        span, *others = {(s.arrive, s.depart) for s in study.stays if s.profile in own}
        when = " a day" if others else f", from {' to '.join(map(clock_text, span))}"
        told.append(f"are parked for {hours} hour{'s' * (hours != '1')}{when}")
    if told:
        yield f"They {' and '.join(told)}."


def _battery_limits(own: dict[str, Profile]) -> Iterator[str]:
    """Only where all these vehicles are alike."""
    (lowest, highest, kept), *others = {(p.soc_min, p.soc_max, p.efficiency) for p in own.values()}
    if not others:
        limits = f"between {lowest:.0%} and {highest:.0%}"
        yield f"Batteries stay {limits}, and charging loses {1 - kept:.0%}."


def _lives_sentence(brief: Brief) -> str:
    """Of what the plan buys. A single day's costs spread nothing."""
    settings, design = brief.settings, brief.plan.design
    lives = {"chargers": [charger.life_years for charger in _bought(brief)]}
    built = {node for node, _ in design.chargers}
    site_works = any(node.site_cost for node in brief.study.nodes if node.node in built)
    works = site_works or design.upgrades_kw or design.reinforcements
    lives["works"] = [settings.works_life_years] * bool(works)
    lives["PV"] = [settings.pv_life_years] * bool(design.pv_kw)
    lives["storage"] = [settings.storage_life_years] * bool(design.storage_kwh)
    told = [f"{_between(own, number)} years for {what}" for what, own in lives.items() if own]
    if not (told and brief.annual):
        return ""
    rate = f"{100 * settings.discount_rate:.3g}%"
    return f"Prices are spread over a life of {listed(told, 4)}, at a discount rate of {rate}."


def _offer_sentence(brief: Brief) -> str:
    offered = [f"{c.charger} at {brief.money(c.cost)}" for c in brief.study.chargers]
    if not (brief.fleet and 0 < len(offered) <= MOST_OFFERED):
        return ""
    return f"On offer, installed: {listed(offered, MOST_OFFERED)}."


def how_planned(brief: Brief) -> list[str]:
    """Every figure is read from the plan's study, so that none outlives an edit."""
    return [sentence for sentence in _method(brief) if sentence]


def _method(brief: Brief) -> Iterator[str]:
    study, settings = brief.study, brief.settings
    yield from _vehicle_sentences(study)
    yield inputs.turns_sentence(study)
    if len(study.days) > 1:
        days = f"a year of {listed([f'“{kind.day}”' for kind in study.days], 5)}"
    else:
        times = study.days[0].count if study.days else settings.days_per_year
        days = "one typical day" + f", which stands for {number(times)} a year" * brief.annual
    yield (
        f"An optimisation chose what to build and how to run it, at least cost, for {days}, in "
        f"steps of {settings.step_minutes} minutes."
    )
    if settings.method == "robust":
        names = listed([f"“{scenario.scenario}”" for scenario in study.scenarios], 5)
        yield f"It is robust: the same equipment faces the scenarios {names}."
    if brief.fleet:
        ports = "keep their ports until they leave"
        if settings.plugging == "by_period":
            ports = "may swap ports at any step"
        elif any(node.swap_times for node in study.nodes):
            ports += " or staff swap cables"
        yield f"Vehicles {ports}, and {'may' if settings.v2g else 'never'} give power back."
    yield _tariff_sentence(brief)
    yield f"{_offer_sentence(brief)} {_lives_sentence(brief)}".strip()
    if _made_up_sun(study):
        yield "PV follows a made-up day of sun, the same all year, and not the site's own."


def _tariff_sentence(brief: Brief) -> str:
    days = [Timeline(day) for day in by_day(brief.study).values()]
    paying = [n for n, node in enumerate(brief.study.nodes) if node.role in ("site", "depot")]
    prices = [price for day in days for price in day.node_price[paying or slice(None)].flat]
    rates = [rate for day in days for charge in day.demand_charges for rate in charge.rate if rate]

    def cash(values: Sequence[float]) -> str:
        return _between(values, brief.rate)

    demand = f"demand charges of {cash(rates)} a kW each month" if rates else "no demand charge"
    return f"Electricity costs {cash(prices)} a kWh, with {demand}."


def _terms(brief: Brief) -> Table:
    plan, nodes = brief.plan, brief.study.nodes
    terms = [
        ("kW and kWh", "Power, and energy. One kW for an hour is one kWh.", True),
        ("Node", "A point on the electricity network: a depot, a car park or a junction.", True),
        ("Hosting limit", "The most power that a node's connection can supply.", True),
        ("Base load", "All other use of electricity at a node.", any(n.base_kw for n in nodes)),
        ("Port", "One plug. A cabinet's ports, called dispensers, share its power.", brief.fleet),
        (
            "Demand charge",
            "A monthly charge on the highest power that a meter draws.",
            plan.year.peaks,
        ),
        (
            "PV",
            "Solar power; curtailed when nothing can use it.",
            any(n.pv_kw for n in nodes) or facts.has_room(brief.study),
        ),
        ("pu", "Voltage as a share of its nominal value.", has_electrical_data(brief.study)),
        ("V2G", "Vehicle-to-grid: a parked vehicle gives power back.", brief.settings.v2g),
    ]
    rows = [[term, meaning] for term, meaning, used in terms if used]
    return Table("Terms", ["", ""], rows, text_columns=2)
