"""Trips that a feed lists more than once: the same route, stops and departure.

A copy is either in a second service that runs on the same day, or in an overlapping window of
frequencies.txt. But busy trips do get a second bus, so two timetabled trips of one service stay,
and so does a lone one that a school's service adds.
"""

import numpy as np
import pandas as pd

SAME_TRIP = ["route", "pattern", "start_s"]
# A lone copy is believed in a feed of more trips than this.
FEW_TRIPS = 10


def without_overlaps(trips: pd.DataFrame) -> pd.DataFrame:
    """Each window of a pattern begins where the earlier ones with the same departures end."""
    windows = trips[(trips["every_s"] > 0) & (trips["count"] > 0)].sort_values("start_s")
    start_s, every_s = windows["start_s"], windows["every_s"]
    alike = [*(windows[c] for c in ("service_id", "route", "pattern")), every_s, start_s % every_s]
    until_s = (start_s + windows["count"] * every_s).groupby(alike).cummax()
    covered = ((until_s.groupby(alike).shift() - start_s) / every_s).fillna(0)
    copies = covered.clip(0, windows["count"]).reindex(trips.index, fill_value=0).astype(int)
    later_s = copies * trips["every_s"]
    return trips.assign(
        copies=copies,
        count=trips["count"] - copies,
        start_s=trips["start_s"] + later_s,
        end_s=trips["end_s"] + later_s,
    )


def twins(trips: pd.DataFrame) -> np.ndarray:
    """A number for each row, which it shares with its copies in other services."""
    keys = [trips[column] for column in (*SAME_TRIP, "every_s", "count")]
    turn = trips.groupby([*keys, trips["service_id"]], dropna=False).cumcount()
    twin = trips.groupby([*keys, turn], dropna=False).ngroup()
    shared = trips[twin.duplicated(keep=False) & (trips["count"] > 0)]
    services = twin.map(shared.groupby(twin)["service_id"].apply(frozenset))
    departures = (
        (trips["count"] * ~twin.duplicated()).groupby(services, sort=False).transform("sum")
    )
    copied = departures > (1 if twin.nunique() > FEW_TRIPS else 0)
    return np.where(copied, twin, -1 - np.arange(len(trips)))


def once_each(listed: pd.DataFrame) -> pd.DataFrame:
    """Of one day's rows. Those of the largest service are kept, so that its blocks stay whole."""
    size = listed.groupby("service_id")["count"].transform("sum")
    ranked = listed.assign(size=-size).sort_values(["size", "service_id"], kind="stable")
    dropped = listed["count"] * ranked["twin"].duplicated().reindex(listed.index)
    return listed.assign(count=listed["count"] - dropped, copies=listed["copies"] + dropped)


def doubled(listed: pd.DataFrame) -> pd.DataFrame:
    """The second buses of trips that stay twice, unless their blocks show that they are meant."""
    running = listed[(listed["count"] > 0) & (listed["every_s"] == 0)]
    return running[running.duplicated([*SAME_TRIP, "block_id"])]
