"""The addresses of `fleet.links`, in MAVROS's spelling or pymavlink's."""

import re
from dataclasses import dataclass
from typing import Literal

FORMS = "udp://HOST:PORT to listen, udp://HOST:PORT@HOST:PORT to call, tcp://HOST:PORT or serial://DEVICE:BAUD"
_END = r"([\w.-]*):(\d{1,5})"
Endpoint = tuple[str, int]


@dataclass(frozen=True)
class Link:
    """One address at which an autopilot is reached."""

    kind: Literal["udp", "tcp", "serial"]
    local: Endpoint | None = None  # for serial, the device and the baud rate
    remote: Endpoint | None = None

    @property
    def url(self) -> str:
        """The address as MAVROS takes it."""
        local, remote = (f"{end[0]}:{end[1]}" if end else "" for end in (self.local, self.remote))
        return {"udp": f"udp://{local}@{remote}", "tcp": f"tcp://{remote}", "serial": f"serial://{local}"}[self.kind]


def parse_link(text: str) -> Link | None:
    """Return None if the text is no address. A listener without a host takes loopback, never every interface."""

    def end(host: str, port: str) -> Endpoint:
        return host or "127.0.0.1", int(port)

    link = None
    if found := re.fullmatch(rf"udp://{_END}@{_END}", text):
        link = Link("udp", end(*found.group(1, 2)), end(*found.group(3, 4)))
    elif found := re.fullmatch(rf"(?:udp://|udpin:|udp:){_END}@?", text):
        link = Link("udp", end(*found.groups()))
    elif found := re.fullmatch(rf"(?:udpout:|udp://@){_END}", text):
        remote = end(*found.groups())
        link = Link("udp", ("127.0.0.1" if remote[0] in ("127.0.0.1", "localhost") else "0.0.0.0", 0), remote)
    elif found := re.fullmatch(rf"tcp:(?://)?{_END}", text):
        link = Link("tcp", remote=end(*found.groups()))
    elif found := re.fullmatch(r"(?:serial:(?://)?)?(/[\w./:-]+)[:,](\d{4,7})", text):
        return Link("serial", (found[1], int(found[2])))
    return link if link and all(each[1] < 2**16 for each in (link.local, link.remote) if each) else None
