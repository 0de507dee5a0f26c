"""The operator's commands, given to the base agent in the simulator."""

import numpy as np
import pytest
from flying import run_for, simulation_of

from uav_swarm_core.agent.interface import Command, Refused, Senses
from uav_swarm_core.comms.messages import Condition, Status
from uav_swarm_core.swarm.operator import Operator, RollCall
from uav_swarm_core.swarm.preflight import objections


@pytest.fixture(params=[pytest.param("sweep", marks=pytest.mark.slow), "node_count"])
def swarm(request):
    simulation = simulation_of("yard", "mission.visits=null", "site.targets=[]", f"mission.method={request.param}")
    run_for(simulation, 15)
    return simulation


def test_the_master_goes_where_it_is_driven_and_stays_until_resumed(swarm):
    base = swarm.ground.agent
    base.look(62.0, 41.0)
    run_for(swarm, 50)
    master = [agent.role for agent in swarm.onboard.agents].index("master")
    for _ in range(3):
        np.testing.assert_allclose(swarm.vehicles.positions[master], [62, 41, 10], atol=0.2)
        run_for(swarm, 10)
    base.command(Command.RESUME)
    run_for(swarm, 300)
    assert base.progress().completed


def test_a_goal_inside_a_building_is_refused(swarm):
    with pytest.raises(Refused, match="obstacle"):
        swarm.ground.agent.look(35.0, 25.0)


def test_pause_stops_everyone_until_resumed(swarm):
    swarm.ground.agent.command(Command.PAUSE)
    run_for(swarm, 4)
    stopped = swarm.vehicles.positions.copy()
    run_for(swarm, 30)
    np.testing.assert_allclose(swarm.vehicles.positions, stopped, atol=0.01)
    swarm.ground.agent.command(Command.RESUME)
    run_for(swarm, 10)
    assert np.abs(swarm.vehicles.positions - stopped).max() > 5


def test_return_home_lands_on_the_pads(swarm):
    swarm.ground.agent.command(Command.RETURN_HOME)
    run_for(swarm, 60)
    assert swarm.ground.agent.progress().finished
    assert np.linalg.norm(swarm.vehicles.positions[:, None, :2] - swarm.briefing.pads, axis=2).min(axis=0).max() < 0.3


def test_land_over_a_roof_comes_down_beside_the_building():
    swarm = simulation_of("yard", "mission.visits=null", "site.obstacles[0].height=5")
    run_for(swarm, 10)
    swarm.ground.agent.look(34.0, 25.0)
    run_for(swarm, 40)
    assert np.linalg.norm(swarm.vehicles.positions - [34, 25, 10], axis=1).min() < 0.2
    swarm.ground.agent.command(Command.LAND)
    run_for(swarm, 20)
    assert (swarm.vehicles.conditions == Condition.GROUND).all()
    assert np.abs(swarm.vehicles.positions[:, :2] - [35, 25]).max(axis=1).min() > 5


def test_the_swarm_goes_on_without_a_uav_that_a_pilot_takes_and_keeps_clear_of_it():
    swarm = simulation_of("yard", "fleet.count=4", "mission.visits=null", "site.targets=[]")
    run_for(swarm, 14)
    vehicles, closest = swarm.vehicles, np.inf
    vehicles.conditions[0], vehicles.velocities[0] = Condition.PILOTED, 0
    for _ in range(1500):
        swarm.step()
        closest = min(closest, np.linalg.norm(vehicles.positions[1:] - vehicles.positions[0], axis=1).min())
    assert closest > 2
    assert swarm.ground.agent.progress().figures["nodes_visited"] >= 33


def test_preflight_names_each_thing_that_is_wrong():
    def status(uav, x, system_id, condition=Condition.GROUND, remark=""):
        return Status(uav, 0.0, np.array([x, 5.0, 0.0]), 0.0, 1.0, condition, remark, system_id)

    briefing = simulation_of("yard", "fleet.count=5", "fleet.tracking_error=2").briefing
    heard = dict.fromkeys(range(1, 6), 0.4)
    assert objections(briefing, {uav: status(uav, 10.0 * uav, uav) for uav in range(1, 6)}, heard) == []
    reports = [
        status(1, 5, 1),
        status(2, 9, 2),
        status(3, -20, 3),
        status(4, 30, 4, Condition.UNREADY, "no position fix"),
    ]
    found = " ".join(objections(briefing, {each.uav: each for each in reports}, heard))
    for words in (
        "1 and 2 stand 4.0 m apart",
        "3 stands at (-20, 5)",
        "no position fix",
        "5 has not",
    ):
        assert words in found


@pytest.mark.parametrize(
    ("offset", "delay", "words"),
    [
        (0.0, 0.2, ""),
        (0.1, 0.0, ""),
        (0.0, 15.6, "take 15.6 s to arrive. A computer or the radio is overloaded"),
        (2.0, 0.2, "clock of UAV 1 is 1.8 s or more ahead"),
        (-0.8, 0.2, "clock of UAV 1 is 0.6 s or more behind"),
        (-15.6, 0.2, "clock of UAV 1 is 15.4 s or more behind"),
    ],
)
def test_a_late_frame_is_told_from_a_wrong_clock(offset, delay, words):
    """The UAV's clock is `offset` ahead of the base's, and each frame takes `delay`."""
    briefing = simulation_of("yard", "fleet.count=1").briefing
    operator, roll_call = Operator(briefing), RollCall(briefing, 1)
    orders = [(0, each) for each in operator.hear(100.0, [], 0)]
    own = np.array([20.0, 10, 0]), np.zeros(3), 1.0, Condition.GROUND
    senses = Senses(100 + delay + offset, *own, "", 1, False, 0.0, np.zeros((0, 2)), orders, None)
    operator.hear(100 + 2 * delay, [(1, each) for each in roll_call.answer(senses)], 0)
    assert [words in each for each in operator.preflight()] == [True] * bool(words)
