"""What managed charging saves, in words."""

from collections.abc import Callable

from planner_core.formats import cost_period, kw, kwh, listed, money, number, place
from planner_core.questions.savings import Savings, Side
from planner_core.report import theme
from planner_core.report.questions.days import on
from planner_core.report.section import Block, Chart, Table
from planner_core.study.schema import Settings

TITLE = "What does managed charging save?"
NO_VEHICLES = "The study has no vehicles, so there is no charging to manage."
NOTABLE_KWH = 0.01
NOTABLE_MONEY = 0.005


def blocks(answer: Savings, settings: Settings) -> list[Block]:
    if not answer.vehicles:
        return [summary(answer, settings)]
    told = summary(answer, settings)
    return [told, chart(answer), table(answer, settings), method(answer, settings)]


def summary(answer: Savings, settings: Settings) -> str:
    arrival, managed = answer.arrival, answer.managed
    if not answer.vehicles:
        own = money(answer.own_bill_saving, settings.currency)
        saved = f" The plan takes {own} {cost_period(settings)} off the buildings' own bills."
        return NO_VEHICLES + saved * (answer.own_bill_saving >= NOTABLE_MONEY)
    sentences = [
        _money_sentence(arrival, managed, settings),
        _works_sentence(answer, settings),
        *_service_sentences(answer, settings),
        _peak_sentence(arrival, managed),
        _overload_sentence(arrival, managed),
        _reinforcement_sentence(arrival, settings),
    ]
    return " ".join(filter(None, sentences))


def _money_sentence(arrival: Side, managed: Side, settings: Settings) -> str:
    def against(saved: float, what: str) -> str:
        if abs(saved) < NOTABLE_MONEY:
            return f"the same {what}"
        return f"{money(abs(saved), settings.currency)} {'less' if saved > 0 else 'more'} {what}"

    if settings.cost_basis == "annual":
        saved, period = arrival.total_cost - managed.total_cost, "a year in all"
    else:
        saved, period = arrival.bill - managed.bill - managed.wear_cost, "to run for a day"
    saved_up_front = arrival.investment - managed.investment
    if max(abs(saved), abs(saved_up_front)) < NOTABLE_MONEY:
        return "The plan costs the same as charging on arrival, both up front and to run."
    costs, up_front = against(saved, period), against(saved_up_front, "up front")
    return f"Against charging on arrival, the plan costs {costs}, and {up_front}."


def _works(answer: Savings) -> str:
    return listed(["PV"] * answer.has_pv + ["storage"] * answer.has_storage)


def _works_sentence(answer: Savings, settings: Settings) -> str:
    if not _works(answer):
        return ""
    both = f"Both have the plan's new {_works(answer)}"
    if answer.own_bill_saving < NOTABLE_MONEY:
        return f"{both}."
    own = f"{money(answer.own_bill_saving, settings.currency)} {cost_period(settings)}"
    return f"{both}, so the {own} saved on the buildings' own bills is no part of that."


def _peak_sentence(arrival: Side, managed: Side) -> str:
    planned, unmanaged = f"{kw(managed.peak_kw)} with the plan", f"{kw(arrival.peak_kw)} on arrival"
    if arrival.peak_day != managed.peak_day:
        return (
            f"The peak import is {planned} ({managed.peak_day}) and {unmanaged} "
            f"({arrival.peak_day})."
        )
    return f"The peak import{on(arrival.peak_day)} is {planned} and {unmanaged}."


def _service_sentences(answer: Savings, settings: Settings) -> list[str]:
    """A side that delivers less looks cheaper than it is."""
    arrival, managed = answer.arrival, answer.managed

    def short(side: Side) -> str:
        return f"{kwh(side.shortfall_kwh)} short{on(side.short_day) or ' a day'}"

    def lack(side: Side) -> str:
        if not side.short:
            return "serves everybody"
        return f"leaves {listed(side.short)} {short(side)}"

    if abs(arrival.shortfall_kwh - managed.shortfall_kwh) > NOTABLE_KWH:
        how = f"the plan {lack(managed)}, and charging on arrival {lack(arrival)}"
    elif abs(arrival.delivered_kwh - managed.delivered_kwh) > NOTABLE_KWH:
        how = (
            f"batteries gain {kwh(managed.delivered_kwh)} a day with the plan, and "
            f"{kwh(arrival.delivered_kwh)} on arrival"
        )
    else:
        return [f"Both leave {short(managed)}."] if managed.short else []
    sentences = [f"The two do not serve the same: {how}."]
    least_kwh = min(arrival.delivered_kwh, managed.delivered_kwh) * answer.days_a_year
    if settings.cost_basis == "annual" and least_kwh > 0:
        planned, unmanaged = (
            money(
                (side.total_cost + answer.own_bill_saving)
                / side.delivered_kwh
                / answer.days_a_year,
                settings.currency,
            )
            for side in (managed, arrival)
        )
        sentences.append(
            f"A kWh delivered costs {planned} with the plan and {unmanaged} on arrival."
        )
    return sentences


def _reinforcement_sentence(arrival: Side, settings: Settings) -> str:
    if not arrival.reinforcement_kw:
        return ""
    size, cost = sum(arrival.reinforcement_kw.values()), arrival.reinforcement_cost
    return (
        f"Charging on arrival would need {kw(size)} more hosting at "
        f"{listed([place(node) for node in arrival.reinforcement_kw])}: "
        f"{money(cost, settings.currency)} at the study's upgrade prices, which is not counted."
    )


