"""Commands that fly nothing: how they are read, checked, logged and spread."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.command_desk import Receipt, in_force
from uav_swarm_core.agent.ground_station import GroundStation
from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.agent.screening import Screen
from uav_swarm_core.comms.bulletin_board import LONGEST_SILENCE, BulletinBoard
from uav_swarm_core.comms.messages import Bulletin, Changes, Zone
from uav_swarm_core.comms.modem import Modem
from uav_swarm_core.errors import BadInput
from uav_swarm_core.missions.registry import assessment_of, mission_of
from uav_swarm_core.results.command_log import as_commanded, read_commands, write_commands
from uav_swarm_core.scenario.commands import parse_command
from uav_swarm_core.swarm.searching.sightings import Sightings

SQUARE = [[50, 5], [60, 5], [60, 15], [50, 15]]
CHANGES = Changes(
    4, (Zone(((50.1, 5.0), (60.0, -5.3), (60.0, 15.0)), 12.34),), (), (3.5, 4.0), ((9.9, 1.0),), frozenset({2})
)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("{do: pause}", "no time"),
        ("{at: 1, do: hover}", "Write 'start', 'pause'"),
        ("{at: 1, do: no_fly}", "no_fly needs polygon"),
        ("{at: 1, do: no_fly, poligon: []}", "Did you mean polygon"),
        ("{at: 1, do: no_fly, polygon: [[0,0],[9,9],[9,0],[0,9]]}", "crosses itself"),
        ("{at: 1, do: area, polygon: [[0,0],[1,1],[2,2]]}", "encloses nothing"),
        ("{at: 1, do: recall, uav: 4}", "no UAV 4. The fleet has 3"),
        ("{at: 1, do: pause, uav: 1}", "pause takes no uav"),
        ("{at: 1, do: look, position: [1, .nan]}", "finite"),
        ("{at: 1, do: prior, last_seen: [9, 9]}", "last_seen with rings"),
        ("{at: 1, do: prior, last_seen: [9, 9], rings: [30, 20, 40, 50]}", "each larger"),
    ],
)
def test_a_malformed_command_in_a_scenario_is_named(command, cause):
    with pytest.raises(BadInput, match=rf"commands\[0\].*{cause}"):
        load_scenario("yard", [f"commands=[{command}]"])


def test_a_command_that_will_come_to_nothing_is_told_of_before_the_flight():
    commands = "{at: 1, do: prior, last_seen: [9,9], rings: [5,9,20,30]}, {at: 9000, do: land}"
    commands += f", {{at: 2, do: no_fly, polygon: [[0,0],[20,0],[20,20]]}}, {{at: 3, do: no_fly, polygon: {SQUARE}}}"
    scenario = load_scenario("yard", [f"commands=[{commands}]"])
    first, second, third = assessment_of(scenario, Briefing(scenario)).shortfalls
    assert ("Only a search" in first, "after duration" in second, "of the pads" in third) == (True, True, True)


def test_agents_are_not_told_the_commands_to_come():
    briefing = Briefing(load_scenario("yard", [f"commands=[{{at: 5, do: no_fly, polygon: {SQUARE}}}]"]))
    assert (briefing.scenario.commands, briefing.site.no_fly) == ([], [])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"do": "pause"}, "The fleet is waiting"),
        ({"do": "no_fly", "polygon": [[0, 0], [20, 0], [20, 20]]}, "of the pads"),
        ({"do": "no_fly", "polygon": [[200, 0], [220, 0], [220, 20]]}, "outside the site's fence"),
        ({"do": "no_fly", "polygon": [[50, 5], [50.02, 5], [50, 5.02]]}, "too thin"),
        ({"do": "area", "polygon": [[31, 21], [39, 21], [39, 29]]}, "next to no ground"),
        ({"do": "look", "position": [500, 5]}, "outside the fence"),
        ({"do": "dismiss", "target": 1}, "Nothing has been found"),
        ({"do": "release", "uav": 2}, "not waiting to be released"),
        ({"do": "recall", "uav": 9}, "no UAV 9"),
        ({"do": "clear", "uav": 1}, "Nothing is being kept clear"),
    ],
)
def test_a_refusal_gives_its_reason_is_logged_and_changes_nothing(keys, cause):
    scenario = load_scenario("yard")
    ground = GroundStation(briefing := Briefing(scenario), mission_of(scenario))
    receipt = ground.give(0.0, parse_command(keys), "service")
    assert (receipt.accepted, cause in receipt.reply, ground.receipts) == (False, True, [receipt])
    assert not any(isinstance(message, Bulletin) for _, message in ground.step(0.0)[1])
    assert ground.agent.briefing is briefing


def receipts_of(*rows):
    return [Receipt(k, time, parse_command(keys), *rest) for k, (time, keys, *rest) in enumerate(rows, 1)]


def test_the_log_reads_back_and_no_cell_is_a_formula(tmp_path):
    receipts = receipts_of(
        (1.5, {"do": "no_fly", "polygon": SQUARE}, "console", True, "Accepted.", (1, 3)),
        (2.0, {"do": "prior", "file": 'a,"b"\n.tif'}, "service", False, '=cmd|"x",\nis no file', ()),
    )
    write_commands(tmp_path, receipts)
    assert read_commands(tmp_path) == receipts
    assert '"=cmd' not in (tmp_path / "commands.csv").read_text()


def test_the_scenario_of_a_run_has_what_was_accepted_by_hand_among_its_own_commands():
    scenario = load_scenario("yard", ["commands=[{at: 50, do: resume}, {at: 9, do: pause}]"])
    receipts = receipts_of(
        (0.0, {"do": "start"}, "console", True, ""),
        (9.0, {"do": "pause", "at": 9}, "scenario", True, ""),
        (9.0, {"do": "recall", "uav": 2}, "console", True, ""),
        (20.0, {"do": "recall", "uav": 3}, "console", False, ""),
    )
    commands = as_commanded(scenario, receipts).commands
    assert [(each.at, each.do) for each in commands] == [(9, "pause"), (9, "recall"), (50, "resume")]
    assert in_force(receipts).recalled == (2,)


@given(st.integers(0, 10**6))
@settings(max_examples=25, derandomize=True, deadline=None)
def test_changes_reach_the_end_of_a_lossy_chain_and_the_base_learns_of_it(seed):
    random, boards = np.random.default_rng(seed), [BulletinBoard(0.5) for _ in range(7)]

    def talk(start, seconds):
        frames = 0
        for now in np.arange(start, start + seconds, 0.1).tolist():
            for address, board in enumerate(boards):
                if address and board.revision:
                    board.sign(now, address)
                for bulletin in board.update(now):
                    frames += 1
                    for other in boards[max(address - 1, 0) : address + 2]:
                        if other is not board and random.random() > 0.2:
                            other.hear(now, bulletin)
        return frames

    assert talk(0, 5) == 0
    boards[0].post(5.0, 1, CHANGES)
    talk(5, 30)
    assert ({each.changes for each in boards}, boards[0].holders) == ({CHANGES}, set(range(1, 7)))
    boards[3] = BulletinBoard(0.5)  # its node has restarted
    talk(35, 40)
    assert boards[3].changes == CHANGES
    assert talk(75, 50) <= len(boards) * (50 / LONGEST_SILENCE + 1)


def test_a_bulletin_crosses_the_wire_exactly_and_a_damaged_one_raises_only_value_error():
    scenario, random = load_scenario("yard"), np.random.default_rng(1)
    screen = Screen(Briefing(scenario), mission_of(scenario))
    sender, receiver = (Modem(address, 3, None, scenario.site.base) for address in (1, 2))
    for bulletin in (Bulletin(7, frozenset()), Bulletin(300, frozenset({1, 3}), CHANGES)):
        sender.queue(20.0, np.zeros((0, 0)), [bulletin])
        (packet,) = sender.packets(20.0)
        screen.check(20.0, *(read := receiver.receive(20.0, packet)))
        assert read[2] == [bulletin]
    for _ in range(2000):
        data = bytearray(packet)
        data[random.integers(len(data))] = random.integers(256)
        with contextlib.suppress(ValueError):
            screen.check(20.0, *receiver.receive(20.0, bytes(data)))
    crossed = Changes(area=((0, 0), (9, 9), (9, 0), (0, 9)))
    with pytest.raises(ValueError, match="crosses itself"):
        screen.check(20.0, 1, np.zeros((0, 0)), [Bulletin(1, frozenset(), crossed)])


@pytest.mark.parametrize("camera", [[], ["fleet.detection=0.5"]])
def test_a_dismissed_find_is_no_news_but_a_person_near_it_is(camera):
    sightings = Sightings(10.0, load_scenario("search", camera).fleet)
    for time in (0.0, 1.0):
        sightings.add(time, 50.0, 50.0)
    sightings.tracks[0].is_dismissed = True
    for time in (100.0, 101.0, 102.0):
        sightings.add(time, 50.0, 50.0)
        sightings.add(time, 54.0, 50.0)
    assert [(index, each.x) for index, each in sightings.finds.items()] == [(1, 54.0)]
