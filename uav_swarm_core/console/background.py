"""What the map is drawn over. The user's tiles or orthophoto are cut again into squares of the site's own frame."""

import io
from functools import lru_cache
from pathlib import Path

import numpy as np
from PIL import Image

from uav_swarm_core.console.orthophoto import Orthophoto
from uav_swarm_core.console.tile_sets import MbTiles, TileFolder, TileSet
from uav_swarm_core.errors import BadInput
from uav_swarm_core.scenario.schema import Site
from uav_swarm_core.text import read_bytes
from uav_swarm_core.world.geodesy import SiteFrame

PIXELS = 256  # along a tile's side
ZOOMS = range(-10, 9)  # at zoom z a metre is 2 ** z pixels
FARTHEST = 1e6  # metres from the origin
TILES_KEPT = 256


class Background:
    """Tiles as Leaflet asks for them on a plain map: columns count east from the origin, and rows south."""

    def __init__(self, path: Path, site: Site) -> None:
        """Raise BadInput if the file cannot be read, or shows nothing of the site."""
        if site.origin is None:
            raise BadInput("A background needs site.origin, which says where on Earth the site is. Add that key.")
        self._frame, self._source = SiteFrame(*site.origin[:2]), _source_at(path)
        self.tile = lru_cache(TILES_KEPT)(self._tile)
        (west, south), (east, north) = np.min(site.area, axis=0), np.max(site.area, axis=0)
        if not self._shows_any_of(west, north, max(east - west, north - south)):
            raise BadInput(
                f"{path}: shows nothing of the site, at {site.origin[0]:.4f}, {site.origin[1]:.4f}. "
                "Check site.origin, and that the rows of a folder of tiles count from the north (XYZ)."
            )

    def _tile(self, zoom: int, column: int, row: int) -> bytes:
        """Return a PNG, which is clear where the background has nothing."""
        side = PIXELS / 2.0**zoom if zoom in ZOOMS else np.inf
        is_near = (max(abs(column), abs(row)) + 1) * side < FARTHEST
        picture = self._square(column * side, -row * side, side) if is_near else Image.new("RGBA", (1, 1))
        picture.save(file := io.BytesIO(), "PNG", compress_level=1)
        return file.getvalue()

    def _shows_any_of(self, west: float, north: float, side: float) -> bool:
        """A pack that has only fine tiles cannot give a large site in one square, so smaller ones are tried too."""
        squares = ((side / parts, cell) for parts in (1, 4) for cell in np.ndindex(parts, parts))
        return any(self._square(west + i * each, north - j * each, each).getbbox() for each, (i, j) in squares)

    def _square(self, west: float, north: float, side: float) -> Image.Image:
        outline = (west, north), (west, north - side), (west + side, north - side), (west + side, north)
        corners = np.array([self._frame.to_globe(*each)[::-1] for each in outline])
        picture = Image.new("RGBA", (PIXELS, PIXELS))
        for cut, places in self._source.cuts(corners, PIXELS):
            quad = Image.Transform.QUAD, places.ravel().tolist(), Image.Resampling.BILINEAR
            picture = Image.alpha_composite(cut.transform(picture.size, *quad), picture)
            if np.asarray(picture)[:, :, 3].min() == 255:
                break
        return picture


def _source_at(path: Path) -> TileSet | Orthophoto:
    if path.is_dir():
        return TileFolder(path)
    is_database = read_bytes(path, most_megabytes=2**40, first=16).startswith(b"SQLite format 3")
    is_mbtiles = path.suffix.lower() == ".mbtiles" or (is_database and path.suffix.lower() != ".gpkg")
    return MbTiles(path) if is_mbtiles else Orthophoto(path)