def _overload_sentence(arrival: Side, managed: Side) -> str:
    def places(side: Side) -> str:
        names = sorted(side.overloads_kwh, key=lambda name: -side.overloads_kwh[name])
        days = side.overload_days
        return listed([place(name) + (f" ({days[name]})" if days else "") for name in names])

    if not arrival.overloads_kwh and not managed.overloads_kwh:
        return "Neither overloads the network."
    if arrival.overloads_kwh.keys() == managed.overloads_kwh.keys():
        planned_kwh, arrival_kwh = (kwh(sum(s.overloads_kwh.values())) for s in (managed, arrival))
        if planned_kwh == arrival_kwh:
            return f"Both overload {places(managed)}, by {planned_kwh} a day."
        return (
            f"Both overload {places(managed)}: by {planned_kwh} a day with the plan, and "
            f"{arrival_kwh} on arrival."
        )
    planned = f"overloads {places(managed)}" if managed.overloads_kwh else "overloads nothing"
    return f"Charging on arrival overloads {places(arrival) or 'nothing'}; the plan {planned}."


def chart(answer: Savings, day: str | None = None) -> Chart:
    """Of a year: the given kind of day, or else the one with the highest peak on arrival."""
    day = day or answer.day
    idle_kw = answer.idle_grid_kw_by_day.get(day, answer.idle_grid_kw)
    arrival_kw, managed_kw = (
        side.grid_kw_by_day.get(day, side.grid_kw) for side in (answer.arrival, answer.managed)
    )
    figure = theme.day_figure("Import of all nodes (kW)")
    if any(idle_kw):
        idle = "No vehicles" + ", nothing new" * bool(_works(answer))
        theme.add_steps(figure, idle, idle_kw, theme.BASE, stack="base")
    theme.add_steps(figure, "On arrival", arrival_kw, theme.UNMANAGED, dash="dot")
    theme.add_steps(figure, "The plan", managed_kw, theme.GRID)
    figure.update_layout(legend_traceorder="normal")
    caption = f"Scenario: {answer.scenario}."
    if answer.idle_grid_kw_by_day:
        highest = ", which has the highest peak on arrival" * (day == answer.day)
        caption += f" Day: {day}{highest}."
    return Chart("Grid import through the day", figure, caption)


def table(answer: Savings, settings: Settings) -> Table:
    def cash(value: float) -> str:
        return money(value, settings.currency)

    def row(label: str, show: Callable[[float], str], get: Callable[[Side], float]) -> list[str]:
        arrival, managed = get(answer.arrival), get(answer.managed)
        saved = show(arrival - managed)
        return [label, show(arrival), show(managed), saved] if arrival or managed else []

    period, annual = cost_period(settings), settings.cost_basis == "annual"
    mean, worst = (", mean day", ", worst day") if answer.idle_grid_kw_by_day else ("", "")
    rows = [
        row(f"Energy into batteries{mean}", kwh, lambda side: side.delivered_kwh),
        row(f"Energy short{worst}", kwh, lambda side: side.shortfall_kwh),
        row("Peak import", kw, lambda side: side.peak_kw),
        row("Places overloaded", number, lambda side: len(side.overloads_kwh)),
        row(f"Energy over limits{worst}", kwh, lambda side: sum(side.overloads_kwh.values())),
        row("EV ports", number, lambda side: side.ev_ports),
        row("Bus ports", number, lambda side: side.bus_ports),
        row("Investment", cash, lambda side: side.investment),
        row("Equipment, a year", cash, lambda side: side.equipment_cost) if annual else [],
        row(f"Energy bill, {period}", cash, lambda side: side.energy_cost),
        row(f"Demand charges, {period}", cash, lambda side: side.demand_cost),
        row(f"Battery wear, {period}", cash, lambda side: side.wear_cost),
    ]
    label = "Total, a year" if annual else "Investment plus one day"
    return Table(
        "Side by side",
        ["", "On arrival", "The plan", "Saved"],
        [row for row in rows if row],
        _caveat(answer, settings),
        total=row(label, cash, lambda side: side.total_cost),
    )


def _caveat(answer: Savings, settings: Settings) -> str:
    notes = ["Mending the overloads is not counted."] * bool(answer.arrival.overloads_kwh)
    if answer.own_bill_saving >= NOTABLE_MONEY:
        own = money(answer.own_bill_saving, settings.currency)
        notes.append(f"Both bills are net of the {own} that the buildings save on their own.")
    return " ".join(notes)


def method(answer: Savings, settings: Settings) -> str:
    days = "days and scenarios" if answer.idle_grid_kw_by_day else "scenarios"
    storage = " Storage is run for the least bill around that charging." * answer.has_storage
    until = (
        "until its battery is full, day after day"
        if settings.repeating_day
        else "until it has the energy that it needs for the day; one that is parked at 00:00 "
        "starts then"
    )
    port = (
        "it keeps its port until it leaves, or until the first cable swap after it is done"
        if settings.plugging == "by_stay"
        else "somebody frees its port for the next vehicle once it is done, at any hour"
    )
    return (
        "On arrival, each vehicle plugs in at its own site and wherever the plan plugs it in, on "
        "the plan's types of charger; at other stops only if a port is free. It takes all that "
        f"the port, its own limit and an equal part of shared power allow, {until}. It ignores "
        f"prices and network limits, and never discharges. As in the plan, {port}. Its chargers "
        f"are those that this takes in all of the plan's {days}; depots and all other works "
        f"are the plan's.{storage} Peaks are means over {settings.step_minutes} minutes."
    )
