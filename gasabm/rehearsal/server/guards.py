"""What every request must pass before its token is even looked at."""

from collections.abc import Collection

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


def refusal(status: int, why: str) -> JSONResponse:
    return JSONResponse({"refused": why}, status)


class OwnAddressOnly:
    """Middleware that refuses other hosts and origins, since any site can point a name of its own at this machine."""

    def __init__(self, app: ASGIApp, hosts: Collection[str]) -> None:
        self.app, self.hosts = app, {host.lower() for host in hosts}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        answer = self.app if scope["type"] == "lifespan" else self._refusal(Headers(scope=scope)) or self.app
        await answer(scope, receive, send_with_headers)

    def _refusal(self, headers: Headers) -> JSONResponse | None:
        host = headers.get("host", "").lower()
        if host not in self.hosts:
            return refusal(421, "This rehearsal does not answer to that host name. Use the link as it was printed.")
        if headers.get("origin", f"http://{host}").lower() != f"http://{host}":
            return refusal(403, "This request comes from another origin than the rehearsal's own pages.")
        return None
