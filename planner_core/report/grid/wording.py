"""A grid check's verdict in sentences. All text is plain: whoever shows it escapes it."""

from collections.abc import Sequence

import numpy as np

from planner_core.formats import count, kw, kwh, listed
from planner_core.formats import place as node_name
from planner_core.grid import loads
from planner_core.grid.breaches import Breach
from planner_core.grid.check import Case, GridCheck, When
from planner_core.grid.network import name_some
from planner_core.grid.reinforced import reinforced_row
from planner_core.plan.result import Plan
from planner_core.report.grid.names import capitalised, place, run_text, value_text
from planner_core.report.surges import surge_sentence

METHOD = (
    "An AC power flow for the mean load of every period, kind of day and scenario. At highest "
    "load, nothing helps but firm generation and the plan's own batteries. With most sun, base "
    "load is at its lowest, nobody charges and all generation feeds back at full output. The "
    "check passes if every voltage stays in its band and every line and transformer within its "
    "rating. A breach is put down to the plan if the plan causes it or makes it worse."
)
NO_LIMIT_HELPS = (
    "Tighter limits would not help: either the plan already exceeds its limits rather than leave "
    "vehicles short, or the breach comes from neither charging nor exports. Reinforce the network, "
    "or move vehicles to other nodes."
)


def verdict_paragraphs(check: GridCheck) -> list[str]:
    """The whole verdict: the finding, what it rests on, and what was left out."""
    finding = f"{verdict_sentence(check)} {existing_sentence(check)}".strip()
    basis = [" ".join(reliance(check)), caveats(check.plan), base_load(check)]
    return list(filter(None, [finding, *basis, left_out(check)]))


def is_qualified(check: GridCheck) -> bool:
    """Whether a pass comes with something that its reader must not miss."""
    relies = check.verdict("unaided") == "fails"
    return bool(caveats(check.plan) or check.warnings or check.breaches("idle") or relies)


def verdict_sentence(check: GridCheck) -> str:
    verdict = check.verdict()
    if verdict == "fails":
        return f"The plan fails the grid check. {capitalised(_worst_harm(check, 'plan'))}"
    if verdict == "unknown":
        return (
            "The plan cannot be checked: even with no vehicles, the power flow finds no solution "
            "in some periods. Check the units of base loads, voltages and impedances."
        )
    if check.breaches():
        return (
            "The network fails the grid check, though the plan causes no breach and makes none "
            "worse."
        )
    settings, both = check.plan.study.settings, bool(check.only(condition="sun").runs)
    return (
        f"The plan passes the grid check: every voltage{' of every phase' * check.by_phase} stays "
        f"between {settings.voltage_min_pu:g} and {settings.voltage_max_pu:g} pu, and nothing is "
        f"loaded over its rating{', both at highest load and with most sun' * both}."
    )


def existing_sentence(check: GridCheck) -> str:
    """What is wrong before any vehicle, with the worst breach of each kind."""
    if not (found := check.breaches("idle")):
        return ""
    worst: dict[str, str] = {}
    for when, breach in found:
        if breach.kind not in worst:
            worst[breach.kind] = _breach_text(check, when, breach)
    return (
        "With no vehicles at all, the network is already beyond its limits at "
        f"{_places(check, found)}: {'; '.join(worst.values())}."
    )


def context_sentences(check: GridCheck) -> list[str]:
    """What charging on arrival would do."""
    verdict = check.verdict("arrival")
    too = " too" * (verdict == check.verdict())
    if verdict == "fails":
        return [
            f"Charging on arrival would fail{too}. {capitalised(_worst_harm(check, 'arrival'))}"
        ]
    if verdict == "passes" and check.breaches("arrival"):
        return [f"Charging on arrival would add no breach{' either' * bool(too)}."]
    return [f"Charging on arrival would pass{too}."] * (verdict == "passes")


def reliance(check: GridCheck) -> list[str]:
    """What the plan buys that the result counts on, and what happens without it."""
    study, design, sentences = check.plan.study, check.plan.design, []
    works = [
        f"{work.reinforcement} for {place(study, 'overload', row)}"
        for work in design.reinforcements
        if (row := reinforced_row(study, work)) is not None
    ]
    if works:
        sentences.append(f"The network is checked with the plan's works built: {listed(works)}.")
    if check.verdict() != "passes":
        return sentences
    load, sun = check.only(condition="load"), check.only(condition="sun")
    if any(load.each("unaided")):
        noun = "battery" if len(design.storage_kwh) == 1 else "batteries"
        what = f"{noun} at {listed([node_name(node) for node in design.storage_kwh])}"
        if load.verdict("unaided") == "fails":
            sentences.append(
                f"It relies on its {what}. Without storage, {_worst_harm(load, 'unaided')} "
                "Charging must be cut back whenever storage is out of service."
            )
        else:
            sentences.append(f"It would cause no breach without its {what} either.")
    if sun.verdict("unaided") == "fails":
        sentences.append(
            "It relies on new PV being held to its node's export limit. Without that control, "
            + _worst_harm(sun, "unaided")
        )
    return sentences


