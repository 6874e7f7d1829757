"""Writing what the imports remember onto the days, except where the user has edited it since.

A layer is one thing that an import writes, such as the price. Its name is how the user is told.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from planner_core.importers.year import charges, shapes
from planner_core.importers.year.charges import Use, Window
from planner_core.importers.year.kinds import HARDEST, MONTH_DAYS, Kind, months_text
from planner_core.importers.year.memory import Load, Memory, Tariff
from planner_core.importers.year.tables import Day, by_minute, fingerprint, steps, text_of
from planner_core.importers.year.use import site_use
from planner_core.study.clock import duration_minutes
from planner_core.study.days import ALL_MONTHS
from planner_core.study.draft import Draft, Row
from planner_core.study.problems import quoted
from planner_core.study.timeline import Bools, Floats
from planner_core.study.values import parse_clock

FLAT = "demand_charge_per_kw_month"
SUN, BUS_ENERGY, EXPORT, WINDOWS = "PV curve", "bus energy", "export price", "demand windows"


def load_layer(curve: str) -> str:
    return f"curve {quoted(curve)}" if curve else "base load"


def price_layer(curve: str) -> str:
    return f"curve {quoted(curve)}" if curve else "price"


def flat_layer(curve: str) -> str:
    return f"demand charge under {quoted(curve)}" if curve else "demand charge"


def tariff_layers(curve: str) -> set[str]:
    return {price_layer(curve), flat_layer(curve), *([] if curve else [EXPORT, WINDOWS])}


def sells(tariff: Tariff) -> bool:
    days = [day for month in tariff.months for day in (month.weekday, month.weekend)]
    return any(tier.sell for day in days for span in day.energy for tier in span.tiers)


def fingerprints(draft: Draft, days: Sequence[Day], memory: Memory) -> dict[str, str]:
    """Of each layer that the memory has, as the study holds it now."""

    def column(name: str) -> object:
        return [day.columns.get(name) for day in days]

    held: dict[str, object] = {}
    if memory.sun:
        held[SUN] = column("pv")
    if memory.buses:
        held[BUS_ENERGY] = [day.cells.get("bus_energy") for day in days]
    for name in memory.loads:
        held[load_layer(name)] = [day.curve(name) for day in days] if name else column("base")
    for name, tariff in memory.tariffs.items():
        if name:
            held[price_layer(name)] = [day.curve(name) for day in days]
            held[flat_layer(name)] = [row.get(FLAT) for row in _paying(draft, name)]
            continue
        held |= {price_layer(""): column("price"), flat_layer(""): draft.settings.get(FLAT)}
        held[WINDOWS] = [_undated_windows(draft), *(day.rows["demand_windows"] for day in days)]
        if sells(tariff):
            held[EXPORT] = column("export_price")
    return {layer: fingerprint(value) for layer, value in held.items()}


@dataclass
class Painter:
    """Changes the days in place, and its draft for what does not go by day."""

    draft: Draft
    days: Sequence[Day]
    memory: Memory
    edited: Collection[str]
    uses: dict[str, Use] = field(default_factory=dict)  # by tariff

    def paint(self) -> None:
        self._sun_and_buses()
        self._loads()  # their size picks the tiers,
        for name, tariff in self.memory.tariffs.items():
            self.uses[name] = site_use(self.draft, self.days, tariff, name)
            if name:
                self._own_tariff(name, tariff)
            else:
                self._prices(tariff)
                self._demand_charges(tariff)
        self._loads(billed=True)  # and the demand windows shape their peak days

    def _sun_and_buses(self) -> None:
        sun, buses = self.memory.sun, self.memory.buses
        designed = any(day.kind.name == HARDEST for day in self.days)
        for day in self.days:
            if sun and SUN not in self.edited:
                day.columns["pv"] = steps(shapes.sun_on(sun, day.kind))
            if buses and BUS_ENERGY not in self.edited:
                factors = [buses.energy[month - 1] for month in day.kind.months]
                mean = np.average(factors, weights=[MONTH_DAYS[m] for m in day.kind.months])
                # A season's bills go by all its months, if the hardest has a day of its own.
                hardest = day.kind.name == HARDEST or (day.kind.peak and not designed)
                day.cells["bus_energy"] = round(float(max(factors) if hardest else mean), 3)

    def _loads(self, billed: bool = False) -> None:
        for name, load in self.memory.loads.items():
            for day in self.days if load_layer(name) not in self.edited else ():
                shares = self._load(load, day, self._windows(day) if billed else [])
                if name:
                    day.set_curve(name, shares)
                else:
                    day.columns["base"] = steps(shares)

    def _load(self, load: Load, day: Day, windows: list[shapes.Billed]) -> Floats:
        if not day.kind.peak:
            return shapes.mean_load(load, day.kind)
        if not day.kind.billed:
            return np.array(load.highest_day)
        months, of = day.kind.months, shapes.ALWAYS
        if not day.kind.weekday_share:
            of = shapes.WEEKENDS
        elif shapes.peaks_at_weekends(load, months) and any(
            other.peak and not other.weekday_share and set(months) & set(other.months)
            for other in (each.kind for each in self.days if each.kind.billed)
        ):
            of = shapes.WEEKDAYS
        return shapes.peak_load(load, months, windows, of)

    def _windows(self, day: Day) -> list[shapes.Billed]:
        """The day's demand windows, each with its hours at the weekends of the same months."""
        if not day.kind.peak:
            return []
        weekends = [
            other
            for other in self.days
            if other.kind.weekday_share < 1 and set(other.kind.months) & set(day.kind.months)
        ]
        usual = _undated_windows(self.draft)
        off = _hours([*usual, *(row for d in weekends for row in d.rows["demand_windows"])])
        on = _hours([*usual, *day.rows["demand_windows"]])
        never = np.zeros(24, bool)
        if not day.kind.weekday_share:
            return [(never, hours) for hours in on.values()]
        return [(hours, off.get(name, never)) for name, hours in on.items()]

    def _charges(self, name: str) -> Iterator[tuple[Day, charges.Charges]]:
        tariff, use = self.memory.tariffs[name], self.uses[name]
        for day in self.days:
            yield day, charges.mean_charges(tariff, day.kind.months, day.kind.weekday_share, use)

    def _prices(self, tariff: Tariff) -> None:
        for day, own in self._charges(""):
            if price_layer("") not in self.edited:
                day.columns["price"] = steps(own.prices)
            if sells(tariff) and EXPORT not in self.edited:
                prices = by_minute(day.columns.get("price", ()))
                day.columns["export_price"] = steps(
                    np.minimum(own.export_prices.repeat(60), prices)
                )

    def _demand_charges(self, tariff: Tariff) -> None:
        """The study's charge is the lowest season's. Dearer ones add a window of the whole day."""
        lowest = min(own.flat_per_kw_month for _, own in self._charges(""))
        if flat_layer("") not in self.edited:
            self.draft = self.draft.with_settings(**{FLAT: lowest})
        if WINDOWS in self.edited:
            return
        self.draft = self.draft.with_tables(demand_windows=[])
        for day, own in self._charges(""):
            # A name has one rate in a month, and a mean over unlike months is a rate of its own.
            months = f", {months_text(day.kind.months)}"
            mean = months * charges.varies(tariff, day.kind.months, self.uses[""])
            windows = {charges.period_name(p) + mean: w for p, w in own.windows.items()}
            if more := round(own.flat_per_kw_month - lowest, 6):
                windows[f"Season's extra{mean}"] = Window(frozenset(range(24)), more)
            rows = [row for item in windows.items() for row in charges.window_rows(*item)]
            day.rows["demand_windows"] = rows if day.kind.billed else []

    def _own_tariff(self, name: str, tariff: Tariff) -> None:
        """A node has one demand charge of its own, for the whole day and the whole year."""
        for day, own in self._charges(name) if price_layer(name) not in self.edited else ():
            day.set_curve(name, own.prices)
        if flat_layer(name) not in self.edited:
            flat = charges.mean_charges(tariff, ALL_MONTHS, 1, self.uses[name]).flat_per_kw_month
            self.draft = self.draft.with_tables(
                nodes=[
                    row | {FLAT: flat} if text_of(row, "price_curve") == name else row
                    for row in self.draft.rows("nodes")
                ]
            )


