"""The user's own map under the console's. Each source shows one red spot, which must come out in the right place."""

import io
import math
import sqlite3

import numpy as np
import pyproj
import pytest
import rasterio
from console_page import ConsolePage, chromium
from flying import wait_for
from held_console import MEADOW, held
from PIL import Image

from uav_swarm_core import load_scenario
from uav_swarm_core.console.background import Background
from uav_swarm_core.errors import BadInput

SITE = load_scenario(MEADOW).site
LOCAL = pyproj.CRS(proj="aeqd", lat_0=47.2, lon_0=11.4, datum="WGS84")
SPOT, GREEN, RED = (420, 130), (40, 120, 40), (230, 20, 20)
EQUATOR = 2 * math.pi * 6_378_137


def is_on_the_spot(system, east, north):
    x, y = pyproj.Transformer.from_crs(system, LOCAL, always_xy=True).transform(east, north)
    return np.hypot(x - SPOT[0], y - SPOT[1]) < 25


def web_tiles(zoom, kind="PNG", side=256):
    """Yield the column, the row from the north and the bytes of each tile under the site."""
    west, south, east, north = pyproj.Transformer.from_crs(LOCAL, 3857, always_xy=True).transform_bounds(0, 0, 600, 400)
    size, steps = EQUATOR / 2**zoom, (np.arange(side) + 0.5) / side
    for column in range(int((west + EQUATOR / 2) / size), int((east + EQUATOR / 2) / size) + 1):
        for row in range(int((EQUATOR / 2 - north) / size), int((EQUATOR / 2 - south) / size) + 1):
            places = np.meshgrid((column + steps) * size - EQUATOR / 2, EQUATOR / 2 - (row + steps) * size)
            colours = np.where(is_on_the_spot(3857, *places)[..., None], RED, GREEN).astype(np.uint8)
            Image.fromarray(colours).save(file := io.BytesIO(), kind)
            yield column, row, file.getvalue()


def folder(path, kind="PNG", suffix=".png", side=256, from_the_south=False):
    for column, row, data in web_tiles(15, kind, side):
        (path / "15" / str(column)).mkdir(parents=True, exist_ok=True)
        (path / "15" / str(column) / f"{2**15 - 1 - row if from_the_south else row}{suffix}").write_bytes(data)
    if from_the_south:
        (path / "tilemapresource.xml").touch()
    return path


def folder_with_little_detail(path):
    (folder(path) / "16" / "0").mkdir(parents=True)
    return path


def mbtiles(path, tiles=None):
    with sqlite3.connect(file := path / "my map #1?.mbtiles") as database:
        database.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        rows = [(15, column, 2**15 - 1 - row, data) for column, row, data in tiles or web_tiles(15)]
        database.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", rows)
    database.close()
    return file


def geotiff(path, system="EPSG:32632", kind="uint8", turn=0, palette=False, shift=0):
    west, south, east, north = pyproj.Transformer.from_crs(LOCAL, system, always_xy=True).transform_bounds(
        shift - 200, -200, shift + 800, 600
    )
    across, down, cos, sin = (east - west) / 300, (south - north) / 300, math.cos(turn), math.sin(turn)
    a, b, _, d, e, *_ = transform = rasterio.Affine(across * cos, -across * sin, west, down * sin, down * cos, north)
    columns, rows = np.meshgrid(np.arange(300) + 0.5, np.arange(300) + 0.5)
    spot = is_on_the_spot(system, west + a * columns + b * rows, north + d * columns + e * rows)
    bands = spot[None] if palette else np.moveaxis(np.where(spot[..., None], RED, GREEN), 2, 0)
    with rasterio.open(path / "photo.tif", "w", "GTiff", 300, 300, len(bands), system, transform, kind) as file:
        file.write((bands * (1 if kind == "uint8" else 200)).astype(kind))
        if palette:
            file.write_colormap(1, {0: GREEN, 1: RED})
    return path / "photo.tif"


SOURCES = {
    "XYZ": folder,
    "large JPEGs": lambda path: folder(path, "JPEG", ".jpg", 512),
    "TMS": lambda path: folder(path, from_the_south=True),
    "detail only elsewhere": folder_with_little_detail,
    "MBTiles": mbtiles,
    "UTM": geotiff,
    "degrees": lambda path: geotiff(path, "EPSG:4326"),
    "16 bits, turned": lambda path: geotiff(path, kind="uint16", turn=0.15),
    "palette": lambda path: geotiff(path, palette=True),
}


@pytest.mark.parametrize("make", SOURCES.values(), ids=SOURCES)
def test_a_spot_on_the_users_map_is_drawn_where_it_lies(make, tmp_path):
    background = Background(make(tmp_path), SITE)
    for zoom, column in ((-2, 0), (0, 1)):
        pixels = np.asarray(Image.open(io.BytesIO(background.tile(zoom, column, -1)))).astype(int)
        rows, columns = np.nonzero((pixels[..., 0] > pixels[..., 1] + 60) & (pixels[..., 3] > 0))
        middle = (columns.mean() + 0.5 + 256 * column) / 2**zoom, (256 - rows.mean() - 0.5) / 2**zoom
        assert math.dist(middle, SPOT) < 2
    assert Image.open(io.BytesIO(background.tile(0, 40, 40))).getbbox() is None


def test_a_background_that_cannot_be_used_is_refused_with_the_cause(tmp_path):
    Image.new("RGB", (8, 8)).save(tmp_path / "plain.png")
    (tmp_path / "notes.txt").write_text("no map")
    (tmp_path / "broken.mbtiles").write_text("no database")
    for path, words in (
        (tmp_path, "holds no tiles"),
        (tmp_path / "plain.png", "where on Earth"),
        (tmp_path / "notes.txt", "cannot be read as a raster"),
        (tmp_path / "broken.mbtiles", "not a readable MBTiles"),
        (mbtiles(tmp_path, [(0, 0, b"\x1f\x8b")]), "not vector tiles"),
        (geotiff(tmp_path, shift=5000), "shows nothing of the site"),
    ):
        with pytest.raises(BadInput, match=words):
            Background(path, SITE)
    with pytest.raises(BadInput, match=r"needs site\.origin"):
        Background(tmp_path / "photo.tif", load_scenario("yard").site)


def test_the_page_draws_it_under_the_map(tmp_path):
    with (
        held(background=geotiff(tmp_path)) as driver,
        chromium() as browser,
        ConsolePage(browser, driver.console.addresses.onlooker) as page,
    ):
        page.wait_until("uavs.length && !swarmMap.background.isLoading()")
        place = page["#map"].evaluate("({swarmMap}, place) => swarmMap.pixelOf(place)", SPOT)

        def colour():
            return Image.open(io.BytesIO(page["#map"].screenshot())).getpixel(tuple(place))

        wait_for(lambda: colour()[0] > 200 and colour()[1] < 80, 60)  # tiles fade in
