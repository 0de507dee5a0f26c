"""The browsers' websockets. Each gets the latest frame when it asks, so a slow one skips frames and piles none up."""

import asyncio
from contextlib import suppress

from aiohttp import WSMsgType, web

from uav_swarm_core.console.feed import Frame
from uav_swarm_core.console.guard import Guard, Visitor, refusal

MOST_VIEWS = 20  # for the operator's address, and as many again for the onlookers'
HEARTBEAT = 10.0  # seconds, after which a browser that does not answer gives up its place


class LiveViews:
    """All of it runs on the server's loop."""

    def __init__(self, guard: Guard) -> None:
        self._guard, self._frame, self._changed = guard, Frame(), asyncio.Event()
        self._open: dict[web.WebSocketResponse, Visitor] = {}

    def publish(self, frame: Frame) -> None:
        changed, self._frame, self._changed = self._changed, frame, asyncio.Event()
        changed.set()

    async def drain(self, seconds: float) -> None:
        """Wait until every browser has had the last frame, but no longer than so many seconds."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while self._open:
                    await asyncio.sleep(0.01)

    async def serve(self, request: web.Request) -> web.StreamResponse:
        visitor = self._guard.visitor(request)
        if sum(each is visitor for each in self._open.values()) >= MOST_VIEWS:
            return refusal(429, f"{MOST_VIEWS} browsers have this address open. Close one.")
        socket = web.WebSocketResponse(heartbeat=HEARTBEAT, max_msg_size=64, timeout=0.2)
        self._open[socket] = visitor
        try:
            await socket.prepare(request)
            self._guard.keep(request)
            with suppress(ConnectionError):
                await self._feed(socket)
        finally:
            del self._open[socket]
        return socket

    async def _feed(self, socket: web.WebSocketResponse) -> None:
        """Any message from a browser asks for the next frame. It can say nothing else here."""
        sent = Frame()
        while not sent.is_last:
            while self._frame == Frame() or self._frame is sent:
                await self._changed.wait()
            before, sent = sent, self._frame
            searched = "" if sent.searched is before.searched else f',"searched":{sent.searched}'
            await socket.send_str(f'{{"picture":{sent.picture}{searched}}}')
            if (await socket.receive()).type is not WSMsgType.TEXT:
                break
        await socket.close()
