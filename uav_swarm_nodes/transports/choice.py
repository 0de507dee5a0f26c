"""The transport for each kind of address."""

from uav_swarm_core.deploy.radio_address import parse_radio
from uav_swarm_nodes.transports.serial_radio import SerialRadio
from uav_swarm_nodes.transports.transport import Transport
from uav_swarm_nodes.transports.udp_broadcast import UdpBroadcast


def transport_for(radio: str) -> Transport:
    """Return a transport that is not open yet, or raise BadInput."""
    address = parse_radio(radio)
    return UdpBroadcast(address) if address.kind == "udp" else SerialRadio(address)


def check_radio(radio: str) -> None:
    """Raise BadInput unless the radio can be opened now. A running bridge would only log that, and try again."""
    transport = transport_for(radio)
    transport.open()
    transport.close()
