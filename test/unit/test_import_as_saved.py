"""Files as people save them, broken files, and files that are made to exhaust a reader."""

import json
import struct
import zipfile
import zlib
from pathlib import Path

import pytest
from importing import collection, feature, ground_of, link, ring, said, world

from uav_swarm_core import load_scenario
from uav_swarm_core.errors import BadInput

SAMPLES = {
    "a.csv": "name,x,y\nCafé,12.5,-30\nb,1000,4\n",
    "a.geojson": json.dumps(
        collection(feature([ring(0, 0, 9, 9)], name="Café", height=4)), indent=1, ensure_ascii=False
    ),
    "a.sdf": world(f'\n<model name="Café">\n{link()}</model>'),
}
MAP = "image: m.png\nresolution: 1\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("cp1252", "\r")]
)
def test_encodings_and_line_ends_change_nothing(name, encoding, line_end):
    saved = line_end + SAMPLES[name].replace("\n", line_end)
    assert ground_of({name: saved}, encoding=encoding) == ground_of({name: SAMPLES[name]})


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_without_its_suffix_is_known_by_its_content(name):
    assert ground_of({"a.txt": SAMPLES[name]}).area == ground_of({name: SAMPLES[name]}).area


def test_the_encoding_that_xml_declares_is_obeyed():
    text = world(f'<model name="倉庫">{link("<mesh/>")}</model>').replace("?>", ' encoding="Shift_JIS"?>')
    assert "倉庫" in said(ground_of({"a.sdf": text}, encoding="shift_jis"))


@pytest.mark.parametrize(
    "text",
    [
        "x;y\n12,5;-30\n1.000,0;4",
        "sep=;\nTargets, May\n\n X (m) ; Y [m] ;\n;;\n12,5;−30;\n\n1e3;4;\n",
        "y\tx\n-30\t12.5\n4\t1 000",
        'x,y\n"12,5",-30\n1000,4',
        'note,x,y\n"a,\nb",12.5,-30\n# a comment\nnote,x,y\n,"1,000.0",4',
        "name,x,y\n,m,m\na,１２．５,-30\nb,1000,4\nTotal,1012.5,-26",
        "x_ft,y\n41.0105,-30\n3280.84,4",
    ],
    ids=["decimal commas", "title", "tabs", "quoted", "comment", "units and total", "feet"],
)
def test_a_table_gives_the_same_targets_however_it_is_laid_out(text):
    assert [each.position for each in ground_of({"a.csv": text}).targets] == [(12.5, -30), (1000, 4)]


def test_hemispheres_give_degrees_their_sign():
    assert ground_of({"a.csv": "Latitude;Longitude\n33,912° S;W 70,5"}).origin == (-33.912, -70.5, 0)


def nested_includes():
    for level in range(9):
        uses = "".join(f"<include><uri>{level + 1}.sdf</uri><name>n{k}</name></include>" for k in range(10))
        Path(f"{level}.sdf").write_text(f'<sdf><model name="m">{uses}</model></sdf>')
    return world("<include><uri>0.sdf</uri></include>")


def zip_bomb():
    with (
        zipfile.ZipFile("b.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("doc.kml", "w") as member,
    ):
        for _ in range(201):
            member.write(b" " * 2**20)
    return Path("b.zip").read_bytes()


def vast_image():
    chunks = [b"IHDR" + struct.pack(">IIBBBBB", 9000, 9000, 8, 0, 0, 0, 0), b"IDAT"]
    packed = (struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in chunks)
    Path("m.png").write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(packed))
    return MAP


def aliases(levels=12):
    lists = "".join(f"&a{k + 1} [{', '.join([f'*a{k}'] * 9)}], " for k in range(levels))
    return f"[&a0 [1], {lists}]"


