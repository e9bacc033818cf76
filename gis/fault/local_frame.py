"""A flat frame around a fault, in which distances can be worked out with plain vectors."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pyproj import Geod

from yuremap.core.arrays import Floats, floats

ELLIPSOID = Geod(ellps="GRS80")


def _geocentric_km(lon: Floats, lat: Floats) -> Floats:
    lon, lat = np.radians(lon), np.radians(lat)
    sin_lat = np.sin(lat)
    normal = ELLIPSOID.a / 1000 / np.sqrt(1 - ELLIPSOID.es * sin_lat**2)
    across = normal * np.cos(lat)
    return np.stack([across * np.cos(lon), across * np.sin(lon), normal * (1 - ELLIPSOID.es) * sin_lat], -1)


@dataclass(frozen=True)
class LocalFrame:
    """Azimuthal equidistant kilometres about a centre, several times faster than PROJ's geodesics."""

    lon: float
    lat: float

    @classmethod
    def around(cls, lon: Floats, lat: Floats) -> Self:
        mean_lon = np.degrees(np.angle(np.exp(1j * np.radians(lon)).mean()))  # safe across 180°
        return cls(float(mean_lon), float(lat.mean()))

    @property
    def radius_km(self) -> float:
        """The Earth's mean radius of curvature at the centre."""
        return float(ELLIPSOID.b / 1000 / (1 - ELLIPSOID.es * np.sin(np.radians(self.lat)) ** 2))

    def project(self, lon: Floats, lat: Floats) -> Floats:
        """East and north in km, along a new last axis."""
        sin_lon, cos_lon = np.sin(np.radians(self.lon)), np.cos(np.radians(self.lon))
        sin_lat, cos_lat = np.sin(np.radians(self.lat)), np.cos(np.radians(self.lat))
        axes = np.array([[-sin_lon, cos_lon, 0], [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat]])
        chord = _geocentric_km(lon, lat) - _geocentric_km(floats(self.lon), floats(self.lat))
        level = np.einsum("...j,ij->...i", chord, axes)
        half_sine = np.minimum(np.sqrt(np.einsum("...j,...j", chord, chord)) / (2 * self.radius_km), 1)
        arc = 2 * self.radius_km * np.arcsin(half_sine)
        return floats(level * (arc / np.maximum(np.hypot(level[..., 0], level[..., 1]), 1e-12))[..., None])

    def squared_ground_distance(self, a: Floats, b: Floats) -> Floats:
        """km² between projected points, less the stretch that the projection adds away from its centre."""
        flat = (a[:, 0] - b[:, 0]) ** 2 + (a[:, 1] - b[:, 1]) ** 2
        return floats(flat - (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) ** 2 / (3 * self.radius_km**2))
