"""A UAV whose node stops: the others learn of it, keep clear of it, and get on with the job."""

import math

import numpy as np
import pytest
from flying import assert_complete, assert_no_accident, flown, read_tracks, run_for, simulation_of

from uav_swarm_core.agent.interface import Refused
from uav_swarm_core.agent.silent_vehicles import SilentVehicles
from uav_swarm_core.comms.messages import Condition, Silence
from uav_swarm_core.comms.neighbours import AIRBORNE, DOWN_WITHIN, PAYLOAD, POSITION, SENDER, STAMP
from uav_swarm_core.flight.keep_clear import room_to_zones
from uav_swarm_core.flight.limits import HOVER
from uav_swarm_core.flight.pilots import Pilots
from uav_swarm_core.sim import failsafe
from uav_swarm_core.swarm.keep_clear import KeepClear

NOBODY = np.zeros((0, PAYLOAD))


def beacon(uav, stamp, airborne=1):
    row = np.zeros(PAYLOAD)
    row[[SENDER, STAMP, POSITION + 2, AIRBORNE, DOWN_WITHIN]] = uav, stamp, 10, airborne, 60
    return row


class Chain:
    """Radios in a row, each of which hears the next. The first has missed UAV 9 since the time 0."""

    def __init__(self, count=4):
        limits = simulation_of("yard").briefing.limits
        self.radios = [SilentVehicles(address, limits) for address in range(count)]
        self.tables, self.now, self.frames = [NOBODY] * count, limits.silence, 0
        self.radios[0].suspect(beacon(9, 0.0))

    def run(self, seconds):
        """Return how many have kept clear of anything at the end, and how many at any time."""
        ever = set()
        for _ in range(round(10 * seconds)):
            self.now += 0.1
            sent = [each.update(self.now, table) for each, table in zip(self.radios, self.tables, strict=True)]
            for k, messages in enumerate(sent):
                self.frames += len(messages)
                for message, other in ((m, j) for m in messages for j in (k - 1, k + 1) if 0 <= j < len(sent)):
                    self.radios[other].hear(message.entries)
            ever.update(k for k, each in enumerate(self.radios) if each.silent)
        return sum(bool(each.silent) for each in self.radios), len(ever)


def test_news_of_a_silent_vehicle_reaches_all_and_lapses_once_it_must_be_down():
    chain = Chain()
    assert (chain.run(3), chain.run(53), chain.run(2)[0]) == ((4, 4), (4, 4), 0)
    assert all(each.is_idle for each in chain.radios)


@pytest.mark.parametrize("later", [beacon(9, 2.9), beacon(9, 0.5, airborne=0)], ids=["aloft", "landed"])
def test_a_uav_that_a_neighbour_still_hears_disturbs_nobody(later):
    chain = Chain()
    chain.tables[1] = later[None]
    assert (chain.run(20), chain.frames < 5) == ((0, 0), True)


def test_a_neighbour_that_heard_one_more_beacon_corrects_the_place_and_refutes_nothing():
    chain = Chain()
    chain.tables[1] = beacon(9, 0.5)[None]
    assert chain.run(5)[0] == 4
    assert {each.silent[0].stamp for each in chain.radios} == {0.5}


@pytest.mark.parametrize("how", ["heard again", "cleared"])
def test_the_end_of_a_silence_reaches_all(how):
    chain = Chain()
    chain.run(10)
    if how == "cleared":
        chain.radios[3].clear(chain.now, 9)
    else:
        chain.tables[3] = beacon(9, chain.now)[None]
    assert chain.run(1)[0] == 0
    chain.radios[0].hear([Silence(9, 0.0, np.zeros(3), np.zeros(3), math.inf)])  # from one that missed the news
    assert chain.run(10) == (0, 0)


@pytest.mark.parametrize("name", ["search_and_hold", "discover"])
def test_uavs_that_fly_in_and_out_of_each_others_reach_get_no_zones(scenarios, name, monkeypatch):
    zones = []
    monkeypatch.setattr(Pilots, "keep_clear", lambda _, row, known: zones.extend(known))
    simulation = simulation_of(scenarios / f"{name}.yaml")
    run_for(simulation, 170)
    assert (zones, (simulation.vehicles.conditions == Condition.FLYING).sum() > 10) == ([], True)


def test_a_way_round_stays_out_of_a_zone_and_never_passes_under_it():
    keep_clear = KeepClear(simulation_of("yard", "site.obstacles=[]", "site.ceiling=14").briefing)
    keep_clear.zones = np.array([[30.0, 15, 35, 35, 12, 3]])
    here, end = np.array([10.0, 25, 4]), np.array([60.0, 25, 4])
    for _ in range(6):
        aim = keep_clear.way_round(here, end, None)
        assert room_to_zones(keep_clear.zones, here[None], aim[None])[0] > 0
        here = aim
    assert here.tolist() == end.tolist()
    assert math.dist(keep_clear.moved_out(np.array([30.0, 15, 4])), (30, 15, 4)) == pytest.approx(3.4, abs=0.2)


