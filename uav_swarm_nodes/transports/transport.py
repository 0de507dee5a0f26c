"""What the two transports share: they never block, and one that breaks is opened again."""

import math
import time
from abc import ABC, abstractmethod

from uav_swarm_core.deploy.radio_address import RadioAddress
from uav_swarm_core.errors import BadInput

REOPEN = 1.0  # seconds between attempts


class Transport(ABC):
    """One radio. Only `open` raises. After any other failure, `trouble` says why until it works again."""

    def __init__(self, address: RadioAddress) -> None:
        self.address, self.trouble = address, ""
        self._is_open, self._tried = False, -math.inf

    @property
    def damaged(self) -> int:
        """How many frames have failed their checksum."""
        return 0

    @property
    def bitrate(self) -> float | None:
        """The most bits of packets a second that it can take, if that is known."""
        return None

    @property
    def is_busy(self) -> bool:
        """Whether earlier packets still wait to be sent."""
        return False

    def open(self) -> None:
        """Raise BadInput, with the cause, if the radio cannot be used."""
        self._tried = time.monotonic()
        try:
            self._open()
        except (OSError, ValueError) as error:
            raise BadInput(f"The radio {self.address} cannot be opened: {self._explain(error)}.") from None
        self._is_open, self.trouble = True, ""

    def close(self) -> None:
        if self._is_open:
            self._is_open = False
            self._close()

    def receive(self) -> list[bytes]:
        """Return the packets that have come. Call it often, as it also does whatever else is due."""
        try:
            if not self._is_open and time.monotonic() > self._tried + REOPEN:
                self.open()
            return self._receive() if self._is_open else []
        except BadInput as error:
            self.trouble = str(error)
        except OSError as error:
            self._fail(error)
        return []

    def send(self, packet: bytes) -> bool:
        """Tell whether the radio took a packet. One that it has no room for is dropped, as it would only go stale."""
        try:
            return self._is_open and self._send(packet)
        except OSError as error:
            self._fail(error)
            return False

    def _fail(self, error: OSError) -> None:
        self.trouble, self._tried = f"The radio {self.address} has failed: {error.strerror or error}.", time.monotonic()
        self.close()

    @abstractmethod
    def _open(self) -> None: ...

    @abstractmethod
    def _explain(self, error: OSError | ValueError) -> str:
        """Return why opening failed, and what to do about it."""

    @abstractmethod
    def _close(self) -> None: ...

    @abstractmethod
    def _receive(self) -> list[bytes]: ...

    @abstractmethod
    def _send(self, packet: bytes) -> bool: ...
