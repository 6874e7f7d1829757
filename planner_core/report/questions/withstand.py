"""What a plan withstands, in words."""

from collections.abc import Sequence

from planner_core.formats import MISSING, gap_text, kwh, listed, money, number
from planner_core.questions.trials import NOTABLE_GAP
from planner_core.questions.withstand import LEVELS, Endurance, Level
from planner_core.report import theme
from planner_core.report.questions import mishaps
from planner_core.report.questions.days import named, on
from planner_core.report.section import Block, Chart, Table
from planner_core.study.schema import Settings

TITLE = "What does this plan withstand?"
NO_VEHICLES = "The study has no vehicles, so nobody can fall short."
METHOD = (
    "All that is built and the depots stay as planned, while every EV's energy and every trip rise "
    "together above the expected day. Both plans are judged by one rule: no limit may be "
    "exceeded, and charging is scheduled afresh to leave as little short as possible, whatever "
    "the price. The threshold is found by bisection, to one point. Where vehicles share a port "
    "or a limit, another of them could go short in place of the one that is named."
)


def blocks(plans: Sequence[Endurance], missing: str, settings: Settings) -> list[Block]:
    if not plans:
        return [missing]
    if not plans[0].vehicles:
        return [NO_VEHICLES]
    demand: list[Block] = [
        *sentences(plans, missing, settings),
        *([chart(plans)] if _same_day(plans) else [chart([plan]) for plan in _in_order(plans)]),
        table(plans, settings),
    ]
    return [*demand, METHOD, *mishaps.blocks(plans, settings)]


def sentences(plans: Sequence[Endurance], missing: str, settings: Settings) -> list[str]:
    """`missing` says why there are fewer than two plans."""
    plans = _in_order(plans)
    last = price_of_robustness(plans[0], plans[1], settings) if plans[1:] else missing
    return [*map(verdict, plans), last, *dict.fromkeys(filter(None, map(_days_sentence, plans)))]


def _days_sentence(plan: Endurance) -> str:
    if not plan.tested_days:
        return ""
    tested = f"Demand was raised on {named(sorted(plan.tested_days))}"
    if plan.untested_days:
        return f"{tested}. Not tested, and perhaps harder: {named(plan.untested_days)}."
    return f"{tested}; no other kind of day asks more of the chargers or the network."


def _same_day(plans: Sequence[Endurance]) -> bool:
    """In a year, two plans can fail first on different kinds of day, which do not compare."""
    return len({plan.day for plan in plans}) == 1


def _in_order(plans: Sequence[Endurance]) -> list[Endurance]:
    return sorted(plans, key=lambda plan: plan.method)


def verdict(plan: Endurance) -> str:
    name, failure = f"The {plan.method} plan", plan.first_failure
    if not plan.levels:
        return f"{name} could not be tested in the time allowed."
    if failure is None:
        cut_short = "" if plan.holds_percent == LEVELS[-1] else " before time ran out"
        return f"{name} holds up to +{plan.holds_percent}%, the most that was tried{cut_short}."
    who, lack = listed(failure.short), kwh(failure.shortfall_kwh)
    if plan.holds_percent is None:
        when = on(plan.day) or " on the expected day"
        return f"{name} already falls short{when}, by {lack}: {who}."
    holds = f"holds up to +{plan.holds_percent}%"
    if not plan.pinned:
        return (
            f"{name} {holds} and fails at +{failure.percent}%{on(plan.day)}, where {lack} is "
            f"missing for {who}. Time ran out before the levels between were settled."
        )
    if plan.holds_percent == 0:
        holds = f"serves the expected {'year' if plan.day else 'day'} with nothing to spare"
    verb = "fails" if len(failure.short) == 1 else "fail"
    return f"{name} {holds}; {who} {verb} first, {lack} short at +{failure.percent}%{on(plan.day)}."


