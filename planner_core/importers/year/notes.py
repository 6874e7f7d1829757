"""What the user is told about the year that an import has filled."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from planner_core.formats import count, kw, listed, money, number
from planner_core.importers.result import Imported
from planner_core.importers.source import Source
from planner_core.importers.year import accuracy
from planner_core.importers.year.charges import varies
from planner_core.importers.year.filling import Filled
from planner_core.importers.year.kinds import HARDEST, HIGHEST, SERVICES, Kind, months_text
from planner_core.importers.year.layers import price_layer
from planner_core.importers.year.tables import text_of
from planner_core.importers.year.tiers import explain_tiers
from planner_core.study.draft import Cell, Draft
from planner_core.study.problems import Problem, quoted

NEW_DAYS = "To let the imports cut the year, use --new-days, or “Replace my kinds of day”."
# Beyond these, the distance from the file is a warning.
_ENERGY_ERROR, _BILL_ERROR = 0.02, 0.05


def told(filled: Filled) -> Imported:
    kinds = [day.kind for day in filled.days]
    draft, changes = _settings(filled.draft)
    notes = [*(_own_days(kinds) if filled.own_days else _days(kinds, filled.recut)), *changes]
    warnings = list(_averaged(filled))
    if filled.edited:
        kept = f"What you changed since its import is kept: the {listed(filled.edited, 6)}."
        if filled.recut:
            more = (
                "Each new day has that of the old day most like it; check it, or import it again."
            )
            warnings.append(warning(kept, more))
        else:
            notes.append(kept)
    tiers = Source("Tariff")  # any import can change the site's use
    for name, tariff in filled.memory.tariffs.items():
        if price_layer(name) not in filled.edited:
            explain_tiers(tiers, tariff, filled.uses[name])
    facts: dict[str, Cell] = {"kinds_of_day": len(kinds)}
    return Imported(draft, facts, (*notes, *tiers.assumptions), (*tiers.warnings, *warnings))


def warning(message: str, remedy: str = "") -> Problem:
    return Problem("days.csv", message, remedy, severity="warning")


def sun_accuracy(filled: Filled) -> Imported:
    assert filled.memory.sun
    both = accuracy.yield_kwh_per_kw(filled.memory.sun, filled.days)
    facts: dict[str, Cell] = {"year_kwh_per_kw": round(both.days, 1), "yield_error": _share(both)}
    text = (
        f"These days yield {number(both.days)} kWh per kW a year, {_off(both, number(both.file))}."
    )
    return _said(filled, facts, text, abs(both.error) > _ENERGY_ERROR)


def load_accuracy(filled: Filled, curve: str) -> Imported:
    load, days = filled.memory.loads[curve], filled.days
    energy, peak = accuracy.energy_kwh(load, curve, days), accuracy.peak_kw(load, curve, days)
    facts: dict[str, Cell] = {
        "year_kwh": round(energy.days, 1),
        "file_year_kwh": round(energy.file, 1),
        "energy_error": _share(energy),
        "year_peak_kw": round(peak.days, 3),
    }
    text = (
        f"On these days the {curve or 'imported load'} takes "
        f"{number(energy.days)} kWh a year, {_off(energy, number(energy.file))}, and peaks at "
        f"{kw(peak.days)}, {_off(peak, kw(peak.file))}."
    )
    far = abs(energy.error) > _ENERGY_ERROR
    if (name := tariff_of(filled, curve)) is not None:
        bill = accuracy.bill(load, curve, days, filled.memory.tariffs[name], filled.uses[name])
        facts |= {"year_bill": round(bill.days, 2), "file_year_bill": round(bill.file, 2)}
        facts["bill_error"] = _share(bill)
        text += (
            f" The tariff's energy and demand charges on it come to {money(bill.days, '$')} a "
            f"year, {_off(bill, money(bill.file, '$'))}."
        )
        far |= abs(bill.error) > _BILL_ERROR
    return _said(filled, facts, text, far)


def tariff_of(filled: Filled, curve: str) -> str | None:
    """The imported tariff that the load's first node pays, unless it has been edited."""
    nodes = [row for row in filled.draft.rows("nodes") if text_of(row, "base_curve") == curve]
    nodes.sort(key=lambda row: text_of(row, "base_kw") in ("", "0"))
    name = text_of(nodes[0], "price_curve") if nodes else ""
    known = name in filled.memory.tariffs and price_layer(name) not in filled.edited
    return name if known else None


