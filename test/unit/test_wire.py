"""The wire format: what is written is read back, and nothing that is read does harm."""

import contextlib
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.agent.screening import Screen
from uav_swarm_core.comms.messages import (
    Action,
    Condition,
    Digest,
    Event,
    EventKind,
    Orders,
    Silence,
    Silences,
    Status,
)
from uav_swarm_core.comms.modem import Modem
from uav_swarm_core.comms.neighbours import AIRBORNE, BELIEF, COMMAND, COUNT, DOWN_WITHIN, PAYLOAD, POSITION, STAMP
from uav_swarm_core.comms.wire import beacon as wire_beacon
from uav_swarm_core.comms.wire.numbers import Reader, run, signed
from uav_swarm_core.comms.wire.packet import CYCLE, sender_of
from uav_swarm_core.comms.wire.text import LONGEST_TEXT, ROLES, write_text
from uav_swarm_core.missions.registry import mission_of
from uav_swarm_core.swarm import life_cycle, payload
from uav_swarm_core.swarm.energy import SPENT
from uav_swarm_core.swarm.progress import BLOCKED, Cause
from uav_swarm_core.swarm.uav import CALLED_HOME

KEY, BASE_PLACE, TODAY = b"k" * 32, (512_345.67, 5_412_345.01, 2.0), 1_798_761_600.3
NO_BEACON = np.zeros((0, PAYLOAD))
seeded = settings(max_examples=60, derandomize=True, deadline=None)

times = st.sampled_from([0.0, 0.1 * 3, 4000.1, TODAY])
places = st.tuples(*[st.floats(-2e4, 2e4)] * 3).map(lambda offset: np.add(offset, BASE_PLACE))
int32s = st.sampled_from([0, 1, -1, 2**30, 2**30 + 1, -(2**30), 2**31 - 1, -(2**31)]) | st.integers(-(2**31), 2**31 - 1)
texts = st.sampled_from(["", SPENT, f"{BLOCKED}by a crane"]) | st.text(max_size=40)


def modem(address=1, key=None, base=BASE_PLACE):
    return Modem(address, 10, None, base, key)


def sent(sender, now, *messages, beacon=None):
    sender.queue(now, NO_BEACON if beacon is None else beacon[None], messages)
    (packet,) = sender.packets(now)
    return packet


def passed_on(now, message):
    """Return a message after one hop, having checked that a second changes nothing more."""
    (once,) = modem(2).receive(now, sent(modem(), now, message))[2]
    assert sent(modem(), now, once) == sent(modem(), now, message)
    return once


def started_beacon(now, uav=1, place=BASE_PLACE):
    beacon = payload.blank_beacon(uav)
    beacon[STAMP], beacon[COMMAND], beacon[POSITION : POSITION + 3] = now, 1, place
    return beacon


def window(now, first, count=8, team=6, centre=BASE_PLACE):
    """Return the orders of some steps of one long plan."""
    random = np.random.default_rng(0)
    waypoints = np.add(centre, random.uniform(-3, 3, (200, team, 3)).cumsum(axis=0) * [1, 1, 0])[first : first + count]
    parents = random.integers(0, team, (200, team))[first : first + count]
    uavs, pads = tuple(range(team, 0, -1)), (-1,) * team
    return Orders(now, Action.FLY, 1, (0,) * team, uavs, now - 1.234, 1.5, waypoints, parents, pads)


@seeded
@given(st.lists(st.integers(-(2**52), 2**52) | int32s | st.sampled_from([math.inf, -math.inf, math.nan])))
def test_numbers_are_read_as_they_were_written(values):
    reader = Reader(run(np.array(values, float)) + b"".join(map(signed, values)))
    np.testing.assert_array_equal(reader.run(len(values)) + [reader.signed() for _ in values], values * 2)
    assert reader.left == 0


