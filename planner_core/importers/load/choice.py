"""Which of a file's channels are the load, going by their values as well as their names."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner_core.formats import kw, listed
from planner_core.importers.load.channel import Channel, added, comes_at_random, side_by_side
from planner_core.importers.load.export import IF_A_LOG
from planner_core.importers.load.quantity import says_load, says_tariff, unit_in, words
from planner_core.importers.source import Source
from planner_core.study.problems import did_you_mean, quoted

PLUS = " + "
CHOOSE = f"Choose the column, or several to add up (one{PLUS}other)."
# Registers may both count in an interval in which the tariff changes.
_SHARED_INTERVALS = 0.25
_MOST_COMPARED = 50
_LONGEST_STEP_MINUTES = 240
_WHAT = {"reactive": "reactive power", "not electric": "not electricity", "export": "export"}


def chosen_load(source: Source, channels: Sequence[Channel], wanted: str | None) -> Channel:
    parts = _wanted(source, channels, wanted) if wanted else likeliest(source, channels)
    if totals := [quoted(part.name) for part in parts if part.is_running_total]:
        source.assume(f"The load is the rise of the running total in {listed(totals)}.")
    parts = [part.rise() if part.is_running_total else part for part in parts]
    alike = (p.step_minutes == parts[0].step_minutes or p.takes_turns_with(parts[0]) for p in parts)
    if wanted and not all(alike):
        message = f"The readings of {_names(parts)} are not equally far apart."
        raise source.refusal(message, "Choose one of them, or export them alike.")
    load = added(parts)
    if (load.unit or "").endswith("h") and comes_at_random(load.stamps.minutes):
        message = f"Its times are not evenly spaced, so the {load.unit} of a row give no power."
        raise source.refusal(message, IF_A_LOG)
    return load


def _wanted(source: Source, channels: Sequence[Channel], wanted: str) -> list[Channel]:
    by_name = {channel.name.casefold(): channel for channel in channels}
    parts = []
    for name in [wanted] if wanted.strip().casefold() in by_name else _terms(wanted):
        key = name.strip().casefold()
        # A column whose rows are of several registers has its name in each of theirs.
        found = [
            c for own, c in by_name.items() if key in own.split(": ") or key == c.meter.casefold()
        ]
        if key in by_name or found:
            parts += [by_name[key]] if key in by_name else likeliest(source, found)
            continue
        names = [channel.name for channel in channels]
        remedy = did_you_mean(name, names) or f"Choose from {_names(channels)}."
        raise source.refusal(f"No column of numbers is called {quoted(name.strip())}.", remedy)
    return list(dict.fromkeys(parts))


def _terms(wanted: str) -> list[str]:
    return wanted.split(PLUS if PLUS in wanted else PLUS.strip())


def likeliest(source: Source, channels: Sequence[Channel]) -> list[Channel]:
    """The channel that is most like load, and those that complete it."""
    channels = _turned_round(channels)
    sunny = _sunny(channels)
    ranked = sorted(
        channels, key=lambda c: (*_likeness(c, c in sunny), len(c.running)), reverse=True
    )
    best = ranked[0]
    _require_load(source, best, ranked)
    peers = [c for c in ranked if c not in sunny and _is_load(c)][:_MOST_COMPARED]
    if total := _total_among([peer for peer in peers if peer.varies]):
        parts, rivals = [total], []
    else:
        parts = _completed(best, peers)
        # Such as a production hall's.
        exports = [c for c in ranked if c.role == "export" and c.varies]
        peers += [c for c in exports if c.runs_at_night and c.mean_day.all()]
        rivals = [peer for peer in peers if peer not in parts and _is_rival(peer, parts[0])]
    parts.sort(key=channels.index)
    if parts[1:]:
        why = "they are parts of one supply" if best.part_of else "they do not run together"
        source.assume(f"The load is the sum of {_names(parts)}, as {why}.")
    if others := [channel for channel in channels if channel not in parts]:
        named = [quoted(c.name) + _why_not(c, c in sunny) for c in others]
        source.assume(f"The load is {quoted(added(parts).name)}, and not {listed(named, 6)}.")
    _doubt(source, parts, rivals, [c for c in sunny if c not in parts])
    return parts


def _turned_round(channels: Sequence[Channel]) -> Sequence[Channel]:
    """What one export calls received, the next calls delivered. Only a load runs at night."""
    loads = [channel for channel in channels if _is_load(channel) and channel.varies]
    if not all(load.follows_the_sun for load in loads):
        return channels
    return [
        replace(c, role="load") if loads and c.role == "export" and c.runs_at_night else c
        for c in channels
    ]


def _sunny(channels: Sequence[Channel]) -> list[Channel]:
    """Those that only their values show to be export."""
    loads = [channel for channel in channels if _is_load(channel)]
    sunny = [c for c in loads if c.follows_the_sun and not (says_tariff(c.name) or c.part_of)]
    return sunny if len(sunny) < sum(channel.varies for channel in loads) else []


def _is_load(channel: Channel) -> bool:
    return channel.role == "load" and bool(channel.running.size) and not channel.is_running_total


def _likeness(channel: Channel, sunny: bool) -> tuple[bool, ...]:
    return (
        channel.role not in ("reactive", "not electric"),
        channel.role == "load" and not sunny,
        bool(channel.running.size),
        channel.varies,
        channel.step_minutes <= _LONGEST_STEP_MINUTES,
        not channel.is_running_total,
        not channel.mostly_rises,
        *_naming(channel),
    )


def _naming(channel: Channel) -> tuple[bool, ...]:
    name = channel.name
    named = not name.startswith("column ")
    return bool(unit_in(name)), "total" in words(name), says_load(name), named


def _require_load(source: Source, best: Channel, ranked: Sequence[Channel]) -> None:
    if best.role in ("reactive", "not electric"):
        message = f"It holds no electric load: {quoted(best.name)} is {_WHAT[best.role]}."
        raise source.refusal(message, "Export the active power or energy, or name the column.")
    if best.is_running_total:
        totals = [c.name for c in ranked if c.is_running_total and c.role == "load"] or [best.name]
        raise source.refusal(
            f"The readings of {quoted(best.name)} only ever rise, as a meter's running total does.",
            f"To take the rise as the load, choose the column {quoted(PLUS.join(totals[:4]))}. "
            "Or export the energy or the power of each interval.",
        )
    if best.role != "load":
        message = f"No column is named like a load in kW or kWh, so {quoted(best.name)} is taken."
        source.warn(message, "Check that it is one.", weighty=True)


def _total_among(peers: Sequence[Channel]) -> Channel | None:
    """One that is the sum of the others."""
    if len(peers) < 3:
        return None
    _, table = side_by_side(peers)
    misses = abs(2 * table - table.sum(axis=0)).sum(axis=1) / abs(table).sum(axis=1)
    return peers[int(misses.argmin())] if misses.min() < 0.02 else None


def _completed(best: Channel, peers: Sequence[Channel]) -> list[Channel]:
    parts, running = [best], best.running
    for peer in peers:
        if peer is best or (peer.unit or "")[-1:] != (best.unit or "")[-1:]:
            continue
        shared = np.isin(peer.running, running).sum() / min(len(peer.running), len(running))
        same_supply = peer.part_of and peer.part_of == best.part_of
        if same_supply or (shared <= _SHARED_INTERVALS and not _is_coarser_copy(peer, best)):
            parts.append(peer)
            running = np.union1d(running, peer.running)
    return parts


def _is_coarser_copy(peer: Channel, best: Channel) -> bool:
    """Such as a day's total, or its highest demand, beside the readings."""
    if peer.takes_turns_with(best):
        return False
    within = (best.running[0] <= peer.running) & (peer.running <= best.running[-1])
    return peer.step_minutes != best.step_minutes and bool(within.any())


