"""What the buses and the cars cost, by the km and against diesel, and what has no price."""

from collections.abc import Callable, Iterator

import numpy as np

from planner_core.formats import cost_period, count, listed, number, percent, place, share_text
from planner_core.plan import facts
from planner_core.plan.by_kind import Share
from planner_core.plan.split import split
from planner_core.report import costs, headlines, naming, works
from planner_core.report.board.paging import Chapter, Points
from planner_core.report.board.words import Brief, where
from planner_core.report.naming import NOUNS
from planner_core.report.section import Table
from planner_core.study.schema import COMPARISON_SETTINGS, Settings
from planner_core.study.timeline import Floats

WHOLE = "In all, a year"
SHARING = (
    "Each kind pays for its own chargers. Where both use a site or a line, its works and its "
    "electricity bill are shared by the kWh that each charges there."
)


def chapter(brief: Brief) -> Chapter:
    tables = [split_table(brief), diesel_table(brief)] if brief.shares else []
    left_out = Points("What is left unpriced", list(unpriced(brief)))
    return Chapter("What it costs", [*(tables or [costs.money_table(brief.plan)]), left_out])


def adding_up(amounts: Floats) -> Floats:
    """Rounded as money is shown, and so that their sum is the rounded sum."""
    unit = 1 if abs(amounts.sum()) >= 100 else 0.01
    exact = (amounts / unit).ravel()
    whole = np.floor(exact + 1e-6)
    lacking = max(round(exact.sum() - whole.sum()), 0)
    whole[np.argsort(whole - exact, kind="stable")[:lacking]] += 1
    return whole.reshape(amounts.shape) * unit


def _columns(brief: Brief) -> list[str]:
    kinds = [NOUNS[kind][1].capitalize() for kind in brief.shares]
    return kinds + ["In all"] * (len(kinds) > 1)


def _with_sum(values: Floats) -> list[float]:
    return [*values.tolist(), *[float(values.sum())] * (len(values) > 1)]


def _read(brief: Brief, figure: Callable[[Share], float]) -> Floats:
    return np.array([figure(share) for share in brief.shares.values()])


def _parts(brief: Brief) -> dict[str, Floats]:
    """By kind, rounded. On the single-day basis the investment is no part of the day's cost."""
    pooled = facts.buys_pv_or_storage(brief.plan)
    parts: dict[str, Callable[[Share], float]] = {}
    if brief.annual:
        parts["Chargers, spread over their life"] = lambda share: share.chargers
        parts["Site and connection works, likewise"] = lambda share: share.works
    parts["Upkeep of chargers"] = lambda share: share.upkeep
    if pooled and brief.plan.year.peaks:
        parts["Electricity, with demand charges"] = lambda share: share.electricity
    else:
        parts["Electricity"] = lambda share: share.energy
        parts["Demand charges"] = lambda share: share.demand
    parts["Battery wear from V2G"] = lambda share: share.wear
    rounded = adding_up(np.array([_read(brief, part) for part in parts.values()]))
    return dict(zip(parts, rounded, strict=True))


def totals(brief: Brief) -> list[float]:
    """By kind, as the table shows them."""
    return np.sum(list(_parts(brief).values()), axis=0).tolist()


def cost_of(brief: Brief, share: Share) -> float:
    """What the cost per km counts."""
    return share.total if brief.annual else share.running


def split_table(brief: Brief) -> Table:
    period, parts = cost_period(brief.settings), _parts(brief)

    def row(label: str, amounts: Floats) -> list[str]:
        return [label, *map(brief.money, _with_sum(amounts))]

    rows = [row(label, amounts) for label, amounts in parts.items() if amounts.any()]
    up_front = adding_up(_read(brief, lambda share: share.investment))
    paid = [
        f"{brief.money(cost)} for the {NOUNS[k][1]}"
        for k, cost in zip(brief.shares, up_front, strict=True)
    ]
    if what := works.pv_or_storage(brief.plan):
        paid.append(f"{brief.money((brief.plan.investment or 0) - up_front.sum())} for {what}")
    told = [
        naming.caption(naming.in_scenario(brief.plan, facts.expected_day(brief.plan))),
        f"Paid up front: {listed(paid)}." * (len(paid) > 1),
        SHARING * (len(brief.shares) > 1),
        f"Investments are spread at {share_text(brief.settings.discount_rate)} interest."
        if brief.annual
        else "The study counts one day, so the investment is not spread over years.",
        f"The fleet's electricity is with the new {what} in place." * bool(what),
    ]
    fleet = np.array(totals(brief))
    total = row(f"In all, {period}", fleet)
    if what and brief.annual:
        blank = [""] * (len(total) - 2)
        *own, whole = (
            [label, *blank, brief.money(cost)] for label, cost in _own_supply(brief).items()
        )
        rows, total = [*rows, row("The fleet", fleet), *own], whole
    title = "A year's cost" if brief.annual else "A day's running cost"
    return Table(title, ["", *_columns(brief)], rows, " ".join(filter(None, told)), total=total)


