"""What connection a site needs, in words."""

from collections.abc import Callable

from planner_core.formats import MISSING, count, gap_text, kwh, listed, money, number, place
from planner_core.questions.connection import Connection, Point, Smallest
from planner_core.report.questions.connection_chart import battery_text, chart, size_text
from planner_core.report.questions.days import on
from planner_core.report.section import Block, Table
from planner_core.study.schema import Node, Study

TITLE = "What connection does this site need?"
NO_SITES = "No vehicle parks anywhere, and no node has room for PV or storage."
METHOD = (
    "The site's hosting limit is held at each size, and chargers, PV, storage and schedules are "
    "planned afresh to serve everybody within it. The smallest size is found by a solve of its "
    "own, and checked by a plan."
)
TOO_ROUGH = (
    "Time ran out. The plans below can be run, but their gaps are too wide to say which size is "
    "cheapest, or where a battery or PV pays. Fewer types of charger or kinds of day are quicker."
)
NOTABLE_MONEY = 0.5
WIDEST_GAP = 0.05


def blocks(answer: Connection, study: Study) -> list[Block]:
    told: list[Block] = [*sentences(answer, study)]
    if not answer.points:
        return told
    return [*told, chart(answer, study), table(answer, study), method(answer, study)]


def sentences(answer: Connection, study: Study) -> list[str]:
    """Paragraphs: the size that it needs, what pays, and what was left out."""
    site = _site(answer, study)
    if answer.causes:
        return [f"No connection at {place(site.node)} gives a plan. {' '.join(answer.causes)}"]

    def cash(value: float | None) -> str:
        return money(value, study.settings.currency)

    paragraphs = [
        [*_need(answer, site, cash), _today(answer), _cheapest(answer, cash), _ample(answer, cash)],
        [_battery(answer, site), _pv(answer, site), _room(site)],
        [_unfinished(answer)],
    ]
    if _too_rough(answer, study):
        paragraphs = [[*_need(answer, site, cash), _today(answer)], [TOO_ROUGH, _room(site)]]
    return [text for each in paragraphs if (text := " ".join(filter(None, each)))]


def _too_rough(answer: Connection, study: Study) -> bool:
    """Whether the plans could differ by their gaps more than by their sizes."""
    widest = max(WIDEST_GAP, study.settings.gap)
    gaps = (point.gap for point in answer.points if point.enough)
    return not answer.complete and any(gap is None or gap > widest for gap in gaps)


def _site(answer: Connection, study: Study) -> Node:
    return next(node for node in study.nodes if node.node == answer.node)


Cash = Callable[[float | None], str]


def _need(answer: Connection, site: Node, cash: Cash) -> list[str]:
    name, smallest = place(answer.node), answer.smallest
    if smallest is None:
        return [f"The smallest connection for {name} was not found in the time allowed."]
    point, size = smallest.point, size_text(smallest.point.size_kw)
    if not answer.vehicles:
        return [f"No vehicle parks at {name}, and its other load needs {size}."]
    with_battery = f", with a battery of {battery_text(point)}" * bool(point.storage_kwh)
    if point.served:
        told = [f"The smallest connection that serves everybody at {name} is {size}{with_battery}."]
    else:
        told = [
            f"No connection at {name} serves everybody: even with no limit, {_lack(point)}. "
            "“Why this?” looks for the cause.",
            f"The smallest that leaves no more short is {size}{with_battery}.",
        ]
    told.append(_proof(smallest))
    if answer.base_kw and point.size_kw < answer.base_kw + 1:
        told.append("Its other load alone needs that much.")
    elif not point.size_kw and answer.nodes[1:]:
        told.append("Its vehicles can charge elsewhere.")
    plain = answer.smallest_without_storage
    if plain and plain.point.size_kw > point.size_kw:
        told.append(
            f"Without a battery it is {size_text(plain.point.size_kw)}, and the site costs "
            f"{cash(plain.point.cost)} a year in place of {cash(point.cost)}."
        )
        told.append(_proof(plain))
    elif plain:
        told.append("A battery makes it no smaller.")
    elif site.storage_max_kwh and answer.complete:
        told.append("Without a battery, no size does.")
    return told


def _proof(smallest: Smallest) -> str:
    if smallest.at_least_kw >= smallest.point.size_kw:
        return ""
    return f"Sizes down to {size_text(smallest.at_least_kw)} are not ruled out."


