"""Pilots, neighbour tables, the radio and simulated vehicles, flown with no mission and judged by plain geometry."""

import numpy as np
import shapely

from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.comms.neighbours import NeighbourTables, beacons
from uav_swarm_core.flight.goal import Goal, Intent
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.flight.pilots import Pilots
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.sim.environment import Environment, InFlight
from uav_swarm_core.sim.vehicles import Vehicles
from uav_swarm_core.world.site import SiteMap


def field(count, fleet=(), radio=(), *, half=400.0, ceiling=120.0, boxes=(), seed=0, faults=()):
    """Return a square site about the origin. A box is (west, south, east, north, height)."""
    site = {
        "area": [[-half, -half], [half, -half], [half, half], [-half, half]],
        "base": [1 - half, 1 - half],
        "ceiling": ceiling,
        "obstacles": [{"polygon": [[w, s], [e, s], [e, n], [w, n]], "height": top} for w, s, e, n, top in boxes],
    }
    keys = {"fleet": {"count": count, **dict(fleet)}, "radio": {"range": 200, **dict(radio)}, "faults": faults}
    return Scenario.model_validate({"seed": seed, "site": site, "mission": {"type": "search_and_hold"}, **keys})


class Flight:
    """UAVs that start at rest, on the ground where their height is 0. Row i has the address i + 1."""

    def __init__(self, scenario, starts):
        starts, count = np.array(starts, float), len(starts)
        self.scenario, self.limits, self.site = scenario, Limits.of(scenario), SiteMap(scenario.site)
        self.vehicles = Vehicles(scenario, starts[:, :2])
        self.vehicles.positions[:] = starts
        self.vehicles.conditions[starts[:, 2] > 0] = Condition.FLYING
        self._addresses, self._ticks = np.arange(1, count + 1), 0
        self._tables = NeighbourTables(count, count, self.limits.silence)
        self.pilots = Pilots(self._addresses, self.site, self.limits, self._tables, ideal=False)
        self._world, self._air = Environment(scenario), InFlight(scenario.radio.delay)
        self._phases = np.random.default_rng(scenario.seed).random(count)
        self._slots, self._log = np.full(count, -1.0), []
        for row in np.flatnonzero(starts[:, 2] > 0):
            self.send(row, starts[row])
        self.fly(self.limits.silence)  # they get to know each other

    @property
    def now(self):
        return self._ticks * CONTROL_PERIOD

    @property
    def positions(self):
        return self.vehicles.positions

    def send(self, row, point, links=(), wary=True):
        goal = Goal(Intent.FLY, np.array([point], float), links=tuple(other + 1 for other in links), wary=wary)
        self.pilots.aim(row, goal)

    def fly(self, seconds):
        """Fly on, and return the positions in that time, by [instant, row]."""
        vehicles, notes, first = self.vehicles, np.zeros((len(self._slots), 0)), len(self._log)
        for _ in range(max(1, round(seconds / CONTROL_PERIOD))):
            now, state = self.now, (vehicles.positions, vehicles.velocities)
            self._world.update(now, vehicles)
            for sent, (pairs, signals) in self._air.arrivals(now):
                self._tables.hear(now, sent, pairs, signals, vehicles.positions, first=1)
            places, velocities, aloft = self.pilots.steer(now, *state, vehicles.conditions)
            slots = np.floor(now * self.scenario.radio.beacon_rate + self._phases)
            rows, self._slots = (slots > self._slots).nonzero()[0], slots
            if len(rows):
                sent = beacons(rows, self._addresses, now, *state, aloft, notes)
                self._air.send(now, (sent, self._world.receivers(rows + 1)))
            vehicles.fly(places, velocities, self.pilots.intents)
            self._log.append((vehicles.positions.copy(), vehicles.conditions.copy()))
            self._ticks += 1
        return np.array([positions for positions, _ in self._log[first:]])

    def tracks(self):
        return np.array([positions for positions, _ in self._log])

    def closest(self):
        """Return the least distance that there has been between two flying UAVs, between the samples too."""
        tracks, flying = self.tracks(), np.array([each for _, each in self._log])[:-1] == Condition.FLYING
        i, j = np.triu_indices(tracks.shape[1], 1)
        gaps = tracks[:, i] - tracks[:, j]
        gaps, drifts = gaps[:-1], np.diff(gaps, axis=0)
        when = np.clip(-(gaps * drifts).sum(axis=2) / np.maximum((drifts**2).sum(axis=2), 1e-12), 0, 1)
        distances = np.linalg.norm(gaps + when[..., None] * drifts, axis=2)
        return distances[flying[:, i] & flying[:, j]].min(initial=np.inf)

    def accidents(self, links=()):
        """Return what has gone wrong so far, and how badly. Distances allow for the whole tracking error."""
        fleet, tracks, found = self.scenario.fleet, self.tracks(), {}
        error = fleet.tracking_error or 0.0
        if (short := fleet.separation + 2 * error - self.closest()) > 0.01:
            found["separation"] = short
        if not shapely.contains_xy(self.site.area.buffer(-error), tracks[..., 0], tracks[..., 1]).all():
            found["fence"] = True
        if tracks[..., 2].max() > self.site.ceiling - error:
            found["ceiling"] = True
        if self._meets_a_building(tracks[:-1], tracks[1:]):
            found["wall"] = True
        for i, j in links:
            longest = np.linalg.norm(tracks[:, i] - tracks[:, j], axis=1).max()
            if (over := longest + 2 * error - self.scenario.radio.range) > 0:
                found["range"] = over
            if self._meets_a_building(tracks[:, i], tracks[:, j]):
                found["sight"] = True
        return found

    def _meets_a_building(self, starts, ends):
        """Tell whether any segment enters a box: the stretches of it inside each pair of faces then overlap."""
        steps = np.where(ends == starts, 1e-12, ends - starts)
        for footprint, top in zip(self.site.footprints, self.site.heights, strict=True):
            west, south, east, north = footprint.bounds
            low, high = ([west, south, -1] - starts) / steps, ([east, north, top] - starts) / steps
            enters, leaves = np.minimum(low, high).max(axis=-1), np.maximum(low, high).min(axis=-1)
            if (np.maximum(enters, 0) < np.minimum(leaves, 1)).any():
                return True
        return False
