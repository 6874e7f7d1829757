"""Seeded made-up studies, small enough for the slow models and awkward on purpose.

Chargers are cheap beside penalties and limits are tight, so that most choices are close ones.
"""

from collections.abc import Callable
from random import Random
from typing import Any

from planner_core.study.schema import DAY_MINUTES, Study

Rows = list[dict[str, Any]]
DEPOTS, SITES = ("D1", "D2"), ("A", "B")


def paper_study(seed: int) -> Study:
    """Only what the printed model knows."""
    return Study.model_validate(core_tables(Random(f"paper {seed}")))


def full_study(seed: int) -> Study:
    """Each optional feature is present about half the time."""
    rng = Random(f"full {seed}")
    study = core_tables(rng)
    for feature in FEATURES:
        if rng.random() < 0.5:
            feature(rng, study)
    return Study.model_validate(study)


def depot_study(seed: int) -> Study:
    """Buses only, and depots that differ, so that one merged depot would flatter them."""
    rng = Random(f"depots {seed}")
    study = core_tables(rng, evs=(0, 0), buses=(3, 4))
    study["settings"]["v2g"] = rng.random() < 0.15
    study["scenarios"] = study["scenarios"][:2]
    for feature in (annual_costs, _repeating, _base_load, _site_works, _existing, _demand_charges):
        if rng.random() < 0.4:
            feature(rng, study)
    if rng.random() < 0.25:
        _line_limits(rng, study)
    return Study.model_validate(study)


def line_study(seed: int) -> Study:
    """Car parks with a choice of ratings, behind one line that is too weak for all at once."""
    rng = Random(f"lines {seed}")
    sites = [f"P{i}" for i in range(rng.randint(2, 3))]
    nodes = [
        {"node": n, "role": "site", "base_kw": rng.choice([0, 2]), "pv_kw": rng.choice([0, 4])}
        for n in sites
    ]
    cars = [(f"car{i}", site, rng.randint(16, 22)) for i, site in enumerate([*sites, sites[0]])]
    tables = {
        "nodes": [{"node": "S", "role": "source"}, {"node": "J", "role": "junction"}, *nodes],
        "lines": [
            {"from": "S", "to": "J", "limit_kw": rng.randint(8, 20)},
            *({"from": "J", "to": site} for site in sites),
        ],
        "chargers": [
            {
                "charger": f"{kw} kW",
                "kind": "ev",
                "power_kw": kw,
                "ports": 1,
                "cost": rng.randint(8, 12) * (100 + 10 * kw),
            }
            for kw in (4, 7, 11)
        ],
        "profiles": [
            {
                "profile": name,
                "kind": "ev",
                "battery_kwh": 60,
                "efficiency": 0.9,
                "energy_kwh": rng.randint(6, 20),
            }
            for name, _, _ in cars
        ],
        "fleet": [{"profile": name, "node": site, "count": 1} for name, site, _ in cars],
        "stays": [
            {"profile": name, "arrive": hour * 60, "depart": (hour + rng.randint(4, 8)) % 24 * 60}
            for name, _, hour in cars
        ],
        "day": _day(rng),
        "scenarios": [{"scenario": "usual"}, {"scenario": "busy", "demand": 1.2}],
    }
    settings = {
        "method": rng.choice(["deterministic", "robust"]),
        "plugging": rng.choice(["by_period", "by_stay"]),
        "penalty": rng.choice([1, 10]),
        "demand_charge_per_kw_month": rng.choice([0, 0, 10]),
    }
    annual = {"cost_basis": "annual", "repeating_day": True, "gap": 0}
    return Study.model_validate({"settings": settings | annual, **tables})


def core_tables(
    rng: Random, evs: tuple[int, int] = (1, 3), buses: tuple[int, int] = (0, 2)
) -> dict[str, Any]:
    study: dict[str, Any] = {
        "settings": _settings(rng),
        "nodes": _nodes(rng),
        "lines": [{"from": a, "to": b} for a, b in _links(rng)],
        "chargers": _catalog(rng),
        "day": _day(rng),
        "scenarios": [
            {"scenario": f"s{i}", "demand": demand}
            for i, demand in enumerate(rng.sample([0.6, 0.9, 1, 1.2, 1.35], rng.randint(2, 3)))
        ],
        **{table: [] for table in ("profiles", "fleet", "stays", "trips")},
    }
    for add, fewest_and_most in ((_add_evs, evs), (_add_buses, buses)):
        left = rng.randint(*fewest_and_most)
        while left:
            alike = rng.randint(1, left)
            add(rng, study, alike)
            left -= alike
    return study


