"""A study's inputs in words, under the labels and units that the schema gives them."""

from planner_core.study.clock import clock_text
from planner_core.study.schema import Record, Study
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


def turns_sentence(study: Study) -> str:
    """Empty unless some cars wait for another day."""
    cars = {profile.profile for profile in study.profiles if profile.kind == "ev"}
    owned = sum(row.count for row in study.fleet if row.profile in cars)
    today = sum(vehicle.profile.kind == "ev" for vehicle in Timeline(study).vehicles)
    if today == owned:
        return ""
    return f"EVs take turns: {today:,} of {owned:,} plug{'s' * (today == 1)} in on the planned day."


def works_settings(study: Study) -> list[str]:
    """The keys for PV and for storage, of those that some node has room for."""
    rooms = {"pv": "pv_max_kw", "storage": "storage_max_kwh"}
    used = [what for what, room in rooms.items() if any(getattr(n, room) for n in study.nodes)]
    return [key for what in used for key in WORKS_SETTINGS[what]]
