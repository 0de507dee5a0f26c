"""Seeded flights in which UAVs are sent at each other, over the whole range of vehicles and radios."""

import sys

import numpy as np
from bare_flight import Flight, field

from uav_swarm_core.flight.limits import Limits

KINDS = ("open", "walls", "take_off", "links", "links_and_walls")
COUNT, SECONDS = 6, 60


def random_flight(kind, seed):
    """Fly one, and return it with the pairs of rows that had to stay linked."""
    random = np.random.default_rng([KINDS.index(kind), seed])
    scenario = _draw_scenario(random, seed, walls="walls" in kind)
    limits, linked = Limits.of(scenario), "links" in kind
    links = [(row, row + 1) for row in range(COUNT - 1) if linked and row != 2]  # two chains of three
    flight = Flight(scenario, _draw_starts(random, scenario, limits, kind))
    changes = random.uniform(0, 12, COUNT) * random.integers(2) + flight.now
    end, half = flight.now + SECONDS, scenario.site.area[2][0]
    partners = [[sum(link) - row for link in links if row in link] for row in range(COUNT)]
    for row in range(COUNT if linked else 0):
        flight.send(row, flight.positions[row], partners[row])
    meeting = random.uniform([-10, -10, 3], [10, 10, 30])
    while flight.now < end:
        for row in np.flatnonzero(changes <= flight.now + 0.05):
            flight.send(row, _draw_goal(random, flight, row, meeting, half), partners[row])
            changes[row] = flight.now + random.uniform(0.5, 15)
        flight.fly(changes.min() - flight.now)
    return flight, links


def _draw_scenario(random, seed, walls):
    fleet = {
        "speed": random.uniform(3, 15),
        "acceleration": random.uniform(2, 4),
        "separation": random.uniform(2, 5),
        "tracking_error": random.choice([0, 0, 2]),
    }
    radio = {
        "range": 36 * (700 / 36) ** random.random() ** 2,  # the short ones are the hard ones
        "beacon_rate": random.choice([1, 2, 2, 5, 10]),
        "delay": random.choice([0, random.uniform(0, 0.3), 0.3]),
        "loss": random.choice([0, random.uniform(0, 0.3), 0.3]),
    }
    boxes = []
    for x, y in [(1, 1), (1, -1), (-1, 1), (-1, -1)] if walls else []:  # a crossing of two streets
        near, size = random.uniform(6, 15, 2), random.uniform(8, 30, 2)
        xs, ys = sorted([x * near[0], x * (near[0] + size[0])]), sorted([y * near[1], y * (near[1] + size[1])])
        boxes.append((xs[0], ys[0], xs[1], ys[1], random.choice([8, 15, 25, 60])))
    return field(COUNT, fleet, radio, half=random.uniform(70, 150), ceiling=45, boxes=boxes, seed=seed)


def _draw_starts(random, scenario, limits, kind):
    """Return places that are apart, and for the chains in range and in sight."""
    if kind == "take_off":  # four on a row of pads, and two aloft
        pitch = limits.separation + random.uniform(0, 3)
        return [*([pitch * k, 0, 0] for k in range(4)), [-50, 0, 3], [60, 0, 3]]
    if "links" in kind:
        pitch = min(1.2 * limits.resting_gap, 0.9 * limits.link_range)
        return [[pitch * (row % 3 - 1), 0, 8 + 25 * (row // 3)] for row in range(COUNT)]
    angles = np.arange(COUNT) * 2 * np.pi / COUNT
    heights = random.uniform(5, 35, COUNT if random.integers(2) else 1) * np.ones(COUNT)
    return np.column_stack([65 * np.cos(angles), 65 * np.sin(angles), heights])


def _draw_goal(random, flight, row, meeting, half):
    here, velocity = flight.positions[row], flight.vehicles.velocities[row]
    other = (row + random.integers(1, COUNT)) % COUNT
    there, its_velocity = flight.positions[other], flight.vehicles.velocities[other]
    goals = (
        random.uniform([-half - 20, -half - 20, -5], [half + 20, half + 20, 55]),  # anywhere, out of bounds too
        here + 4 * (there - here),  # through another: head-on, or overtaking
        here + 2 * (there + random.uniform(1, 5) * its_velocity - here),  # across its bows
        there + random.uniform(1, 5) * its_velocity,  # to stop in its way
        meeting,
        here + 2 * (meeting - here),
        here - 10 * velocity,  # back
    )
    return goals[random.integers(len(goals))]


if __name__ == "__main__":
    for kind in KINDS:
        seeds = range(*map(int, sys.argv[1:]))
        found = {seed: flight.accidents(links) for seed in seeds for flight, links in [random_flight(kind, seed)]}
        print(kind, len(seeds), "flights; accidents:", {seed: each for seed, each in found.items() if each}, flush=True)
