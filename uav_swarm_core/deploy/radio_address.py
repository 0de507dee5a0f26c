"""The launch argument `radio`, which names what a computer's bridge sends and listens on."""

import ipaddress
import re
from typing import Literal, NamedTuple

from uav_swarm_core.errors import BadInput

SLOWEST_BAUD, FASTEST_BAUD = 1200, 12_000_000
BITS_A_SERIAL_BYTE = 10  # with its start bit and its stop bit


class RadioAddress(NamedTuple):
    """A broadcast address and a port, or a serial device and a baud rate."""

    kind: Literal["udp", "serial"]
    place: str
    number: int

    def __str__(self) -> str:
        return f"{self.kind}://{self.place}:{self.number}"


def parse_radio(text: str) -> RadioAddress:
    """Read an address, or raise BadInput. Whether this computer has it shows only when it is opened."""

    def bad(remedy: str) -> BadInput:
        return BadInput(f"radio is {text!r}. {remedy}.")

    if not (found := re.fullmatch(r"(udp|serial)://(.+):([0-9]{1,9})", text.strip())):
        raise bad("Write udp://ADDRESS:PORT, as udp://192.168.1.255:14600, or serial://DEVICE:BAUD")
    place, number = found[2], int(found[3])
    if found[1] == "serial":
        if not place.startswith("/"):
            raise bad("Give the device's whole path, as in serial:///dev/ttyUSB0:57600")
        if not SLOWEST_BAUD <= number <= FASTEST_BAUD:
            raise bad(f"Give a baud rate from {SLOWEST_BAUD} to {FASTEST_BAUD}")
        return RadioAddress("serial", place, number)
    try:
        address = ipaddress.IPv4Address(place)
    except ValueError:
        address = None
    # 255.255.255.255 does not say which of a computer's networks is the radio.
    if address is None or address.is_multicast or address.is_reserved or address.is_unspecified:
        raise bad("Give the IPv4 broadcast address of the radio's own network, which `ip address` shows after brd")
    if not 0 < number < 2**16:
        raise bad("Give a port from 1 to 65535")
    return RadioAddress("udp", place, number)
