"""The air between simulated radios. It carries their frames, and keeps the tally of them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf
from uav_swarm_core.comms.messages import BASE, Digest, Heard, Message
from uav_swarm_core.comms.modem import Modem, origin_at
from uav_swarm_core.comms.neighbours import PAYLOAD, SENDER
from uav_swarm_core.comms.wire.packet import BEACON, Packet, read_header, read_packet
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.results.traffic import Traffic
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.sim.channel import Channel
from uav_swarm_core.sim.environment import Environment, InFlight
from uav_swarm_core.sim.packet_sizes import PacketSizes, Period

BATCH = 10  # control periods that are tallied at once, which is quicker
_KEY = bytes(32)  # simulated packets are sealed only so that they are as long as real ones


class Arrival(NamedTuple):
    """Frames that have arrived, and where. A frame is a beacon or a message, and the beacons count first."""

    beacons: Floats
    messages: list[Heard]
    pairs: Ints  # of a frame's index and a receiver's address, in order
    signals: Floats  # for each pair: dB above the receiver's sensitivity, or NaN

    def frames(self) -> Iterator[tuple[int, Floats | Heard, float]]:
        """Yield each receiver with what it gets, a beacon's row or a message with its sender, and the signal."""
        frames: list[Floats | Heard] = [*self.beacons, *self.messages]
        for (frame, receiver), signal in zip(self.pairs.tolist(), self.signals.tolist(), strict=True):
            yield receiver, frames[frame], signal


class Air(ABC):
    """Once a control period, take the `arrivals` and then `send` all that the radios have to say."""

    def __init__(self, scenario: Scenario, environment: Environment, traffic: Traffic) -> None:
        self._environment, self._traffic = environment, traffic
        self._reported = [-np.inf] * (scenario.fleet.count + 1)  # the stamp of the latest status that the base has

    @abstractmethod
    def send(self, now: float, beacons: Floats, messages: list[Heard]) -> None:
        """Each beacon's row and each message names its sender. No radio sends more than one beacon at a time."""

    @abstractmethod
    def arrivals(self, now: float) -> list[Arrival]: ...

    def settle(self) -> None:  # noqa: B027
        """Bring the tally up to date. It may otherwise be up to a second behind."""

    def _time_the_reports(self, now: float, message: Message) -> None:
        """Count the age of each status that is new to the base, in a message that has got there."""
        for status in message.statuses if type(message) is Digest else ():
            if status.stamp > self._reported[status.uav]:
                self._reported[status.uav] = status.stamp
                self._traffic.reported(now - status.stamp)


def air_of(scenario: Scenario, environment: Environment, traffic: Traffic) -> Air:
    return (UnlimitedAir if scenario.radio.bitrate is None else SharedAir)(scenario, environment, traffic)


class UnlimitedAir(Air):
    """A channel with room for all. The very frames that were sent arrive, neither rounded nor thinned."""

    def __init__(self, scenario: Scenario, environment: Environment, traffic: Traffic) -> None:
        super().__init__(scenario, environment, traffic)
        self._in_flight: InFlight[Arrival] = InFlight(scenario.radio.delay)
        self._sizes = PacketSizes(scenario.fleet.count + 1, origin_at(scenario.site.base))
        self._unsized: list[Period] = []
        self._untimed: list[tuple[float, Arrival]] = []
        self._is_perfect = scenario.radio.budget is None and not scenario.radio.loss

    def send(self, now: float, beacons: Floats, messages: list[Heard]) -> None:
        senders = [*map(int, beacons[:, SENDER].tolist()), *[sender for sender, _ in messages]]
        self._unsized.append((now, beacons, messages))
        if len(self._unsized) >= BATCH:
            self.settle()
        pairs, margins = self._environment.reach(np.array(senders, np.int64))
        if self._is_perfect:  # nothing to draw, and a plain range tells no signal
            self._traffic.received(len(pairs), len(pairs))
            signals = margins * np.nan
        else:
            arrives, signals = self._environment.fade(margins)
            self._traffic.received(*_tally(margins, arrives))
            pairs, signals = pairs.compress(arrives, axis=0), signals.compress(arrives)
        self._in_flight.send(now, Arrival(beacons, messages, pairs, signals))

    def arrivals(self, now: float) -> list[Arrival]:
        arrivals = self._in_flight.arrivals(now)
        self._untimed += [(now, each) for each in arrivals if each.messages]
        return arrivals

    def settle(self) -> None:
        for sender, size in enumerate(self._sizes.of(self._unsized).tolist() if self._unsized else ()):
            self._traffic.sent(sender, size)
        for now, (beacons, messages, pairs, _) in self._untimed:
            for index in _heard_by_the_base(pairs, len(beacons)).tolist():
                self._time_the_reports(now, messages[index][1])
        self._unsized, self._untimed = [], []


