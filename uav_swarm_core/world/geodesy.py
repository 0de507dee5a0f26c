"""Between latitude and longitude, and the site's metres east and north."""

from typing import Any

import pyproj


class SiteFrame:
    """An azimuthal equidistant projection about an origin: of WGS 84, or of a sphere with a given radius."""

    def __init__(self, latitude: float, longitude: float, radius: float | None = None) -> None:
        self.latitude, self.longitude = latitude, longitude
        earth: dict[str, Any] = {"R": radius} if radius else {"ellps": "WGS84"}
        self._project = pyproj.Proj(proj="aeqd", lat_0=latitude, lon_0=longitude, **earth)

    def to_site(self, latitude: float, longitude: float) -> tuple[float, float]:
        x, y = self._project(longitude, latitude)
        return x, y

    def to_globe(self, x: float, y: float) -> tuple[float, float]:
        longitude, latitude = self._project(x, y, inverse=True)
        return latitude, longitude
