"""Seeded studies in which it matters who holds which port, and at which minute.

Vehicles come and go at about the same times, so that they compete for ports and cabinets.
"""

from random import Random
from typing import Any

from benchmarks.random_studies import DEPOTS, FEATURES, SITES, Rows, core_tables
from planner_core.study.clock import clock_text
from planner_core.study.schema import DAY_MINUTES, Study

Tables = dict[str, Any]
TERMINUS, LAYOVERS_FROM = "B", 590


def stay_study(seed: int) -> Study:
    """Cars and buses, with each optional feature some of the time."""
    rng = Random(f"stays {seed}")
    return Study.model_validate(
        plugging_tables(rng, cars=rng.randint(2, 3), buses=rng.randint(0, 1), cabinets=0.3)
    )


def cabinet_study(seed: int) -> Study:
    """Three vehicles of one kind, and a cabinet that they may share."""
    rng = Random(f"cabinets {seed}")
    cars = rng.choice([0, 3])
    return Study.model_validate(
        plugging_tables(rng, cars=cars, buses=3 - cars, cabinets=1, by_stay=0.65, depots=("D1",))
    )


def layover_study(seed: int) -> Study:
    """Buses that choose between depots with different swap times, and meet at a terminus."""
    rng = Random(f"layovers {seed}")
    return Study.model_validate(
        plugging_tables(rng, cars=0, buses=rng.randint(2, 3), cabinets=0.25, by_stay=0.9)
    )


def plugging_tables(
    rng: Random,
    cars: int,
    buses: int,
    cabinets: float,
    by_stay: float = 0.8,
    depots: tuple[str | None, ...] = (None, None, None, *DEPOTS),
) -> Tables:
    """`cabinets` and `by_stay` are chances; `depots` are what a bus's fleet row may name."""
    study = core_tables(rng, evs=(0, 0), buses=(0, 0))
    study["scenarios"] = study["scenarios"][:2]
    study["settings"] |= {
        "plugging": "by_stay" if rng.random() < by_stay else "by_period",
        "repeating_day": rng.random() < 0.4,
        "v2g": rng.random() < 0.2,
    }
    _catalog(rng, study, cabinets)
    _swaps(rng, study)
    for feature in FEATURES:
        if rng.random() < 0.25:
            feature(rng, study)
    if rng.random() < 0.5:
        _scarce_ports(rng, study)
    for add, left, homes in ((_add_cars, cars, "AAAAB"), (_add_buses, buses, depots)):
        while left:
            alike = rng.choice([1, rng.randint(1, left)])
            add(rng, study, alike, rng.choice(homes))
            left -= alike
    return study


def _catalog(rng: Random, study: Tables, cabinets: float) -> None:
    catalog = []
    for kind, ratings, cost_per_kw in (("ev", [7, 11, 22, 30], 60), ("bus", [22, 50, 150], 30)):
        types: Rows = [
            {"power_kw": kw, "ports": rng.choice([1, 1, 2])} for kw in rng.sample(ratings, 2)
        ]
        if rng.random() < 0.25:  # one pool, unless the current differs
            types[1] = {"power_kw": types[0]["power_kw"], "ports": 3}
        if rng.random() < cabinets:
            kw = rng.choice(ratings[:3])
            total_kw = kw * rng.choice([0.6, 1, 1, 1.5])
            types[1] = {"power_kw": kw, "ports": rng.choice([2, 2, 3]), "total_kw": total_kw}
        for number, columns in enumerate(types):
            size_kw = columns.get("total_kw", columns["power_kw"] * columns["ports"])
            cost = round(
                cost_per_kw * (size_kw**0.8 + 2 * columns["ports"]) * rng.uniform(0.6, 1.2)
            )
            current = rng.choice([None, None, None, "ac", "dc"])
            name = f"{kind} {number}"
            catalog.append(
                {"charger": name, "kind": kind, "cost": cost, "current": current} | columns
            )
        if rng.random() < 0.25:
            node = SITES[0] if kind == "ev" else DEPOTS[0]
            built = {"node": node, "charger": catalog[-1]["charger"], "count": rng.randint(1, 2)}
            study.setdefault("existing", []).append(built)
    study["chargers"] = catalog


def _swaps(rng: Random, study: Tables) -> None:
    step = study["settings"]["step_minutes"]
    for node in study["nodes"][1:]:
        times = rng.sample([-step, -7, 0, 25, step, step + 10, 600], rng.choice([0, 0, 1, 1, 2]))
        node["swap_times"] = " ".join(clock_text(time % DAY_MINUTES) for time in times)


def _scarce_ports(rng: Random, study: Tables) -> None:
    """The grid is ample and each port is dear, so swaps and shared power decide the plan."""
    step = study["settings"]["step_minutes"]
    study["existing"] = [row for row in study.get("existing", []) if rng.random() < 0.3]
    for node in study["nodes"][1:]:
        times = (turn * step + rng.choice([0, 0, 10, 13]) for turn in rng.sample(range(-2, 3), 2))
        swap_times = " ".join(clock_text(time % DAY_MINUTES) for time in times)
        node |= {"hosting_kw": None, "upgrade_max_kw": 0, "swap_times": swap_times}
    for charger in study["chargers"]:
        if "total_kw" in charger:
            charger["total_kw"] = charger["power_kw"] * rng.choice([0.4, 0.6, 1])
            charger["cost"] //= 3
        else:
            charger["ports"] = 1


