"""Why a plan is as it is, in words."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

from planner_core.formats import MISSING, cost_period, count, kw, kwh, listed, money, number, place
from planner_core.plan.result import Plan
from planner_core.questions.changes import Change
from planner_core.questions.port_use import PortUse, port_use
from planner_core.questions.shortfalls import Cause, Finding, Remedy, Shortfall
from planner_core.questions.sites import BindingLimit, OneFewer, binding_limits
from planner_core.questions.why import Checks
from planner_core.report.questions.days import on
from planner_core.report.section import Block, Table
from planner_core.study.clock import clock_text
from planner_core.study.schema import DAY_MINUTES, Settings
from planner_core.study.timeline import NOMINAL

TITLE = "Why this?"
FINDINGS_TOLD = 8
SITES_TOLD = 3
CAUSES: dict[Cause, tuple[str, str]] = {
    "battery": ("Battery", "the battery has too little room, even if every stay filled it at once"),
    "turns": ("Days between charges", "the battery cannot hold the energy for so many days"),
    "ac_limit": (
        "Vehicle's AC limit",
        "the vehicle's own AC limit keeps it below the port's power",
    ),
    "dc_limit": (
        "Vehicle's DC limit",
        "the vehicle's own DC limit keeps it below the port's power",
    ),
    "cabinet": ("Shared power", "the ports are enough, but the power that they share is not"),
    "ports_kept": ("Ports are kept", "the ports would do if parked vehicles did not keep them"),
    "stay": ("Stay too short", "the stays are too short, even alone at the fastest charger"),
    "no_stay": (
        "No stay that day",
        "it needs energy on a kind of day for which the study gives it no stay",
    ),
    "ports": ("Ports", "the ports are too few or too slow, even with no limit on the network"),
    "limit": ("Hosting or line limit", "a limit is in the way, for the ports would be enough"),
    "ports_and_limit": ("Ports and limit", "both the ports and a limit are in the way"),
    "penalty": ("Cheaper to pay", "the plan's equipment could serve it within every limit"),
    "knock_on": ("Shared ports or limit", "it needs no remedy beyond that of the others here"),
    "unknown": ("Not found", "the cause was not found"),
}


def blocks(plan: Plan, checks: Checks | None) -> list[Block]:
    """Without `checks`, only what can be read from the plan."""
    return [*shortfall_blocks(plan, checks), *site_blocks(plan, checks)]


def shortfall_blocks(plan: Plan, checks: Checks | None) -> list[Block]:
    if plan.hard_feasible:
        served = "Every vehicle is served within every limit" + " on every day" * bool(plan.days)
        served = served if plan.timeline.vehicles else "The study has no vehicles"
        return [f"{served}, so there is no shortfall to explain."]
    if checks is None:
        every = (v for day in plan.scenarios.values() for v in day.violations)
        names = {v.name + on(v.day): None for v in every}
        return [f"Short or overloaded: {listed(list(names))}. The causes have not been checked."]
    told = [finding_text(finding, plan.study.settings) for finding in checks.findings]
    currency = plan.study.settings.currency
    rows = [
        [s.name, CAUSES[s.cause][0], _remedy_cell(finding, currency), _when(s), number(s.kwh)]
        for finding in checks.findings
        for s in finding.shortfalls
    ]
    worst = "Worst day" if plan.days else "Worst scenario"
    columns = ["Vehicle or place", "Cause", "Checked remedy", worst, "kWh"]
    caption = (
        "A remedy is checked by solving: with it, the vehicles that share these sites are all "
        f"served {'on every day ' * bool(plan.days)}in every scenario, within every limit. It need "
        "not be the cheapest."
    )
    return [*told[:FINDINGS_TOLD], Table("Shortfalls and overloads", columns, rows, caption, 4)]


def _when(shortfall: Shortfall) -> str:
    if shortfall.day and shortfall.scenario == NOMINAL.scenario:
        return shortfall.day
    return ", ".join(filter(None, [shortfall.day, shortfall.scenario]))


def finding_text(finding: Finding, settings: Settings) -> str:
    by_cause = defaultdict(list)
    for shortfall in finding.shortfalls:
        by_cause[shortfall.cause, shortfall.kind == "vehicle"].append(shortfall)
    sentences = []
    for (cause, is_vehicle), group in by_cause.items():
        who, worst = listed([place(shortfall.name) for shortfall in group]), group[0]
        state = "short" if is_vehicle else "overloaded"
        verb = f"are {state} by up to" if group[1:] else f"is {state} by"
        lack = kwh(worst.kwh) + (" each" if group[1:] else "")
        sentences.append(f"{who} {verb} {lack} ({_when(worst)}): {CAUSES[cause][1]}.")
    if finding.remedy is None:
        return " ".join([*sentences, f"{_remedy_text(finding)}."])
    remedy = f"Remedy, checked by solving: {_clauses(finding.remedy)}."
    return " ".join([*sentences, remedy, *_cost_sentences(finding, finding.remedy, settings)])


def change_text(change: Change) -> str:
    """A clause that starts with a verb."""
    name, to, was = change.name, change.to, change.was
    match change.kind:
        case "chargers":
            verb = "add" if to > 0 else "leave out"
            return f"{verb} {abs(to):,.0f} × {name} at {place(change.node)}"
        case "catalog":
            return f"add a {to:,.0f} kW charger to the catalog (priced here per kW like {name})"
        case "battery":
            return f"give {name} a battery of {to:,g} kWh in place of {was:,g}"
        case "start":
            return f"let {name} start the day {100 * to:g}% full in place of {100 * was:g}%"
        case "turns":
            often = "every day" if to == 1 else f"every {to:g} days"
            return f"let {name} charge {often} in place of every {was:g} days"
        case "ac_limit" | "dc_limit":
            current = change.kind[:2].upper()
            return f"give {name} a limit of {to:,g} kW {current} in place of {was:,g}"
        case "arrive" | "depart":
            times = f"{clock_text(int(to))} in place of {clock_text(int(was))}"
            return f"let {name} {change.kind} at {times}{on(change.day)}"
        case "swap":
            return f"have staff move cables at {place(name)} at {clock_text(int(to))}"
        case "line":
            return f"raise the limit of line {name} by {to:,.0f} kW"
        case "reinforcement":
            instead = f" in place of the planned {was:,g}" * bool(was)
            return f"build “{name}” at {place(change.node)}, which adds {to:,g} kW{instead}"
        case "firm":
            return f"give {place(name)} a firm connection in place of its flexible one"
        case "hosting":
            note = " (more than is on offer, priced here at the same rate)"
            note *= change.priced and change.beyond_offer
            return f"raise the hosting limit at {place(name)} by {to:,.0f} kW{note}"


def _clauses(remedy: Remedy) -> str:
    clauses = [change_text(change) for change in remedy.changes]
    return listed(clauses, len(clauses)) or "raise the shortfall penalty"


def _remedy_text(finding: Finding) -> str:
    if finding.remedy is None:
        return "No remedy was found" if finding.complete else "Time ran out before a remedy"
    text = _clauses(finding.remedy)
    return text[0].upper() + text[1:]


def _remedy_cell(finding: Finding, currency: str) -> str:
    remedy, text = finding.remedy, _remedy_text(finding)
    if remedy and remedy.investment and all(change.priced for change in remedy.changes):
        return f"{text}, for {money(remedy.investment, currency)}"
    return text


def price_sentence(remedy: Remedy, settings: Settings) -> str:
    """Empty for a remedy that is priced and costs nothing."""
    annual, currency = settings.cost_basis == "annual", settings.currency
    costs = [f"{money(remedy.investment, currency)} up front"] if remedy.investment else []
    added = (remedy.added_cost or 0) - (0 if annual else remedy.investment)
    if remedy.added_cost is not None and abs(added) >= 0.005:
        period = "a year in all" if annual else "a day to run"
        costs.append(f"{money(abs(added), currency)} {'less' if added < 0 else 'more'} {period}")
    if not all(change.priced for change in remedy.changes):
        besides = f" Besides that, it costs {listed(costs)}." if costs else ""
        return f"The study has no price for {'all of ' * bool(remedy.investment)}this.{besides}"
    return f"It costs {listed(costs)}." if costs else ""


def _cost_sentences(finding: Finding, remedy: Remedy, settings: Settings) -> list[str]:
    sentences = [price_sentence(remedy, settings)]
    if remedy.added_cost is not None and all(change.priced for change in remedy.changes):
        penalty = money(finding.penalty, settings.currency)
        penalty += " a year" * (settings.cost_basis == "annual")
        sentences.append(
            f"The penalty is {penalty}, so it was cheaper to pay that."
            if remedy.added_cost >= finding.penalty
            else f"The penalty that it avoids is {penalty}."
        )
    return list(filter(None, sentences))


def site_blocks(plan: Plan, checks: Checks | None) -> list[Block]:
    uses = port_use(plan)
    told = [ports_sentence(plan, use) for use in uses if use.most_held][:SITES_TOLD]
    return [*told, _ports_table(plan, uses, checks), _limits_block(plan)]


def ports_sentence(plan: Plan, use: PortUse) -> str:
    site, held, time = place(use.group.node), use.most_held, clock_text(use.minute)
    one, many = ("bus", "buses") if use.group.kind == "bus" else ("EV", "EVs")
    if use.parked == 1:
        who = f"the one {one} parked there"
    else:
        every = "both" if held == 2 else f"all {held:,}"
        share = f"{held:,} of the {use.parked:,}" if held < use.parked else every
        who = f"{share} {many} parked there"
    if not plan.timeline.by_stay:
        verb = f"{'uses' if held == 1 else 'use'} one; cables may move in every period"
    else:
        verb = (
            "keeps its port until it leaves" if held == 1 else "keep their ports until they leave"
        )
        if use.next_swap is not None:
            verb += f" or cables move at {clock_text(use.next_swap)}"
    sentences = [
        f"{count(use.ports, one + ' port')} of {kw(use.group.power_kw)} at {site}: at {time}"
        f"{_on(plan, use)}, {who} {verb}."
    ]
    if others := use.charged_otherwise:
        sentences.append(f"Another {others:,} charge{'s' * (others == 1)} at other times.")
    if use.cabinets and held < use.ports:
        sentences.append(f"The idle ports come with its {count(use.cabinets, 'charger')}.")
    if use.out_of_turn:
        sentences.append(f"Cars take turns, with {use.out_of_turn:,} more on other days.")
    return " ".join(sentences)


def _ports_table(plan: Plan, uses: Sequence[PortUse], checks: Checks | None) -> Table:
    fewer = {check.group: check for check in checks.sites} if checks else {}
    rows = []
    for use in uses:
        busiest = _busiest_text(use) + _on(plan, use) * bool(use.most_held)
        rows.append([use.group.node, _ports_text(use), busiest, _vehicles_text(use.vehicles)])
        if checks:
            rows[-1].append(_fewer_text(plan, use, fewer.get(use.group)))
    columns = ["Site", "Ports", "All in use", "By"] + ["With one port fewer"] * bool(checks)
    caption = "Hours and vehicles are those of the plan's schedule; others may do as well."
    if checks:
        caption += " The last column comes from solving again, with the rest of the design kept."
    return Table("What sets each site's ports", columns, rows, caption, len(columns))


def _ports_text(use: PortUse) -> str:
    kind = "bus" if use.group.kind == "bus" else "EV"
    existing = f" ({use.existing} existing)" if use.existing else ""
    shared = f", sharing the power of {count(use.cabinets, 'charger')}" if use.cabinets else ""
    return f"{use.ports} × {kw(use.group.power_kw)} {kind}{shared}{existing}"


def _vehicles_text(names: Sequence[str]) -> str:
    """`van-1 to van-4 and van-7`, from names in the fleet's order."""

    def series(pair: tuple[int, str]) -> tuple[str, int]:
        profile, _, serial = pair[1].rpartition("-")
        return profile, int(serial) - pair[0]

    items = []
    for _, pairs in groupby(enumerate(names), series):
        run = [name for _, name in pairs]
        items += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return listed(items, 4) or MISSING