@seeded
@given(times, places, st.floats(-60, 60), st.floats(0, 1e4) | st.just(math.inf), st.lists(int32s, max_size=30))
def test_a_beacon_keeps_its_payload_exactly_and_its_motion_to_a_centimetre(now, place, speed, down_within, numbers):
    beacon = np.array([1, now, *place, speed, -speed, 0, 1, down_within, 255, 1023, 0, 0, *numbers])
    sender, (read,), _ = modem(2, KEY).receive(now, sent(modem(key=KEY), now, beacon=beacon))
    assert (sender, read[AIRBORNE], read[COUNT], read[BELIEF], read[PAYLOAD:].tolist()) == (1, 1, 255, 1023, numbers)
    assert np.abs(read[:AIRBORNE] - beacon[:AIRBORNE]).max() <= 0.01 + 1e-6
    assert down_within <= read[DOWN_WITHIN] <= down_within + 1


def test_the_widest_note_of_a_custom_mission_fits():
    beacon = np.concatenate([started_beacon(5.0), np.random.default_rng(0).integers(-(2**31), 2**31, 256)])
    assert (
        modem(2).receive(5.0, sent(modem(), 5.0, beacon=beacon))[1][0, PAYLOAD:].tolist() == beacon[PAYLOAD:].tolist()
    )


@seeded
@given(times, places, st.floats(0, 1e9) | st.just(math.inf), st.sampled_from(Condition), texts, texts, st.data())
def test_a_status_is_read_back_within_its_rounding(now, place, energy, condition, remark, warning, data):
    exact = {
        "remark": remark,
        "warning": warning,
        "role": data.draw(st.sampled_from([*ROLES, "spotter"])),
        "system_id": data.draw(st.integers(0, 255)),
        "parent": data.draw(st.integers(-1, 10_000)),
        "anchored": data.draw(st.booleans()),
        "has_children": data.draw(st.booleans()),
    }
    rounded = {
        "way_home": (data.draw(st.floats(0, 1e5)), 1.0),
        "delivery": (data.draw(st.floats(0, 1) | st.just(math.nan)), 0.005),
        "signal": (data.draw(st.floats(-20, 120) | st.just(math.nan)), 0.5),
        "stray": (data.draw(st.tuples(*[st.floats(-50, 50) | st.just(math.nan)] * 3)), 0.025),
        "orders_delay": (data.draw(st.floats(-1e9, 1e9)), 0.005),
    }
    event = Event(data.draw(st.integers(1, 2**32 - 1)), data.draw(st.sampled_from(EventKind)), now - 70.123, *place[:2])
    fields = exact | {name: value for name, (value, _) in rounded.items()}
    status = Status(7, now - 1.2, place, 3.33, energy, condition, events=(event,), **fields)
    digest = passed_on(now, Digest(3, -math.inf, (status,)))
    (read,), ((told,),) = digest.statuses, [each.events for each in digest.statuses]
    assert (digest.hops, digest.orders_issued, read.uav, read.condition) == (3, -math.inf, 7, condition)
    assert {name: getattr(read, name) for name in exact} == exact
    for name, (value, error) in rounded.items():
        assert getattr(read, name) == pytest.approx(value, abs=error + 1e-6, nan_ok=True)
    assert read.energy == pytest.approx(energy, rel=3e-4, abs=1e-3)
    assert (read.stamp, told.time, read.speed) == pytest.approx((status.stamp, event.time, 3.3), abs=0.006)
    assert (*read.position, told.x, told.y) == pytest.approx((*place, *place[:2]), abs=0.0251)
    assert (told.serial, told.kind) == (event.serial, event.kind)