def _said(filled: Filled, facts: dict[str, Cell], text: str, far: bool) -> Imported:
    if far:
        return Imported(filled.draft, facts, (), (warning(text, NEW_DAYS * filled.own_days),))
    return Imported(filled.draft, facts, (text,))


def _share(both: accuracy.Both) -> float:
    return round(both.error, 5) + 0.0


def _off(both: accuracy.Both, file: str) -> str:
    if abs(both.error) < 0.0005:
        return "as in the whole file"
    return f"{abs(both.error):.1%} {'over' if both.error > 0 else 'under'} the whole file's {file}"


def _days(kinds: Sequence[Kind], recut: bool) -> Iterator[str]:
    seasons = [
        f"{months_text(months)}: {', '.join(f'{k.name} × {k.count:g}' for k in own)}"
        for months, own in groupby((k for k in kinds if k.count), key=lambda kind: kind.months)
    ]
    text = f"The year {'now ' * recut}has {count(len(kinds), 'kind')} of day. "
    yield text + " ".join(f"{season[0].upper()}{season[1:]}." for season in seasons)
    if any(kind.peak and kind.billed for kind in kinds):
        yield (
            "A season's peak day is a weekday of high load and dull sun. It sets the season's "
            "demand charges, and adds no energy."
        )
    if any(kind.peak and kind.billed and not kind.weekday_share for kind in kinds):
        yield "Where the load is highest at weekends, a weekend peak day does so beside it."
    if any(kind.name == HIGHEST for kind in kinds):
        yield f"The day of the {HIGHEST} must be served too, and is not billed."
    for months in (months_text(kind.billed_months) for kind in kinds if kind.name == HARDEST):
        yield f"The day that is {HARDEST} must be served too, and sets the charges of {months}."


def _own_days(kinds: Sequence[Kind]) -> Iterator[str]:
    def meaning(kind: Kind) -> str:
        what = "any day" if kind.services == SERVICES else f"a {' or '.join(kind.services)}"
        what = "a peak day" if kind.peak else what
        return f"{quoted(kind.name)} as {what}, {months_text(kind.months)}"

    shown = "; ".join(map(meaning, kinds[:12])) + "; and so on" * (len(kinds) > 12)
    yield f"The study's own kinds of day are kept, and filled: {shown}. {NEW_DAYS}"


def _averaged(filled: Filled) -> Iterator[Problem]:
    for name, tariff in filled.memory.tariffs.items():
        groups = dict.fromkeys(day.kind.months for day in filled.days if day.kind.billed)
        if mixed := [months_text(m) for m in groups if varies(tariff, m, filled.uses[name])]:
            yield warning(
                f"The rates of {quoted(tariff.name)} differ between months that share their days "
                f"({'; '.join(mixed[:4])}), so those months are billed at their mean.",
                NEW_DAYS * filled.own_days,
            )


def _settings(draft: Draft) -> tuple[Draft, list[str]]:
    changes = []
    if text_of(draft.settings, "repeating_day").casefold() != "true":
        changes.append("Each day now repeats, so vehicles' starting and target charges are unused.")
    if text_of(draft.settings, "cost_basis") != "annual":
        changes.append("Costs are now annual.")
    if (days := text_of(draft.settings, "days_per_year")) not in ("", "365"):
        changes.append(f"The counts in days.csv hold in place of the study's {days} days a year.")
    return draft.with_settings(repeating_day=True, cost_basis="annual"), changes
