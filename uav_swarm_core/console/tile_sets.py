"""The user's offline map tiles, in Web Mercator: a folder of Z/X/Y pictures, or an MBTiles file."""

import io
import math
import sqlite3
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
from PIL import Image

from uav_swarm_core.arrays import Floats
from uav_swarm_core.errors import BadInput

KINDS = ("PNG", "JPEG", "WEBP")
SUFFIXES = (".png", ".jpg", ".jpeg", ".webp", ".png.tile", ".jpg.tile", "")
DEEPEST_ZOOM = 24
SIDE = 256  # pixels that a tile is taken to have, whatever its own size
MOST_TILES = 600  # for one cut


class TileSet(ABC):
    """Tiles by zoom, column and row, with the rows counted from the north."""

    zooms: list[int]  # from the coarsest

    @abstractmethod
    def _read(self, zoom: int, column: int, row: int) -> bytes | None: ...

    def cuts(self, corners: Floats, pixels: int) -> Iterator[tuple[Image.Image, Floats]]:
        """Yield pictures that cover some corners [longitude, latitude], each with where in it those lie.

        The first suits a side of so many pixels. Coarser ones follow, as a pack often has its detail only in places.
        """
        longitudes, latitudes = np.unwrap(corners[:, 0], period=360), np.radians(corners[:, 1].clip(-85, 85))
        on_the_map = np.column_stack([longitudes / 360 + 0.5, 0.5 - np.arcsinh(np.tan(latitudes)) / (2 * math.pi)])
        wanted = math.log2(pixels / SIDE / max(np.ptp(on_the_map, axis=0).max(), 1e-12))
        first = next((zoom for zoom in self.zooms if zoom >= wanted - 0.3), self.zooms[-1])
        for zoom in (each for each in reversed(self.zooms) if each <= first):
            places = on_the_map * 2**zoom
            (left, top), (across, down) = (least := places.min(axis=0) // 1), places.max(axis=0) // 1 - least + 1
            if across * down > MOST_TILES:
                continue
            side = SIDE >> max(math.floor(zoom - wanted), 0) or 1
            mosaic = Image.new("RGBA", (int(across) * side, int(down) * side))
            for column, row in np.ndindex(int(across), int(down)):
                if tile := self._tile(zoom, (int(left) + column) % 2**zoom, int(top) + row):
                    mosaic.paste(tile.resize((side, side)), (column * side, row * side))
            yield mosaic, (places - least) * side

    def _tile(self, zoom: int, column: int, row: int) -> Image.Image | None:
        """A tile that is damaged is a hole in the map, and no reason to stop a flight."""
        try:
            data = self._read(zoom, column, row)
            return Image.open(io.BytesIO(data), formats=KINDS).convert("RGBA") if data else None
        except (OSError, ValueError, TypeError, SyntaxError, sqlite3.Error, Image.DecompressionBombError):
            return None


class TileFolder(TileSet):
    """A folder of Z/X/Y.png or the like, as QGIS and `gdal2tiles --xyz` write it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.zooms = [zoom for zoom in range(DEEPEST_ZOOM + 1) if (folder / str(zoom)).is_dir()]
        self._from_the_south = (folder / "tilemapresource.xml").exists()  # gdal2tiles without --xyz
        if not self.zooms:
            raise BadInput(f"{folder}: holds no tiles. Name the folder that has one for each zoom, as in 15/X/Y.png.")

    def _read(self, zoom: int, column: int, row: int) -> bytes | None:
        row = 2**zoom - 1 - row if self._from_the_south else row
        files = (self._folder / str(zoom) / str(column) / f"{row}{suffix}" for suffix in SUFFIXES)
        return next((each.read_bytes() for each in files if each.is_file()), None)


class MbTiles(TileSet):
    """An SQLite file of tiles, whose rows count from the south."""

    def __init__(self, file: Path) -> None:
        self._address = f"{file.absolute().as_uri()}?immutable=1"
        try:
            query = "SELECT tile_data FROM tiles WHERE zoom_level = ? LIMIT 1"
            samples = {zoom: tile for zoom in range(DEEPEST_ZOOM + 1) if (tile := self._ask(query, zoom))}
        except sqlite3.Error as error:
            raise BadInput(f"{file}: not a readable MBTiles file ({error}). Export it again.") from None
        self.zooms = list(samples)
        if not samples:
            raise BadInput(f"{file}: holds no tiles. Export it again.")
        try:
            Image.open(io.BytesIO(samples[self.zooms[0]]), formats=KINDS)
        except (OSError, TypeError):
            raise BadInput(f"{file}: its tiles are no pictures. Export raster tiles, not vector tiles.") from None

    def _read(self, zoom: int, column: int, row: int) -> bytes | None:
        query = "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?"
        return self._ask(query, zoom, column, 2**zoom - 1 - row)

    def _ask(self, query: str, *values: int) -> bytes | None:
        with closing(sqlite3.connect(self._address, uri=True)) as database:
            found: tuple[bytes] | None = database.execute(query, values).fetchone()
        return found[0] if found else None
