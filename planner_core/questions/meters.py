"""What must be read back from a day's meters to account for it again."""

from planner_core.plan.accounts import usual_pv_kw
from planner_core.plan.result import Outcome
from planner_core.study.timeline import Floats, Timeline


def spurned_pv_kw(timeline: Timeline, day: Outcome) -> Floats:
    """Node by period: PV that had a use, and was left for a negative price."""
    sites, outlet_kw = day.sites, timeline.export_kw[:, None] * (timeline.export_price >= 0)
    return usual_pv_kw(sites.load_kw, sites.pv_kw + sites.curtailed_kw, outlet_kw) - sites.pv_kw
