"""The shared channel, against ns-3 and against what theory says of hidden senders and of saturation."""

import numpy as np
import pytest

from uav_swarm_core.sim.channel import MOST_SLOTS, MOST_WAITING, Channel, airtime

PERIOD = 0.1
WIFI_HEADERS = 24 + 8  # the MAC and LLC headers, which ns-3 puts before its 200 bytes


def everyone_else(radios):
    return {sender: np.delete(np.arange(radios), sender) for sender in range(radios)}


def broadcast(bitrate, hearers, size, seconds, *, seed=1, at_once=1):
    """Have each sender hand over packets ten times a second. Return the sender of each, and who got it."""
    channel, ended = Channel(bitrate, 1 + max(*hearers, *np.concatenate(list(hearers.values()))), seed), []
    for tick in range(round(seconds / PERIOD)):
        for sender in list(hearers) * at_once:
            channel.send(tick * PERIOD, sender, size, hearers[sender], sender)
        ended += channel.advance((tick + 1) * PERIOD)
    return ended


def delivered(ended):
    return np.concatenate([clear for _, clear in ended]).mean()


def test_a_hundred_radios_on_wifi_deliver_what_ns3_does():
    ended = broadcast(6e6, everyone_else(100), 200 + WIFI_HEADERS, 10)
    assert len(ended) == pytest.approx(10_000, abs=10)
    assert delivered(ended) == pytest.approx(0.981, abs=0.03)
    assert delivered(ended) < 0.995


def test_a_lone_packet_is_ready_at_any_moment_of_its_period_and_takes_its_air_time():
    waits = []
    for seed in range(100):
        channel = Channel(64_000, 2, seed)
        channel.send(5.0, 0, 100, np.array([1]), "only")
        waits.append(next(ms for ms in range(200) if channel.advance(5.0 + ms / 1000)) / 1000 - airtime(64_000, 100))
    assert airtime(64_000, 100) == pytest.approx(0.0152, abs=1e-4)
    assert 0 <= min(waits) < 0.01
    assert 0.09 < max(waits) <= PERIOD + 0.001


def test_senders_that_cannot_hear_each_other_collide_between_them_as_in_aloha():
    hidden = broadcast(64_000, {0: np.array([1, 3]), 2: np.array([1])}, 58, 300)
    at_the_middle = np.mean([clear[0] for _, clear in hidden])
    assert at_the_middle == pytest.approx(1 - 2 * airtime(64_000, 58) / PERIOD, abs=0.02)
    assert all(clear[1] for sender, clear in hidden if sender == 0)  # radio 3 hears only one of them
    assert delivered(broadcast(64_000, {0: np.array([1, 2]), 2: np.array([1, 0])}, 58, 300)) > 0.98


def test_a_radio_hears_nothing_while_it_sends():
    channel = Channel(8_000, 2, 1)
    channel.send(0.0, 0, 1000, np.array([], int), "long, and unheard")
    channel.send(0.2, 1, 10, np.array([0]), "during")
    channel.send(2.0, 1, 10, np.array([0]), "after")
    got = {ticket: clear.tolist() for ticket, clear in channel.advance(3.0)}
    assert got == {"during": [False], "long, and unheard": [], "after": [True]}


def test_a_saturated_channel_carries_no_more_than_its_bit_rate_and_collides_as_bianchi_says():
    radios, seconds = 5, 60
    ended = broadcast(64_000, everyone_else(radios), 200, seconds, at_once=3)
    chance_in_a_slot = 2 / (MOST_SLOTS + 2)
    assert delivered(ended) == pytest.approx((1 - chance_in_a_slot) ** (radios - 1), abs=0.05)
    assert 0.5 < sum(clear.all() for _, clear in ended) * airtime(64_000, 200) / seconds < 1
    turns = np.bincount([sender for sender, _ in ended])
    assert turns.min() > 0.8 * turns.max()


def test_urgent_packets_go_first_and_the_rest_keep_their_order():
    channel = Channel(64_000, 2, 1)
    for ticket in ("a", "b", "beacon", "c"):
        channel.send(0.0, 0, 50, np.array([1]), ticket, urgent=ticket == "beacon")
    assert channel.backlog(0) == 4
    assert [ticket for ticket, _ in channel.advance(1.0)] == ["beacon", "a", "b", "c"]
    assert channel.backlog(0) == 0


def test_a_full_queue_refuses_more_but_has_room_for_what_is_urgent():
    channel, hearers = Channel(64_000, 2, 1), np.array([1])
    taken = [channel.send(0.0, 0, 50, hearers, number) for number in range(MOST_WAITING + 5)]
    assert taken == [True] * MOST_WAITING + [False] * 5
    assert channel.send(0.0, 0, 50, hearers, "beacon", urgent=True)
    assert [ticket for ticket, _ in channel.advance(60.0)] == ["beacon", *range(MOST_WAITING)]


def test_a_seed_repeats_its_collisions():
    def outcome(seed):
        return [(sender, clear.tolist()) for sender, clear in broadcast(64_000, everyone_else(8), 60, 5, seed=seed)]

    assert outcome(1) == outcome(1) != outcome(2)
