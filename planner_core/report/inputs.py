"""A study's inputs in words, under the labels and units that the schema gives them."""

from collections import Counter, defaultdict

from planner_core.formats import listed, number, share_text
from planner_core.report.section import Table
from planner_core.study.clock import clock_text
from planner_core.study.schema import DayKind, Record, Scenario, Settings, Study
from planner_core.study.timeline import Timeline

WORKS_SETTINGS = {
    "pv": ("pv_cost_per_kw", "pv_life_years", "pv_upkeep_per_kw_year"),
    "storage": (
        *("storage_cost_per_kwh", "storage_cost_per_kw"),
        *("storage_life_years", "storage_efficiency"),
    ),
}


def field_label(record: type[Record], name: str, currency: str = "money") -> str:
    field = record.model_fields[name]
    extra = field.json_schema_extra
    unit = str(extra["unit"]).replace("money", currency) if isinstance(extra, dict) else ""
    return f"{field.title} ({unit})" if unit else str(field.title)


def cell_text(row: Record, name: str) -> str:
    """In full, so that two values that differ never read the same."""
    value = getattr(row, name)
    if value is None or value == "":
        return "blank"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if "clock" in type(row).model_fields[name].metadata:
        return clock_text(value)
    if name in ("cost_basis", "plugging"):
        return value.replace("_", " ")
    return value if isinstance(value, str) else f"{value:,.12g}"


def _vehicles_by_profile(study: Study) -> Counter[str]:
    vehicles: Counter[str] = Counter()
    for row in study.fleet:
        vehicles[row.profile] += row.count
    return vehicles


def fleet_table(study: Study) -> Table:
    """Buses first, then the commonest."""
    vehicles = _vehicles_by_profile(study)
    plugging_in = Counter(vehicle.profile.profile for vehicle in Timeline(study).vehicles)
    by_day: dict[str, dict[str | None, float]] = defaultdict(lambda: defaultdict(float))
    for trip in study.trips:
        by_day[trip.profile][trip.day] += trip.km
    km = {name: own.pop(None, 0) + max(own.values(), default=0) for name, own in by_day.items()}
    rows = [
        [
            p.profile,
            "Bus" if p.kind == "bus" else "EV",
            f"{vehicles[p.profile]:,}"
            if plugging_in[p.profile] == vehicles[p.profile]
            else f"{plugging_in[p.profile]:,} of {vehicles[p.profile]:,} plug in",
            *map(number, (p.battery_kwh, km.get(p.profile), p.energy_kwh or None)),
        ]
        for p in sorted(study.profiles, key=lambda p: (p.kind, -vehicles[p.profile]))
        if vehicles[p.profile]
    ]
    columns = ["Profile", "Kind", "Vehicles", "Battery (kWh)", "Routes (km)", "Daily energy (kWh)"]
    caption = "Routes are for each profile's longest day." * any(trip.day for trip in study.trips)
    return Table("Fleet", columns, rows, caption, text_columns=2)


def turns_sentence(study: Study) -> str:
    """Empty unless some cars wait for another day."""
    cars = {profile.profile for profile in study.profiles if profile.kind == "ev"}
    owned = sum(row.count for row in study.fleet if row.profile in cars)
    today = sum(vehicle.profile.kind == "ev" for vehicle in Timeline(study).vehicles)
    if today == owned:
        return ""
    return f"EVs take turns: {today:,} of {owned:,} plug{'s' * (today == 1)} in on the planned day."


def _setting_row(settings: Settings, name: str) -> list[str]:
    label = field_label(Settings, name, settings.currency)
    if label.endswith(" (fraction)"):
        return [label.removesuffix(" (fraction)"), share_text(getattr(settings, name))]
    return [label, cell_text(settings, name)]


def works_settings(study: Study) -> list[str]:
    """The keys for PV and for storage, of those that some node has room for."""
    rooms = {"pv": "pv_max_kw", "storage": "storage_max_kwh"}
    used = [what for what, room in rooms.items() if any(getattr(n, room) for n in study.nodes)]
    return [key for what in used for key in WORKS_SETTINGS[what]]


def settings_table(study: Study) -> Table:
    """Only the settings that bear on this study."""
    settings = study.settings
    names = ["method", "v2g", "plugging", "step_minutes", "repeating_day", "cost_basis", "penalty"]
    if settings.cost_basis == "annual":
        names += ["discount_rate", *["days_per_year"] * (not study.days), "works_life_years"]
    names += works_settings(study)
    names += ["v2g_cost"] if settings.v2g else []
    optional = ("demand_charge_per_kw_month", "pv_weight", "trip_energy_scale")
    names += [name for name in optional if getattr(settings, name) != getattr(Settings(), name)]
    rows = [_setting_row(settings, name) for name in names]
    windows: dict[tuple[int, int, str], list[str | None]] = defaultdict(list)
    for w in study.demand_windows:
        windows[w.start, w.end, cell_text(w, "charge_per_kw_month")].append(w.day)
    for (start, end, rate), days in windows.items():
        label = f"Demand charge, {clock_text(start)} to {clock_text(end)}"
        unit = f"({settings.currency}/kW-month)"
        rows += [[f"{label} {unit}", rate]] * days.count(None)
        if named := [day for day in days if day]:
            rows.append([f"{label} on {listed(named, 2)} {unit}", rate])
    if settings.plugging == "by_stay":
        rows += [[f"Cable swaps at {n.node}", n.swap_times] for n in study.nodes if n.swap_times]
    return Table("Settings", ["Setting", "Value"], rows)


def days_table(study: Study) -> Table:
    names = ["day", "months", "count"]
    names += [n for n in ("ev_demand", "bus_energy") if any(getattr(d, n) != 1 for d in study.days)]
    return Table(
        "Kinds of day",
        [field_label(DayKind, name) for name in names],
        [[cell_text(kind, name) for name in names] for kind in study.days],
        "Each repeats on its own. One that counts 0 times must be served, and adds no energy cost.",
        text_columns=2,
    )


def scenarios_table(study: Study) -> Table:
    names = list(Scenario.model_fields)
    used = study.scenarios if study.settings.method == "robust" else ()
    return Table(
        "Scenarios",
        [field_label(Scenario, name) for name in names],
        [[cell_text(scenario, name) for name in names] for scenario in used],
        "Each figure multiplies the ordinary day. The same chargers serve every scenario.",
    )
