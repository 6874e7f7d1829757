"""The bills as the rows of `bills.csv`."""

from collections.abc import Iterator
from typing import NamedTuple

from planner_core.plan.bills import Bill, bills
from planner_core.plan.result import Plan
from planner_core.study.days import ALL_MONTHS

HEADER = (
    "scenario node month item window rate kwh kw cost "
    "kwh_before kw_before cost_before day_before day"
)


class _Line(NamedTuple):
    item: str
    cost: float
    kwh: float | None = None
    kw: float | None = None
    window: str = ""
    rate: float | None = None
    day: str = ""


def bill_rows(plan: Plan) -> Iterator[tuple[str | float | None, ...]]:
    for scenario in plan.scenarios:
        both = bills(plan, scenario)
        for n, month in ((n, month) for n in both.nodes for month in ALL_MONTHS):
            place = scenario, plan.study.nodes[n].node, month
            for now, was in zip(*(_lines(bill, n, month) for bill in both), strict=True):
                what = now.item, now.window, now.rate
                figures = now.kwh, now.kw, now.cost, was.kwh, was.kw, was.cost
                yield *place, *what, *figures, was.day, now.day


def _lines(bill: Bill, n: int, month: int) -> Iterator[_Line]:
    at = n, month - 1
    yield _Line("energy", bill.energy_cost[at], bill.energy_kwh[at])
    for charge, peak_kw, days, _ in bill.peaks:
        if month in charge.months and (rate := charge.rate[n]):
            window = charge.window
            name = f"window {window + 1}" if isinstance(window, int) else window or ""
            day = days[n] if peak_kw[n] > 1e-6 else ""
            yield _Line("demand", rate * peak_kw[n], None, peak_kw[n], name, rate, day)
    if bill.year.lead.export_kw[n]:
        yield _Line("export", -bill.export_income[at], bill.export_kwh[at])