def test_a_vehicle_that_has_strayed_above_the_ceiling_finds_its_way_out_of_a_zone():
    keep_clear = KeepClear(simulation_of("yard", "site.obstacles=[]", "site.ceiling=14").briefing)
    keep_clear.zones = np.array([[30.0, 15, 35, 35, 13, 3]])
    aim = keep_clear.way_round(np.array([30.0, 15, 14.5]), np.array([60.0, 25, 10]), None)
    assert aim[2] < 14
    assert room_to_zones(keep_clear.zones, aim[None], aim[None])[0] > 0


@pytest.mark.parametrize("uav", [1, 3])
def test_a_patrol_is_finished_round_a_hung_uav_which_then_lands_and_is_named(uav, audit, tmp_path):
    summary = flown(
        "yard", tmp_path, "fleet.count=4", "mission.visits=3", f"faults=[{{at: 20, uav: {uav}, kind: hang}}]"
    )
    tracks = read_tracks(tmp_path, 4, 10**6)
    own, (loss,) = tracks.positions[:, uav - 1], summary["losses"]
    hovering = (tracks.times > 24) & (tracks.times < 20 + HOVER)
    assert (np.ptp(own[hovering], axis=0).max(), set(tracks.states[hovering, uav - 1])) == (0, {"flying"})
    assert (loss["uav"], 20 + HOVER < loss["time"] < 60, own[-1, 2] < 0.2) == (uav, True, True)
    assert (summary["completed"], summary["safe"]) == (True, True)
    assert_no_accident(audit(tmp_path))
    assert_complete(audit(tmp_path))


def test_a_hung_uav_over_a_roof_lands_on_it(audit, tmp_path):
    roof = "site.obstacles=[{polygon: [[22, 2], [68, 2], [68, 48], [22, 48]], height: 4}]"
    flown("yard", tmp_path, roof, "fleet.count=1", "radio.range=90", "site.targets=[]", "duration=90",
          "mission={type: monitor}", "site.targets=[[21, 40]]", "faults=[{at: 9, uav: 1, kind: hang}]")  # fmt: skip
    assert (audit(tmp_path)["obstacle_hits"], audit(tmp_path)["uavs_lost"]) == (0, 1)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("yard", ["mission.visits=null", "fleet.tracking_error=2"]),
        ("yard", ["mission={type: search_and_hold}", "fleet.count=4"]),
        ("yard", ["mission={type: cover}", "fleet.count=6", "fleet.fov=110"]),
    ],
    ids=["patrol", "search", "cover"],
)
def test_one_that_never_lands_is_kept_clear_of_at_all_heights_below_until_it_is_cleared(name, changes, monkeypatch):
    monkeypatch.setattr(failsafe, "HOVER", math.inf)
    swarm = simulation_of(name, *changes, "faults=[{at: 25, uav: 1, kind: hang}]")
    swarm.onboard._failsafe = swarm.onboard._failsafe._replace(hover=math.inf)
    vehicles, base, nearest, flown_far = swarm.vehicles, swarm.ground, math.inf, 0.0
    run_for(swarm, 32)
    assert "UAV 1 fell silent at" in base.agent.progress().remark
    for _ in range(2000):
        swarm.step()
        offsets = (vehicles.positions - vehicles.positions[0])[1:][vehicles.conditions[1:] == Condition.FLYING]
        offsets[:, 2] = offsets[:, 2].clip(min=0)
        nearest = np.linalg.norm(offsets, axis=1).min(initial=nearest)
        flown_far += np.linalg.norm(vehicles.velocities, axis=1).sum() / 10
    assert (nearest > 2, flown_far > 20) == (True, True)
    with pytest.raises(Refused, match="Nothing is being kept clear for UAV 2"):
        base.clear(swarm.now, 2)
    base.clear(swarm.now, 1)
    run_for(swarm, 3)
    assert "silent" not in base.agent.progress().remark
    assert not any(len(zones) for zones in swarm.onboard._zones[1:])


def test_a_run_ends_though_a_vehicle_never_lands_and_does_not_call_that_landed(monkeypatch):
    monkeypatch.setattr(failsafe, "HOVER", math.inf)
    swarm = simulation_of("yard", "faults=[{at: 25, uav: 3, kind: hang}]")
    swarm.onboard._failsafe = swarm.onboard._failsafe._replace(hover=math.inf)
    while not swarm.ground.agent.progress().finished:
        run_for(swarm, 5)
        assert swarm.now < 800
    progress = swarm.ground.agent.progress()
    assert (progress.phase, "It may still be aloft" in progress.remark) == ("ended", True)
    assert swarm.vehicles.conditions.tolist() == [Condition.GROUND, Condition.GROUND, Condition.FLYING]
