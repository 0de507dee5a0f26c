"""A UAV that short cuts lead round in circles falls back to the plain moves."""

from itertools import pairwise

import numpy as np

from uav_swarm_core.swarm.short_cuts import ShortCuts

ROUTE = np.array([[0, 0, 15], [100, 0, 15], [200, 0, 15], [100, 100, 15.0]])


def fly(short_cuts, *corners):
    """Fly through some points while heading for the route's end, and return how far it may aim then."""
    for start, end in pairwise(corners):
        for x, y in np.linspace(start, end, 100):
            last_place = short_cuts.last_place(ROUTE, np.array([x, y, 15]), ROUTE[-1])
    return last_place


def test_turning_back_once_costs_no_short_cut():
    assert fly(ShortCuts(4), (0, 0), (50, 50), (30, 30)) >= len(ROUTE) - 1


def test_after_circling_the_place_before_the_end_comes_first():
    short_cuts = ShortCuts(4)
    assert fly(short_cuts, (0, 0), (50, 50), (30, 30), (50, 50)) == 2
    assert fly(short_cuts, (50, 50), (170, 0)) == 2
    assert fly(short_cuts, (170, 0), (200, 0)) == 3


def test_going_back_to_a_place_of_the_route_is_not_taken_for_circling_again():
    short_cuts = ShortCuts(4)
    assert fly(short_cuts, (200, 0), (150, 50), (170, 30), (150, 50), (120, 80)) == 2
    assert fly(short_cuts, (120, 80), (200, 0), (110, 90)) == 3


def test_short_cuts_can_be_allowed_again():
    short_cuts = ShortCuts(4)
    assert fly(short_cuts, (0, 0), (50, 50), (30, 30), (50, 50)) == 2
    short_cuts.allow()
    assert fly(short_cuts, (50, 50), (50, 50)) >= len(ROUTE) - 1
