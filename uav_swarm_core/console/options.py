"""What the user chooses about the console, and the keys that open it."""

import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from uav_swarm_core.errors import BadInput

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8750


@dataclass(frozen=True)
class ConsoleOptions:
    """The options of `run` and the launch files. Each is plain text, so that it can be a node's parameter."""

    serve: bool = False  # serve the page. Cursor-on-Target needs none
    listen: str = ""  # HOST, HOST:PORT or :PORT. Empty means loopback, at the usual port or else any free one
    background: str = ""  # a folder of XYZ tiles, an MBTiles file or a GeoTIFF, to draw under the map
    cot: str = ""  # where to send Cursor-on-Target. Empty means nowhere

    def check(self) -> None:
        """Raise BadInput for what can be seen to be wrong without opening anything."""
        if not self.serve and (self.listen or self.background):
            raise BadInput("An address to listen at and a background are for the console. Turn it on too.")
        self.endpoint()
        if self.background and not Path(self.background).exists():
            raise BadInput(f"{self.background}: no such file or folder. Name your tiles or your orthophoto.")

    def endpoint(self) -> tuple[str, int | None]:
        """Return the host to listen at, and the port if one was given."""
        try:
            parts = urlsplit(f"//{self.listen}")
            if parts.netloc != self.listen or "@" in self.listen or self.listen.isdigit():
                raise ValueError
            return parts.hostname or LOOPBACK, parts.port
        except ValueError:
            raise BadInput(
                f"The console cannot listen at {self.listen!r}. Give HOST, HOST:PORT or :PORT, as in 192.168.1.5:8750."
            ) from None


class Tokens(NamedTuple):
    """The secrets in the console's two addresses. Neither can be worked out from the other."""

    operator: str
    onlooker: str

    @classmethod
    def new(cls) -> "Tokens":
        return cls(secrets.token_urlsafe(16), secrets.token_urlsafe(16))
