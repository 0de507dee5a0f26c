"""Who may reach the console, and how often. Every request passes here, the websocket's too.

The token is the first part of every path, so there is no cookie that another site could ride on, and no route that
could be left unguarded.
"""

import base64
import hashlib
import hmac
import ipaddress
import socket
import time
from collections.abc import Awaitable, Callable
from enum import Enum
from urllib.parse import urlsplit

from aiohttp import web

from uav_swarm_core.console.options import Tokens

MOST_BYTES = 16 * 1024  # of a request's body
MOST_UNKNOWN = 128  # open connections that are not the operator's, nor an onlooker's live view
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-store",
}

_STYLE = "body{font:17px/1.5 system-ui,sans-serif;max-width:32em;margin:18vh auto;padding:0 1.2em;color:#1c2630}"
_STYLE_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()
_NO_TOKEN = f"""<!doctype html><html lang="en"><meta charset="utf-8"><title>uav_swarm console</title>
<meta name="viewport" content="width=device-width, initial-scale=1"><style>{_STYLE}</style>
<h1>This address does not open the console</h1>
<p>It lacks its token, or has that of an earlier run.
<p>Use the whole address that was printed when the run began, or ask the operator for the view-only one.</html>"""

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class Visitor(Enum):
    """Whom a request comes from, by its token."""

    OPERATOR = "operator"
    ONLOOKER = "onlooker"
    STRANGER = "stranger"


class Allowance:
    """A token bucket: so many at once, and so many more each second."""

    def __init__(self, at_once: int, a_second: float) -> None:
        self.at_once, self.a_second = at_once, a_second
        self._left, self._time = float(at_once), time.monotonic()

    def take(self) -> bool:
        now = time.monotonic()
        self._left, self._time = min(self._left + (now - self._time) * self.a_second, self.at_once), now
        if self._left < 1:
            return False
        self._left -= 1
        return True


class Guard:
    """Checks the host, the origin, the token and the rate.

    Each kind of visitor has an allowance of its own, so that nobody else's traffic can lock the operator out.
    """

    def __init__(self, tokens: Tokens, host: str) -> None:
        """`host` is the name or address that the console listens at."""
        self._tokens, self._names = tokens, {host.lower()}
        if is_everywhere(host):
            self._names = {name := socket.gethostname().lower(), f"{name}.local"}
        self._allowances = {
            Visitor.OPERATOR: Allowance(600, 200),  # a map that is panned asks for many tiles at once
            Visitor.ONLOOKER: Allowance(600, 100),
            Visitor.STRANGER: Allowance(30, 5),
        }
        self._unknown: dict[web.RequestHandler, None] = {}  # the oldest first

    def visitor(self, request: web.Request) -> Visitor:
        given = request.rel_url.raw_path.removeprefix("/").partition("/")[0].encode(errors="replace")
        is_operator, is_onlooker = (hmac.compare_digest(given, each.encode()) for each in self._tokens)
        return Visitor.OPERATOR if is_operator else Visitor.ONLOOKER if is_onlooker else Visitor.STRANGER

    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Pass a request on to its handler, or refuse it."""
        objection = self._objection(request)
        visitor = Visitor.STRANGER if objection else self.visitor(request)
        # The operator's commands are counted by their own handler, so that a busy map cannot use up their share.
        is_command = visitor is Visitor.OPERATOR and request.method == "POST" and request.path.endswith("/command")
        if not (is_command or self._allowances[visitor].take()):
            return refusal(429, "Too many requests. Wait a moment.")
        if objection:
            return refusal(403, objection)
        if visitor is Visitor.STRANGER:
            policy = f"default-src 'none'; style-src 'sha256-{_STYLE_HASH}'; frame-ancestors 'none'"
            headers = {"Content-Security-Policy": policy}
            return web.Response(status=403, text=_NO_TOKEN, content_type="text/html", headers=headers)
        if visitor is Visitor.OPERATOR:
            self.keep(request)
        return await handler(request)

    def connected(self, connection: web.RequestHandler) -> web.RequestHandler:
        """Note a new connection. If too many are open for nobody that we know, close the oldest of those."""
        self._unknown[connection] = None
        if len(self._unknown) > MOST_UNKNOWN:
            del self._unknown[oldest := next(iter(self._unknown))]
            oldest.force_close()
        return connection

    def keep(self, request: web.Request) -> None:
        """Never close a request's connection to make room for others."""
        self._unknown.pop(request.protocol, None)

    def _objection(self, request: web.Request) -> str:
        host = request.headers.get("Host", "")
        if not self._is_our_name(request, host):  # another site's name, pointed at this computer: DNS rebinding
            return "The console does not answer to that host name. Use the address that it printed."
        if request.headers.get("Origin", f"http://{host}").lower() != f"http://{host}".lower():
            return "The console takes no requests from other sites."
        return ""

    def _is_our_name(self, request: web.Request, host: str) -> bool:
        """The port is left out of it, as a tunnel may have another."""
        try:
            parts = urlsplit(f"//{host}")
        except ValueError:
            return False
        own = request.transport and request.transport.get_extra_info("sockname")
        if not own or parts.netloc != host or "@" in host:
            return False
        local = ["localhost"] if ipaddress.ip_address(own[0]).is_loopback else []
        return parts.hostname in {*self._names, own[0], *local}


def is_everywhere(host: str) -> bool:
    """Tell whether an address stands for all of this computer's."""
    return host in ("0.0.0.0", "::")


def refusal(status: int, why: str) -> web.Response:
    return web.json_response({"accepted": False, "reply": why}, status=status)


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    for name, value in HEADERS.items():
        response.headers.setdefault(name, value)
