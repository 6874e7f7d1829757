"""From sunlight to AC output, with pvlib. Losses and ratings are the defaults of PVWatts."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pvlib

from planner_core.importers.pv.year import Clock, Floats, Hours, Place, Year, place_at
from planner_core.importers.source import Source

LOSSES = 0.14
DC_TO_AC = 1.2
INVERTER_EFFICIENCY = 0.96
POWER_PER_DEGREE = -0.0037
STEEPEST_TILT_DEG = 35
# Where a file gives none.
AIR_C, WIND_M_S = 20.0, 1.0


class Sky(NamedTuple):
    """Irradiance in W/m²."""

    global_horizontal: Floats
    direct_normal: Floats
    diffuse_horizontal: Floats


class Air(NamedTuple):
    temperature_c: Floats
    wind_m_s: Floats


def on_plane(source: Source, place: Place, hours: Hours, to_utc_h: float, sky: Sky) -> Floats:
    """Irradiance on the panels. `to_utc_h` leads from an hour's start to when its sun is taken."""
    tilt = min(round(abs(place.lat)), STEEPEST_TILT_DEG)
    facing, azimuth = ("south", 180) if place.lat >= 0 else ("north", 0)
    source.assume(f"Panels are fixed, face {facing} and are tilted by {tilt}°.")
    times = _times(hours, to_utc_h)
    position = pvlib.solarposition.get_solarposition(times, place.lat, place.lon)
    ghi, dni, dhi = _completed(source, sky, position["zenith"].to_numpy(), times)
    light = pvlib.irradiance.get_total_irradiance(
        tilt,
        azimuth,
        position["apparent_zenith"].to_numpy(),
        position["azimuth"].to_numpy(),
        dni=dni,
        ghi=ghi,
        dhi=dhi,
        dni_extra=pvlib.irradiance.get_extra_radiation(times).to_numpy(),
        model="haydavies",
    )
    return np.asarray(light["poa_global"])


def _completed(source: Source, sky: Sky, zenith: Floats, times: Any) -> Floats:
    """A file may give only the global light, or only its two parts."""
    ghi, dni, dhi = np.clip(sky, 0, 2000)
    if np.isnan(ghi).all():
        ghi = dhi + dni * np.maximum(np.cos(np.radians(zenith)), 0)
    elif (
        not (np.nan_to_num(dni).any() or np.nan_to_num(dhi).any())
        or np.isnan([dni, dhi]).all(1).any()
    ):
        source.assume("It lacks the direct or the diffuse light, so both are estimated (Erbs).")
        parts = pvlib.irradiance.erbs(ghi, zenith, times.dayofyear.to_numpy())
        dni, dhi = parts["dni"], parts["dhi"]
    return np.array([ghi, dni, dhi])


def ac_share(source: Source, irradiance_w_m2: Floats, air: Air) -> Floats:
    source.assume(
        f"Output is modelled from sunlight, with {LOSSES:.0%} losses, an inverter of "
        f"{INVERTER_EFFICIENCY:.0%} and {DC_TO_AC} kW of panels for each kW of it."
    )
    if np.isnan(air).any():
        source.assume(
            f"Where it gives none, the air is at {AIR_C:g} °C and the wind {WIND_M_S:g} m/s."
        )
    light = np.clip(irradiance_w_m2, 0, 2000)
    temperature = np.clip(np.nan_to_num(air.temperature_c, nan=AIR_C), -90, 70)
    wind = np.clip(np.nan_to_num(air.wind_m_s, nan=WIND_M_S), 0, 100)
    cell_c = pvlib.temperature.faiman(light, temperature, wind)
    dc = pvlib.pvsystem.pvwatts_dc(light, cell_c, 1.0, POWER_PER_DEGREE) * (1 - LOSSES)
    ac = pvlib.inverter.pvwatts(dc, 1 / DC_TO_AC / INVERTER_EFFICIENCY, INVERTER_EFFICIENCY)
    return np.where(np.isnan(light), np.nan, ac)


def clear_sky_year(source: Source, lat: float, lon: float, clearness: float) -> Year:
    place = place_at(source, lat, lon)
    hours: Hours = np.arange("2001", "2002", dtype="datetime64[h]")
    clear = pvlib.location.Location(lat, lon).get_clearsky(_times(hours, 0.5))
    sky = Sky(*(clear[name].to_numpy() for name in ("ghi", "dni", "dhi")))
    air = Air(np.full(len(hours), AIR_C), np.full(len(hours), WIND_M_S))
    share = ac_share(source, on_plane(source, place, hours, 0.5, sky), air)
    source.assume(
        f"Every day gives {clearness:.0%} of a cloudless one. For real weather, and for a truly "
        "dark day, import a PVWatts, PVGIS or weather file."
    )
    return Year("location", hours, share * clearness, Clock(0), place)


def _times(hours: Hours, later_h: float) -> Any:
    return pd.DatetimeIndex(hours.astype("datetime64[s]"), tz="UTC") + pd.Timedelta(hours=later_h)
