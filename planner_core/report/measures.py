"""The figures by which plans are compared, each defined once."""

from collections.abc import Callable
from dataclasses import dataclass

from planner_core.formats import gap_text, money, number
from planner_core.plan import facts
from planner_core.plan.result import Plan

MONEY = "money"
GAP = "%"


@dataclass(frozen=True)
class Measure:
    label: str
    unit: str  # MONEY stands for the study's currency
    read: Callable[[Plan], float | None]  # of a plan that was found

    def of(self, plan: Plan) -> float | None:
        return self.read(plan) if plan.found else None

    def text(self, value: float | None, currency: str) -> str:
        if self.unit == MONEY:
            return money(value, currency)
        if self.unit == GAP and value is not None:
            return gap_text(value / 100)
        return number(value) if value is None else f"{number(value)} {self.unit}".strip()

    def change(self, before: float | None, after: float | None, currency: str) -> str:
        """Such as `+$1,500`; empty if either is unknown or both read the same."""
        if before is None or after is None:
            return ""
        if self.text(before, currency) == self.text(after, currency):
            return ""
        return ("+" if after > before else "−") + self.text(abs(after - before), currency)

    def title(self, currency: str) -> str:
        """For an axis or a column."""
        return f"{self.label} ({currency if self.unit == MONEY else self.unit or 'count'})"


def _on_basis(basis: str, read: Callable[[Plan], float | None]) -> Callable[[Plan], float | None]:
    """A year's cost and a day's are different measures, and are never set side by side."""
    return lambda plan: read(plan) if plan.study.settings.cost_basis == basis else None


def _new_ports(plan: Plan, kind: str) -> int:
    ports = {c.charger: c.ports for c in plan.study.chargers if c.kind == kind}
    return sum(ports.get(name, 0) * n for (_, name), n in plan.design.chargers.items())


INVESTMENT = Measure("Investment", MONEY, lambda p: p.investment)
ANNUAL_COST = Measure(
    "Annual cost", MONEY, _on_basis("annual", lambda p: facts.expected_day(p).costs.money)
)
DAILY_COST = Measure(
    "Running cost a day",
    MONEY,
    _on_basis("single_day", lambda p: facts.running_cost(facts.expected_day(p))),
)
CHARGERS = Measure("New chargers", "", lambda p: sum(p.design.chargers.values()))
PEAK = Measure("Peak import", "kW", lambda p: facts.peak_day(p).peak_kw)
VIOLATION = Measure("Violation", "kWh", lambda p: facts.hardest_day(p).violation_kwh)
GRID_IMPORT = Measure("Grid import a day", "kWh", lambda p: facts.expected_day(p).grid_kwh)
PENALTY = Measure("Penalty, not real money", MONEY, lambda p: facts.hardest_day(p).costs.penalty)

MEASURES = (
    INVESTMENT,
    ANNUAL_COST,
    DAILY_COST,
    CHARGERS,
    Measure("New EV ports", "", lambda p: _new_ports(p, "ev")),
    Measure("New bus ports", "", lambda p: _new_ports(p, "bus")),
    Measure("Hosting upgrades", "kW", lambda p: sum(facts.upgrades_kw(p).values())),
    PEAK,
    GRID_IMPORT,
    Measure("PV used a day", "kWh", lambda p: facts.expected_day(p).pv_kwh),
    Measure("PV curtailed a day", "kWh", lambda p: facts.expected_day(p).curtailed_kwh),
    Measure("V2G discharge a day", "kWh", lambda p: facts.expected_day(p).discharged_kwh),
    VIOLATION,
    Measure("Energy that vehicles lack", "kWh", lambda p: facts.hardest_day(p).shortfall_kwh),
    Measure("Overload", "kWh", lambda p: facts.overload_kwh(facts.hardest_day(p))),
    PENALTY,
    Measure("Objective, with penalties", MONEY, lambda p: p.objective),
    Measure("Optimality gap", GAP, lambda p: None if p.gap is None else round(100 * p.gap, 6)),
)
WHICH_DAY = (
    "Costs and energies are for the scenario nearest an ordinary day. The peak, the violation "
    "and the objective are the highest of any scenario."
)
