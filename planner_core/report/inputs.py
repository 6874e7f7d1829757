"""A study's inputs in words, under the labels and units that the schema gives them."""

from collections import Counter

from planner_core.formats import count, number, share_text
from planner_core.report.section import Table
from planner_core.study.clock import clock_text
from planner_core.study.schema import Record, Scenario, Settings, Study
from planner_core.study.timeline import Timeline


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
    km: dict[str, float] = {}
    for trip in study.trips:
        km[trip.profile] = km.get(trip.profile, 0) + trip.km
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
    return Table("Fleet", columns, rows, text_columns=2)


def study_sentence(study: Study) -> str:
    vehicles = _vehicles_by_profile(study)
    fleet: Counter[str] = Counter()
    for profile in study.profiles:
        fleet[profile.kind] += vehicles[profile.profile]
    depots = sum(node.role == "depot" for node in study.nodes)
    return (
        f"The study covers {count(fleet['ev'], 'private EV')} and "
        f"{count(fleet['bus'], 'bus', 'buses')} on a network of {count(len(study.nodes), 'node')}, "
        f"with {count(depots, 'depot')} and {number(sum(n.pv_kw for n in study.nodes))} kW of "
        f"solar power (PV). {turns_sentence(study)}"
    ).strip()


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


def settings_table(study: Study) -> Table:
    """Only the settings that bear on this study."""
    settings = study.settings
    names = ["method", "v2g", "plugging", "step_minutes", "repeating_day", "cost_basis", "penalty"]
    if settings.cost_basis == "annual":
        names += ["discount_rate", "days_per_year", "works_life_years"]
    names += ["v2g_cost"] if settings.v2g else []
    optional = ("demand_charge_per_kw_month", "pv_weight", "trip_energy_scale")
    names += [name for name in optional if getattr(settings, name) != getattr(Settings(), name)]
    rows = [_setting_row(settings, name) for name in names]
    rows += [
        [
            f"Demand charge, {clock_text(w.start)} to {clock_text(w.end)} "
            f"({settings.currency}/kW-month)",
            cell_text(w, "charge_per_kw_month"),
        ]
        for w in study.demand_windows
    ]
    if settings.plugging == "by_stay":
        rows += [[f"Cable swaps at {n.node}", n.swap_times] for n in study.nodes if n.swap_times]
    return Table("Settings", ["Setting", "Value"], rows)


def scenarios_table(study: Study) -> Table:
    names = list(Scenario.model_fields)
    used = study.scenarios if study.settings.method == "robust" else ()
    return Table(
        "Scenarios",
        [field_label(Scenario, name) for name in names],
        [[cell_text(scenario, name) for name in names] for scenario in used],
        "Each figure multiplies the ordinary day. The same chargers serve every scenario.",
    )
