"""The lattice in GrADyS-SIM. Its UAVs only beacon and keep a table of neighbours: they have no motion to simulate."""

import json
import logging
import time

from gradysim.protocol.interface import IProtocol
from gradysim.protocol.messages.communication import BroadcastMessageCommand
from gradysim.simulator.handler.communication import CommunicationHandler, CommunicationMedium
from gradysim.simulator.handler.timer import TimerHandler
from gradysim.simulator.simulation import SimulationBuilder, SimulationConfiguration
from lattice import ALTITUDE, BEACON_RATE, RADIO_RANGE, lattice


class Beaconing(IProtocol):
    def initialize(self):
        self.heard, self.beacon = {}, json.dumps(self.provider.get_id())
        self.provider.schedule_timer("beacon", self.provider.get_id() % 5 / 5 / BEACON_RATE)

    def handle_timer(self, timer):
        self.provider.send_communication_command(BroadcastMessageCommand(self.beacon))
        self.provider.schedule_timer(timer, self.provider.current_time() + 1 / BEACON_RATE)

    def handle_packet(self, message):
        self.heard[message] = self.provider.current_time()

    def handle_telemetry(self, telemetry):
        pass

    def finish(self):
        pass


def seconds_for(count: int, duration: float) -> float:
    """Return the wall time that it takes to set up and run."""
    logging.disable(logging.INFO)
    began = time.perf_counter()
    builder = SimulationBuilder(SimulationConfiguration(duration=duration, execution_logging=False))
    builder.add_handler(TimerHandler())
    builder.add_handler(CommunicationHandler(CommunicationMedium(transmission_range=RADIO_RANGE)))
    nodes = [builder.add_node(Beaconing, (x, y, ALTITUDE)) for x, y in lattice(count).tolist()]
    simulator = builder.build()
    simulator.start_simulation()
    seconds = time.perf_counter() - began
    if max(len(simulator.get_node(each).protocol_encapsulator.protocol.heard) for each in nodes) != 6:
        raise SystemExit("In GrADyS-SIM a UAV does not hear its six neighbours.")
    return seconds
