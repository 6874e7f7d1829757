"""What managed charging saves, in words."""

from collections.abc import Callable

from planner_core.formats import cost_period, count, kw, kwh, listed, money, number, place
from planner_core.questions.savings import Savings, Side
from planner_core.report import theme
from planner_core.report.section import Block, Chart, Table
from planner_core.study.schema import Settings

TITLE = "What does managed charging save?"


def blocks(answer: Savings, settings: Settings) -> list[Block]:
    return [summary(answer, settings), chart(answer), table(answer, settings), method(settings)]


def summary(answer: Savings, settings: Settings) -> str:
    arrival, managed = answer.arrival, answer.managed
    return " ".join(
        [
            _money_sentence(arrival, managed, settings),
            f"The peak import is {kw(managed.peak_kw)} with the plan and {kw(arrival.peak_kw)} "
            "on arrival.",
            _overload_sentence(arrival, managed),
        ]
    )


def _money_sentence(arrival: Side, managed: Side, settings: Settings) -> str:
    def against(saved: float, what: str) -> str:
        if abs(saved) < 0.005:
            return f"the same {what}"
        return f"{money(abs(saved), settings.currency)} {'less' if saved > 0 else 'more'} {what}"

    if settings.cost_basis == "annual":
        costs = against(arrival.total_cost - managed.total_cost, "a year in all")
    else:
        running = arrival.bill - managed.bill - managed.wear_cost
        costs = against(running, "to run for a day")
    up_front = against(arrival.investment - managed.investment, "up front")
    return f"Against charging on arrival, the plan costs {costs}, and {up_front}."


def _overload_sentence(arrival: Side, managed: Side) -> str:
    def places(side: Side) -> str:
        names = sorted(side.overloads_kwh, key=lambda name: -side.overloads_kwh[name])
        return listed([place(name) for name in names])

    if not arrival.overloads_kwh and not managed.overloads_kwh:
        return "Neither overloads the network."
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
        _caveats(answer.arrival, answer.managed),
        total=row(label, cash, lambda side: side.total_cost),
    )


def _caveats(arrival: Side, managed: Side) -> str:
    notes = []
    if overloaded := len(arrival.overloads_kwh):
        notes.append(f"Reinforcing the {count(overloaded, 'overloaded place')} is not priced.")
    differences_kwh = (
        arrival.delivered_kwh - managed.delivered_kwh,
        arrival.shortfall_kwh - managed.shortfall_kwh,
    )
    if max(map(abs, differences_kwh)) > 0.01:
        notes.append(
            "The energies differ because the plan uses V2G to run a battery down, or to meet a "
            "daily energy by cycling it."
        )
    return " ".join(notes)


def method(settings: Settings) -> str:
    until = (
        "until its battery is full, day after day"
        if settings.repeating_day
        else "until it has the energy that the plan gives it; one that is parked at 00:00 starts "
        "then"
    )
    return (
        "On arrival, each vehicle plugs in wherever the plan has ports for its kind, and charges "
        f"at the full power of the port that the plan gives it {until}. It ignores prices and "
        "limits, and never discharges. It then frees its port, as in the plan, so the ports are "
        "the fewest that this could need in all of the plan's scenarios. Depots and hosting "
        f"upgrades are the plan's. Power is averaged over {settings.step_minutes} minutes."
    )
