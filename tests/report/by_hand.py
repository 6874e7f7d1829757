"""Years and works whose results can be worked out by hand. Nothing is discounted."""

from tiny import bus, car, charger, curves, depot, minutes, site, tiny, window

YEARLY = {"repeating_day": True, "cost_basis": "annual", "discount_rate": 0}
WINTER, SUMMER, HEAT = "winter", "<b>summer</b>", "heat wave"


def on(day, rows):
    return [{**row, "day": day} for row in rows]


def seasons(step=60, heat_wave_demand=1, **node):
    """A shop of 10 kW, which doubles on a July afternoon, and a car that takes 3 kW all night.

    Energy costs 0.10, and 0.30 from 16:00 to 21:00 in summer, when a kW costs 5 on top of 10.
    """
    dear = {"00:00": 0.1, "16:00": 0.3, "21:00": 0.1}
    flat, hot = {"00:00": 1}, {"00:00": 1, "12:00": 2, "18:00": 1}
    return tiny(
        car(),
        step=step,
        nodes=[site(base_kw=10, **node)],
        days=[
            {"day": SUMMER, "count": 153, "months": "6 7 8 9 10"},
            {"day": WINTER, "count": 212, "months": "1 2 3 4 5 11 12"},
            {"day": HEAT, "count": 0, "months": "7", "ev_demand": heat_wave_demand},
        ],
        day=curves(base=flat)
        + on(SUMMER, curves(base=flat, price=dear))
        + on(HEAT, curves(base=hot, price=dear)),
        demand_windows=[{**window("16:00", "21:00", 5), "day": day} for day in (SUMMER, HEAT)],
        demand_charge_per_kw_month=10,
        penalty=1000,
        **YEARLY,
    )


def roof(pv_cost_per_kw=100, step=60):
    """20 kW of PV give a shop of 10 kW 2,920 a year, and earn 1,460 more by export.

    The car adds 150 for its charger and 1,752 for energy, all of it at night.
    """
    sun = {"00:00": 0, "10:00": 1, "14:00": 0}
    return tiny(
        car(),
        step=step,
        nodes=[site(base_kw=10, pv_max_kw=20, export_kw=10)],
        chargers=[charger(life_years=10)],
        day=curves(pv=sun, base={"00:00": 1}, price={"00:00": 0.2}, export_price={"00:00": 0.1}),
        pv_cost_per_kw=pv_cost_per_kw,
        pv_life_years=1,
        **YEARLY,
    )


def battery(step=60):
    """40 kWh and 10 kW, for 500 a year, carry a shop through four dear hours and save 5,840."""
    return tiny(
        car(count=0),
        step=step,
        nodes=[site(base_kw=10, storage_max_kwh=100)],
        day=curves(base={"00:00": 1}, price={"00:00": 0.1, "16:00": 0.5, "20:00": 0.1}),
        storage_cost_per_kwh=10,
        storage_cost_per_kw=10,
        storage_life_years=1,
        storage_efficiency=1,
        **YEARLY,
    )


def reinforced():
    """A bus needs 25 kW all night. Its depot may then use half of 10 + 40 kW."""
    shares = {"00:00": 0.5, "06:00": 1, "22:00": 0.5}
    return tiny(
        bus(at="D"),
        nodes=[depot(hosting_kw=10, hosting_curve="flexible")],
        lines=[{"from": "S", "to": "D", "limit_kw": 20}],
        curves=[{"curve": "flexible", "time": minutes(t), "value": v} for t, v in shares.items()],
        reinforcements=[
            {"reinforcement": "transformer", "node": "D", "add_kw": 40, "cost": 4000},
            {"reinforcement": "cable", "from": "D", "to": "S", "add_kw": 30, "cost": 3000},
        ],
        **YEARLY,
    )
