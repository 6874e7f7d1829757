"""Distances on the globe."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

EARTH_RADIUS_KM = 6371.0088
# Road distance over straight distance: an assumption, usual for towns.
DETOUR = 1.3


def straight_km(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> NDArray[Any]:
    """Great-circle distance; the arguments broadcast."""
    p1, l1, p2, l2 = (np.radians(np.asarray(angle, float)) for angle in (lat1, lon1, lat2, lon2))
    chord = np.sin((p2 - p1) / 2) ** 2 + np.cos(p1) * np.cos(p2) * np.sin((l2 - l1) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1)))


def steps_km(line: NDArray[Any], lat: NDArray[Any], lon: NDArray[Any]) -> NDArray[Any]:
    """From the point before, or 0 at the first point of a line."""
    km = np.zeros(len(line))
    km[1:] = straight_km(lat[:-1], lon[:-1], lat[1:], lon[1:]) * (line[1:] == line[:-1])
    return km


def flat_km(places: NDArray[Any], origin: NDArray[Any]) -> NDArray[Any]:
    """Rows of latitude and longitude as complex numbers: km east and north of a nearby origin."""
    north, east = np.radians((places - origin + 180) % 360 - 180).T * EARTH_RADIUS_KM
    return east * np.cos(np.radians(origin[0])) + 1j * north
