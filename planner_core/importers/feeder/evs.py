"""Spreading a number of EVs over a study's sites by their base load."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from planner_core import formats
from planner_core.importers.result import Imported, caveat
from planner_core.study.cells import cell_text
from planner_core.study.draft import Draft, Row
from planner_core.study.limits import MAX_VEHICLES
from planner_core.study.problems import Problem, refusal
from planner_core.study.records import parse_table
from planner_core.study.values import tidy

# Made up, for a study that has no EVs yet: name, share of the fleet, kWh a day and the stay.
MADE_UP_PROFILES = (
    ("EV at home (made up)", 0.7, 10, "18:00", "07:00"),
    ("EV at work (made up)", 0.3, 12, "08:00", "17:00"),
)
MADE_UP_BATTERY: Row = {
    "kind": "ev",
    "battery_kwh": 60,
    "efficiency": 0.9,
    "soc_start": 0.4,
    "soc_min": 0.1,
    "soc_max": 0.9,
    # Assumptions, usual for a mid-sized car.
    "max_ac_kw": 11,
    "max_dc_kw": 100,
}
LONGEST_TURN_DAYS = 14
# The price is the California Energy Commission's average for an installed Level 2 connector.
CHARGER: Row = {"charger": "EV 7 kW", "kind": "ev", "power_kw": 7, "ports": 1, "cost": 8500}


def spread_evs(
    draft: Draft, count: int, *, replace: bool = True, charge_every_days: int | None = None
) -> Imported:
    """With `replace`, the EVs that the study has make way. Their mix of profiles is kept.

    Without `charge_every_days`, each profile charges as often as it did.
    """
    if not 0 <= count <= MAX_VEHICLES:
        raise refusal("", f"{count:,} EVs cannot be placed.", f"Ask for 0 to {MAX_VEHICLES:,}.")
    sites = [node for node in parse_table(draft, "nodes", {}).records if node.role == "site"]
    if not sites:
        remedy = "Import a feeder, or give some nodes the role site."
        raise refusal("nodes.csv", "There is no site for the EVs.", remedy)
    assumptions: list[str] = []
    draft, mix = _with_profiles(draft, assumptions)
    if charge_every_days is not None:
        draft = _with_turns(draft, set(mix), charge_every_days, assumptions)
    draft = _with_charger(draft, assumptions)
    loads_kw = [node.base_kw for node in sites]
    by_site = _deal(count, loads_kw)
    how = "in proportion to base load" if any(loads_kw) else "evenly, as none has base load"
    evs, places = formats.count(count, "EV is", "EVs are"), formats.count(len(set(by_site)), "site")
    spread = f"{evs} spread over {places}, {how}."
    assumptions.insert(0, caveat("a guess at where and when cars park", spread))
    names = list(mix)
    placed = Counter(zip(by_site, _take_turns(count, list(mix.values())), strict=True))
    new: list[Row] = [
        {"profile": names[profile], "node": sites[site].node, "count": vehicles}
        for (site, profile), vehicles in sorted(placed.items())
    ]
    kept = [r for r in draft.rows("fleet") if not (replace and cell_text(r.get("profile")) in mix)]
    warnings = []
    if len(kept) < len(draft.rows("fleet")):
        message = "The EVs that the study had are replaced."
        warnings.append(Problem("fleet.csv", message, severity="warning"))
    facts: Row = {"evs": count, "nodes": len(set(by_site))}
    draft = draft.with_tables(fleet=kept + new)
    return Imported(draft, facts, tuple(assumptions), tuple(warnings), "EV fleet", not replace)


def _with_profiles(draft: Draft, assumptions: list[str]) -> tuple[Draft, dict[str, float]]:
    """The study with at least one EV profile, and each EV profile's weight."""
    profiles = parse_table(draft, "profiles", {}).records
    mix = {profile.profile: 0.0 for profile in profiles if profile.kind == "ev"}
    if mix:
        for row in parse_table(draft, "fleet", {}).records:
            if row.profile in mix:
                mix[row.profile] += row.count
        shares = "in the mix that it has" if any(mix.values()) else "in equal numbers"
        assumptions.append(f"They use the study's EV profiles, {shares}.")
        return draft, mix
    rows, stays = list(draft.rows("profiles")), list(draft.rows("stays"))
    for name, share, energy_kwh, arrive, depart in MADE_UP_PROFILES:
        rows.append({"profile": name, **MADE_UP_BATTERY, "energy_kwh": energy_kwh})
        stays.append({"profile": name, "arrive": arrive, "depart": depart, "node": None})
        mix[name] = share
        assumptions.append(
            f"{share:.0%} follow a new profile, “{name}”: {energy_kwh} kWh a day, parked from "
            f"{arrive} to {depart}."
        )
    assumptions.append(
        "Each is assumed to have {battery_kwh} kWh, and to take up to {max_ac_kw} kW of AC or "
        "{max_dc_kw} kW of DC.".format_map(MADE_UP_BATTERY)
    )
    return draft.with_tables(profiles=rows, stays=stays), mix


def _with_turns(draft: Draft, profiles: set[str], days: int, assumptions: list[str]) -> Draft:
    if not 1 <= days <= LONGEST_TURN_DAYS:
        message = f"EVs cannot charge every {days:,} days."
        raise refusal("", message, f"Give 1 to {LONGEST_TURN_DAYS}.")
    driven = profiles & {trip.profile for trip in parse_table(draft, "trips", {}).records}
    rows = [
        row | {"charge_every_days": days}
        if tidy(cell_text(row.get("profile"))) in profiles - driven
        else row
        for row in draft.rows("profiles")
    ]
    if days > 1:
        daily = " Profiles with trips still charge daily." if driven else ""
        assumptions.append(
            f"Each EV charges once in {days} days: of a profile's cars at a site, one in {days}, "
            f"rounded up, plugs in on the planned day and takes the energy of all.{daily}"
        )
    return draft.with_tables(profiles=rows)


def _with_charger(draft: Draft, assumptions: list[str]) -> Draft:
    if any(cell_text(row.get("kind")).casefold() == "ev" for row in draft.rows("chargers")):
        return draft
    assumptions.append(
        f"The catalog gets a {CHARGER['power_kw']} kW EV charger at {CHARGER['cost']:,}, the "
        "California Energy Commission's average in dollars. Replace it with your own."
    )
    return draft.with_tables(chargers=[*draft.rows("chargers"), dict(CHARGER)])


def _shares(weights: Sequence[float]) -> np.ndarray:
    values = np.array(weights if any(weights) else [1] * len(weights), float)
    return values / values.sum()


def _deal(count: int, weights: Sequence[float]) -> list[int]:
    """For each vehicle an index, by even steps along the summed weights.

    Largest remainders would give all of a few EVs to the largest loads, and none to the rest.
    """
    steps = (np.arange(count) + 0.5) / max(count, 1)
    return np.searchsorted(_shares(weights).cumsum(), steps).tolist()


def _take_turns(count: int, weights: Sequence[float]) -> list[int]:
    """For each vehicle an index, so that any run of vehicles has about the whole mix."""
    shares, turns = _shares(weights), []
    owed = np.zeros(len(shares))
    for _ in range(count):
        owed += shares
        turns.append(int(owed.argmax()))
        owed[turns[-1]] -= 1
    return turns
