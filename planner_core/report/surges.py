"""Loads that pass a limit for some minutes, in a sentence."""

from planner_core.formats import kw, line_name, listed, place
from planner_core.plan.result import Plan
from planner_core.plan.surges import Surge, surges
from planner_core.report.naming import on_day
from planner_core.study.clock import clock_text


def surge_sentence(plan: Plan) -> str:
    """Empty unless a load passes a limit in a period whose mean does not."""

    transformers = {line.label for line in plan.study.lines if line.is_transformer}

    def told(surge: Surge) -> str:
        noun = "transformer" if surge.name in transformers else "line"
        where = place(surge.name) if surge.kind == "node" else f"{noun} {line_name(surge.name)}"
        scenario = f", {surge.scenario}" * (len(plan.scenarios) > 1)
        return (
            f"{where} draws {kw(surge.peak_kw)} against a limit of {kw(surge.limit_kw)} "
            f"({clock_text(surge.minute)}{on_day(plan, surge.day)}{scenario})"
        )

    if not (found := surges(plan)):
        return ""
    return (
        f"For minutes at a time, {listed([told(surge) for surge in found])}. Limits and the grid "
        f"check see only means over {plan.timeline.step_minutes} minutes, so ask the network's "
        "operator whether that can be carried."
    )