REFUSED = [
    ("a.csv", "", "a.csv: is empty"),
    ("a.csv", "48.1,10.2\n48.2,10.3", "could be metres or degrees"),
    ("a.csv", "X,Y\n10.00012,48.00034\n10.00111,48.00222", "name the columns longitude and latitude"),
    ("a.csv", "x;y\n1.234;5\n2,5;7", "a.csv:2: x is '1.234', which could be decimals or thousands"),
    ("a.csv", 'x,y\n"1,234",5', "could be decimals or thousands"),
    ("a.csv", "x,y\n12,5,30,25", "a.csv:2: has more cells than the header"),
    ("a.csv", "x,y\n1,2\n3,n/a", "a.csv:3: y is 'n/a'"),
    ("a.csv", "x,y,X\n1,2,3", "two columns"),
    ("a.csv", 'x,y,name\n1,2,"a\n3,4,b\n5,6,c\n', "never closed"),
    ("a.csv", 'x,y,name\n1,2,"a\n3,4,b', "never closed"),
    ("a.csv", "lat,lon\n120,30", "lat is '120', beyond ±90"),
    ("a.csv", "x,y,to_x,to_y\n1,2,3,4", "Add speed"),
    ("a.csv", "x,y\n" + "1,2\n" * 10_001, "limit of 10,000 targets"),
    ("a.geojson", '{"type": "Point",\n"coordinates": [1, 2],}', "a.geojson:2: broken JSON"),
    ("a.geojson", '{"type": "表"}'.encode("cp932").replace(b'"}', b'x"}'), "Save the file as UTF-8"),
    ("a.geojson", '{"type": "Point", "coordinates": [1, 2], "coordinates": [3, 4]}', "two values"),
    ("a.geojson", feature([30, 120], "Point"), "Put the longitude first"),
    ("a.geojson", feature([[[1, 2], [3, None]]], name="Barn"), "'Barn' has a broken geometry"),
    ("a.geojson", feature([[[1, 2]]]), "feature 1 has a broken geometry"),
    ("a.geojson", {**feature([1, 2], "Point"), "crs": {"properties": {"name": "Mars"}}}, "Mars, is unknown"),
    ("a.geojson", "[" * 200 + "]" * 200, "limit of 100 levels"),
    ("a.geojson", "[" * 10**6, "limit of 100 levels"),
    ("a.plan", {"fileType": "Plan", "geoFence": {"circles": [{"inclusion": True}]}}, "circles[0].circle is missing"),
    (
        "a.kml",
        "<kml><Placemark><Point><coordinates>10,5,48,2</coordinates></Point></Placemark></kml>",
        "decimal points",
    ),
    ("a.kml", "<kml>" + "<Folder>" * 10**5, "limit of 100 levels"),
    ("a.kmz", "<kml/>", "not a readable zip"),
    ("a.kmz", zip_bomb, "unpacks to more than"),
    ("a.sdf", '<!DOCTYPE sdf [<!ENTITY a "b">]><sdf>&a;</sdf>', "declares XML entities"),
    ("a.sdf", world('<model name="m"><pose>1,5 0 0 0 0 0</pose></model>'), "<model> m: <pose> is '1,5 0 0 0 0 0'"),
    ("a.sdf", world('<model name="m"><pose relative_to="m"/></model>'), "depends on itself"),
    ("a.sdf", world('<model name="m"><pose relative_to="q"/></model>'), "'q', which is no known frame"),
    ("a.sdf", world(f'<model name="m">{link("<box><size>1 nan 1</size></box>")}</model>'), "the box of m: <size>"),
    ("a.sdf", '<sdf><model name="m"><include><uri>a.sdf</uri></include></model></sdf>', "includes itself"),
    ("a.sdf", nested_includes, "limit of 200,000 models"),
    ("a.yaml", MAP, "m.png: no such file"),
    ("a.yaml", MAP.replace("m.png", "a.yaml"), "is no image"),
    ("a.yaml", MAP.replace("resolution: 1", "resolution: 0,05"), "a.yaml:2: resolution is '0,05'"),
    ("a.yaml", vast_image, "limit of 64,000,000 cells"),
    ("a.yaml", f"image: {aliases()}", "Check its aliases"),
    ("a.gpkg", "<OGRVRTDataSource/>", "not a GeoPackage"),
    ("a.gpkg", b"SQLite format 3\0" + bytes(2000), "cannot be read"),
    ("a.pgm", "P5", "Give the map's YAML"),
    ("a.doc", "Dear all", "its format is not known"),
]


@pytest.mark.parametrize(("name", "content", "words"), REFUSED, ids=[words for *_, words in REFUSED])
def test_a_refusal_names_the_cause(name, content, words):
    with pytest.raises(BadInput) as refusal:
        ground_of({name: content() if callable(content) else content})
    assert words in str(refusal.value)


def test_aliases_in_a_scenarios_key_are_not_expanded():
    Path("a.yaml").write_text(f"? {aliases()}\n: 1")
    with pytest.raises(BadInput, match="a key is a list"):
        load_scenario("a.yaml")


def test_a_name_stays_text_in_the_scenario_and_on_the_terminal(cli):
    name = "x&#10;seed: 7&#x2028;seed: 8&#x85;seed: 9&#x9b;"
    Path("a\nseed: 6.sdf").write_text(world(f'<model name="{name}">{link("<mesh/>")}</model>'))
    result = cli("import", "a\nseed: 6.sdf", "--out", "site.yaml")
    assert load_scenario("site.yaml").seed == 1
    for text in (result.stderr, Path("site.yaml").read_text(encoding="utf-8")):
        assert r"x\nseed: 7\u2028seed: 8\x85seed: 9\x9b" in text
