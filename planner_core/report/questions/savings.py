"""What managed charging saves, in words."""

from collections.abc import Callable

from planner_core.formats import cost_period, kw, kwh, listed, money, number, place
from planner_core.questions.savings import Savings, Side
from planner_core.report import theme
from planner_core.report.section import Block, Chart, Table
from planner_core.study.schema import Settings

TITLE = "What does managed charging save?"
NOTABLE_KWH = 0.01
NOTABLE_MONEY = 0.005


def blocks(answer: Savings, settings: Settings) -> list[Block]:
    return [summary(answer, settings), chart(answer), table(answer, settings), method(settings)]


def summary(answer: Savings, settings: Settings) -> str:
    arrival, managed = answer.arrival, answer.managed
    sentences = [
        _money_sentence(arrival, managed, settings),
        *_service_sentences(arrival, managed, settings),
        f"The peak import is {kw(managed.peak_kw)} with the plan and {kw(arrival.peak_kw)} "
        "on arrival.",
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


def _service_sentences(arrival: Side, managed: Side, settings: Settings) -> list[str]:
    """A side that delivers less looks cheaper than it is."""

    def lack(side: Side) -> str:
        if not side.short:
            return "serves everybody"
        return f"leaves {listed(side.short)} {kwh(side.shortfall_kwh)} short a day"

    if abs(arrival.shortfall_kwh - managed.shortfall_kwh) > NOTABLE_KWH:
        how = f"the plan {lack(managed)}, and charging on arrival {lack(arrival)}"
    elif abs(arrival.delivered_kwh - managed.delivered_kwh) > NOTABLE_KWH:
        how = (
            f"batteries gain {kwh(managed.delivered_kwh)} a day with the plan, and "
            f"{kwh(arrival.delivered_kwh)} on arrival"
        )
    else:
        return [f"Both leave {kwh(managed.shortfall_kwh)} short a day."] if managed.short else []
    sentences = [f"The two do not serve the same: {how}."]
    if settings.cost_basis == "annual" and min(arrival.delivered_kwh, managed.delivered_kwh) > 0:
        planned, unmanaged = (
            money(side.total_cost / side.delivered_kwh / settings.days_per_year, settings.currency)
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
        return listed([place(name) for name in names])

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


def chart(answer: Savings) -> Chart:
    figure = theme.day_figure("Import of all nodes (kW)")
    if any(answer.idle_grid_kw):
        theme.add_steps(figure, "No vehicles", answer.idle_grid_kw, theme.BASE, stack="base")
    theme.add_steps(figure, "On arrival", answer.arrival.grid_kw, theme.UNMANAGED, dash="dot")
    theme.add_steps(figure, "The plan", answer.managed.grid_kw, theme.GRID)
    figure.update_layout(legend_traceorder="normal")
    return Chart("Grid import through the day", figure, f"Scenario: {answer.scenario}.")


def table(answer: Savings, settings: Settings) -> Table:
    def cash(value: float) -> str:
        return money(value, settings.currency)

    def row(label: str, show: Callable[[float], str], get: Callable[[Side], float]) -> list[str]:
        arrival, managed = get(answer.arrival), get(answer.managed)
        saved = show(arrival - managed)
        return [label, show(arrival), show(managed), saved] if arrival or managed else []

    period, annual = cost_period(settings), settings.cost_basis == "annual"
    rows = [
        row("Energy into batteries", kwh, lambda side: side.delivered_kwh),
        row("Energy short", kwh, lambda side: side.shortfall_kwh),
        row("Peak import", kw, lambda side: side.peak_kw),
        row("Places overloaded", number, lambda side: len(side.overloads_kwh)),
        row("Energy over limits", kwh, lambda side: sum(side.overloads_kwh.values())),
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
        _caveat(answer.arrival),
        total=row(label, cash, lambda side: side.total_cost),
    )


def _caveat(arrival: Side) -> str:
    return "Mending the overloads is not counted." if arrival.overloads_kwh else ""


def method(settings: Settings) -> str:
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
        "are those that this takes in all of the plan's scenarios; depots and hosting upgrades "
        f"are the plan's. Peaks are means over {settings.step_minutes} minutes."
    )
