"""The port sheet: one HTML file without scripts, in which each site starts a printed page."""

from collections.abc import Iterable
from datetime import date

from planner_core.formats import variant
from planner_core.plan.facts import expected_day
from planner_core.plan.port_days import PortDays
from planner_core.plan.result import Plan
from planner_core.report import markup
from planner_core.report.ports.chart import port_chart
from planner_core.report.ports.tables import timetable
from planner_core.report.ports.wording import SiteWords


def sheet_bytes(plan: Plan, scenario: str | None, kind: str | None) -> bytes:
    """For all sites. With None, in the ordinary scenario or on the commonest kind of day."""
    plan = plan.on_day(kind or plan.timeline.day.day)
    day = expected_day(plan) if scenario is None else plan.scenarios[scenario]
    return sheet_html(PortDays(plan, day)).encode()


def sheet_html(days: PortDays, nodes: Iterable[int] | None = None) -> str:
    """For these nodes, or for all that have a charger."""
    plan, settings = days.plan, days.plan.study.settings
    scenario = f"{days.day.scenario.scenario} scenario" if len(plan.scenarios) > 1 else ""
    about = (
        variant(settings.method, settings.v2g),
        days.day.day,
        scenario,
        f"{date.today():%d %B %Y}",
    )
    return markup.render(
        "port_sheet.html",
        title=settings.name,
        subtitle=" · ".join(filter(None, about)),
        sites=[SiteWords(days, node) for node in (days.ports if nodes is None else nodes)],
        timetable=timetable,
        port_chart=port_chart,
        css_text=_css_text,
    )


def _css_text(text: str) -> str:
    """Every character escaped, so that a name cannot end its string or the style sheet."""
    return "".join(f"\\{ord(character):06x}" for character in text)
