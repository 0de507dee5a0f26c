"""The simulated air: what it counts, and flights through the wire format on a narrow channel."""

import numpy as np
import pytest
from flying import flown, run_for, simulation_of

from uav_swarm_core.comms.modem import Modem
from uav_swarm_core.comms.neighbours import POSITION, SENDER

NARROW = "radio.bitrate=64000"


@pytest.mark.parametrize("name", ["yard", "search"])
def test_without_a_bit_rate_the_bytes_counted_are_those_that_modems_would_send(name):
    simulation = simulation_of(name, "fleet.count=4", "radio.loss=0")
    base, send = simulation.briefing.scenario.site.base, simulation.air.send
    modems, sizes = [Modem(address, 4, None, base, b"k" * 32) for address in range(5)], np.zeros(5)

    def also_through_modems(now, beacons, messages):
        for address, modem in enumerate(modems):
            own = [message for sender, message in messages if sender == address]
            modem.queue(now, beacons[beacons[:, SENDER] == address], own)
            sizes[address] += sum(map(len, modem.packets(now)))
        send(now, beacons, messages)

    simulation.air.send = also_through_modems
    run_for(simulation, 40)
    assert simulation.traffic.bytes_sent == pytest.approx(sizes, rel=0.01)
    assert simulation.traffic.figures()["delivered"] == 1


def test_a_patrol_on_a_narrow_channel_does_its_job_within_its_share():
    summary = flown("yard", None, NARROW)
    assert (summary["completed"], summary["safe"], summary["linked_fraction"]) == (True, True, 1)
    assert 100 < summary["bytes_sent"] / summary["duration"] / 4 < 400
    assert summary["delivered"] > 0.9
    assert 0.1 <= summary["report_delay"] < 1


def test_a_narrow_channel_rounds_what_it_carries_and_repeats_exactly():
    runs = [simulation_of("yard", NARROW, "radio.loss=0.2", "radio.delay=0.3") for _ in range(2)]
    for each in runs:
        run_for(each, 15)
    heard = runs[0].onboard.tables.recent(0, runs[0].now)[:, POSITION : POSITION + 3]
    assert len(heard) == 3
    assert heard * 50 == pytest.approx(np.round(heard * 50))
    assert (runs[0].vehicles.positions == runs[1].vehicles.positions).all()
    figures = runs[0].traffic.figures()
    assert figures == runs[1].traffic.figures()
    assert (figures["delivered"], figures["report_delay"]) == pytest.approx((0.8, 0.3), abs=0.11)
