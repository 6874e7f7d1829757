"""What a user may decide about a charging log. Whatever is left open, the data decides."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field

AS_WRITTEN = "as-written"
NEW_NODE, SPREAD = "new", "spread"


@dataclass(frozen=True)
class Reading:
    """How to read the file. Columns go by their headers."""

    start: str | None = None
    end: str | None = None  # or the stay's duration
    energy: str | None = None
    site: str | None = None
    unit: str | None = None
    date_order: str | None = None


@dataclass(frozen=True)
class SessionOptions:
    """What to make of it."""

    percentile: float = 95
    date: datetime.date | None = None  # in place of the percentile
    growth: float = 1
    time_zone: str | None = None  # of the place, if the stamps are UTC; or AS_WRITTEN
    nodes: Mapping[str, str | None] = field(default_factory=dict)  # by site; None for a new one
    other_sites: str | None = None  # NEW_NODE or SPREAD, for those that no node is named after
    keep_evs: bool = False
