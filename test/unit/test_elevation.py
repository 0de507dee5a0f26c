import gzip
import http.server
import shutil
import subprocess
import sys
import threading
import zipfile
from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasters import ORIGIN, height_at, scenario_on, slope, square, write_raster

from uav_swarm_core import load_scenario
from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.folder import start_folder
from uav_swarm_core.scenario.elevation import elevation_of
from uav_swarm_core.sweep.job import fly_job
from uav_swarm_core.sweep.plan import plan_runs

PLACES = [(0, 0), (-200, 200), (137, -61)]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_is_the_slope(site):
    assert [height_at(site, *at) for at in PLACES] == pytest.approx([slope(*at) for at in PLACES], abs=0.1)


def assert_the_cut_is_the_same(scenario):
    original = elevation_of(scenario.site)
    start_folder(Path("run"), scenario)
    shutil.move("run", "moved")
    assert "terrain: terrain.tif" in Path("moved/scenario.yaml").read_text()
    cut = elevation_of(load_scenario("moved/scenario.yaml").site)
    assert cut.heights is not original.heights and cut.heights.shape == original.heights.shape
    assert (cut.heights.tobytes(), cut.to_cell.tobytes()) == (original.heights.tobytes(), original.to_cell.tobytes())
    assert cut.cell == original.cell
    assert cut.heights.dtype == np.float32 and cut.heights.flags.carray


def holed(half, mark, x=50):
    return lambda east, north: np.where((abs(east - x) < half) & (abs(north) < half), mark, slope(east, north))