def _own_supply(brief: Brief) -> dict[str, float]:
    """The rows from the fleet's cost to the whole plan's, rounded so that they lead there."""
    parts = split(brief.plan, facts.expected_day(brief.plan))
    whole, saved = (float(adding_up(np.array(v))) for v in (parts.total, parts.own_bill_saving))
    new = f"New {works.pv_or_storage(brief.plan)}, with upkeep"
    rows = {new: whole - sum(totals(brief)) + saved} | ({costs.SAVED: -saved} if saved else {})
    return rows | {WHOLE: whole}


def cost_sentence(brief: Brief) -> str:
    plan, what = brief.plan, works.pv_or_storage(brief.plan)
    if not brief.shares or (len(brief.shares) == 1 and not what):
        return headlines.cost_sentence(plan)
    first, *second = zip(
        (NOUNS[k][1] for k in brief.shares), map(brief.money, totals(brief)), strict=True
    )
    text = f"The {first[0]} cost {first[1]} {cost_period(brief.settings)}"
    text += "".join(f" and the {who} {cost}" for who, cost in second)
    text += ", with chargers and works spread over their life" if brief.annual else " to run"
    text += f"{naming.in_scenario(plan, facts.expected_day(plan))}."
    if what and brief.annual:
        rows = _own_supply(brief)
        after = ", after savings on the buildings' own bills" * (costs.SAVED in rows)
        text += f" With the new {what}, the total is {brief.money(rows[WHOLE])}{after}."
    return text


def _co2_text(kg: float, largest_kg: float) -> str:
    return f"{number(kg / 1000)} t" if largest_kg >= 10_000 else f"{number(kg)} kg"


def diesel_table(brief: Brief) -> Table:
    settings, period = brief.settings, cost_period(brief.settings)
    km, litres = _read(brief, lambda s: s.km), _read(brief, lambda s: s.diesel_l)
    # The same figures as in the table above, to the last digit.
    parts = _parts(brief).items()
    electric = np.sum([v for label, v in parts if label.startswith(("Electricity", "Demand"))], 0)
    diesel = adding_up(litres * settings.diesel_price_per_l)
    electric_kg = _read(brief, lambda s: s.grid_kwh) * settings.grid_co2_kg_per_kwh
    diesel_kg = litres * settings.diesel_co2_kg_per_l

    def row(label: str, amounts: Floats, show: Callable[[float], str]) -> list[str]:
        return [label, *map(show, _with_sum(amounts))]

    def per_km(label: str, amounts: Floats) -> list[str]:
        """A mean over buses and cars would mean nothing."""
        return [label, *map(brief.per_km, amounts, km), *[""] * (len(km) > 1)]

    def co2(kg: float) -> str:
        return _co2_text(kg, diesel_kg.sum())

    counted = "with chargers and works" if brief.annual else "to run"
    rows = [
        row(f"Distance, {period}", km, lambda value: f"{number(value)} km"),
        per_km(f"Cost per km, {counted}", _read(brief, lambda share: cost_of(brief, share))),
        per_km("Electricity alone, per km", electric),
        per_km("Diesel, per km", litres * settings.diesel_price_per_l),
        row(
            f"Electricity{', with demand charges' * bool(brief.plan.year.peaks)}, {period}",
            electric,
            brief.money,
        ),
        row(f"Diesel for the same distance, {period}", diesel, brief.money),
        row(
            f"Saved on energy, {period}" + " (− is dearer)" * bool((diesel < electric).any()),
            diesel - electric,
            brief.money,
        ),
        row(f"CO₂ with electricity, {period}", electric_kg, co2),
        row(f"CO₂ with diesel, {period}", diesel_kg, co2),
    ]
    return Table("By the km, and against diesel", ["", *_columns(brief)], rows, _inputs_text(brief))