def _lack(point: Point) -> str:
    if point.shortfall_kwh is None:
        return "the trips cannot be driven"
    when = on(point.day) or " a day"
    return f"{kwh(point.shortfall_kwh)} is missing{when} for {listed(point.short)}{_during(point)}"


def _during(point: Point) -> str:
    return f" ({point.scenario})" if point.scenario else ""


def _today(answer: Connection) -> str:
    if answer.today_kw is None:
        return "The study gives it no limit today."
    today = f"Today's {size_text(answer.today_kw)}"
    point = next((point for point in answer.points if point.size_kw == answer.today_kw), None)
    if point is None:
        return f"{today} is too small even for its other load." * (answer.today_kw < answer.base_kw)
    if point.enough:
        plain = answer.smallest_without_storage
        only = point.storage_kwh and not (plain and plain.at_least_kw <= point.size_kw)
        how = f", with a battery of {battery_text(point)}" * bool(only)
        return f"{today} {'is enough' if point.served else 'leaves no more short'}{how}."
    if answer.smallest and point.size_kw < answer.smallest.at_least_kw:
        return f"{today} is too small: {_lack(point)}."
    return f"{today} got no plan that serves everybody: {_lack(point)}."


def _cheapest(answer: Connection, cash: Cash) -> str:
    """Only where the study has a price for a larger connection."""
    today_kw = answer.today_kw
    priced = [p for p in answer.points if p.enough and p.total_cost is not None]
    if today_kw is None or not answer.smallest:
        return ""
    if not priced:
        return "The study offers no upgrade or reinforcement that is large enough."
    if all(point.size_kw <= today_kw for point in priced):
        return ""
    best = min(
        priced, key=lambda p: (round(p.total_cost or 0, 2), p.size_kw != today_kw, -p.size_kw)
    )
    start = "Counting the connection's price, the cheapest is"
    battery = f" with a battery of {battery_text(best)}" * bool(best.storage_kwh)
    if best.size_kw <= today_kw:
        return f"{start} to keep today's{battery}, at {cash(best.cost)} a year."
    works = f"“{best.reinforcement}”" if best.reinforcement else "an upgrade"
    return (
        f"{start} {size_text(best.size_kw)}{battery}, at {cash(best.total_cost)} a year; that "
        f"takes {works} for {cash(best.connection_investment)} up front."
    )


def _ample(answer: Connection, cash: Cash) -> str:
    enough = [point for point in answer.points if point.enough]
    if answer.ample_kw is None or not enough:
        return ""
    least = min(point.cost or 0 for point in enough)
    flat = next(point for point in enough if (point.cost or 0) - least < NOTABLE_MONEY)
    if flat is enough[0]:
        return f"More than {size_text(flat.size_kw)} saves nothing."
    plain = answer.smallest_without_storage
    if plain and plain.point.size_kw == flat.size_kw and not flat.storage_kwh:
        return f"More than {size_text(flat.size_kw)} saves nothing."  # the rest has been said
    saved = cash((enough[0].cost or 0) - least)
    return (
        f"Leaving out the connection's price, {size_text(flat.size_kw)} saves {saved} a year "
        f"against {size_text(enough[0].size_kw)}, and a larger one saves no more."
    )


def _battery(answer: Connection, site: Node) -> str:
    enough = [point for point in answer.points if point.enough]
    if not (site.storage_max_kwh and enough):
        return ""
    buying = [point for point in enough if point.storage_kwh]
    if not buying:
        return "A battery pays at none of these sizes."
    if (last := buying[-1]) is enough[-1]:
        return f"A battery pays even where the connection is ample: {battery_text(last)}."
    plain, after = answer.smallest_without_storage, enough[enough.index(last) + 1]
    if plain and last.size_kw < plain.point.size_kw:
        return (
            f"A battery is needed below {size_text(plain.point.size_kw)}, and does not pay from "
            "there up."
        )
    return (
        f"A battery pays at {size_text(last.size_kw)} and below, and no longer at "
        f"{size_text(after.size_kw)}."
    )


def _pv(answer: Connection, site: Node) -> str:
    enough = [point for point in answer.points if point.enough]
    if not (site.pv_max_kw and enough):
        return ""
    buying = [point for point in enough if point.pv_kw]
    if not buying:
        return "New PV pays at none of these sizes."
    ends = (number(pick(point.pv_kw for point in buying)) for pick in (min, max))
    sizes = listed([size_text(point.size_kw) for point in buying], 6)
    where = "every size" if buying == enough else sizes
    return (
        f"New PV pays at {where}: {' to '.join(dict.fromkeys(ends))} kW. It lowers the bill, but "
        "not the size that is needed."
    )