def vrt_of(source):
    with rasterio.open(write_raster("tile.tif")) as tile:
        place = ",".join(map(str, tile.transform.to_gdal()))
    Path("all.vrt").write_text(
        f'<VRTDataset rasterXSize="80" rasterYSize="80"><SRS>EPSG:32632</SRS><GeoTransform>{place}</GeoTransform>'
        f'<VRTRasterBand dataType="Float32" band="1"><SimpleSource><SourceFilename relativeToVRT="1">{source}'
        "</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )
    return "all.vrt"


@pytest.mark.parametrize(
    "file",
    [
        {},
        {"system": "EPSG:4326", "cell": 1e-4},
        {"system": "EPSG:31467"},  # an old datum, 150 m from WGS 84, whose northing comes first
        {"system": "+proj=tmerc +lon_0=10.3 +ellps=bessel +towgs84=598,74,418"},
        {"name": "a.asc", "driver": "AAIGrid"},
        {"ground": lambda x, y: slope(x, y) / 0.3048, "edit": {"units": "ft"}},
        {"ground": lambda x, y: slope(x, y) * 3937 / 1200, "system": "EPSG:32632+6360"},
        {"ground": lambda x, y: (slope(x, y) - 800) * 50, "dtype": "int16", "edit": {"scales": 0.02, "offsets": 800}},
    ],
)
def test_any_system_and_unit_gives_metres_at_the_right_place_and_so_does_the_cut(file):
    scenario = scenario_on(write_raster(**{"name": "a.tif"} | file), origin=(*ORIGIN, 871.3))
    assert_is_the_slope(scenario.site)
    assert_the_cut_is_the_same(scenario)


def test_packed_files_and_local_mosaics_are_read():
    with zipfile.ZipFile("tile.zip", "w") as archive:
        archive.write(write_raster("a.tif"), "folder/a.tif")
        archive.writestr("readme.txt", "Heights")
    Path("a.tif.gz").write_bytes(gzip.compress(Path("a.tif").read_bytes()))
    for name in ("tile.zip", "a.tif.gz", vrt_of("tile.tif")):
        assert_is_the_slope(scenario_on(name).site)


@pytest.mark.parametrize(("mark", "declared"), [(-1, -1), (-32768, None), (np.nan, None), (-3e38, None), (0, None)])
def test_a_small_void_is_filled_on_the_high_side_and_a_large_one_is_refused(mark, declared):
    site = scenario_on(write_raster("small.tif", holed(30, mark), nodata=declared)).site
    assert slope(50, 0) <= height_at(site, 50, 0) < slope(50, 0) + 10
    assert "Voids are filled" in elevation_of(site).notes[0]
    with pytest.raises(BadInput, match=r"site.yaml:2: .*large.tif: the ground near .* is unknown"):
        scenario_on(write_raster("large.tif", holed(90, mark), nodata=declared))


def test_a_large_void_is_allowed_where_nobody_flies():
    scenario = scenario_on(write_raster("a.tif", holed(90, np.nan, x=110)), no_fly=[square(90, x=110)])
    assert height_at(scenario.site, 110, 0) >= slope(110, 0)
    assert_the_cut_is_the_same(scenario)


def test_the_sea_is_no_void():
    site = scenario_on(write_raster("a.tif", lambda x, y: np.maximum(x, 0))).site
    assert (height_at(site, -150, 0), elevation_of(site).notes) == (0, ())


@pytest.mark.parametrize(
    ("file", "words"), [({"cell": 300}, "300 m wide, and miss hills"), ({"ground": lambda x, y: x}, "a sea bed")]
)
def test_ground_that_may_mislead_is_noted(file, words):
    (note,) = elevation_of(scenario_on(write_raster("a.tif", **file)).site).notes
    assert words in note


def test_only_the_window_is_read_and_it_takes_in_the_corners_of_obstacles():
    wire = {"polygon": [[20, 20], [350, 20], [350, 22]], "height": 30}
    assert elevation_of(scenario_on(write_raster("a.tif"), half=40).site).heights.size < 25**2
    assert height_at(scenario_on("a.tif", half=40, obstacles=[wire]).site, 350, 20) == pytest.approx(934, abs=0.1)


@pytest.mark.parametrize(
    ("file", "site", "message"),
    [
        ({"crs": None}, {}, "names no coordinate system.*--crs"),
        ({}, {"half": 450}, r"runs off it at \(-450, -450\). It covers latitudes 47.99"),
        ({}, {"origin": (10, 48, 0)}, "the site is not on it.*latitude first"),
        ({"edit": {"units": "K"}}, {}, "'K', which is no known length"),
        ({"system": "+proj=utm +zone=32 +datum=WGS84 +units=ft"}, {}, "no stated unit.*--elevation-unit"),
        ({"ground": lambda x, y: x * np.nan}, {}, "only voids"),
    ],
)
def test_a_file_that_does_not_tell_the_ground_is_refused_with_the_line(file, site, message):
    with pytest.raises(BadInput, match=f"site.yaml:2: site.terrain: .*a.tif: .*{message}"):
        scenario_on(write_raster("a.tif", **file), **site)


def test_missing_broken_and_vast_files_are_refused():
    Path("text.tif").write_text("<html>Please log in</html>")
    Path("half.tif").write_bytes(write_raster("a.tif").read_bytes()[:9000])
    place = rasterio.Affine(0.1, 0, 570_000, 0, -0.1, 5_320_000)
    rasterio.open(
        "vast.tif", "w", "GTiff", 99_000, 99_000, 1, 32632, place, "uint8", tiled=True, sparse_ok=True
    ).close()
    faults = {"no.tif": "no such file", "text.tif": "cannot be read", "half.tif": "cannot be read", "vast.tif": "limit"}
    for name, message in faults.items():
        with pytest.raises(BadInput, match=f"{name}: .*{message}"):
            scenario_on(name, half=1000 if name == "vast.tif" else 200)


def test_nothing_is_downloaded():
    class Server(http.server.HTTPServer):
        calls = 0

        def verify_request(self, *_):
            self.calls += 1
            return False

    with Server(("127.0.0.1", 0), http.server.BaseHTTPRequestHandler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/a.tif"
        Path("wms.xml").write_text(f"<GDAL_WMTS><GetCapabilitiesUrl>{url}</GetCapabilitiesUrl></GDAL_WMTS>")
        for name in (url, f"/vsicurl/{url}", "wms.xml"):
            for is_in_a_vrt in (False, True):
                with pytest.raises(BadInput, match="nothing is downloaded"):
                    scenario_on(vrt_of(name) if is_in_a_vrt else name)
        server.shutdown()
    assert server.calls == 0


def test_a_changed_file_is_read_again_and_an_unchanged_one_is_not():
    site = scenario_on(vrt_of("tile.tif")).site
    assert elevation_of(site) is elevation_of(site)
    write_raster("tile.tif", lambda x, y: slope(x, y) + 7)
    assert height_at(site, 0, 0) == pytest.approx(907, abs=0.1)


def test_a_sweep_knows_its_ground_by_content_and_retries_a_worker_that_lacks_it():
    def run_on(terrain):
        scenario_on(terrain)
        return plan_runs("./site.yaml", [], [], 1)[0]

    first = run_on(write_raster("a.tif"))
    assert run_on(shutil.move("a.tif", "b.tif")).key == first.key
    outcome = fly_job(first.scenario, 1)
    assert "Every worker needs the elevation file" in outcome.error and not outcome.final
    assert run_on(write_raster("a.tif", lambda x, y: slope(y, x))).key != first.key


def test_a_flat_scenario_does_not_load_rasterio():
    code = "import uav_swarm_core.results.folder as f, uav_swarm_core as u, pathlib, sys\n"
    code += "f.start_folder(pathlib.Path('run'), u.load_scenario('yard')); print('rasterio' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


@pytest.mark.parametrize(
    ("name", "latitude", "longitude", "height"),
    [
        ("big_butte.tif", 43.386534, -113.024161, 1764.0),
        ("big_butte.tif", 43.404277, -113.059207, 1631.3),
        ("big_butte_feet.tif", 43.386534, -113.024161, 1764.0),
        ("olympic.tif", 48.15, -124.075, 253.0),
        ("SainteHelens.dem", 46.200001, -122.207457, 2202.0),
        ("N42E001.hgt.zip", 42.5, 1.5, 1095.0),
    ],
)
def test_real_files_give_their_known_heights(shared, name, latitude, longitude, height):
    scenario = scenario_on(shared / "data" / "terrain" / name, half=500, origin=(latitude, longitude, 1000.1))
    assert height_at(scenario.site, 0, 0) == pytest.approx(height, abs=0.5)
    assert_the_cut_is_the_same(scenario)
