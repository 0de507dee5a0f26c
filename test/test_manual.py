"""The manual's commands, examples, links and tables. docs/own_mission.md has tests of its own."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
import rerun
import typer
from conftest import ROOT
from importing import at, collection, feature, outline, plan, write_layer
from manual import PAGES, blocks
from rasters import write_raster

from uav_swarm_core.cli import app

NEEDS_ANOTHER_PROGRAM = {"--px4", "--ardupilot", "--scheduler", "--console"}


def typed(page, program):
    """Return the arguments of each line of a page that starts a program."""
    lines = [shlex.split(line, comments=True) for block in blocks(page, "sh") for line in block.splitlines()]
    return [tuple(line[1:]) for line in lines if line[:1] == [program]]


def commands_by_page():
    """Yield each page's commands, less those that an earlier page has."""
    seen = set()
    for page in PAGES:
        if page.stem != "own_mission" and (new := [each for each in typed(page, "uav-swarm") if each not in seen]):
            seen.update(new)
            yield pytest.param(new, id=page.stem)


@pytest.fixture
def readers_files(cli, shared):
    shutil.copy(shared / "data" / "sites" / "village.osm", "map.osm")
    Path("fence.plan").write_text(json.dumps(plan(polygons=[{"polygon": outline(0, 0, 90, 70), "inclusion": True}])))
    write_layer("town.gpkg", "buildings", "EPSG:4326", (40, 40, 60, 50))
    write_raster("heights.tif")
    write_raster("chances.tif")
    Path("incident.json").write_text(json.dumps(collection(feature(at(70, 20), "Point", title="LKP"))))
    Path("range_test.csv").write_text(*blocks(ROOT / "docs" / "calibrate.md", "csv"))
    Path("people.csv").write_text("longitude,latitude\n{},{}\n".format(*at(70, 20)))


@pytest.mark.slow
@pytest.mark.parametrize("commands", list(commands_by_page()))
def test_a_pages_commands_run_as_they_are_written(commands, cli, readers_files):
    for name, *arguments in commands:
        if NEEDS_ANOTHER_PROGRAM.intersection(arguments):
            typer.main.get_command(app).commands[name].make_context(name, arguments)  # raises on an unknown option
            continue
        if "--ros" in arguments:
            pytest.importorskip("rclpy")
        result = cli(name, *arguments)
        falls_short = name == "check" and "cannot do all of it" in result.stderr
        assert result.returncode == 0 or falls_short, result.stderr
        assert result.stdout


def test_what_the_manual_quotes_is_what_the_commands_print(cli):
    Path("range_test.csv").write_text(*blocks(ROOT / "docs" / "calibrate.md", "csv"))
    for name, command in (("schedule", "schedule"), ("recharging", "check"), ("calibrate", "calibrate")):
        page = ROOT / "docs" / f"{name}.md"
        (arguments,) = (each for each in typed(page, "uav-swarm") if each[0] == command)
        assert blocks(page, "text")[0].split() == cli(*arguments).stdout.split()


def test_the_launch_commands_name_files_and_arguments_that_exist():
    launches = [each[2:] for page in PAGES for each in typed(page, "ros2") if each[:2] == ("launch", "uav_swarm")]
    assert launches
    for file, *arguments in launches:
        declared = re.findall(r"(\w+)=", (ROOT / "launch" / file).read_text())
        assert {each.partition(":=")[0] for each in arguments} <= set(declared)


def test_the_python_examples_print_what_they_say(capsys):
    exec(*blocks(ROOT / "README.md", "python"))
    assert 10 < float(capsys.readouterr().out) < 200
    (example,) = blocks(ROOT / "docs" / "placement.md", "python")
    exec(example)
    assert capsys.readouterr().out == example.rpartition("# ")[2]


def test_every_link_between_pages_leads_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name} links to {path}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings]


def test_every_table_of_figures_is_filled_and_stands_once():
    tables = [found for page in PAGES for found in rerun.TABLE.finditer(page.read_text())]
    assert len({found[1] for found in tables}) == len(tables) > len(rerun.BENCHMARKS)
    assert [found[1] for found in tables if found[0].count("\n|") < 3] == []


def test_a_rerun_replaces_its_own_tables_and_nothing_else(tmp_path):
    page, text = tmp_path / "page.md", "Before.\n\n<!-- table: a -->\n\n{}\nBetween.\n\n<!-- table: b -->\n\n| b |\n"
    page.write_text(text.format("| old |\n|---|\n| 1 |\n"))
    rerun.rewrite(tmp_path, "chatter\n\n<!-- table: a -->\n\n| new \\1 |\n|---|\nmore chatter\n")
    assert page.read_text() == text.format("| new \\1 |\n|---|\n")
    with pytest.raises(SystemExit, match="has a place for c"):
        rerun.rewrite(tmp_path, "<!-- table: c -->\n\n| c |\n")