def _add_stay(study: Tables, arrive: int, depart: int, node: str | None = None) -> None:
    """Of the profile that was added last, as are trips."""
    times = {"arrive": arrive % DAY_MINUTES, "depart": depart % DAY_MINUTES or DAY_MINUTES}
    study["stays"].append({"profile": study["profiles"][-1]["profile"], "node": node, **times})


def _add_trip(study: Tables, start: int, end: int, kwh: float) -> None:
    trip = {"start": start % DAY_MINUTES, "end": end % DAY_MINUTES, "km": kwh, "kwh_per_km": 1}
    study["trips"].append({"profile": study["profiles"][-1]["profile"], **trip})


def _add_night(rng: Random, study: Tables, home: str | None) -> tuple[int, int]:
    """A few periods near midnight, sometimes as two rows that touch. Returns its ends."""
    step = study["settings"]["step_minutes"]
    arrive = step * rng.randint(-3, 1) + rng.choice([0, 0, 7, 10, 22])
    depart = arrive + step * rng.randint(2, 4) + rng.choice([0, 0, 3, 12])
    if rng.random() < 0.25:
        middle = rng.randrange(arrive + 1, depart)
        _add_stay(study, arrive, middle)
        _add_stay(study, middle, depart, rng.choice([None, None, home or DEPOTS[0], TERMINUS]))
    else:
        _add_stay(study, arrive, depart)
    return arrive, depart


def _add_profile(rng: Random, study: Tables, count: int, home: str | None, **columns: Any) -> None:
    name = f"{columns['kind']}{len(study['profiles'])}"
    common = {"efficiency": rng.choice([0.9, 1]), "soc_min": 0.1, "v2g": rng.random() < 0.75}
    study["profiles"].append({"profile": name, **common, **columns})
    study["fleet"].append({"profile": name, "node": home, "count": count})


def _add_cars(rng: Random, study: Tables, count: int, home: str | None) -> None:
    drives = rng.random() < 0.35
    every_days = 1 if drives else rng.choice([1, 1, 2, 3])
    _add_profile(
        rng,
        study,
        count * every_days - rng.randrange(every_days),
        home,
        kind="ev",
        battery_kwh=rng.choice([16, 40]),
        soc_start=rng.choice([0.4, 0.5, 0.9]),
        soc_target=rng.choice([None, None, None, 0.7]),
        energy_kwh=rng.choice([0, 3, 5, 7.5, 12]),
        max_ac_kw=rng.choice([None, None, 0, 3.7, 7.4]),
        max_dc_kw=rng.choice([None, None, 0, 15]),
        charge_every_days=every_days,
    )
    if not drives and study["settings"]["step_minutes"] == 60 and rng.random() < 0.12:
        _add_stay(study, 0, DAY_MINUTES)
        return
    arrive, depart = _add_night(rng, study, home)
    if drives:
        _add_trip(study, depart, depart + rng.choice([0, 20]), rng.choice([1, 2]))
        _add_trip(study, arrive - 25, arrive, rng.choice([1, 1.5]))
    if rng.random() < 0.3:
        arrive = LAYOVERS_FROM + rng.randint(0, 20)
        _add_stay(study, arrive, arrive + rng.randint(10, 50), rng.choice([None, TERMINUS]))


def _add_buses(rng: Random, study: Tables, count: int, home: str | None) -> None:
    _add_profile(
        rng,
        study,
        count,
        home,
        kind="bus",
        battery_kwh=rng.choice([70, 120]),
        soc_start=rng.choice([0.7, 0.9, 0.9]),
        soc_max=0.95,
        soc_target=rng.choice([0.4, 0.6, 0.8]),
        energy_kwh=rng.choice([0, 0, 30]),
        max_ac_kw=rng.choice([None, None, None, 0, 11]),
        max_dc_kw=rng.choice([None, None, 40, 100]),
    )
    arrive, leaves = _add_night(rng, study, home)
    if rng.random() < 0.15:  # a trip of no duration may lie within a stay
        _add_trip(study, arrive + 5, arrive + 5, 4)
    reaches = LAYOVERS_FROM + rng.randint(0, 12)
    for _ in range(rng.choice([0, 1, 1, 2])):
        _add_trip(study, leaves, reaches, rng.randint(5, 18))
        leaves = reaches + rng.randint(4, 16)
        _add_stay(study, reaches, leaves, rng.choice([TERMINUS, TERMINUS, TERMINUS, "D2", None]))
        reaches = leaves + rng.randint(10, 40)
    _add_trip(study, leaves, arrive - rng.choice([0, 0, 30]), rng.randint(10, 30))
