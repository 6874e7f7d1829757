"""Trying a fixed design on days that it was not planned for, within a time budget."""

import time
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

from planner_core.plan.result import Design, Outcome, Violation
from planner_core.study.schema import Scenario, Study

# With every price at zero the penalty only sets the scale of the objective.
UNPRICED_PENALTY = 1000.0
QUICK_GAP = 0.01
PROOF_GAP = 0.99
NOTABLE_GAP = 0.02
# Of the time that is left, for a search that only refines an answer.
TIGHTENING_SHARE = 0.15
# Less than this is within the gap to which schedules are solved.
NOTABLE_KWH = 0.01


class OutOfTime(Exception):
    """A trial could not be settled with the time or the effort allowed."""


class Budget:
    """The time that a question may take, and where its progress goes."""

    def __init__(
        self, seconds: float, progress: Callable[[float, str], None] | None = None
    ) -> None:
        self._deadline = time.monotonic() + seconds
        self._progress = progress

    def left_s(self) -> float:
        """Raises OutOfTime when nothing is left."""
        left_s = self._deadline - time.monotonic()
        if left_s <= 0:
            raise OutOfTime
        return left_s

    def share(self, part: float) -> "Budget":
        """A part of what is left, so that one hard trial cannot starve the others."""
        return Budget((self._deadline - time.monotonic()) * part, self._progress)

    def stretch(self, since: float, until: float) -> "Budget":
        """The same time, for work that fills only this stretch of the progress bar."""

        def progress(done: float, stage: str) -> None:
            self.report(since + done * (until - since), stage)

        return Budget(self._deadline - time.monotonic(), progress)

    def report(self, done: float, stage: str) -> None:
        if self._progress:
            self._progress(done, stage)


def unpriced(study: Study) -> Study:
    """The study with nothing to pay but shortfalls, and with every limit hard.

    What still falls short in it is physical: no price and no cheap penalty can be the cause.
    """
    free = {"price_curve": None, "demand_charge_per_kw_month": None}
    tables = {
        "day": tuple(r.model_copy(update={"price": 0.0, "export_price": 0.0}) for r in study.day),
        "demand_windows": (),
        "days": tuple(kind.model_copy(update={"count": 1.0}) for kind in study.days),
        "nodes": tuple(
            node.model_copy(update=free)
            if node.price_curve or node.demand_charge_per_kw_month
            else node
            for node in study.nodes
        ),
    }
    return study.model_copy(update=tables).with_settings(
        method="deterministic",
        cost_basis="annual" if study.days else "single_day",
        penalty=UNPRICED_PENALTY,
        gap=QUICK_GAP,
        pv_weight=0,
        v2g_cost=0,
        demand_charge_per_kw_month=0,
    )


def on_days(study: Study, days: Collection[str]) -> Study:
    """The study with only these kinds of day."""
    if not study.days:
        return study
    tables = {
        name: tuple(row for row in getattr(study, name) if row.day is None or row.day in days)
        for name in ("days", "stays", "trips", "day", "curves", "demand_windows")
    }
    return study.model_copy(update=tables)


def operate_within(
    study: Study, design: Design, scenarios: Sequence[Scenario], budget: Budget
) -> dict[str, Outcome]:
    """By scenario; of a year, each is summed up."""
    from planner_core.solver.fixed_design import operate

    try:
        return operate(study.with_settings(time_limit_s=budget.left_s()), design, scenarios)
    except TimeoutError:
        raise OutOfTime from None


def least_shortfall(study: Study, design: Design, scenario: Scenario, budget: Budget) -> Outcome:
    """The most that a design can do on one day. A shortfall in it is proven to be unavoidable."""
    assert len(study.days) <= 1, "A year is tried day by day."
    for gap in (QUICK_GAP, 0):  # 0 makes the engine search for longer
        trial = unpriced(study).with_settings(gap=gap)
        day = operate_within(trial, design, [scenario], budget)[scenario.scenario]
        # A gap below 100% puts the lower bound above zero.
        if day.hard_feasible or (day.schedule_gap is not None and day.schedule_gap < PROOF_GAP):
            return day
    raise OutOfTime


def tightened(study: Study, design: Design, day: Outcome, budget: Budget) -> Outcome:
    """A day from `least_shortfall`, or a better proven one if a longer search finds it in time."""
    if day.hard_feasible or (day.schedule_gap or 0) <= NOTABLE_GAP:
        return day
    with suppress(OutOfTime):
        trial = unpriced(study).with_settings(gap=0)
        (other,) = operate_within(
            trial, design, [day.scenario], budget.share(TIGHTENING_SHARE)
        ).values()
        if (
            other.schedule_gap is not None
            and other.violation_kwh <= day.violation_kwh + NOTABLE_KWH
        ):
            return other
    return day


def worst_first(day: Outcome) -> list[Violation]:
    return sorted(day.violations, key=lambda violation: -round(violation.physical_kwh, 3))


def smallest(works: Callable[[int], bool], most: int, guess: int = 1) -> int | None:
    """A size that works where one less does not, by doubling and bisection; 0 is taken to fail."""
    fails, size = 0, min(max(guess, 1), most)
    while size > fails and not works(size):
        fails, size = size, min(2 * size, most)
    return bisect(works, fails, size) if size > fails else None


def bisect(is_past: Callable[[int], bool], before: int, past: int) -> int:
    """The first whole number past a threshold that lies between two known ones."""
    while past - before > 1:
        middle = (before + past) // 2
        before, past = (before, middle) if is_past(middle) else (middle, past)
    return past
