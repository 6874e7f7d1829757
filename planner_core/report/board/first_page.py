"""Page one, which may be all that a board reads: the verdict, the decision and the risks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from planner_core.formats import gap_text, kw, listed, number, percent
from planner_core.plan import facts
from planner_core.plan.works import works
from planner_core.questions.why import Checks
from planner_core.report import headlines, naming, power_charts
from planner_core.report.board import assumptions, building, depots, money, paging
from planner_core.report.board.paging import Chapter, Page, Points, clipped
from planner_core.report.board.words import Brief, site_name, where
from planner_core.report.naming import NOUNS
from planner_core.report.scene import scene
from planner_core.report.scene_chart import map_chart
from planner_core.report.section import Chart, Section
from planner_core.report.surges import surge_sentence
from planner_core.report.verdict import verdict

UNCHECKED = "The cause and the remedy have not been worked out for this report."
MOST_LINES = 6
# Larger than in the style sheet, as bold letters are wider.
TITLE_PX, VERDICT_PX, FIGURE_PX = 26.5, 20, 20.5
PICTURE_PX = 330


class Figure(NamedTuple):
    label: str
    value: str
    note: str
    alarm: bool = False


@dataclass(frozen=True)
class Opening:
    title: str
    subtitle: str
    verdict: str
    mood: str  # a class of the style sheet
    paragraphs: Sequence[str]
    figures: Sequence[Figure]

    @property
    def height_px(self) -> float:
        inner_px, tile_px = paging.WIDTH_PX - 29, paging.WIDTH_PX / max(len(self.figures), 1) - 26
        told = (paging.lines(text, paging.TEXT_PX, inner_px) for text in self.paragraphs)
        tiles_px = [
            paging.lines(label, 11.5, tile_px) * 17
            + paging.lines(value, FIGURE_PX, tile_px) * 24
            + paging.lines(note, paging.SMALL_PX, tile_px) * 14
            for label, value, note, _ in self.figures
        ]
        return (
            paging.lines(self.title, TITLE_PX) * 28
            + paging.lines(self.verdict, VERDICT_PX, inner_px) * 22
            + sum(lines * paging.LINE_PX + 3 for lines in told)
            + max(tiles_px, default=0)
            + 74
        )


def opening(brief: Brief, further: Sequence[Section], checks: Checks | None) -> Opening:
    found = verdict(brief.plan, checks)
    told = [found.who, " ".join(filter(None, [found.why, found.remedy, found.price]))]
    if brief.plan.found and not (found.ok or found.remedy):
        told.append(UNCHECKED)
    title, mood = found.title, "serves" if found.ok else "fails"
    if alarms := [section for section in further if section.alarm]:
        if found.ok:
            title, mood, told = f"{title}, but {alarms[0].alarm}", "doubtful", []
        told += [section.risk for section in alarms]
    about = f"Charging plan for {brief.fleet}" if brief.fleet else "Plan"
    return Opening(
        paging.within(brief.settings.name, 2, TITLE_PX),
        f"{about} · {date.today():%d %B %Y}",
        paging.within(title, 2, VERDICT_PX),
        mood,
        [paging.within(text, MOST_LINES, paging.TEXT_PX) for text in told if text],
        list(_figures(brief)) if brief.plan.found else [],
    )


def _figures(brief: Brief) -> Iterator[Figure]:
    plan = brief.plan
    investment, cost, *_ = headlines.headlines(plan)
    as_is = "" if plan.hard_feasible else ", before the remedy"
    yield Figure(investment.label, investment.value, investment.note + as_is)
    yield Figure(cost.label, cost.value, cost.note)
    if brief.depots:
        site, label = (
            brief.depots[0],
            "Connection needed" if plan.hard_feasible else "Connection used",
        )
        others = f", the largest of {len(brief.depots):,}" * (len(brief.depots) > 1)
        yield Figure(label, kw(site.peak_kw), f"at {clipped(site_name(site), 40)}{others}")
    else:
        yield Figure("Peak import", kw(facts.peak_day(plan).peak_kw), "all sites, with other load")
    if driven := [(kind, share) for kind, share in brief.shares.items() if share.km]:
        (kind, first), *rest = [(k, brief.per_km(money.cost_of(brief, s), s.km)) for k, s in driven]
        notes = [f"{rate} a {NOUNS[other][0]} km" for other, rate in rest]
        note = "; ".join([*notes, "vehicles not included" if brief.annual else "to run"])
        yield Figure(f"Cost per {NOUNS[kind][0]} km", first, note)


def page(brief: Brief, top: Opening, further: Sequence[Section]) -> Page:
    room_px = paging.HEIGHT_PX - top.height_px
    if not brief.plan.found:
        return paging.page_of([Chapter("", [_map(brief, "The network")])], room_px)
    title = "The decision" if brief.plan.hard_feasible else "The plan as it stands"
    decision = [
        building.build_sentence(brief),
        money.cost_sentence(brief),
        _connection_sentence(brief),
        money.diesel_sentence(brief),
        *(section.finding for section in further),
    ]
    risks = Points("Main risks", list(_risks(brief, further)))
    return paging.page_of([Chapter("", [Points(title, decision), risks, _picture(brief)])], room_px)


def _connection_sentence(brief: Brief) -> str:
    sites = brief.depots
    if len(sites) > 2:
        peaks = listed([f"{kw(site.peak_kw)} at {site_name(site)}" for site in sites])
        return f"The depots {'need' if brief.plan.hard_feasible else 'draw'} {peaks}."
    told = [depots.connection_sentence(brief, site) for site in sites]
    return " ".join(told) or headlines.peak_sentence(brief.plan)


def _picture(brief: Brief) -> Chart:
    plan, name = brief.plan, brief.only_site
    if name is None:
        return _map(
            brief, "What goes where" if works(brief.study, plan.design) else "Where the chargers go"
        )
    if own := [site for site in brief.sites if site.node.node == name]:
        return depots.day_chart(brief, own[0])
    day = facts.peak_day(plan)
    figure = power_charts.supply_chart(facts.plan_of(plan, day), day, name, PICTURE_PX)
    return Chart("Where the power comes from", figure, naming.caption(naming.when(plan, day)))


def _map(brief: Brief, title: str) -> Chart:
    drawn = scene(brief.study, brief.plan)
    counted = "Numbers count the chargers of each type." * any(s.label for s in drawn.symbols)
    return Chart(title, map_chart(drawn, PICTURE_PX), f"{counted} {drawn.positions.note}".strip())


def _risks(brief: Brief, further: Sequence[Section]) -> Iterator[str]:
    plan = brief.plan
    yield f"{money.unpriced_sentence(brief)} {assumptions.prices_sentence(brief)}".strip()
    yield assumptions.rests_on_sentence(brief.study)
    yield " ".join(s.risk for s in further if s.risk and not s.alarm) or _harder_sentence(brief)
    yield surge_sentence(plan)
    if brief.annual and brief.shares and not brief.study.days:
        yield f"Yearly figures repeat one day {number(brief.settings.days_per_year)} times."
    if unlimited := [site for site in brief.sites if site.limit_kw is None]:
        yield f"The study gives no connection limit for {where(unlimited)}, so none was checked."
    yield headlines.overloaded_before_sentence(plan)
    if plan.status == "time_limit":
        dearer = "dearer" if plan.gap is None else f"up to {gap_text(plan.gap)} dearer"
        yield f"The search stopped early, so the plan may be {dearer} than the best."


def _harder_sentence(brief: Brief) -> str:
    """For a plan whose margin was not tested."""
    if brief.settings.method == "robust" or not brief.shares:
        return ""
    rises = {
        s.scenario: max(
            s.demand * (s.bus_energy if k == "bus" else s.ev_demand) for k in brief.shares
        )
        for s in brief.study.scenarios
    }
    hardest = max(rises, key=rises.__getitem__, default="")
    if rises.get(hardest, 0) <= 1:
        return ""
    more = percent(rises[hardest] - 1)
    return f"The plan is not sized for the scenario “{hardest}”, which takes {more} more energy."
