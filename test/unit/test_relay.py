import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_swarm_core.comms.messages import Action, Condition, EventKind, Orders, Status
from uav_swarm_core.comms.neighbours import MOST_NEIGHBOURS, SENDER, NeighbourTables, beacons
from uav_swarm_core.comms.relay import Relay, Roster


@settings(max_examples=25)
@given(st.integers(1, 6), st.floats(0, 0.5), st.integers(0, 1000))
def test_over_a_lossy_line_orders_go_out_and_each_event_comes_back_once(length, loss, seed):
    random, roster, received = np.random.default_rng(seed), Roster(length), []
    relays = {uav: Relay(uav, period=0.5, memory=3.0) for uav in range(1, length + 1)}
    inboxes = [[] for _ in range(length + 2)]
    for tick in range(600):
        now, heard, inboxes = tick / 10, inboxes, [[] for _ in inboxes]
        received += roster.hear(now, heard[0])
        said = [(0, Orders(now, Action.HOLD, acknowledged=tuple(roster.acknowledged)))] if tick % 5 == 0 else []
        for uav, relay in relays.items():
            if tick < 40:
                relay.add_event(EventKind.VISIT, now, uav, tick)
            relay.hear(now, heard[uav])
            status = Status(uav, now, np.zeros(3), 0.0, 1.0, Condition.FLYING)
            said += [(uav, each) for each in (relay.report(status) if tick % 5 == uav % 5 else relay.forward())]
        for sender, message in said:
            for receiver in {abs(sender - 1), sender + 1}:
                if random.random() >= loss:
                    inboxes[receiver].append((sender, message))
    assert relays[length].orders.issued > 45
    for uav in relays:
        assert [event.y for who, event in received if who == uav] == list(range(40))


def test_a_full_table_keeps_the_nearest_neighbours_and_forgets_the_silent():
    count = 2 * MOST_NEIGHBOURS
    tables, senders = NeighbourTables(1, count, memory=3.0), np.random.default_rng(0).permutation(count) + 1
    still = np.zeros((count, 3)), np.ones(count, bool), np.zeros((count, 0))
    sent = beacons(np.arange(count), senders, 0.0, senders[:, None] * [1.0, 0, 0], *still)
    tables.hear(
        0.0, sent, np.column_stack([np.arange(count), np.zeros(count, int)]), np.full(count, np.nan), np.zeros((1, 3))
    )
    assert sorted(tables.recent(0, 1.0)[:, SENDER]) == list(range(1, MOST_NEIGHBOURS + 1))
    assert not len(tables.recent(0, 3.5))