def _inputs_text(brief: Brief) -> str:
    settings, profiles = brief.settings, brief.study.profiles
    burns = {"bus": settings.diesel_bus_l_per_100km, "ev": settings.diesel_car_l_per_100km}
    uses = {"bus": settings.bus_kwh_per_km, "ev": settings.car_kwh_per_km}
    driven, used = {t.profile for t in brief.study.trips}, {r.profile for r in brief.study.fleet}
    tripless = {p.kind for p in profiles if p.profile in used - driven}
    thirst = listed([f"{burns[kind]:g} for a {NOUNS[kind][0]}" for kind in brief.shares])
    guessed = [f"{uses[k]:g} kWh/km for a {NOUNS[k][0]}" for k in brief.shares if k in tripless]
    untouched = all(getattr(settings, n) == getattr(Settings(), n) for n in COMPARISON_SETTINGS)
    return (
        f"Diesel at {brief.rate(settings.diesel_price_per_l)} a litre; litres per 100 km: "
        f"{thirst}. CO₂: {settings.diesel_co2_kg_per_l:g} kg a litre at the exhaust, and "
        f"{settings.grid_co2_kg_per_kwh:g} kg for each kWh that charging adds to the import"
        f"{' (beside storage, each kWh charged)' * bool(brief.plan.design.storage_kwh)}. "
        + f"Distance without trips is reckoned at {listed(guessed)}. " * bool(guessed)
        + "Distance is what the energy charged would drive. "
        + "These inputs are Chargeplan's defaults, not local figures. " * untouched
        + "They can be changed under Comparison with diesel."
    )


def _roughly(value: float) -> float:
    """Its size to two digits: the inputs are no better."""
    return float(f"{abs(value):.2g}")


def diesel_sentence(brief: Brief) -> str:
    settings, shares = brief.settings, brief.shares.values()
    if not (litres := sum(share.diesel_l for share in shares)):
        return ""
    saved = round(litres * settings.diesel_price_per_l, 2) - sum(s.electricity for s in shares)
    diesel_kg = litres * settings.diesel_co2_kg_per_l
    cut_kg = diesel_kg - sum(share.grid_kwh for share in shares) * settings.grid_co2_kg_per_kwh
    share = f" ({percent(round(abs(cut_kg) / diesel_kg, 2))})" if diesel_kg else ""
    return (
        f"Against diesel at {brief.rate(settings.diesel_price_per_l)} a litre, energy costs "
        f"about {brief.money(_roughly(saved))} {'less' if saved >= 0 else 'more'} "
        f"{cost_period(settings)}, before equipment, and CO₂ "
        f"{'falls' if cut_kg >= 0 else 'rises'} by about "
        f"{_co2_text(_roughly(cut_kg), diesel_kg)}{share}."
    )


def _priced_connections(brief: Brief) -> list[str]:
    priced = (item for item in costs.items(brief.plan) if item.unit_cost)
    raising = (i for i in priced if i.kind == "reinforcement" or i.item == costs.UPGRADE)
    return list(dict.fromkeys(place(item.node) for item in raising))


def unpriced_sentence(brief: Brief) -> str:
    """The weightiest, in brief."""
    if not brief.shares:
        return ""
    built = [site for site in brief.sites if site.new]
    bare = sum(not site.node.site_cost for site in built)
    left = ["the vehicles themselves"]
    left += ["any new or larger connection"] * (not _priced_connections(brief))
    left += ["civil works" + f" at {count(bare, 'site')}" * (bare < len(built))] * bool(bare)
    return f"Not priced: {listed(left)}."


def unpriced(brief: Brief) -> Iterator[str]:
    if brief.shares:
        yield "The vehicles' own prices, their batteries, maintenance and drivers, on either side."
    if priced := _priced_connections(brief):
        yield (
            f"Connection works are priced only for {listed(priced)}, at the study's figures. Fees "
            "and other works await the network operator's quote."
        )
    else:
        yield "No new or larger connection is priced: each is taken to be there already."
    built = [site for site in brief.sites if site.new]
    if bare := [site for site in built if not site.node.site_cost]:
        at = f" at {where(bare)}" * (len(bare) < len(built))
        yield (
            f"No civil works, such as trenches or switchgear, are priced{at}, beyond what a "
            "charger's own price covers."
        )
    rest = ["demand charges"] * (not brief.plan.year.peaks) + ["fixed fees", "inflation", "grants"]
    rest += ["the system that manages charging"] * bool(brief.shares)
    yield f"Also left out: {listed(rest, len(rest))}."
