"""A console whose driver is the test: it shows what it is told to, and gives commands to a base that never steps."""

import contextlib
import http.client
import json
import threading
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.interface import Progress
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.console.inbox import SOURCE
from uav_swarm_core.console.options import ConsoleOptions
from uav_swarm_core.console.server import Console
from uav_swarm_core.console.snapshot import Snapshot, UavNews
from uav_swarm_core.sim.simulator import Simulation

MEADOW = Path(__file__).with_name("meadow.yaml")
BATTERIES = "fleet.battery={capacity: 360000, flight_power: 300, reserve: 0.1}", "chargers={count: 1, swap: 60}"
NOW = 100.0


def flying(x, y, **changes):
    return UavNews(NOW, "travelling", Condition.FLYING, (x, y, 30), (0, 0, 0), 180_000, parent=0)._replace(**changes)


def in_flight(**changes):
    uavs = [flying(200 + 80 * row, 250) for row in range(4)]
    return replace(Snapshot(NOW, NOW, uavs, Progress("searching")), **changes)


class Driver(threading.Thread):
    """Set `snapshot` to change what is shown, and `takes_commands` to play a base that is stuck."""

    def __init__(self, console, scenario):
        super().__init__()
        self.console, self.simulation, self.snapshot = console, Simulation(scenario), in_flight()
        self.takes_commands, self.stop = True, threading.Event()
        self.console.show(self.snapshot)

    @property
    def given(self):
        return [each.command.do for each in self.simulation.ground.receipts]

    def run(self):
        while not self.stop.wait(0.02):
            self.console.show(replace(self.snapshot, receipts=self.simulation.ground.receipts))
            for request in self.console.take() if self.takes_commands else ():
                request.answer(self.simulation.give(request.command, SOURCE))


@contextlib.contextmanager
def held(*overrides, name="meadow", listen=":0", background="", **more):
    scenario, options = load_scenario(MEADOW, overrides), ConsoleOptions(True, listen, str(background))
    with Console(scenario, options, name=name, simulated=False, **more) as console:
        driver = Driver(console, scenario)
        driver.start()
        try:
            yield driver
        finally:
            driver.stop.set()
            driver.join()


def ask(address, body=None, **headers):
    """Return the response to a GET, or with a body a POST, with what it holds as `content`."""
    parts = urlsplit(address)
    headers = {"Content-Type": "application/json"} | {name.replace("_", "-"): each for name, each in headers.items()}
    with contextlib.closing(http.client.HTTPConnection(parts.netloc, timeout=60)) as connection:
        sent = json.dumps(body) if isinstance(body, dict | list) else body
        path = address.removeprefix(f"http://{parts.netloc}")
        connection.request("GET" if body is None else "POST", path, sent, headers)
        response = connection.getresponse()
        response.content = response.read()
    return response