def price_of_robustness(plain: Endurance, robust: Endurance, settings: Settings) -> str:
    def change(amount: float) -> str:
        return f"{money(abs(amount), settings.currency)} {'more' if amount > 0 else 'less'}"

    extra, yearly = (
        robust.investment - plain.investment,
        robust.equipment_cost - plain.equipment_cost,
    )
    price = f"{change(extra)} up front" if abs(extra) >= 0.005 else "the same up front"
    if settings.cost_basis == "annual" and abs(yearly) >= 0.005:
        price += f" ({change(yearly)} a year for equipment)"
    return f"The robust plan costs {price}{_gain(plain, robust)}.{_lack_compared(plain, robust)}"


def _gain(plain: Endurance, robust: Endurance) -> str:
    """Only where both thresholds are known."""
    if plain.holds_percent is None or robust.holds_percent is None:
        return ""
    if not (plain.pinned and robust.pinned):
        return ""
    points = robust.holds_percent - plain.holds_percent
    if not points:
        return ", and first fails at the same demand"
    size = f"{abs(points)} percentage point{'s' * (abs(points) > 1)}"
    return f", and withstands {size} {'more' if points > 0 else 'less'} demand"


def _lack_compared(plain: Endurance, robust: Endurance) -> str:
    """At the first charted level where the plans differ."""
    if plain.day != robust.day:
        return ""
    lacks = [{level.percent: level.shortfall_kwh for level in p.levels} for p in (plain, robust)]
    for rise in LEVELS:
        if all(rise in lack for lack in lacks) and abs(lacks[0][rise] - lacks[1][rise]) >= 0.1:
            robust_kwh, plain_kwh = kwh(lacks[1][rise]), kwh(lacks[0][rise])
            return f" At +{rise}% it leaves {robust_kwh} short, against {plain_kwh}."
    return ""


def chart(plans: Sequence[Endurance]) -> Chart:
    plans = _in_order(plans)
    figure = theme.figure("Demand above the expected day (%)", "Energy short (kWh a day)")
    for plan, dash, side in zip(plans, theme.DASHES, ("top left", "top right"), strict=False):
        color = theme.METHOD[plan.method]
        figure.add_scatter(
            x=[level.percent for level in plan.levels],
            y=[round(level.shortfall_kwh, 2) for level in plan.levels],
            text=[theme.plain(listed(level.short) or "everybody served") for level in plan.levels],
            name=theme.plain(plan.method.capitalize() + (f" ({plan.day})" if plan.day else "")),
            mode="lines+markers",
            line={"color": color, "dash": dash},
            hovertemplate="%{y:,} kWh: %{text}",
        )
        if plan.pinned:
            figure.add_vline(
                plan.holds_percent,
                line={"color": color, "width": 1, "dash": "dot"},
                annotation={"text": f"+{plan.holds_percent}%", "font": {"color": color}},
                annotation_position=side,
            )
    figure.update_layout(hovermode="x unified", showlegend=True, yaxis_rangemode="tozero")
    loose = any(level.gap > NOTABLE_GAP for plan in plans for level in plan.levels if level.short)
    caption = "Each point is a day that was solved."
    if any(plan.day for plan in plans):
        caption += " A line shows the kind of day on which its plan fails first."
    if loose:
        caption += " Some were not solved to the end, and may show more than the least shortfall."
    return Chart("Shortfall as demand rises", figure, caption)


def table(plans: Sequence[Endurance], settings: Settings) -> Table:
    plans = _in_order(plans)
    levels = [{level.percent: level for level in plan.levels} for plan in plans]
    shared = sorted(set.intersection(*map(set, levels))) if _same_day(plans) else []
    rows = [
        ["Investment", *(money(plan.investment, settings.currency) for plan in plans)],
        ["Proven within", *(gap_text(plan.plan_gap) for plan in plans)],
        ["Holds up to", *(_holds(plan) for plan in plans)],
        *[["Day", *(plan.day for plan in plans)]] * any(plan.day for plan in plans),
        *([f"Short at +{p}% (kWh)", *(_short(of[p]) for of in levels)] for p in shared),
    ]
    return Table("Plan by plan", ["", *(plan.method.capitalize() for plan in plans)], rows)


def _holds(plan: Endurance) -> str:
    if plan.holds_percent is None:
        return MISSING
    return f"+{plan.holds_percent}%{'' if plan.pinned else ' or more'}"


def _short(level: Level) -> str:
    return number(level.shortfall_kwh)
