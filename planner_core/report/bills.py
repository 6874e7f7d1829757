"""The electricity bill by month, and one month in enough detail to check by hand."""

from collections.abc import Iterator, Sequence

import numpy as np

from planner_core.formats import MISSING, listed, number, place
from planner_core.plan import facts
from planner_core.plan.bills import Bill, Peak, bills
from planner_core.plan.result import Plan
from planner_core.report import naming, theme
from planner_core.report.section import Chart, Table
from planner_core.study.clock import clock_text
from planner_core.study.days import MONTHS, parse_months
from planner_core.study.timeline import Floats
from planner_core.study.year import BilledPeak

# With more prices than this in a month, its energy is one line, at the mean price.
MOST_PRICES = 8
# The table of all months has cents only for bills smaller than this.
CENTS_BELOW = 1000
METER_MINUTES = 15


class BillView:
    """One scenario's bill, for one node or for all."""

    def __init__(self, plan: Plan, scenario: str, node: str | None = None) -> None:
        self.plan, self.bills = plan, bills(plan, scenario)
        self.nodes = self.bills.nodes if node is None else [plan.timeline.node_index[node]]
        self.currency = plan.study.settings.currency
        self.before = f"With {naming.baseline(plan)}"
        whose = "All meters together" if node is None else f"The whole meter at {place(node)}"
        which = naming.in_scenario(plan, plan.scenarios[scenario])
        self.about = f"{whose}{which}, base load included."

    def chart(self, height: int = 300) -> Chart:
        planned, before = self.bills
        chart = theme.figure("", f"Bill ({self.currency})", height)
        months = [name[:3] for name in MONTHS]
        for name, cost, color in (
            ("Energy", planned.energy_cost, theme.GRID),
            ("Demand charges", planned.demand_cost, theme.DEMAND),
            ("Exports", -planned.export_income, theme.EXPORT),
        ):
            if (values := self._summed(cost).round(2)).any():
                chart.add_bar(x=months, y=values.tolist(), name=name, marker_color=color)
        chart.add_scatter(
            x=months,
            y=self._summed(before.total).round(2).tolist(),
            name=self.before,
            mode="markers",
            marker={"symbol": "diamond", "size": 10, "color": theme.BASE, "line": {"width": 1}},
        )
        chart.update_layout(
            barmode="relative", hovermode="x unified", showlegend=True, yaxis_hoverformat=",.2f"
        )
        return Chart("Electricity bill by month", chart, self.about)

    def months_table(self) -> Table:
        planned, before = self.bills
        parts = {
            "Energy": planned.energy_cost,
            "Demand charges": planned.demand_cost,
            "Exports": -planned.export_income,
        }
        parts = {label: cost for label, cost in parts.items() if self._summed(cost).round(2).any()}
        parts |= {"Bill": planned.total, self.before: before.total}
        parts["Change"] = planned.total - before.total
        figures = np.array(
            [self._summed(values) for values in (planned.energy_kwh, *parts.values())]
        )

        decimals = 2 if np.abs(figures[1:]).max() < CENTS_BELOW else 0

        def row(name: str, values: Floats) -> list[str]:
            return [name, number(values[0]), *(self._exact(cost, decimals) for cost in values[1:])]

        return Table(
            "Month by month",
            ["Month", "Import (kWh)", *parts],
            [row(name, values) for name, values in zip(MONTHS, figures.T, strict=True)],
            "Fixed fees are not part of a study." + self._demand_note(),
            total=row("Year", figures.sum(axis=1)),
        )

    def _demand_note(self) -> str:
        step = self.plan.timeline.step_minutes
        if step <= METER_MINUTES or not self._summed(self.bills.planned.demand_cost).any():
            return ""
        return (
            f" Demand is the highest mean over {step} minutes. A meter that takes {METER_MINUTES} "
            "may read more, unless the site is planned and run in such steps."
        )

    def month_table(self, month: int) -> Table:
        """Each line is a quantity times a rate."""
        totals = [self._exact(self._summed(bill.total)[month - 1]) for bill in self.bills]
        caption = f"{self.about} The last two columns are with {naming.baseline(self.plan)}."
        if len(self.nodes) > 1 and self.plan.year.peaks:
            caption += " Each node pays for its own peak, so the kW are a sum of peaks."
        return Table(
            f"The bill for {MONTHS[month - 1]}",
            ["Item", "Peak set", "Rate", "Quantity", "Cost", "Quantity before", "Cost before"],
            [*self._energy_rows(month), *self._demand_rows(month), *self._export_rows(month)],
            caption,
            text_columns=2,
            total=["Bill", "", "", "", totals[0], "", totals[1]],
        )

    def days_table(self, month: int) -> Table:
        """Where the month's energy comes from. A plan of one day has no rows."""
        planned, year = self.bills.planned, self.plan.year
        counts = planned.day_counts[:, month - 1]
        kwh, cost = self._summed(planned.daily_kwh), self._summed(planned.daily_cost)
        rows = [
            [
                name,
                f"{counts[d]:,.3f}",
                f"{kwh[d]:,.2f}",
                *map(self._exact, (cost[d], cost[d] * counts[d])),
            ]
            for d, (name, timeline) in enumerate(year.days.items())
            if facts.is_year(self.plan)
            and (counts[d] or month in parse_months(timeline.day.months))
        ]
        total = ["Month", f"{counts.sum():,.3f}", "", "", self._exact(float(cost @ counts))]
        return Table(
            f"The days of {MONTHS[month - 1]}",
            ["Day", "Days in the month", "Import a day (kWh)", "Energy a day", "Energy in all"],
            rows,
            "A day's count is spread over the months that it names, in proportion to their "
            "lengths; over all months if it names none.",
            total=total if rows else (),
        )

    def _energy_rows(self, month: int) -> Iterator[list[str]]:
        prices = self.bills.planned.prices_in(month, self.nodes)
        by_price = np.array([bill.kwh_by_price(month, self.nodes, prices) for bill in self.bills])
        used = np.flatnonzero(by_price.max(axis=0) > 1e-4)
        if len(used) > MOST_PRICES:
            yield self._mean_row("Energy", by_price.sum(axis=1), by_price @ prices)
            return
        for price, kwh in zip(prices[used], by_price.T[used], strict=True):
            yield ["Energy", "", self._rate(price, "kWh"), *self._cells(kwh, "kWh", kwh * price)]

    def _demand_rows(self, month: int) -> Iterator[list[str]]:
        for peaks in zip(*(bill.peaks for bill in self.bills), strict=True):
            charge = peaks[0].charge
            rates = charge.rate[self.nodes] if month in charge.months else np.zeros(0)
            for rate in np.unique(rates[rates > 0]).tolist():
                nodes = np.array(self.nodes)[rates == rate].tolist()
                kw = np.array([peak.kw[nodes].sum() for peak in peaks])
                what = self._charge_name(charge), self._set_by(peaks[0], nodes)
                yield [*what, self._rate(rate, "kW"), *self._cells(kw, "kW", kw * rate)]

    def _export_rows(self, month: int) -> Iterator[list[str]]:
        def of(bill: Bill) -> list[float]:
            return [self._summed(v)[month - 1] for v in (bill.export_kwh, -bill.export_income)]

        kwh, cost = np.array([of(bill) for bill in self.bills]).T
        if kwh.max() > 1e-4:
            yield self._mean_row("Exports", kwh, cost)

    def _mean_row(self, name: str, kwh: Floats, cost: Floats) -> list[str]:
        rate = self._rate(cost[0] / kwh[0], "kWh") if kwh[0] > 1e-4 else MISSING
        return [f"{name}, at the mean price", "", rate, *self._cells(kwh, "kWh", cost)]

    def _charge_name(self, charge: BilledPeak) -> str:
        if charge.window is None:
            return "Demand, at any time"
        step = self.plan.timeline.step_minutes
        spans: dict[str, None] = {}
        for when in charge.when.values():
            edges = np.flatnonzero(np.diff([0, *when.astype(int), 0])).reshape(-1, 2) * step
            spans |= {f"{clock_text(a)}–{clock_text(b)}": None for a, b in edges.tolist()}
        name = f"{charge.window}, " if isinstance(charge.window, str) else ""
        return f"Demand, {name}{listed(list(spans))}"

    def _set_by(self, peak: Peak, nodes: list[int]) -> str:
        drawing = [n for n in nodes if peak.kw[n] > 1e-6]
        times = {self.plan.timeline.times[peak.period[n]] for n in drawing}
        days = list(dict.fromkeys(peak.day[n] for n in drawing if facts.is_year(self.plan)))
        time = times.pop() if len(times) == 1 and len(days) <= 1 else ""
        return ", ".join(filter(None, [listed(days, 2), time]))

    def _cells(self, quantities: Floats, unit: str, costs: Floats) -> Sequence[str]:
        pairs = zip(quantities, costs, strict=True)
        return [cell for q, cost in pairs for cell in (f"{q:,.2f} {unit}", self._exact(cost))]

    def _summed(self, by_node: Floats) -> Floats:
        return by_node[self.nodes].sum(axis=0)

    def _exact(self, cost: float, decimals: int = 2) -> str:
        return self._signed(round(cost, decimals), f"{abs(cost):,.{decimals}f}")

    def _rate(self, rate: float, unit: str) -> str:
        digits = f"{abs(rate):,.6f}"
        return f"{self._signed(round(rate, 6), digits[:-4] + digits[-4:].rstrip('0'))}/{unit}"

    def _signed(self, value: float, digits: str) -> str:
        return f"{'−' * bool(value < 0)}{self.currency}{' ' * self.currency[-1:].isalpha()}{digits}"
