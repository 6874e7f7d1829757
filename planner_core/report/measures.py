"""The figures by which plans are compared, each defined once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from planner_core.formats import gap_text, money, number
from planner_core.plan import facts
from planner_core.plan.result import Plan
from planner_core.plan.split import Split, split

MONEY = "money"
GAP = "%"
FLEET_COST = "Fleet's annual cost"


@dataclass(frozen=True)
class Measure:
    label: str
    unit: str  # MONEY stands for the study's currency
    read: Callable[[Plan], float | None]  # of a plan that was found
    bears_on: Callable[[Plan], bool] = lambda plan: True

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


def _split(plan: Plan) -> Split:
    return split(plan, facts.expected_day(plan))


def _running_cost(plan: Plan) -> float:
    day = facts.expected_day(plan)
    return facts.running_cost(day) + day.own_bill_saving


def _has_room(plan: Plan) -> bool:
    return facts.has_room(plan.study)


def _of_split(label: str, read: Callable[[Split], float]) -> Measure:
    return Measure(label, MONEY, _on_basis("annual", lambda p: read(_split(p))), _has_room)


INVESTMENT = Measure("Investment", MONEY, lambda p: p.investment)
ANNUAL_COST = Measure(
    "Annual cost", MONEY, _on_basis("annual", lambda p: facts.expected_day(p).costs.money)
)
# Where buildings save more than their PV and storage cost, the fleet does not get the credit.
UNFLATTERED_COST = _of_split("Annual cost", lambda parts: max(parts.fleet, parts.total))
ANNUAL_SAVING = _of_split("Annual saving", lambda parts: -parts.total)
DAILY_COST = Measure("Running cost a day", MONEY, _on_basis("single_day", _running_cost))
NEW_PV = Measure("New PV", "kW", lambda p: sum(p.design.pv_kw.values()), _has_room)
STORAGE = Measure("Storage", "kWh", lambda p: sum(p.design.storage_kwh.values()), _has_room)
CHARGERS = Measure("New chargers", "", lambda p: sum(p.design.chargers.values()))
PEAK = Measure("Peak import", "kW", lambda p: facts.peak_day(p).peak_kw)
SHORTFALL = Measure("Not served", "kWh", lambda p: facts.shortest_day(p).shortfall_kwh)
OVERLOAD = Measure("Overload", "kWh", lambda p: facts.overload_kwh(facts.most_overloaded_day(p)))
GRID_IMPORT = Measure("Grid import a day", "kWh", lambda p: facts.expected_day(p).grid_kwh)
PENALTY = Measure("Penalty, not real money", MONEY, lambda p: facts.hardest_day(p).costs.penalty)

MEASURES = (
    SHORTFALL,
    OVERLOAD,
    INVESTMENT,
    ANNUAL_COST,
    _of_split(FLEET_COST, lambda parts: parts.fleet),
    _of_split("Annual cost of PV and storage", lambda parts: parts.pv_and_storage),
    _of_split("Annual saving on buildings' own bills", lambda parts: parts.own_bill_saving),
    DAILY_COST,
    CHARGERS,
    Measure("New EV ports", "", lambda p: _new_ports(p, "ev")),
    Measure("New bus ports", "", lambda p: _new_ports(p, "bus")),
    Measure("Hosting upgrades", "kW", lambda p: sum(facts.upgrades_kw(p).values())),
    Measure(
        "Reinforcements",
        "kW",
        lambda p: sum(row.add_kw for row in p.design.reinforcements),
        lambda p: bool(p.study.reinforcements),
    ),
    NEW_PV,
    STORAGE,
    Measure("Storage power", "kW", lambda p: sum(p.design.storage_kw.values()), _has_room),
    PEAK,
    GRID_IMPORT,
    Measure(
        "Export a day",
        "kWh",
        lambda p: facts.expected_day(p).export_kwh,
        lambda p: any(node.export_kw for node in p.study.nodes),
    ),
    Measure("PV used a day", "kWh", lambda p: facts.expected_day(p).pv_kwh),
    Measure("PV curtailed a day", "kWh", lambda p: facts.expected_day(p).curtailed_kwh),
    Measure("V2G discharge a day", "kWh", lambda p: facts.expected_day(p).discharged_kwh),
    PENALTY,
    Measure("Objective, with penalties", MONEY, lambda p: p.objective),
    Measure("Optimality gap", GAP, lambda p: None if p.gap is None else round(100 * p.gap, 6)),
)
WHICH_DAY = (
    "Costs and energies are for the scenario nearest an ordinary day. The peak, what is not "
    "served, the overload and the objective are the highest of any scenario."
)


def measures_of(plans: Iterable[Plan]) -> list[Measure]:
    """Without those for things that none of the studies has."""
    plans = list(plans)
    return [measure for measure in MEASURES if any(map(measure.bears_on, plans))]


def of_year(plans: Iterable[Plan]) -> str:
    told = " Of a year, energies are the mean day's; peaks and shortfalls the worst day's."
    return told * any(map(facts.is_year, plans))


def which_day(plans: Iterable[Plan]) -> str:
    return WHICH_DAY + of_year(plans)