def _busiest_text(use: PortUse) -> str:
    if not use.most_held:
        return "Never used"
    hours = _times_text(use.spans)
    return hours if use.most_held == use.ports else f"Never; {use.most_held} at {hours}"


def _fewer_text(plan: Plan, use: PortUse, check: OneFewer | None) -> str:
    if check is None:
        return "None is new" if use.ports == use.existing else "Not checked in time"
    return _loss_text(plan, check) + ", without a whole charger" * check.whole_cabinet


def _loss_text(plan: Plan, check: OneFewer) -> str:
    settings = plan.study.settings
    if check.added_running_cost is None:
        more = "" if plan.each_day[check.day].scenarios[check.scenario].hard_feasible else "more "
        return f"{kwh(check.added_kwh)} {more}short{_on(plan, check)}"
    running = money(max(check.added_running_cost, 0), settings.currency)
    costs = "costs" if plan.hard_feasible else "costs and penalties"
    return f"No more need go short; running {costs} rise by up to {running} {cost_period(settings)}"


def _limits_block(plan: Plan) -> Block:
    rows = [
        [
            limit.name,
            _limit_text(plan, limit),
            spans(limit.periods, plan.study.settings.step_minutes) + _on(plan, limit),
            number(limit.limit_kw),
            number(limit.peak_kw),
        ]
        for limit in binding_limits(plan)
    ]
    if not rows:
        return "Charging reaches no limit of a node, a line or a charger's shared power."
    columns = ["Place", "Limit", "Reached", "Limit (kW)", "Peak (kW)"]
    caption = f"Limits include upgrades{' and reinforcements' * bool(plan.study.reinforcements)}."
    if any(node.hosting_curve for node in plan.study.nodes):
        caption += " A flexible connection shows what it allows at the time of its peak."
    return Table("Where a limit binds", columns, rows, caption, 3)


