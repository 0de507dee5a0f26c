"""Thinning: what a modem sends when it is given more than its share of the channel."""

from collections import defaultdict

import numpy as np
import pytest

from uav_swarm_core.comms.messages import Action, Condition, Digest, Orders, Silence, Silences, Status
from uav_swarm_core.comms.modem import LONGEST_WAIT, MTU, Modem, share_of
from uav_swarm_core.comms.neighbours import COMMAND, PAYLOAD, STAMP
from uav_swarm_core.swarm.payload import blank_beacon

NO_BEACON, SECONDS = np.zeros((0, PAYLOAD)), 60


def digest(now, fleet):
    statuses = [Status(uav, now, np.full(3, 50.0), 5.0, 1e5, Condition.FLYING) for uav in range(1, fleet + 1)]
    return Digest(1, now, tuple(statuses))


def busy_relay(bitrate, fleet=10, *, busy=False):
    """Return its bytes a second, and by kind or UAV when each thing arrived, with its age."""
    relay, base = (Modem(address, fleet, bitrate, (0, 0), b"k" * 32) for address in (1, 0))
    size, arrivals = 0, defaultdict(list)
    for tick in range(10 * SECONDS):
        now, beacon = tick / 10, blank_beacon(1)
        beacon[STAMP], beacon[COMMAND] = now, 1
        messages = [
            digest(now, fleet),
            Orders(now, Action.HOLD, pads=(-1,) * fleet),
            Silences((Silence.ended(2, now),)),
        ]
        relay.queue(now, beacon[None] if tick % 5 == 0 else NO_BEACON, messages if tick % 5 == 2 else [])
        for packet in relay.packets(now, busy=busy):
            size, (_, beacons, heard) = size + len(packet), base.receive(now, packet)
            arrivals["beacon"] += [(now, now - each[STAMP]) for each in beacons]
            for each in heard:
                arrivals[type(each)].append((now, 0.0))
                for status in each.statuses if isinstance(each, Digest) else ():
                    arrivals[status.uav].append((now, now - status.stamp))
    return size / SECONDS, {kind: np.array(each).T for kind, each in arrivals.items()}


def test_with_no_limit_everything_goes_at_once():
    _, arrivals = busy_relay(None)
    assert {(len(times), ages.max().round(6)) for times, ages in arrivals.values()} == {(2 * SECONDS, 0.0)}


def test_statuses_are_thinned_first_and_by_turns_and_those_that_go_are_the_latest():
    rate, arrivals = busy_relay(64_000)
    assert rate == pytest.approx(share_of(64_000, 10), rel=0.05)
    assert [len(arrivals[kind][0]) for kind in ("beacon", Orders, Silences)] == [2 * SECONDS] * 3
    assert sum(len(arrivals[uav][0]) for uav in range(1, 11)) < 0.9 * 10 * 2 * SECONDS
    assert max(np.diff(arrivals[uav][0]).max() for uav in range(1, 11)) <= 1.01
    assert max(arrivals[uav][1].max() for uav in range(1, 11)) < 0.5


@pytest.mark.parametrize(("bitrate", "busy"), [(4800, False), (10**6, True)])
def test_on_a_full_channel_every_beacon_goes_and_nothing_starves(bitrate, busy):
    _, arrivals = busy_relay(bitrate, busy=busy)
    times, ages = arrivals.pop("beacon")
    assert (len(times), ages.max().round(6)) == (2 * SECONDS, 0.0)
    for kind in (Orders, Silences, *range(1, 11)):
        assert LONGEST_WAIT <= np.diff([*arrivals[kind][0], SECONDS]).max() <= LONGEST_WAIT + 1.01


def test_a_long_digest_is_split_into_packets_that_each_open():
    relay, base = (Modem(address, 300, None, (0, 0), b"k" * 32) for address in (1, 0))
    relay.queue(1.0, NO_BEACON, [digest(1.0, 300)])
    packets = relay.packets(1.0)
    assert max(map(len, packets)) <= MTU + 8 < sum(map(len, packets))
    assert [each.uav for packet in packets for each in base.receive(1.0, packet)[2][0].statuses] == [*range(1, 301)]
    assert relay.packets(1.1) == []
