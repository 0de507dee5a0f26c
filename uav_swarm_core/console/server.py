"""The console, as a driver sees it: a web server on its own thread, which takes snapshots and gives commands."""

import asyncio
import errno
import ipaddress
import logging
import socket
import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self

from aiohttp import web
from aiohttp.http import HttpProcessingError

from uav_swarm_core.agent.interface import Assessment, Briefing
from uav_swarm_core.console.background import Background
from uav_swarm_core.console.feed import Feed, Frame
from uav_swarm_core.console.guard import MOST_BYTES, Guard, Handler, Visitor, add_headers, is_everywhere
from uav_swarm_core.console.inbox import Inbox, Request
from uav_swarm_core.console.live_views import LiveViews
from uav_swarm_core.console.options import USUAL_PORT, ConsoleOptions, Tokens
from uav_swarm_core.console.picture import Json, ending
from uav_swarm_core.console.routes import LONGEST_WAY, TO_ANSWER, TO_TAKE, Commands, Pages, Tiles
from uav_swarm_core.console.snapshot import Snapshot
from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.map.site_data import site_data
from uav_swarm_core.scenario.commands import GRACE
from uav_swarm_core.scenario.schema import Scenario

FAREWELL = 2.0  # seconds at most that browsers get to take the last picture
LONGEST_PLAN = 30.0  # seconds that one step of the built-in simulator may take, with a command waiting for it

_log = logging.getLogger(__name__)
_log.addFilter(lambda record: not _is_bad_http(record))


class Addresses(NamedTuple):
    """Where the page is, for the operator and for those who may only look."""

    operator: str
    onlooker: str


class Console:
    """Serves the page for as long as its `with` block lasts. None of its methods waits for a browser."""

    def __init__(
        self,
        scenario: Scenario,
        options: ConsoleOptions,
        *,
        name: str,
        simulated: bool,
        tokens: Tokens | None = None,
        assessment: Assessment | None = None,
        holds_the_clock: bool = False,
    ) -> None:
        """Without an `assessment` for the preflight list, it works one out if the mission waits for Start.

        Time stands still while a driver that `holds_the_clock` is busy, so a command that waits for it is not late.

        Raises:
            BadInput: the background cannot be used, or the address cannot be listened at.
        """
        tokens, (host, port), briefing = tokens or Tokens.new(), options.endpoint(), Briefing(scenario)
        self.inbox, self._guard = Inbox(), Guard(tokens, host)
        self._feed, self._views = Feed(scenario, assessment, self._publish), LiveViews(self._guard)
        background = Background(Path(options.background), scenario.site) if options.background else None
        self._grace = LONGEST_PLAN if holds_the_clock else 0.0
        self._cutter = ThreadPoolExecutor(1, "console tiles")
        self._setup = {
            "name": name,
            "simulated": simulated,
            "count": scenario.fleet.count,
            "batteries": scenario.fleet.battery is not None,
            "grace": GRACE,
            "longestWait": LONGEST_WAY + TO_TAKE + self._grace + TO_ANSWER + 1,
            "site": site_data(briefing),
            "background": background is not None,
        }
        self._app = self._application(briefing.as_told, background)
        self._socket = _listening_at(host, port)
        shown = socket.gethostname() if is_everywhere(host) else f"[{host}]" if ":" in host else host
        self.addresses = Addresses(*(f"http://{shown}:{self._socket.getsockname()[1]}/{each}/" for each in tokens))
        self._loop, self._stop = asyncio.new_event_loop(), asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="console server", daemon=True)

    @property
    def announcement(self) -> list[str]:
        """The lines that tell the user where the console is."""
        lines = [f"Console: {self.addresses.operator}", f"View only: {self.addresses.onlooker}"]
        if not ipaddress.ip_address(self._socket.getsockname()[0]).is_loopback:
            lines.append("Other computers can reach the console, and its traffic is not encrypted. Trust the network.")
        return lines

    def show(self, snapshot: Snapshot) -> None:
        """Hand over the latest. Call it several times a second, or the page says that the base is silent."""
        self._feed.show(snapshot)

    def take(self, wait: float = 0.0) -> list[Request]:
        """Return the commands that have come, after waiting up to `wait` seconds for a first."""
        return self.inbox.take(wait)

    def end(self, summary: Mapping[str, Any] | None, folder: Path | None) -> None:
        """Have the page show the verdict, and where the report is. No more commands are taken."""
        self._feed.end(ending(summary, folder))

    def __enter__(self) -> Self:
        self._thread.start()
        self._feed.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._feed.close()
        for request in self.take():
            request.fail("The run is over, so the command was not given.")
        self._loop.call_soon_threadsafe(self._stop.set)
        self._thread.join()
        self._cutter.shutdown(wait=False, cancel_futures=True)

    def _publish(self, frame: Frame) -> None:
        self._loop.call_soon_threadsafe(self._views.publish, frame)

    def _setup_for(self, visitor: Visitor) -> Json:
        is_operator = visitor is Visitor.OPERATOR
        return self._setup | {"operator": is_operator, "onlookers": self.addresses.onlooker if is_operator else None}

    def _application(self, scenario: Scenario, background: Background | None) -> web.Application:
        @web.middleware
        async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
            return await self._guard.check(request, handler)

        app = web.Application(middlewares=[guarded], client_max_size=MOST_BYTES)
        app.on_response_prepare.append(add_headers)
        pages = Pages(scenario, self._setup_for, self._guard)
        why_not = partial(self._feed.why_no_commands, self._grace)
        commands = Commands(scenario.fleet.count, self.inbox, self._guard, why_not, self._grace)
        app.router.add_get("/{token}", pages.add_slash)
        app.router.add_get("/{token}/", pages.file)
        app.router.add_get("/{token}/setup", pages.setup)
        app.router.add_get("/{token}/place", pages.place)
        app.router.add_get("/{token}/live", self._views.serve)
        app.router.add_post("/{token}/command", commands.serve)
        app.router.add_get("/{token}/{name}", pages.file)
        if background:
            path = r"/{token}/tiles/{zoom:-?\d{1,2}}/{column:-?\d{1,9}}/{row:-?\d{1,9}}.png"
            app.router.add_get(path, Tiles(background, self._cutter).serve)
        return app

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve())

    async def _serve(self) -> None:
        # The access log would hold the tokens.
        runner = web.AppRunner(self._app, access_log=None, logger=_log, shutdown_timeout=0.1, auto_decompress=False)
        await runner.setup()
        connect = runner.server
        assert connect
        server = await self._loop.create_server(lambda: self._guard.connected(connect()), sock=self._socket)
        await self._stop.wait()
        server.close()
        await self._views.drain(FAREWELL)
        await runner.cleanup()


def _listening_at(host: str, port: int | None) -> socket.socket:
    """Without a port, take the usual one, or any other if a second console is running."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        try:
            return socket.create_server((host, USUAL_PORT if port is None else port), family=family)
        except OSError as error:
            if port is not None or error.errno != errno.EADDRINUSE:
                raise
            return socket.create_server((host, 0), family=family)
    except (OSError, TypeError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (")[0]
        where = host if port is None else f"{host}, port {port}"
        raise BadInput(
            f"The console cannot listen at {where} ({cause}). Give an address of this computer, and a free port."
        ) from None


def _is_bad_http(record: logging.LogRecord) -> bool:
    """A stranger's malformed request is answered, but must not scroll the operator's terminal."""
    return bool(record.exc_info and isinstance(record.exc_info[1], HttpProcessingError | ConnectionError))
