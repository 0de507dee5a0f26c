"""How a command ends: with its verdict, after a signal, and on a full disk."""

import errno
import io
import os
import signal
import subprocess
from pathlib import Path

import pytest
from conftest import DATA
from flying import COMMAND, started, summary_of, wait_for
from test_release import RELEASED, report_data, table

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.interface import Progress
from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.recorder import Recorder
from uav_swarm_core.sim.simulator import Simulation

SMALL = RELEASED / "small.yaml"
ENDLESS = ["run", SMALL, "--set=mission.visits=null", "--set=fleet.battery=null", "--set=duration=1e7"]
MONITOR = "--set=mission={type: monitor}"


@pytest.mark.parametrize(
    ("changes", "status", "opening", "words"),
    [
        ([], 0, "Completed in ", "and safe."),
        (["duration=5"], 1, "Not completed, but safe.", "No UAV visited"),
        (["fleet.motion=ideal"], 1, "Completed in ", "but not safe."),
        (["faults=[{at: 6, uav: 1, kind: crash}, {at: 6, uav: 2, kind: crash}]"], 1, "Not", "UAVs 1 and 2 were lost."),
    ],
)
def test_the_last_line_the_status_and_the_report_give_one_verdict(changes, status, opening, words, cli, tmp_path):
    result = cli("run", SMALL, *(f"--set={each}" for each in changes), "--out", "run")
    line, summary = result.stdout.splitlines()[-1], summary_of(tmp_path / "run")
    assert (result.returncode, line.startswith(opening), words in line) == (status, True, True)
    assert (summary["completed"] and summary["safe"], summary["interrupted"]) == (status == 0, False)
    assert report_data(tmp_path / "run")["verdict"] == {"text": line, "tone": "bad" if status else "good"}
    assert (line in result.stderr) == bool(status)


def test_a_sweep_has_the_verdict_in_its_columns_and_its_last_line(cli, tmp_path):
    result = cli("sweep", SMALL, "--vary", "fleet.motion=dynamic,ideal", "--jobs", 1, "--out", ".")
    safe, unsafe = table(tmp_path)
    assert (safe["safe"], safe["violations"], safe["losses"], unsafe["safe"]) == ("True", "", "", "False")
    assert "flew faster than 5 m/s" in unsafe["violations"]
    assert result.stdout.splitlines()[-1].endswith("1 safe, 1 not. 1 both completed and safe.")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda each: each.name)
def test_a_killed_run_has_its_real_figures(stop, cli, audit, tmp_path):
    def heed_ctrl_c():  # a shell's background jobs ignore it
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with started(*COMMAND, *ENDLESS, "--out", tmp_path, preexec_fn=heed_ctrl_c, **pipes) as run:
        wait_for(lambda: summary_of(tmp_path)["duration"] > 60)
        run.send_signal(stop)
        printed = run.communicate()[0]
    if stop == signal.SIGKILL:
        printed, tracks = cli("report", tmp_path).stdout, tmp_path / "tracks.csv"
        lines = tracks.read_text().split("\n")[:-1]
        tracks.write_text("\n".join(lines[: len(lines) - (len(lines) - 1) % 2]))  # the auditor needs whole instants
    else:
        assert run.returncode == 130
    summary, figures = report_data(tmp_path)["summary"], audit(tmp_path)
    assert printed.splitlines()[-1].startswith("Interrupted, and safe until then.")
    assert ("Traceback" not in printed, printed.count("Interrupted")) == (True, 1)
    assert (summary == summary_of(tmp_path), summary["interrupted"], summary["completed"]) == (True, True, False)
    for key in ("duration", "min_separation", "nodes_visited", "linked_fraction"):
        assert summary[key] == pytest.approx(figures[key], abs=2e-3), key


@pytest.fixture
def fill_disk(monkeypatch, tmp_path):
    """Return a function after whose call the files in the test's folder can take only so many more bytes."""
    room, real_open = [0], Path.open

    class Cramped(io.FileIO):
        def write(self, data):
            room[0] -= len(data)
            if room[0] < 0:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return super().write(data)

    def cramped_open(path, mode="r", buffering=-1, encoding=None, errors=None, newline=None):
        if "r" in mode or not path.resolve().is_relative_to(tmp_path.resolve()):
            return real_open(path, mode, buffering, encoding, errors, newline)
        file = io.BufferedWriter(Cramped(path, mode))
        return file if "b" in mode else io.TextIOWrapper(file, encoding, errors, newline)

    def fill(bytes_left):
        room[0] = bytes_left
        monkeypatch.setattr(Path, "open", cramped_open)

    return fill


def assert_told_of_a_full_disk(result):
    assert result.returncode == 2
    assert "cannot be written (No space left on device). Free some space" in result.stderr.splitlines()[-1]


@pytest.mark.parametrize("room", [0, 800, 1500, 10_000, 60_000])
def test_a_run_that_fills_the_disk_says_so(room, cli, fill_disk):
    fill_disk(room)
    assert_told_of_a_full_disk(cli("run", SMALL, "--out", "run"))


@pytest.mark.parametrize(
    "command",
    [
        ("import", DATA / "imports" / "mast_and_pylons.osm", "--out", "new.yaml"),
        ("plan", SMALL, MONITOR, "--picture", "new.svg"),
        ("world", SMALL, "--out", "new.sdf"),
    ],
    ids=lambda command: command[0],
)
def test_a_file_that_does_not_fit_is_not_left_half_written(command, cli, fill_disk, tmp_path):
    fill_disk(10)
    assert_told_of_a_full_disk(cli(*command))
    assert list(tmp_path.iterdir()) == []


def test_a_recorder_whose_disk_is_full_goes_on_measuring(fill_disk, tmp_path):
    """A flight of real vehicles relies on this."""
    simulation = Simulation(scenario := load_scenario(SMALL))
    recorder, fleet = Recorder(scenario, simulation.briefing, tmp_path, 0.2), simulation.vehicles
    state = fleet.positions, fleet.conditions, fleet.energy, ["ground"] * 2
    fill_disk(0)
    with pytest.raises(BadInput, match="No space left"):
        recorder.save(Progress("starting"))
    recorder.record(7.0, *state, last=True)
    assert recorder.close(Progress("landed"))["duration"] == 7


def test_a_sweep_that_fills_the_disk_says_so(cli, fill_disk):
    fill_disk(10)
    assert_told_of_a_full_disk(cli("sweep", SMALL, "--set=duration=2", "--jobs", 1, "--out", "study"))


def test_a_report_that_does_not_fit_leaves_the_earlier_one(cli, fill_disk, tmp_path):
    cli("run", SMALL, "--set=duration=2", "--out", ".")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    fill_disk(1000)
    assert_told_of_a_full_disk(cli("report", "."))
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_results_that_are_sent_to_a_full_disk_say_so(cli, fill_disk, monkeypatch, tmp_path):
    fill_disk(0)
    with monkeypatch.context() as patch:
        patch.setattr("sys.stdout", (tmp_path / "plan.json").open("w"))
        result = cli("plan", SMALL, MONITOR, "--json")
    assert_told_of_a_full_disk(result)
