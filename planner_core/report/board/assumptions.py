"""What the plan rests on, the weightiest first."""

from collections.abc import Callable, Iterator, Sequence

from planner_core.formats import listed, number
from planner_core.grid.backends import has_electrical_data
from planner_core.plan import facts
from planner_core.report import inputs
from planner_core.report.board.paging import Chapter, Points, clipped
from planner_core.report.board.words import Brief
from planner_core.report.naming import NOUNS
from planner_core.report.section import Table
from planner_core.study.days import by_day
from planner_core.study.edits import blank_draft
from planner_core.study.schema import Study
from planner_core.study.timeline import Timeline

MOST_WARNINGS = 2


def chapter(brief: Brief) -> Chapter:
    study = brief.study
    return Chapter(
        "What it assumes",
        [
            Points("", list(_noted(study))),
            Points("How it was planned", list(_method(brief))),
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
    return f"The plan rests on: {'; '.join(risks[:8])}{'; and more' * bool(risks[8:])}." * bool(
        risks
    )


def prices_sentence(brief: Brief) -> str:
    """A new study comes with prices, which are easily left as they are."""
    starter, study = blank_draft(""), brief.study
    offered = {(row["charger"], row["cost"]) for row in starter.rows("chargers")}
    bought = {name for _, name in brief.plan.design.chargers}
    kept = any((c.charger, c.cost) in offered for c in study.chargers if c.charger in bought)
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
            yield f"{nouns.capitalize()} have batteries of {sizes} kWh{use}."


def _method(brief: Brief) -> Iterator[str]:
    study, settings = brief.study, brief.settings
    yield " ".join([*_vehicle_sentences(study), inputs.turns_sentence(study)]).strip()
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