def _is_rival(peer: Channel, taken: Channel) -> bool:
    """It could as well be the load, or a part of it, and would give another answer."""
    if peer.is_running_total or (
        peer.mostly_rises and peer.meter == taken.meter and not taken.mostly_rises
    ):
        return False
    same_column = peer.name.removeprefix(peer.meter) == taken.name.removeprefix(taken.meter)
    if not (peer.varies or same_column) or peer.step_minutes > _LONGEST_STEP_MINUTES:
        return False
    if _naming(peer) < _naming(taken) and not unit_in(peer.name) or "total" in words(taken.name):
        return False
    if peer.unit != taken.unit or peer.step_minutes != taken.step_minutes:
        return not 0.75 < peer.peak_kw() / taken.peak_kw() < 1.33
    _, (one, other) = side_by_side([taken, peer])
    return peer.meter != taken.meter or bool((one == other)[one != 0].mean() < 0.5)


def _doubt(
    source: Source, parts: list[Channel], rivals: list[Channel], sunny: list[Channel]
) -> None:
    load = added(parts)
    meters = [r for r in rivals if r.meter != load.meter and _naming(r) == _naming(parts[0])]
    if meters and all(rival.unit == load.unit for rival in meters):
        message = f"It holds several meters, which run together: {_peaks([load, *meters])}."
        raise source.refusal(message, CHOOSE)
    taken = f"The load is taken to be {quoted(load.name)}, which peaks at {kw(load.peak_kw())}."
    if rivals:
        alike = [r for r in rivals if (r.unit, r.step_minutes) == (load.unit, load.step_minutes)]
        both = f", and together they peak at {kw(added([load, *alike]).peak_kw())}" * bool(alike)
        source.warn(f"{taken} The file also has {_peaks(rivals)}{both}.", CHOOSE, weighty=True)
    values = load.in_order[1]
    if load.mostly_rises and (load.unit or "").endswith("h") and values.min() < values.max() / 12:
        source.warn(
            f"{taken} But it rises all day, like a total that starts anew at midnight. That would "
            f"be a load of up to {kw(load.rise().peak_kw())}.",
            "If so, export the energy or the power of each interval.",
            weighty=True,
        )
    if sunny:
        with_it = added([load, *(replace(c, values=abs(c.values)) for c in sunny)])
        source.warn(
            f"{taken} Left out as export, for following the sun: {_names(sunny)}. With that it "
            f"would peak at {kw(with_it.peak_kw())}.",
            CHOOSE,
            weighty=True,
        )


def _why_not(channel: Channel, sunny: bool) -> str:
    why = "export" if sunny else _WHAT.get(channel.role)
    why = why or ("a running total" if channel.is_running_total else "")
    return f" ({why})" if why else ""


def _names(channels: Sequence[Channel]) -> str:
    return listed([quoted(channel.name) for channel in channels], 6)


def _peaks(channels: Sequence[Channel]) -> str:
    return listed([f"{quoted(c.name)} (up to {kw(c.peak_kw())})" for c in channels], 6)
