"""Numbers and lists as people read them. Everything here returns plain text."""

import math
import re
from collections.abc import Sequence

from planner_core.study.schema import Settings

MISSING = "–"
_BUS = re.compile(r"bus[ _#-]*(\S{0,3}\d.*)", re.IGNORECASE)


def number(value: float | None) -> str:
    """Whole from 100 up, one decimal from 1 up, and two significant digits below."""
    if value is None or not math.isfinite(value):
        return MISSING
    size = abs(value)
    if size < 1e-5:
        return "0"
    digits = f"{size:,.0f}" if size >= 100 else f"{size:.1f}" if size >= 1 else f"{size:.2g}"
    if "e" in digits:
        digits = f"{size:.5f}"
    return ("−" if value < 0 else "") + digits.removesuffix(".0")


def money(value: float | None, currency: str) -> str:
    """Cents only for small sums. A currency code such as CHF is set apart by a space."""
    if value is None:
        return MISSING
    digits = f"{abs(value):,.{0 if abs(value) >= 100 else 2}f}".removesuffix(".00")
    sign = "−" if value < 0 and digits != "0" else ""
    return f"{sign}{currency}{' ' if currency[-1:].isalpha() else ''}{digits}"


def kw(value: float) -> str:
    return f"{number(value)} kW"


def kwh(value: float) -> str:
    return f"{number(value)} kWh"


def percent(share: float | None) -> str:
    return MISSING if share is None else f"{number(share * 100)}%"


def share_text(share: float) -> str:
    """An input as a percentage, in full, so that it reads back as the same number."""
    return f"{share * 100:.12g}%"


def gap_text(gap: float | None) -> str:
    """Rounded up, because it is a promise."""
    return MISSING if gap is None else f"{math.ceil(round(gap * 10_000, 4)) / 100:,g}%"


def count(n: int, one: str, many: str = "") -> str:
    """`1 bus`, `2 buses`."""
    return f"{n:,} {one if n == 1 else many or one + 's'}"


def listed(names: Sequence[str], most: int = 3) -> str:
    """`a, b and c`, or `a, b, c and 4 more`."""
    if len(names) > most + 1:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def cost_period(settings: Settings) -> str:
    """What running costs are counted over: `a year` or `a day`."""
    return "a year" if settings.cost_basis == "annual" else "a day"


def variant(method: str, v2g: bool) -> str:
    """`Robust, V2G`."""
    return method.capitalize() + (", V2G" if v2g else "")


def node_name(node: str) -> str:
    """Feeders call their nodes `Bus 38`, which would read as a vehicle. That is `Node 38` here."""
    match = _BUS.fullmatch(node)
    return f"Node {match[1]}" if match else node


def line_name(label: str) -> str:
    """The same for both ends of `Bus 1 – Bus 2`."""
    return " – ".join(map(node_name, label.split(" – ")))


def place(node: str) -> str:
    """Within a sentence. An id that is only a number would read as a quantity."""
    match = _BUS.fullmatch(node)
    return f"node {match[1] if match else node}" if match or node.isdecimal() else node


def with_role(role: str, node: str) -> str:
    """`depot North` or `depot 41`, unless its name tells that."""
    if role == "site" or role in node.casefold():
        return place(node)
    return role + node_phrase(node).removeprefix("node")


def node_phrase(node: str) -> str:
    """`node North`, and never `node Bus 38`."""
    return f"node {node}" if place(node) == node else place(node)
