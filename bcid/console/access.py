"""Who may ask the console for what."""

import re
import secrets

from aiohttp import web
from aiohttp.typedefs import Handler

# Any port, since a tunnel may forward from another. A name that a stranger controls is never one of these.
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]{1,5})?", re.IGNORECASE)
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Access:
    """Anyone at this machine may look and may stop. Every other command needs the token."""

    def __init__(self, private: bool) -> None:
        """`private`: the bus keeps out clients that have no key, so looking needs the token too."""
        self.token = secrets.token_urlsafe(24)
        self._private = private

    def trusts(self, request: web.Request) -> bool:
        """Whether the request carries the token of this console's link."""
        given = request.headers.get("Authorization", "").encode(errors="replace")
        return secrets.compare_digest(given, f"Bearer {self.token}".encode())

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Refuse a request for another host, from another page, or without a token that it needs."""
        host = request.headers.get("Host", "")
        if not _LOOPBACK.fullmatch(host):
            raise web.HTTPForbidden(text="The console answers only as 127.0.0.1 or localhost.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise web.HTTPForbidden(text="The console takes no requests from other pages.")
        guarded = request.path.startswith("/api/") and (self._private or request.method != "GET")
        if guarded and request.path != "/api/stop" and not self.trusts(request):
            raise web.HTTPForbidden(text="Open the link that the console printed: this needs its token.")
        response = await handler(request)
        response.headers.update(_HEADERS)
        return response
