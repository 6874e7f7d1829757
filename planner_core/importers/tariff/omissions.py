"""Whatever a rate holds that a study cannot."""

from collections.abc import Iterator
from typing import Any

from planner_core.importers.tariff.urdb import Rate
from planner_core.study.problems import quoted

_STRUCTURES = {
    "flatdemandstructure": "all-day demand charges",
    "demandratestructure": "time-of-use demand charges",
}
# By the fields that show them, in the API's versions 3 to 8 and the bulk download.
_FEATURES = {
    "the fixed charge": ("fixedchargefirstmeter", "fixedmonthlycharge", "fixedchargeeaaddl"),
    "the minimum bill": ("mincharge", "minmonthlycharge", "annualmincharge"),
    "the reactive power charge": ("demandreactivepowercharge",),
    "the demand ratchet": ("demandratchetpercentage", "lookbackpercent"),
    "charges on demand at the system's peak (coincident demand)": ("coincidentratestructure",),
    "net metering; exports earn only the study's export price": ("dgrules", "usenetmetering"),
    "the minutes over which demand is averaged; the study's step is used": ("demandwindow",),
    "the range of demand that the rate is offered for": ("peakkwcapacitymin", "peakkwcapacitymax"),
    "further terms that are given only as notes": (
        "energyattrs", "demandattrs", "fixedattrs", "demandkeyvals", "fixedkeyvals",
    ),
}  # fmt: skip


def not_modelled(rate: Rate, sells: bool, exports: bool) -> Iterator[str]:
    """`sells`: it has sell rates. `exports`: this import can set the study's export price."""
    for structure, what in _STRUCTURES.items():
        if any(tier.price < 0 for tiers in rate.tiers(structure) for tier in tiers):
            yield f"credits among its {what}"
    if sells and not exports:
        yield "its sell rates, which only a year's import for the whole study reads"
    if any(
        "kva" in str(rate.fields.get(k)).casefold() for k in ("flatdemandunit", "demandrateunit")
    ):
        yield "the power factor; charges per kVA are applied per kW"
    for feature, keys in _FEATURES.items():
        if key := next((key for key in keys if _holds_anything(rate.fields.get(key))), None):
            value = rate.fields[key]
            yield (
                feature if isinstance(value, list | dict) else f"{feature} ({key} {quoted(value)})"
            )


def _holds_anything(value: Any) -> bool:
    return any(value) if isinstance(value, list) else bool(value)