def test_the_usual_words_have_codes_and_a_long_text_is_cut():
    assert {len(write_text(each)) for each in (SPENT, CALLED_HOME, *(BLOCKED + each.value for each in Cause))} == {1}
    assert set(life_cycle.ROLES) <= set(ROLES)
    assert (wire_beacon.PLACES, wire_beacon.PLACES + 3) == (payload.AIM, payload.VIA)
    status = Status(1, 0.0, np.zeros(3), 0.0, 0.0, Condition.UNREADY, "é" * 1000)
    assert passed_on(0.0, Digest(1, 0.0, (status,))).statuses[0].remark == "é" * ((LONGEST_TEXT - 3) // 2) + "…"


@seeded
@given(times, st.integers(1, 12), st.integers(1, 12), st.lists(st.integers(-3, 9), max_size=12))
def test_orders_are_read_back_and_equal_posts_stay_equal(now, steps, team, pads):
    orders = replace(window(now, 0, steps, team), pads=tuple(pads), acknowledged=(0, 2**32 - 1, 5), period=1.23456)
    orders.waypoints[:, -1] = orders.waypoints[:, 0]
    read = passed_on(now, orders)
    for name in ("action", "master", "acknowledged", "uavs", "pads"):
        assert getattr(read, name) == getattr(orders, name)
    assert (read.issued, read.start, read.period) == pytest.approx((now, orders.start, 1.23456), abs=6e-4)
    assert np.abs(read.waypoints - orders.waypoints).max() <= 0.01 + 1e-6
    assert (read.parents == orders.parents).all()
    assert (read.waypoints[:, -1] == read.waypoints[:, 0]).all()


@pytest.mark.parametrize("datum", [math.nan, -3.217])
def test_a_roll_call_keeps_its_datum(datum):
    read = passed_on(TODAY, Orders.roll_call(TODAY, datum))
    assert read.is_roll_call
    assert read.start == pytest.approx(datum, nan_ok=True)


def test_silences_keep_whether_they_are_over():
    place, velocity = np.add(BASE_PLACE, 30.0), np.array([1.0, -2.0, 0.0])
    entries = [Silence(uav, 9.0, place, velocity, until) for uav, until in enumerate((math.inf, 60.0, 9.001), 1)]
    read = passed_on(10.0, Silences((*entries, Silence.ended(4, 9.123)))).entries
    assert [(each.uav, each.until) for each in read] == [(1, math.inf), (2, 60.0), (3, 9.01), (4, 9.12)]
    assert [each.is_over for each in read] == [False, False, False, True]
    assert (*read[0].position, *read[0].velocity) == pytest.approx((*place, *velocity), abs=0.0101)


@pytest.mark.parametrize("loss", [0.0, 0.5])
def test_a_sliding_window_is_sent_as_its_new_steps_and_never_read_wrongly(loss):
    random, base, uav, sizes, read = np.random.default_rng(1), modem(0), modem(1), [], 0
    for issue in range(200):
        now, orders = issue / 2, window(issue / 2, issue // 3)
        sizes.append(len(packet := sent(base, now, orders)))
        for each in uav.receive(now, packet)[2] if random.random() >= loss else ():
            assert np.abs(each.waypoints - orders.waypoints).max() <= 0.01 + 1e-6
            assert (each.uavs, each.parents.tolist()) == (orders.uavs, orders.parents.tolist())
            read += 1
        base.receive(now, sent(uav, now, beacon=started_beacon(now)))
    assert read >= 200 * (1 - loss) * (0.75 if loss else 1)
    assert np.mean(sizes) < sizes[0] * (0.6 if loss else 0.3)


def test_a_receiver_without_the_reference_loses_only_the_orders_and_gets_the_next_whole():
    relay, latecomer = modem(1), modem(2)
    for issue in range(4):
        packet = sent(relay, issue / 2, window(issue / 2, 0), Digest(1, 0.0, ()), beacon=started_beacon(issue / 2))
    _, beacons, messages = latecomer.receive(1.5, packet)
    assert (len(beacons), [type(each) for each in messages]) == (1, [Digest])
    relay.receive(1.6, sent(latecomer, 1.6, beacon=started_beacon(1.6, 2)))
    assert len(latecomer.receive(2.0, sent(relay, 2.0, window(2.0, 0)))[2][0].waypoints) == 8


def test_a_neighbour_whose_digest_is_behind_gets_the_steps_that_it_lacks():
    relay, child = modem(1), modem(2)
    child.receive(0.0, sent(relay, 0.0, window(0.0, 0)))
    for issue in range(1, 5):
        sent(relay, issue, window(issue, issue))
    relay.receive(4.5, sent(child, 4.5, Digest(2, 0.0, ())))
    (orders,) = child.receive(5.0, sent(relay, 5.0, window(5.0, 5)))[2]
    assert orders.waypoints == pytest.approx(window(5.0, 5).waypoints, abs=0.0101)


@pytest.mark.parametrize("error", [-3600.0, 75.0, 86_400.0, CYCLE / 100, -TODAY + 5])
def test_before_the_start_a_wrong_clock_shows_as_it_is(error):
    beacon = started_beacon(TODAY + error)
    beacon[COMMAND] = 0
    _, beacons, _ = modem(2).receive(TODAY, sent(modem(), TODAY + error, beacon=beacon))
    assert beacons[0, STAMP] - TODAY == pytest.approx(error, abs=0.01)


@pytest.mark.parametrize("error", [-3600.0, 75.0, 86_400.0])
def test_in_flight_a_wrong_clock_is_named(error):
    with pytest.raises(ValueError, match=r"clock is \d+ s or more from"):
        modem(2).receive(TODAY, sent(modem(), TODAY + error, beacon=started_beacon(TODAY + error)))


def test_a_sealed_packet_opens_once_and_only_as_it_was_sent():
    def beacon_from(sender, now=TODAY):
        return sent(sender, now, beacon=started_beacon(now))

    sender, receiver = modem(1, KEY), modem(2, KEY)
    packet = beacon_from(sender)
    for bit in range(8 * len(packet)):
        with pytest.raises(ValueError, match=" "):
            receiver.receive(TODAY, (int.from_bytes(packet, "big") ^ 1 << bit).to_bytes(len(packet), "big"))
    for wrong, cause in (
        (beacon_from(modem()), "lacks the fleet key"),
        (beacon_from(modem(1, KEY + b"?")), "not sealed with this node's"),
        (beacon_from(modem(1, KEY), TODAY - CYCLE / 100), "not sealed with this node's"),  # the same low bits
        (beacon_from(modem(1, KEY), TODAY - 40), "replay"),
    ):
        with pytest.raises(ValueError, match=cause):
            receiver.receive(TODAY, wrong)
    assert [receiver.receive(TODAY, each)[0] for each in (packet, beacon_from(sender))] == [1, 1]
    with pytest.raises(ValueError, match="replay"):
        receiver.receive(TODAY, packet)
    assert modem(3).receive(TODAY, packet)[0] == sender_of(packet) == 1


def test_another_version_is_named():
    packet = sent(modem(), 0.0, beacon=started_beacon(0.0))
    with pytest.raises(ValueError, match="wire format 2, and this node reads 1"):
        modem(2).receive(0.0, bytes([packet[0] + 32]) + packet[1:])


def test_no_bytes_make_the_decoder_or_the_screen_raise_anything_but_value_error():
    briefing, random = Briefing(load_scenario("yard", ["fleet.count=6"])), np.random.default_rng(2)
    screen, base, now = Screen(briefing, mission_of(briefing.scenario)), briefing.scenario.site.base, 50.0
    centre = np.array([*briefing.site.area.centroid.coords[0], 5.0])
    events = (Event(1, EventKind.VISIT, now, *centre[:2]),)
    status = Status(2, now, centre, 1.0, 9e4, Condition.FLYING, "naïve", 2, events, 9.0, warning="w", role="own")
    others = Digest(2, now, (status,)), Silences((Silence(3, now, centre, np.ones(3), 90.0),))
    sender, receiver = modem(1, base=base), modem(2, base=base)
    genuine = [
        sent(sender, now + k, window(now + k, k, 3, centre=centre), *others, beacon=started_beacon(now, place=centre))
        for k in range(2)
    ]
    genuine += [sent(modem(1, base=base), now, each) for each in (*others, Orders.roll_call(now, 1.0))]

    def passes(data):
        with contextlib.suppress(ValueError):
            sender_of(data)
            screen.check(now, *receiver.receive(now, data))
            return True
        return False

    assert all(map(passes, genuine))
    assert not any(passes(packet[:end]) for packet in genuine for end in range(len(packet)))
    passed = 0
    for _ in range(6000):
        data = bytearray(genuine[random.integers(len(genuine))])
        for at in random.integers(len(data), size=random.integers(1, 4)).tolist():
            flipped = bytes([data[at] ^ 1 << int(random.integers(8))])
            huge = b"\xff" * int(random.integers(1, 9)) + b"\x01"
            data[at : at + 1] = (flipped, flipped, random.bytes(3), huge, bytes([random.integers(4)]))[
                random.integers(5)
            ]
        passed += passes(bytes(data))
        passes(random.bytes(random.integers(60)))
        passes(bytes([32 + random.integers(32)]) + genuine[0][1:5] + random.bytes(random.integers(200)))
    assert 100 < passed < 3000  # so damage gets as far as the screen, and most is caught
