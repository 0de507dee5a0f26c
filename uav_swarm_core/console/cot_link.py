"""The connection that Cursor-on-Target events leave by. PyTAK opens it, and a thread of its own keeps it."""

import asyncio
import contextlib
import os
import re
import threading
import warnings
from collections.abc import Callable
from typing import Any

from uav_swarm_core.errors import BadInput

with warnings.catch_warnings():  # it asks for a package that only .p12 certificates need
    warnings.simplefilter("ignore")
    import pytak

__all__ = ["CotLink", "pytak", "settings_for"]

PERIOD = 1.0  # seconds between two rounds of events, and between two tries to connect
PATIENCE = 5.0  # seconds for a receiver to accept the connection, or to take a round
FAREWELL = 1.0  # seconds that the last round may hold up the end of a run
STEADY = 3  # rounds that must go out before a receiver counts as back: over UDP only the next one shows a failure
_ADDRESS = re.compile(r"(udp|udp\+broadcast|tcp|tls)://([A-Za-z0-9][A-Za-z0-9._-]{0,252}):([0-9]{1,5})")


def settings_for(address: str) -> dict[str, str]:
    """Return PyTAK's settings for an address, or raise BadInput. Only a whole address will do: there is no default."""
    found = _ADDRESS.fullmatch(address)
    if not found or not 0 < int(found[3]) < 2**16:
        raise BadInput(
            f"Cursor-on-Target cannot be sent to {address!r}. "
            "Write udp://HOST:PORT, udp+broadcast://ADDRESS:PORT, tcp://HOST:PORT or tls://HOST:PORT."
        )
    settings = {name: value for name, value in os.environ.items() if name.startswith("PYTAK_")}
    if found[1] == "tls":
        try:
            pytak.client_functions.get_ssl_ctx(pytak.client_functions.get_tls_config(settings))
        except (OSError, SyntaxError, ValueError) as error:
            raise BadInput(
                f"The certificates for {address} cannot be used ({error.__cause__ or error}). Name your files in "
                "PYTAK_TLS_CLIENT_CERT, PYTAK_TLS_CLIENT_KEY and PYTAK_TLS_CLIENT_CAFILE."
            ) from None
    write_only = "+wo" if found[1].startswith("udp") else ""  # or PyTAK would also listen at that port
    return settings | {"COT_URL": f"{found[1]}{write_only}://{found[2]}:{found[3]}"}


class CotLink:
    """Sends a round of events each second, and connects again whenever that fails.

    Nothing is queued. `events` is asked only when the receiver can take them, so a slow one gets fewer, never older.
    Its argument tells whether the connection is new, so that the receiver has had nothing yet.
    """

    def __init__(self, address: str, events: Callable[[bool], list[bytes]], tell: Callable[[str], None]) -> None:
        self._address, self._settings = address, settings_for(address)
        self._events, self._tell = events, tell
        self._is_down, self._closing = False, threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._keep_up()), name="cot", daemon=True)

    def open(self) -> None:
        self._thread.start()

    def close(self) -> None:
        """Send a last round, if the receiver takes it soon."""
        self._closing.set()
        self._thread.join(FAREWELL)

    async def _keep_up(self) -> None:
        while True:
            try:
                await self._connect_and_send()
            except (OSError, SyntaxError, ValueError, pytak.asyncio_dgram.TransportClosed) as error:
                if not self._is_down:  # PyTAK raises SyntaxError for a server's bad certificate
                    why = "it takes too long" if isinstance(error, TimeoutError) else error.__cause__ or error
                    self._tell(f"Cursor-on-Target does not reach {self._address} ({why}). It is tried every second.")
                self._is_down = True
                await self._pause()
            if self._closing.is_set():
                return

    async def _connect_and_send(self) -> None:
        reader, writer = await asyncio.wait_for(pytak.protocol_factory(self._settings), PATIENCE)
        listening, rounds = reader and asyncio.create_task(_discard_all(reader)), 0
        try:
            while True:
                is_last = self._closing.is_set()
                if listening and listening.done():
                    raise ConnectionError("it has closed the connection")
                await asyncio.wait_for(_send(writer, self._events(rounds == 0)), PATIENCE)
                rounds += 1
                if self._is_down and rounds >= STEADY:
                    self._is_down = False
                    self._tell(f"Cursor-on-Target goes out to {self._address} again.")
                if is_last:
                    return
                await self._pause()
        finally:
            if isinstance(writer, asyncio.StreamWriter) and writer.transport.get_write_buffer_size():
                writer.transport.abort()
            else:
                writer.close()

    async def _pause(self) -> None:
        await asyncio.to_thread(self._closing.wait, PERIOD)


async def _send(writer: Any, events: list[bytes]) -> None:
    for event in events:
        if isinstance(writer, asyncio.StreamWriter):
            writer.write(event)
            await writer.drain()
        else:
            await writer.send(event)


async def _discard_all(reader: asyncio.StreamReader) -> None:
    """A TAK server sends each client what the others say, and drops one that does not read."""
    with contextlib.suppress(OSError):
        while await reader.read(2**16):
            pass
