"""What the console serves: the page, the site, the background's tiles, and the operator's commands."""

import asyncio
import json
import time
from collections.abc import Callable
from concurrent.futures import Executor
from importlib.resources import files
from typing import Any

from aiohttp import web

from uav_swarm_core.console.background import Background
from uav_swarm_core.console.guard import MOST_BYTES, Allowance, Guard, Visitor, refusal
from uav_swarm_core.console.inbox import Inbox
from uav_swarm_core.console.picture import Json, receipt_as_shown
from uav_swarm_core.console.typed_place import place_typed
from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.map.assets import map_script, map_style
from uav_swarm_core.scenario.commands import OperatorCommand, parse_command
from uav_swarm_core.scenario.schema import Scenario

# Seconds for the driver to take a command, after which it is withdrawn; and then for the base to answer.
TO_TAKE, TO_ANSWER = 3.0, 5.0
LONGEST_WAY = 5.0  # seconds from the page to here. The page waits longer than all three together
URGENT = ("pause", "return_home", "land")  # counted apart, so that no run of other commands keeps them out
_KINDS = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}


class Pages:
    """What anyone with a token may read."""

    def __init__(self, scenario: Scenario, setup: Callable[[Visitor], Json], guard: Guard) -> None:
        self._site, self._setup, self._guard = scenario.site, setup, guard
        folder = files("uav_swarm_core.console.page")
        own = (each for each in folder.iterdir() if each.name.endswith(tuple(_KINDS)))
        self._files = {each.name: each.read_bytes() for each in own}
        self._files |= {"map.js": map_script().encode(), "map.css": map_style().encode()}

    async def file(self, request: web.Request) -> web.Response:
        if (name := request.match_info.get("name", "index.html")) not in self._files:
            raise web.HTTPNotFound
        return web.Response(body=self._files[name], content_type=_KINDS[name[name.rindex(".") :]], charset="utf-8")

    async def add_slash(self, request: web.Request) -> web.Response:
        raise web.HTTPFound(f"{request.rel_url.raw_path}/")

    async def setup(self, request: web.Request) -> web.Response:
        return web.json_response(self._setup(self._guard.visitor(request)))

    async def place(self, request: web.Request) -> web.Response:
        try:
            return web.json_response({"place": place_typed(request.query.get("text", ""), self._site)})
        except BadInput as error:
            return refusal(400, str(error))


class Tiles:
    """Cuts the background off the server's loop, where it would hold up commands."""

    def __init__(self, background: Background, worker: Executor) -> None:
        self._background, self._worker = background, worker

    async def serve(self, request: web.Request) -> web.Response:
        numbers = (int(request.match_info[name]) for name in ("zoom", "column", "row"))
        try:
            tile = await asyncio.get_running_loop().run_in_executor(self._worker, self._background.tile, *numbers)
        except BadInput:  # its disk may have been pulled out
            return refusal(404, "The background cannot be read.")
        return web.Response(body=tile, content_type="image/png", headers={"Cache-Control": "private, max-age=3600"})


class Commands:
    """Checks a command from the page, hands it to the driver, and answers with what the base said."""

    def __init__(self, count: int, inbox: Inbox, guard: Guard, why_not: Callable[[], str], grace: float) -> None:
        """A command may wait for the driver `grace` seconds longer than usual."""
        self._grace = grace
        self._count, self._inbox, self._guard, self._why_not = count, inbox, guard, why_not
        self._urgent, self._other = Allowance(20, 2), Allowance(20, 2)

    async def serve(self, request: web.Request) -> web.Response:
        if self._guard.visitor(request) is not Visitor.OPERATOR:
            return refusal(403, "This address is for viewing only.")
        command = await self._read(request)
        is_urgent = isinstance(command, OperatorCommand) and command.do in URGENT
        if not (self._urgent if is_urgent else self._other).take():
            return refusal(429, "Too many commands at once. Wait a moment.")
        if isinstance(command, web.Response):
            return command
        if _is_late(request):
            return refusal(408, "The command was too long on its way, so it was not given. Give it again.")
        if why := self._why_not():
            return refusal(503, why)
        outcome = self._inbox.put(command).outcome
        answer = asyncio.wrap_future(outcome)
        await asyncio.wait([answer], timeout=TO_TAKE + self._grace)
        if outcome.cancel():
            return refusal(503, "The base is busy, so the command was not sent. Give it again.")
        await asyncio.wait([answer], timeout=TO_ANSWER)
        said = answer.result() if answer.done() else "The base has not answered. The log will show if it has obeyed."
        if isinstance(said, str):
            return web.json_response({"accepted": None, "reply": said}, status=504)
        return web.json_response(receipt_as_shown(said, self._count))

    @staticmethod
    async def _read(request: web.Request) -> OperatorCommand | web.Response:
        if request.content_type != "application/json":
            return refusal(415, "A command is sent as application/json.")
        try:
            keys: Any = json.loads(await request.read())
            if not isinstance(keys, dict):
                raise BadInput("A command is an object with the key do.")
            if "file" in keys:
                raise BadInput("A browser may not name a file on the base. Give last_seen and rings.")
            if "at" in keys:
                raise BadInput("A command from the console is given at once. Remove at.")
            return parse_command(keys)
        except web.HTTPRequestEntityTooLarge:
            return refusal(413, f"A command may have {MOST_BYTES // 1024} kB at most.")
        except BadInput as error:
            return refusal(400, str(error))
        except (ValueError, RecursionError):
            return refusal(400, "The command is not valid JSON.")


def _is_late(request: web.Request) -> bool:
    """A command that a broken network has held up must not be obeyed minutes later.

    The page says when it sent it, by this process's clock, which it knows from the pictures.
    """
    try:
        return float(request.headers["Sent-At"]) < time.monotonic() - LONGEST_WAY
    except (KeyError, ValueError):
        return False