def _settings(rng: Random) -> dict[str, Any]:
    return {
        "step_minutes": rng.choice([60, 60, 60, 60, 30, 30, 15]),
        "method": rng.choice(["deterministic", "robust"]),
        "v2g": rng.random() < 0.45,
        "penalty": rng.choice([20, 200, 2000]),
        "pv_weight": rng.choice([0, 0, 0.5, 30]),
        "v2g_cost": rng.choice([0, 0.02, 0.3]),
        "trip_energy_scale": rng.choice([1, 1, 1.1]),
        "gap": 0,
    }


def _nodes(rng: Random) -> Rows:
    nodes: Rows = [{"node": "S", "role": "source"}]
    for names, role, limits_kw, pv_kw in (
        (DEPOTS, "depot", [25, 45, 70, 200, None], 40),
        (SITES, "site", [3, 6, 10, 30, None], 8),
    ):
        for name in names:
            hosting, pv = rng.choice(limits_kw), rng.choice([0, pv_kw])
            nodes.append({"node": name, "role": role, "hosting_kw": hosting, "pv_kw": pv})
    return nodes


def _links(rng: Random) -> list[tuple[str, str]]:
    placed, links = ["S"], []
    for node in rng.sample(DEPOTS + SITES, 4):
        ends = rng.sample([rng.choice(placed), node], 2)
        links.append((ends[0], ends[1]))
        placed.append(node)
    return links


def _catalog(rng: Random) -> Rows:
    catalog: Rows = []
    for kind, ratings, cost_per_kw in (("ev", [3.7, 7, 11, 22], 100), ("bus", [30, 50, 90], 60)):
        for kw in rng.sample(ratings, rng.randint(1, 2)):
            for ports in rng.choice([[1], [1, 2], [1, 3], [2]]):
                cost = round(cost_per_kw * kw**0.8 * ports * rng.uniform(0.7, 1.2))
                name = f"{kind} {ports} x {kw}"
                catalog.append(
                    {"charger": name, "kind": kind, "power_kw": kw, "ports": ports, "cost": cost}
                )
    return catalog


def _day(rng: Random) -> Rows:
    prices = rng.choice([[0.15], [0.1, 0.4], [0.1, 2, 30], [-3, -0.1, 0.2, 5]])
    times = sorted({0, *rng.sample(range(0, DAY_MINUTES, 20), 12)})
    return [
        {"time": time, "price": rng.choice(prices), "pv": rng.choice([0, 0, 0.3, 0.9])}
        for time in times
    ]


def _stay(rng: Random, study: dict[str, Any], profile: str, around: int) -> tuple[int, int]:
    """A few periods long whatever the step, and sometimes off the step's grid."""
    step = study["settings"]["step_minutes"]
    arrive = around + step * rng.randint(-2, 1) + rng.choice([0, 0, 0, 10])
    depart = arrive + step * rng.randint(2, 5)
    stay = {"profile": profile, "arrive": arrive % DAY_MINUTES, "depart": depart % DAY_MINUTES}
    study["stays"].append(stay)
    return arrive, depart


def _add_evs(rng: Random, study: dict[str, Any], count: int) -> None:
    name = f"car{len(study['profiles'])}"
    study["profiles"].append(
        {
            "profile": name,
            "kind": "ev",
            "battery_kwh": 40,
            "efficiency": rng.choice([0.85, 0.9, 1]),
            "soc_start": rng.choice([0.2, 0.5, 0.9]),
            "soc_min": 0.05,
            "soc_target": rng.choice([None, None, None, 0.3, 0.7]),
            "energy_kwh": rng.choice([0, 4, 7.5, 12, 19]),
        }
    )
    study["fleet"].append({"profile": name, "node": rng.choice("AAAB"), "count": count})
    if rng.random() < 0.15:
        study["fleet"][-1]["node"] = "D1"
    _stay(rng, study, name, rng.choice([0, 0, 120]))
    if rng.random() < 0.35:
        _stay(rng, study, name, 780)
        study["stays"][-1]["node"] = rng.choice([None, "B"])
    if rng.random() < 0.2:
        trip = {"start": 1130, "end": 1170, "km": rng.randint(5, 18), "kwh_per_km": 0.2}
        study["trips"].append({"profile": name, **trip})