def _limit_text(plan: Plan, limit: BindingLimit) -> str:
    if (
        limit.kind == "node"
        and plan.study.nodes[plan.timeline.node_index[limit.name]].hosting_curve
    ):
        return "Flexible connection"
    names = {"node": "Hosting", "line": "Line", "cabinet": f"Shared power of one {limit.charger}"}
    return names[limit.kind]


def _on(plan: Plan, fact: PortUse | OneFewer | BindingLimit) -> str:
    names = [fact.day] * (len(plan.days) > 1) + [fact.scenario] * (len(plan.scenarios) > 1)
    return f" ({', '.join(names)})" if names else ""


def spans(periods: Sequence[int], step_minutes: int) -> str:
    """`22:00–02:00 and 12:00–13:00`, from periods in rising order."""
    runs = [list(run) for _, run in groupby(enumerate(periods), lambda pair: pair[1] - pair[0])]
    minutes = [[run[0][1] * step_minutes, (run[-1][1] + 1) * step_minutes] for run in runs]
    if len(minutes) > 1 and minutes[0][0] == 0 and minutes[-1][1] == DAY_MINUTES:
        minutes[-1][1] = minutes.pop(0)[1]
    return _times_text(minutes)


def _times_text(minutes: Sequence[Sequence[int]]) -> str:
    ends = ((start, end - DAY_MINUTES * (end > DAY_MINUTES)) for start, end in minutes)
    return listed([f"{clock_text(start)}–{clock_text(end)}" for start, end in ends])