def _room(site: Node) -> str:
    lacking = {"storage": "storage_max_kwh", "PV": "pv_max_kw"}
    lacking = {what: column for what, column in lacking.items() if not getattr(site, column)}
    if not lacking:
        return ""
    return (
        f"The site has no room for {' or '.join('new PV' if w == 'PV' else w for w in lacking)}, "
        "so none was weighed. To allow it, give the site “Room to build” in the dashboard, or set "
        f"{listed(list(lacking.values()))} in nodes.csv and the prices in study.toml."
    )


def _unfinished(answer: Connection) -> str:
    return "" if answer.complete else "Time ran out, so some sizes are missing or have a wide gap."


def table(answer: Connection, study: Study) -> Table:
    def cash(value: float | None) -> str:
        return money(value, study.settings.currency)

    site, enough = _site(answer, study), [point for point in answer.points if point.enough]
    priced = any(point.connection_cost for point in enough)
    columns: dict[str, Callable[[Point], str]] = {"New chargers": _chargers_text}
    if site.storage_max_kwh:
        columns["Battery"] = lambda point: battery_text(point) if point.storage_kwh else "None"
    if site.pv_max_kw:
        columns["New PV"] = lambda point: f"{number(point.pv_kw)} kW" if point.pv_kw else "None"
    text_columns = len(columns) + 2
    columns["Cost a year"] = lambda point: cash(point.cost)
    if own_bill := any(point.own_bill_saving >= NOTABLE_MONEY for point in enough):
        columns["Buildings' own saving"] = lambda point: cash(point.own_bill_saving)
    if priced:
        columns["With the connection"] = lambda point: cash(point.total_cost)
    rows = [
        [
            _size_cell(answer, point),
            "Nobody" if point.served else _short_cell(point),
            *(cell(point) if point.enough else MISSING for cell in columns.values()),
            gap_text(point.gap),
        ]
        for point in answer.points
    ]
    caption = "Each row is a plan, proven to be within its gap of the best at that size."
    if own_bill:
        caption += " Its cost is net of what PV and storage save on the buildings' own bills."
    if len(enough) < len(rows):
        caption += " A size that is too small has no cost to compare."
    if priced and any(point.total_cost is None for point in enough):
        caption += " The study has no price for the sizes that lack one with the connection."
    heads = ["Connection", "Who falls short", *columns, "Gap"]
    return Table("Size by size", heads, rows, caption, text_columns)


def _size_cell(answer: Connection, point: Point) -> str:
    notes = ["today"] * (point.size_kw == answer.today_kw)
    notes += ["smallest"] * bool(answer.smallest and answer.smallest.point.size_kw == point.size_kw)
    notes += [step.reinforcement for step in answer.steps if step.size_kw == point.size_kw]
    return size_text(point.size_kw) + (f" ({', '.join(notes)})" if notes else "")


def _short_cell(point: Point) -> str:
    if point.shortfall_kwh is None:
        return "The trips cannot be driven"
    return f"{kwh(point.shortfall_kwh)}{on(point.day)}: {listed(point.short, 2)}{_during(point)}"


def _chargers_text(point: Point) -> str:
    return ", ".join(f"{n:,} × {name}" for name, n in point.chargers.items()) or "None"


def method(answer: Connection, study: Study) -> str:
    settings, site = study.settings, _site(answer, study)
    others = [place(node) for node in answer.nodes if node != answer.node]
    shared = (
        f", and {listed(others)}, which share{'s' * (len(others) == 1)} vehicles or a line with it"
    )
    notes = [
        METHOD,
        f"Costs are what the plan adds for {count(answer.vehicles, 'vehicle')} at "
        f"{place(answer.node)}{shared * bool(others)}.",
    ]
    if any(row.node is None and row.count for row in study.fleet):
        notes.append("Buses keep their depots.")
    if settings.method == "robust":
        notes.append("Every scenario must be served with no overload; costs are the dearest one's.")
    if settings.cost_basis != "annual":
        notes.append("They are yearly here, though the study counts the investment plus one day.")
    if site.hosting_curve:
        notes.append("The connection stays flexible: its curve gives a share of each size.")
    if answer.base_kw:
        notes.append(f"Its other load needs {size_text(answer.base_kw)}, so nothing less is tried.")
    return " ".join(notes)