def _add_buses(rng: Random, study: dict[str, Any], count: int) -> None:
    name = f"bus{len(study['profiles'])}"
    study["profiles"].append(
        {
            "profile": name,
            "kind": "bus",
            "battery_kwh": 120,
            "efficiency": rng.choice([0.9, 1]),
            "soc_start": rng.choice([0.5, 0.9, 0.9]),
            "soc_min": 0.1,
            "soc_max": 0.95,
            "soc_target": rng.choice([0.5, 0.7, 0.9]),
            "energy_kwh": rng.choice([0, 0, 40]),
        }
    )
    study["fleet"].append(
        {"profile": name, "node": rng.choice([None, None, None, *DEPOTS]), "count": count}
    )
    _, leaves = _stay(rng, study, name, rng.choice([0, 0, -60]))
    for start, end in ((leaves + rng.choice([0, 25]), 600), (1150, rng.choice([1150, 1250]))):
        trip = {"start": start % DAY_MINUTES, "end": end, "km": rng.randint(8, 28)}
        study["trips"].append({"profile": name, "kwh_per_km": 1.2, **trip})
    if rng.random() < 0.2:
        _stay(rng, study, name, 780)


def annual_costs(rng: Random, study: dict[str, Any]) -> None:
    study["settings"] |= {
        "cost_basis": "annual",
        "discount_rate": rng.choice([0, 0.05]),
        "days_per_year": rng.choice([250, 365]),
        "penalty": rng.choice([0.3, 3, 40]),
        "pv_weight": rng.choice([0, 0.05]),
    }
    for charger in study["chargers"]:
        charger |= {"life_years": rng.choice([3, 10]), "upkeep_per_year": rng.choice([0, 80])}
    for row in study["day"]:
        row["price"] /= 10


def _repeating(rng: Random, study: dict[str, Any]) -> None:
    study["settings"]["repeating_day"] = True


def _base_load(rng: Random, study: dict[str, Any]) -> None:
    for node in study["nodes"][1:]:
        node["base_kw"] = rng.choice([0, 0.5, 1.3]) * (node["hosting_kw"] or 20)
    for row in study["day"]:
        row["base"] = rng.choice([0.2, 0.6, 1])


def _site_works(rng: Random, study: dict[str, Any]) -> None:
    for node in study["nodes"][1:]:
        node["site_cost"] = rng.choice([0, 300, 2500])
        if node["hosting_kw"] is not None:
            node["upgrade_max_kw"] = rng.choice([0, 4, 40])
            node["upgrade_cost_per_kw"] = rng.choice([5, 60])


def _existing(rng: Random, study: dict[str, Any]) -> None:
    study["existing"] = [
        {
            "node": rng.choice(DEPOTS if charger["kind"] == "bus" else SITES),
            "charger": charger["charger"],
            "count": 1,
        }
        for charger in rng.sample(study["chargers"], rng.randint(1, 2))
    ]


def _demand_charges(rng: Random, study: dict[str, Any]) -> None:
    scale = 1 if study["settings"].get("cost_basis") else 40
    study["settings"]["demand_charge_per_kw_month"] = rng.choice([0, 3, 15]) * scale
    window = {"window": "peak", "charge_per_kw_month": 8 * scale}
    spans = rng.sample([(1370, 50), (100, 200), (720, 900)], rng.randint(0, 2))
    study["demand_windows"] = [{**window, "start": start, "end": end} for start, end in spans]


def _bidirectional(rng: Random, study: dict[str, Any]) -> None:
    study["settings"]["v2g"] = True
    for charger in study["chargers"]:
        charger["bidirectional"] = rng.random() < 0.5
        charger["cost"] += 100 * charger["bidirectional"]


def _terminus(rng: Random, study: dict[str, Any]) -> None:
    for profile in study["profiles"]:
        name = profile["profile"]
        if profile["kind"] == "bus" and sum(s["profile"] == name for s in study["stays"]) == 1:
            _stay(rng, study, name, 780)
            study["stays"][-1]["node"] = rng.choice(["B", "B", "D2"])


def _line_limits(rng: Random, study: dict[str, Any]) -> None:
    for line in rng.sample(study["lines"], rng.randint(1, 2)):
        line["limit_kw"] = rng.choice([5, 12, 35, 60])


def _separate_scales(rng: Random, study: dict[str, Any]) -> None:
    study["settings"]["method"] = "robust"
    for scenario in study["scenarios"]:
        scenario |= {
            "demand": rng.choice([1, 1, 1.1]),
            "ev_demand": rng.choice([0.5, 1, 1.4]),
            "bus_energy": rng.choice([0.5, 1, 1.25]),
            "pv": rng.choice([0, 0.5, 1.2]),
        }


FEATURES: tuple[Callable[[Random, dict[str, Any]], None], ...] = (
    annual_costs,
    _repeating,
    _base_load,
    _site_works,
    _existing,
    _demand_charges,
    _bidirectional,
    _terminus,
    _line_limits,
    _separate_scales,
)
