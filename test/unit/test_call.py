"""What `uav-swarm call` makes of the words that are typed. test/ros/ gives its commands to a swarm."""

import shlex
from pathlib import Path

import pytest
import typer

from uav_swarm_core.cli import app
from uav_swarm_core.cli.call import read_command

TRIANGLE = [(-20, -5), (40, 0), (0.5, 30)]


def read(line):
    typed = typer.main.get_command(app).commands["call"].make_context("call", shlex.split(line)).params
    return read_command(
        typed["service"], list(typed["values"] or ()), typed["rings"], typed["file"] and Path(typed["file"])
    )


@pytest.mark.parametrize(
    ("line", "keys"),
    [
        ("return_home", {}),
        ("release 2", {"uav": 2}),
        ("release/uav_2", {"uav": 2}),
        ("clear/uav_12", {"uav": 12}),
        ("dismiss 1", {"target": 1}),
        ("look -20,-35.5", {"position": (-20, -35.5)}),
        ("look 120, -40", {"position": (120, -40)}),
        ("look -120 40", {"position": (-120, 40)}),
        ("no_fly -20,-5 40,0 .5,30", {"polygon": TRIANGLE}),
        ("area '-20,-5; 40,0; 0.5,30'", {"polygon": TRIANGLE}),
        ("prior -5,6 --rings 10,20,30,40", {"last_seen": (-5, 6), "rings": [10, 20, 30, 40]}),
        ("prior --file chances.tif", {"file": str(Path("chances.tif").absolute())}),
    ],
)
def test_a_command_is_read_as_a_person_types_it(line, keys):
    assert read(line) == ({"do": line.split()[0].partition("/")[0], **keys}, "metres")


@pytest.mark.parametrize(
    ("place", "degrees"),
    [
        ("42.5N,1.5E", (42.5, 1.5)),
        ("33.9 s, 70.25 w", (-33.9, -70.25)),
        ("31N EA 00000 00000", (0, 3)),  # where zone 31's central meridian crosses the equator
        ("31NEA0000000000", (0, 3)),
    ],
)
def test_a_place_may_be_on_the_globe(place, degrees):
    assert read(f"look {place}") == ({"do": "look", "position": pytest.approx(degrees, abs=1e-5)}, "degrees")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("hover", "There is no command 'hover'. Use one of start, pause"),
        ("pause 2", "pause takes nothing more"),
        ("recall", "uav-swarm call recall 2"),
        ("recall 0", "the number of a UAV"),
        ("dismiss deer", "the number of a find"),
        ("no_fly 0,0 10,10", "three corners or more"),
        ("look 1,2 3,4", "one place"),
        ("look north", "'north' is not a place"),
        ("look 1,2,3", "is not a place"),
        ("look 1,2 --rings 1,2,3,4", "one place"),
        ("look 1,2 --now", "There is no option --now"),
        ("look 42.50123,-1.50321", "looks like degrees. If it is, write 42.50123N,1.50321W"),
        ("look 142.5N,1.5E", "latitude"),
        ("look 99999999999,0", "position"),
        ("area 0,0 9,0 42.5N,1.5E", "Write them all in one way"),
        ("prior 1,2", "a place and --rings"),
        ("prior 1,2 --rings 10,20", "Give four radii"),
    ],
)
def test_a_slip_is_named_before_anything_is_sent(cli, line, cause):
    result = cli("call", *line.split())
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr
