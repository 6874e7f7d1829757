"""How a bus's consumption follows the months: heating in the cold, and cooling in the heat."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner_core.importers.gtfs.host import Host
from planner_core.importers.gtfs.options import GtfsOptions
from planner_core.importers.year.memory import recall
from planner_core.study.problems import quoted, refusal

# kWh/km by °C. From 2.5 °C up, computed from ZTBus (Widmer et al., 2023). At −2 °C, 48% over mild
# weather, from a Cornell study of seven buses (2025). Beyond the ends it is held level.
MEASURED = {-2: 2.16, 2.5: 2.03, 7.5: 1.87, 12.5: 1.62, 17.5: 1.47, 22.5: 1.45, 30: 1.57}
REFERENCE_C = 12.5  # at which a bus uses its stated kWh/km
# An assumption: by degrees of latitude, the mean °C of a lowland town's coldest and warmest month.
CLIMATES = {0: (26, 28), 20: (20, 28), 30: (12, 27), 40: (2, 24), 50: (0, 19), 60: (-5, 16)}


@dataclass(frozen=True)
class Climate:
    coldest_c: float  # a month's mean
    warmest_c: float
    southern: bool

    @property
    def energy(self) -> list[float]:
        """What each month from January multiplies consumption by."""
        cold = (1 + np.cos((np.arange(12) - 6 * self.southern) * np.pi / 6)) / 2
        month_c = self.warmest_c + (self.coldest_c - self.warmest_c) * cold
        kwh_per_km = np.interp(month_c, list(MEASURED), list(MEASURED.values()))
        return (kwh_per_km / MEASURED[REFERENCE_C]).round(3).tolist()


def guessed_climate(latitude: float) -> Climate:
    coldest_c, warmest_c = (
        round(np.interp(abs(latitude), list(CLIMATES), by_latitude))
        for by_latitude in zip(*CLIMATES.values(), strict=True)
    )
    return Climate(coldest_c, warmest_c, latitude < 0)


def monthly_energy(host: Host, options: GtfsOptions, latitude: float) -> list[float] | None:
    """The year's `bus_energy`, or None if the study's own stays. The host is told why."""
    given = options.coldest_month_c is not None or options.warmest_month_c is not None
    is_imported = recall(host.draft).buses is not None
    has_own = not is_imported and any(day.bus_energy != 1 for day in host.records("days"))
    if not given and (has_own or host.has_buses):
        if options.seasons:
            why = "it was not imported" if has_own else "the buses that are kept are built for it"
            host.season_notes.append(
                f"The days' bus energy stays as it is, since {why}. Give the coldest month's "
                "temperature to replace it."
            )
        return None
    if not options.seasons:
        host.season_notes.append("Buses use the same energy in every season.")
        return [1.0] * 12 if is_imported else None
    guess = guessed_climate(latitude)
    climate = _given(guess, options.coldest_month_c, options.warmest_month_c)
    host.season_notes.extend(_said(host, climate, guess, options))
    return climate.energy


def _given(guess: Climate, coldest_c: float | None, warmest_c: float | None) -> Climate:
    if coldest_c is None:
        coldest_c = guess.coldest_c if warmest_c is None else min(guess.coldest_c, warmest_c)
    if warmest_c is None:
        warmest_c = max(guess.warmest_c, coldest_c)
    if coldest_c > warmest_c:
        message = f"The coldest month ({coldest_c:g} °C) is above the warmest ({warmest_c:g} °C)."
        raise refusal("", message, "Give each month's mean, in degrees Celsius.")
    return Climate(coldest_c, warmest_c, guess.southern)


def _said(host: Host, climate: Climate, guess: Climate, options: GtfsOptions) -> Iterator[str]:
    least, most = (f(climate.energy) * options.bus.kwh_per_km for f in (min, max))
    source = ", a rough guess from the latitude: give your own" * (climate == guess)
    yield (
        f"Consumption follows the season, from {least:.2f} to {most:.2f} kWh/km, as measured on "
        f"buses with electric heating. The coldest month is taken to average "
        f"{climate.coldest_c:g} °C and the warmest {climate.warmest_c:g} °C{source}."
    )
    if climate.coldest_c < min(MEASURED):
        yield f"Nothing was measured below {min(MEASURED)} °C, so colder months may need more."
    for scenario in host.records("scenarios"):
        if scenario.bus_energy > 1:
            yield (
                f"Scenario {quoted(scenario.scenario)} multiplies that by {scenario.bus_energy:g}. "
                "If it stands for winter, the cold now counts twice."
            )
            break
