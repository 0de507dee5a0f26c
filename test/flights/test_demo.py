"""What `make demo` flies: a rescue on the bundled ground of `hiker`."""

import hiker
import numpy as np
import pytest
import rasterio
import yaml
from gauntlet import accidents, undone

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.results.reach import chain_lengths
from uav_swarm_core.scenario.files import CONFIG


def test_its_ground_is_what_its_generator_makes():
    with rasterio.open(CONFIG / "hiker.tif") as file:
        assert np.abs(file.read(1) - hiker.ground()).max() < 0.11  # a height may be rounded the other way


def test_only_the_ridge_makes_the_last_known_position_need_a_relay():
    scenario = load_scenario("hiker")
    post = np.array([[*scenario.prior.last_seen, scenario.fleet.altitude]])
    assert [chain_lengths(Briefing(each), post).item() for each in (scenario, scenario.with_site(terrain=None))] == [
        2,
        1,
    ]


@pytest.mark.slow
def test_the_hiker_is_found_and_held_and_the_run_is_safe(cli, audit, tmp_path):
    result = cli("run", "hiker", "--out", folder := tmp_path / "demo", "--track-period", "0.5")
    scenario, figures = yaml.safe_load((folder / "scenario.yaml").read_text()), audit(folder)
    assert (result.returncode, accidents(scenario, figures), undone(scenario, figures)) == (0, [], [])
    assert (figures["targets_held_at_end"], "Find 1 at" in result.stdout) == (1, True)
