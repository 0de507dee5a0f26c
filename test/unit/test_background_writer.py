"""A disk that stalls or fills must not hold up a node that flies a vehicle."""

import threading

import pytest

from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.background_writer import BackgroundWriter


def test_a_stalled_write_holds_nobody_up_and_the_latest_follows_it():
    writer, written, began, disk = BackgroundWriter(), [], threading.Event(), threading.Event()
    writer.submit(lambda: (began.set(), disk.wait(), written.append(1)))
    began.wait()
    writer.submit(lambda: written.append(2))
    writer.submit(lambda: written.append(3))
    assert written == []
    disk.set()
    writer.wait()
    assert written == [1, 3]


def test_a_write_that_fails_is_reported():
    def fail():
        raise BadInput("The disk is full.")

    writer = BackgroundWriter()
    with pytest.raises(BadInput, match="full"):  # either call may be the first to know
        writer.submit(fail)
        writer.wait()
