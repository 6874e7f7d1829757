"""Which services run on which dates: calendar.txt, amended by calendar_dates.txt."""

import datetime
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from planner_core.importers.gtfs.files import FeedFiles, Table
from planner_core.study.problems import refusal

WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
CELLS_AT_ONCE = 5_000_000


@dataclass(frozen=True)
class Calendar:
    """Days are ordinals, as `datetime.date.toordinal` gives them."""

    weekly: pd.DataFrame  # service_id, weekday, first, last
    changes: pd.DataFrame  # service_id, day, change: +1 or -1 against the weekly pattern
    services: frozenset[str]  # all that it names, even those that never run

    def services_on(self, date: datetime.date) -> set[str]:
        day, weekly = date.toordinal(), self.weekly
        usual = weekly[
            (weekly["weekday"] == date.weekday())
            & (weekly["first"] <= day)
            & (day <= weekly["last"])
        ]
        changed = self.changes.loc[self.changes["day"] == day, "service_id"]
        return set(usual["service_id"]) ^ set(changed)

    def totals(self, services: Sequence[Collection[str]], weights: pd.DataFrame) -> pd.DataFrame:
        """By day, the sum of the rows of `weights` of which any of the `services` runs."""
        ids = pd.Index(sorted(self.services))
        pairs = [(row, service) for row, some in enumerate(services) for service in some]
        rows, columns = np.array([row for row, _ in pairs], int), [name for _, name in pairs]
        found = ids.get_indexer(pd.Index(columns))
        cells = np.ones((found >= 0).sum()), (rows[found >= 0], found[found >= 0])
        members = csr_array(cells, shape=(len(services), len(ids)))
        days = self._days()
        parts = 1 + len(days) * (len(self.weekly) + len(ids) + len(services)) // CELLS_AT_ONCE
        sums = [
            (members @ self._running(ids, some) > 0).T @ weights.to_numpy(float)
            for some in np.array_split(days, min(parts, len(days)))
        ]
        return pd.DataFrame(np.concatenate(sums), days, weights.columns)

    def _running(self, ids: pd.Index, days: np.ndarray) -> np.ndarray:
        """Service by day."""
        running = np.zeros((len(ids), len(days)), bool)
        for weekday, weekly in self.weekly.groupby("weekday"):
            first, last = weekly[["first", "last"]].to_numpy().T[..., None]
            usual = (first <= days) & (days <= last) & (weekday_of(days) == weekday)
            running[ids.get_indexer(pd.Index(weekly["service_id"]))] |= usual
        changes = self.changes[self.changes["day"].between(days[0], days[-1])]
        changed = ids.get_indexer(pd.Index(changes["service_id"]))
        running[changed, days.searchsorted(changes["day"])] ^= True
        return running

    def span(self) -> tuple[datetime.date, datetime.date]:
        added = self.changes.loc[self.changes["change"] > 0, "day"]
        days = np.concatenate([self.weekly["first"], self.weekly["last"], added])
        return datetime.date.fromordinal(int(days.min())), datetime.date.fromordinal(
            int(days.max())
        )

    def _days(self) -> np.ndarray:
        """All, but at most a year after any change, as a feed may well run to the year 9999."""
        edges = np.concatenate([self.weekly["first"], self.weekly["last"], self.changes["day"]])
        edges = np.unique(edges).astype(np.int64)
        lengths = np.minimum(np.diff(edges, append=edges[-1] + 1), 364)
        return np.repeat(edges - lengths.cumsum() + lengths, lengths) + np.arange(lengths.sum())


def read_calendar(files: FeedFiles) -> Calendar:
    patterns = files.optional("calendar.txt", ["service_id", *WEEKDAYS, "start_date", "end_date"])
    weekly = _weekly(patterns)
    exceptions = files.optional("calendar_dates.txt", ["service_id", "date", "exception_type"])
    changes = pd.DataFrame(
        {
            "service_id": exceptions.text("service_id"),
            "day": exceptions.parsed("date", _day, "a date such as 20250131"),
            "runs": exceptions.parsed("exception_type", {"1": 1, "2": 0}.__getitem__, "1 or 2"),
        }
    ).drop_duplicates(["service_id", "day"], keep="last")
    changes = changes.assign(weekday=weekday_of(changes["day"].to_numpy())).merge(
        weekly, "left", on=["service_id", "weekday"]
    )
    usual = (changes["first"] <= changes["day"]) & (changes["day"] <= changes["last"])
    changes = changes.assign(change=changes["runs"] - usual).query("change != 0")
    if weekly.empty and changes.empty:
        raise refusal(
            files.name,
            "The feed does not say on which days its trips run.",
            "It needs rows in calendar.txt or calendar_dates.txt.",
        )
    services = frozenset([*patterns.text("service_id"), *exceptions.text("service_id")])
    return Calendar(weekly, changes[["service_id", "day", "change"]], services)


def _weekly(table: Table) -> pd.DataFrame:
    services = pd.DataFrame(
        {
            "service_id": table.text("service_id"),
            "first": table.parsed("start_date", _day, "a date such as 20250131"),
            "last": table.parsed("end_date", _day, "a date such as 20250131"),
        }
    )
    usable = ~services["service_id"].duplicated() & (services["first"] <= services["last"])
    flag = {"1": 1, "0": 0, "": 0}.__getitem__
    return pd.concat(
        services[usable & (table.parsed(name, flag, "0 or 1") == 1)].assign(weekday=weekday)
        for weekday, name in enumerate(WEEKDAYS)
    )


def _day(text: str) -> int:
    return datetime.date.fromisoformat(text).toordinal()


def weekday_of(days: np.ndarray) -> np.ndarray:
    return (days.astype(np.int64) - 1) % 7