def base_load(check: GridCheck) -> str:
    """Where it has no curve, and what the lowest load is taken to be."""
    nodes = check.plan.study.nodes
    loaded = np.array([node.base_kw > 0 for node in nodes])
    if not loaded.any():
        return ""
    flat = loaded & (np.ptp(loads.base_shares(check.plan.year), axis=(0, 2)) < 1e-9)
    sentences = []
    if flat.any():
        names = [node.node for node, is_flat in zip(nodes, flat, strict=True) if is_flat]
        where = f" at {name_some(names)}" * bool((flat != loaded).any())
        sentences.append(
            f"Base load is flat{where}: with no load curve, it is as high at night as by day."
        )
    if check.only(condition="sun").runs:
        sentences.append(_lowest_load(check.plan))
    return " ".join(sentences)


def _lowest_load(plan: Plan) -> str:
    light, settings = loads.lightened(plan.year), plan.study.settings
    sums_kw = []
    for day in plan.year.days.values():
        sunny = loads.sunny_loads(day, day.scenarios[0], light)
        start, end = (round(hour / day.step_h) for hour in loads.FULL_SUN_H)
        sums_kw.append(loads.base_kw(day, sunny).sum(axis=0)[start:end].min())
    peak_kw = max(day.base_kw.sum(axis=0).max() for day in plan.year.days.values())
    figures = (
        f"With most sun, base load is as low as {kw(min(sums_kw))}, of a peak of {kw(peak_kw)}"
    )
    if not light.any():
        return f"{figures}, as the study gives it."
    return (
        f"{figures}. That is an assumption: where no year of load curves shows the lowest load, "
        f"it is at most {settings.lowest_load_share * 100:g}% (the setting lowest_load_share)."
    )


def left_out(check: GridCheck) -> str:
    study, design = check.plan.study, check.plan.design
    sentences = [warning.message for warning in check.warnings]
    unshown = [w.node for w in design.reinforcements if w.node and reinforced_row(study, w) is None]
    if raised := [node_name(node) for node in dict.fromkeys([*design.upgrades_kw, *unshown])]:
        sentences.append(
            f"What raises the hosting limit of {listed(raised)} changes no line or transformer."
        )
    general = ["unbalance between phases", "tap changes"] * (not check.by_phase)
    general += ["outages", "fault currents", "protection", "harmonics"]
    return " ".join([f"Left out: {listed(general, len(general))}.", *sentences])


def caveats(plan: Plan) -> str:
    """What a verdict does not cover, to stand beside it."""
    return f"{shortfall_sentence(plan)} {surge_sentence(plan)}".strip()


def shortfall_sentence(plan: Plan) -> str:
    """A plan can pass by leaving vehicles uncharged, which must not go unsaid."""
    outcomes = (outcome for day in plan.each_day.values() for outcome in day.scenarios.values())
    short_kwh = max(outcome.shortfall_kwh for outcome in outcomes)
    if not short_kwh:
        return ""
    return f"The plan leaves vehicles up to {kwh(short_kwh)} short in a day."


def _worst_harm(check: GridCheck, case: Case) -> str:
    """Starts with a small letter."""
    when = check.hardest(case)
    day, idle = check.runs[when][case], check.runs[when]["idle"]
    if day.collapses:
        periods = np.flatnonzero(idle.flow.solved & ~day.flow.solved)
        times = listed([check.plan.timeline.times[period] for period in periods])
        what = "back-feed" if when.condition == "sun" else "load"
        return (
            f"the network cannot carry the {what} at {times}{run_text(check, when)}: the voltage "
            "collapses."
        )
    worst, harm = day.harm[0], check.harm(case)
    text = (
        f"{_breach_text(check, when, worst)}, against {value_text(worst.kind, worst.idle_value)} "
        f"with no vehicles{' and nothing new' * (when.condition == 'sun')}."
    )
    if len(harm) > 1:
        text += f" In all, breaches are caused or worsened at {_places(check, harm)}."
    return text


def _breach_text(check: GridCheck, when: When, breach: Breach) -> str:
    verb = {"low_voltage": "falls to", "high_voltage": "rises to", "overload": "is loaded to"}
    return (
        f"{place(check.plan.study, breach.kind, breach.index)} {verb[breach.kind]} "
        f"{value_text(breach.kind, breach.value, breach.phase)} at "
        f"{check.plan.timeline.times[breach.period]}{run_text(check, when)}"
    )


def _places(check: GridCheck, found: Sequence[tuple[When, Breach]]) -> str:
    nodes = len({breach.index for _, breach in found if breach.kind != "overload"})
    lines = [check.plan.study.lines[b.index] for _, b in found if b.kind == "overload"]
    transformers = sum(line.is_transformer for line in lines)
    counts = {"node": nodes, "line": len(lines) - transformers, "transformer": transformers}
    return listed([count(n, noun) for noun, n in counts.items() if n])
