"""What a remedy changes in a study or a design."""

from dataclasses import dataclass
from typing import Literal

# What `name` is, and the unit of `to` and `was`.
ChangeKind = Literal[
    "chargers",  # a type of charger; how many more, or fewer if below 0, at `node`
    "catalog",  # the type of charger that it is priced like; kW of the new one
    "battery",  # a profile; kWh
    "start",  # a profile; its state of charge at 00:00
    "turns",  # a profile; days between charges
    "ac_limit",  # a profile; kW
    "dc_limit",  # a profile; kW
    "arrive",  # a profile; minutes after midnight
    "depart",  # a profile; minutes after midnight
    "swap",  # a node; minutes after midnight
    "hosting",  # a node; kW more
    "line",  # a line; kW more
    "reinforcement",  # one of the study's; the kW that it adds, at `node`, which may be a line
    "firm",  # a node, which gives up its flexible connection
]


@dataclass(frozen=True)
class Change:
    kind: ChangeKind
    name: str
    to: float
    was: float = 0.0
    node: str = ""
    priced: bool = False  # whether the study has a price for it
    beyond_offer: bool = False  # a larger upgrade than the node offers
    day: str = ""  # the kind of day that a changed stay is for; blank for every day