def nearest_day(days: Sequence[Day], kind: Kind) -> Day:
    """The one whose rows a new kind of day takes over."""

    def likeness(day: Day) -> tuple[object, ...]:
        old = day.kind
        shared = sum(MONTH_DAYS[month] for month in kind.months if month in old.months)
        ordinary = kind.peak or not old.peak
        serves = kind.services[0] in old.services
        alike = (old.name == HARDEST) == (kind.name == HARDEST)
        return alike, ordinary, serves, shared, old.peak, old.billed == kind.billed, old.count

    return max(days, key=likeness)


def _paying(draft: Draft, curve: str) -> list[Row]:
    return [row for row in draft.rows("nodes") if text_of(row, "price_curve") == curve]


def _undated_windows(draft: Draft) -> list[Row]:
    return [row for row in draft.rows("demand_windows") if not text_of(row, "day")]


def _hours(rows: Sequence[Row]) -> dict[str, Bools]:
    """By window. A row that cannot be read is left to the study's check."""
    hours: dict[str, Bools] = {}
    for row in rows:
        with suppress(ValueError):
            start, end = (parse_clock(text_of(row, column)) for column in ("start", "end"))
            touched = hours.setdefault(text_of(row, "window") or str(row), np.zeros(24, bool))
            touched[np.arange(start, start + duration_minutes(start, end)) // 60 % 24] = True
    return hours