class _Transmission(NamedTuple):
    """A packet on its way. The arrays are by hearer."""

    packet: Packet
    hearers: Ints
    margins: Floats
    arrives: Bools  # unless it collides
    signals: Floats


class SharedAir(Air):
    """One channel with a bit rate. Frames go through a modem and the wire format, and arrive as those leave them."""

    def __init__(self, scenario: Scenario, environment: Environment, traffic: Traffic) -> None:
        super().__init__(scenario, environment, traffic)
        count, bitrate = scenario.fleet.count, scenario.radio.bitrate
        assert bitrate
        self._modems = [Modem(address, count, bitrate, scenario.site.base, _KEY) for address in range(count + 1)]
        self._channel: Channel[_Transmission] = Channel(bitrate, count + 1, scenario.seed)
        self._in_flight: InFlight[list[tuple[_Transmission, Bools]]] = InFlight(scenario.radio.delay)

    def send(self, now: float, beacons: Floats, messages: list[Heard]) -> None:
        modems, channel = self._modems, self._channel
        for row, sender in enumerate(beacons[:, SENDER].astype(np.int64).tolist()):
            modems[sender].queue(now, beacons[row : row + 1], ())
        for sender, message in messages:
            modems[sender].queue(now, beacons[:0], (message,))
        waiting = [modem for modem in modems if not modem.is_idle]
        sent = [(each, data) for each in waiting for data in each.packets(now, busy=channel.backlog(each.address) > 0)]
        pairs, margins = self._environment.reach(np.array([modem.address for modem, _ in sent], np.int64))
        arrives, signals = self._environment.fade(margins)
        audible = (margins >= 0) | arrives  # a packet that is lost to a hearer still makes it wait, and jams others
        hearers, margins, arrives, signals = pairs[audible, 1], margins[audible], arrives[audible], signals[audible]
        starts = pairs[audible, 0].searchsorted(np.arange(len(sent) + 1)).tolist()
        for (modem, data), start, end in zip(sent, starts, starts[1:], strict=False):
            packet = read_packet(data, read_header(data, now), modem.origin)  # once, for all its receivers
            ticket = _Transmission(
                packet, hearers[start:end], margins[start:end], arrives[start:end], signals[start:end]
            )
            if channel.send(now, modem.address, len(data), ticket.hearers, ticket, bool(packet.header.parts & BEACON)):
                self._traffic.sent(modem.address, len(data))
            else:
                self._traffic.received(_tally(ticket.margins, ticket.arrives)[0], 0)

    def arrivals(self, now: float) -> list[Arrival]:
        if ended := self._channel.advance(now):
            self._in_flight.send(now - CONTROL_PERIOD, ended)  # they ended within the last period
        ended = [each for batch in self._in_flight.arrivals(now) for each in batch]
        beacons, messages = [], []  # each frame with its receivers and their signals
        for (packet, hearers, margins, arrives, signals), clear in ended:
            self._traffic.received(*_tally(margins, gets := arrives & clear))
            receivers = list(zip(hearers[gets].tolist(), signals[gets].tolist(), strict=True))
            beacons += [(row, receivers) for row in packet.beacons]
            messages += [
                ((packet.header.sender, each), got) for each, got in self._hear(now, packet, receivers).items()
            ]
        links = [(frame, *each) for frame, (_, receivers) in enumerate([*beacons, *messages]) for each in receivers]
        if not links:
            return []
        table, rows = np.array(links), np.array([row for row, _ in beacons]) if beacons else np.zeros((0, PAYLOAD))
        return [Arrival(rows, [heard for heard, _ in messages], table[:, :2].astype(np.int64), table[:, 2].copy())]

    def _hear(
        self, now: float, packet: Packet, receivers: list[tuple[int, float]]
    ) -> dict[Message, list[tuple[int, float]]]:
        """Return who gets each of a packet's messages. Its orders get only to those that have their reference."""
        getting: dict[Message, list[tuple[int, float]]] = {}
        for receiver in receivers:
            for message in self._modems[receiver[0]].hear(now, packet):
                getting.setdefault(message, []).append(receiver)
                if receiver[0] == BASE:
                    self._time_the_reports(now, message)
        return getting


@kernel
def _heard_by_the_base(pairs: Ints, first: int) -> Ints:
    """Return the frames from one on that the base gets, counted from that one."""
    frames, count = np.empty(len(pairs), np.int64), 0
    for k in range(len(pairs)):
        frames[count] = pairs[k, 0] - first
        count += pairs[k, 1] == BASE and pairs[k, 0] >= first
    return frames[:count]


@leaf
def _tally(margins: Floats, arrives: Bools) -> tuple[int, int]:
    """Return how many links have their receiver in reach before fading, and by how many of those a frame arrives."""
    in_reach = arrived = 0
    for k in range(len(margins)):
        in_reach += margins[k] >= 0
        arrived += margins[k] >= 0 and arrives[k]
    return in_reach, arrived
