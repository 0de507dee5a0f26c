from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_swarm_core.comms.messages import Action, Condition, Digest, EventKind, Orders, Status
from uav_swarm_core.comms.neighbours import MOST_NEIGHBOURS, SENDER, NeighbourTables, beacons
from uav_swarm_core.comms.relay import Branch, Relay, Roster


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


def relayed(parents, hears, loss=0.0, delivery=1.0):
    """Relay for a minute along a tree, in which radios hear those up to `hears` addresses away.

    Returns the orders that each radio sent, how many statuses were sent in all, and the longest that any UAV's orders
    and that any UAV's status at the base were out of date.
    """
    random, uavs = np.random.default_rng(0), range(1, len(parents) + 1)
    roster, relays = Roster(len(parents)), {uav: Relay(uav, period=0.5, memory=3.0) for uav in uavs}
    inboxes, orders, statuses, ages = [[] for _ in range(len(parents) + 1)], Counter(), 0, []
    for tick in range(600):
        now, heard, inboxes = tick / 10, inboxes, [[] for _ in inboxes]
        roster.hear(now, heard[0])
        said = [(0, Orders(now, Action.HOLD))] if tick % 5 == 0 else []
        for (uav, relay), parent in zip(relays.items(), parents, strict=True):
            children = [each for each in uavs if parents[each - 1] == uav]
            branch = Branch(parent, delivery * (parent >= 0), False, children, 2 * hears)
            relay.hear(now, heard[uav], branch)
            status = Status(uav, now, np.zeros(3), 0.0, 1.0, Condition.FLYING)
            said += [(uav, each) for each in (relay.report(status, branch) if tick % 5 == uav % 5 else relay.forward())]
            ages += [(now - relay.orders.issued, now - roster.statuses[uav].stamp)] if now > 15 else []
        for sender, message in said:
            orders[sender] += isinstance(message, Orders)
            statuses += len(message.statuses) if isinstance(message, Digest) else 0
            for receiver in range(max(sender - hears, 0), min(sender + hears + 1, len(inboxes))):
                if receiver != sender and random.random() >= loss:
                    inboxes[receiver].append((sender, message))
    return orders, statuses, np.max(ages, axis=0)


def test_on_good_links_only_parents_pass_on_orders_and_each_status_is_sent_once_a_hop():
    orders, statuses, ages = relayed([0, 0, 2, 2, 4, 4], hears=2)
    assert [round(orders[uav] / orders[0], 1) for uav in range(1, 7)] == [0, 1, 0, 1, 0, 0]
    assert statuses == pytest.approx(120 * (1 + 1 + 2 + 2 + 3 + 3), rel=0.02)
    assert (ages < [1, 2]).all()


@pytest.mark.parametrize(
    ("parents", "loss"),
    [([0, 0, 2, 2, 4, 4], 0.3), ([0, 0, -1, -1, 4, 4], 0.0), ([-1] * 6, 0.3)],
    ids=["lossy", "broken", "no tree"],
)
def test_orders_and_statuses_get_through_where_the_tree_fails(parents, loss):
    _, _, ages = relayed(parents, hears=2, loss=loss, delivery=1 - loss)
    assert (ages < 5).all()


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
