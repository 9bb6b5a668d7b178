"""The web application. A link is `/TOKEN/`, and all that its page asks for lies beneath it."""

import asyncio
import json
import secrets
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from importlib.resources import files
from pathlib import PurePath

from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse, PlainTextResponse, RedirectResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from gasabm.rehearsal.actions import Forbidden, Malformed, Refusal, read_action
from gasabm.rehearsal.server.guards import OwnAddressOnly, refusal
from gasabm.rehearsal.server.hub import SessionHub
from gasabm.rehearsal.server.links import Links
from gasabm.rehearsal.session import Unlawful
from gasabm.rehearsal.views.network import layout

MOST_BYTES = 32_000
_POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'"
# Not left to the system: some Windows installations call a script text/plain, and browsers then refuse it.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}
_REPORTS = ("debrief", "report")
_NO_LINK = "This is no link of this rehearsal. Ask the facilitator for yours, and copy the whole of it."


def application(hub: SessionHub, links: Links, hosts: Collection[str]) -> FastAPI:
    """`hosts` are the values of the Host header that are answered."""

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        clock = asyncio.create_task(hub.run_clock())
        yield
        clock.cancel()
        hub.close()

    app = FastAPI(docs_url=None, redoc_url=None, openapi_url=None, redirect_slashes=False, lifespan=lifespan)
    app.add_middleware(OwnAddressOnly, hosts=hosts)
    static = {file.name: file.read_bytes() for file in (files("gasabm.rehearsal.server") / "static").iterdir()}
    network = json.dumps(layout(hub.session.game.model.index)).encode()

    def holder(token: str) -> str | None:
        """The role of a token, or None for the facilitator's."""
        for role, own in ((None, links.facilitator), *links.roles.items()):
            if secrets.compare_digest(token.encode(), own.encode()):
                return role
        raise HTTPException(403, _NO_LINK)

    @app.exception_handler(HTTPException)
    async def not_served(request: Request, error: HTTPException) -> Response:
        why = _NO_LINK if error.status_code == 404 else error.detail
        if "text/html" in request.headers.get("accept", ""):
            return PlainTextResponse(why, error.status_code)
        return refusal(error.status_code, why)

    @app.exception_handler(Refusal)
    async def refused(_: Request, error: Refusal) -> Response:
        status = 400 if isinstance(error, Malformed) else 403 if isinstance(error, Forbidden) else 409
        return refusal(status, hub.session.game.said(error.why))

    @app.exception_handler(Exception)
    async def failed(_: Request, __: Exception) -> Response:
        return refusal(500, "That met a fault in gasabm, and was not done. The facilitator's terminal has the details.")

    @app.get("/static/{name}")
    async def asset(name: str) -> Response:
        if name not in static:
            raise HTTPException(404)
        return Response(static[name], media_type=_TYPES[PurePath(name).suffix])

    @app.get("/favicon.ico")
    async def no_icon() -> Response:
        return Response(status_code=204)

    @app.get("/{token}")
    async def without_slash(token: str) -> Response:
        holder(token)
        return RedirectResponse(f"/{token}/")

    @app.get("/{token}/")
    async def page(token: str) -> Response:
        holder(token)
        return HTMLResponse(static["index.html"], headers={"Content-Security-Policy": _POLICY})

    @app.get("/{token}/network")
    async def network_map(token: str) -> Response:
        holder(token)
        return Response(network, media_type="application/json")

    @app.get("/{token}/links")
    async def all_links(token: str) -> Response:
        if holder(token) is not None:
            raise Forbidden("Only the facilitator has the links.")
        return JSONResponse([{"role": role, "path": f"/{own}/"} for role, own in links.roles.items()])

    @app.get("/{token}/view")
    async def view(token: str, seen: str = "", role: str | None = None) -> Response:
        own = holder(token)
        if own is not None and role not in (None, own):
            raise Forbidden(f"This link is for {own}, and shows no other role.")
        body = await hub.view(own or role, seen, facilitator=own is None)
        return Response(status_code=204) if body is None else Response(body, media_type="application/json")

    @app.post("/{token}/act")
    async def act(token: str, request: Request) -> Response:
        own = holder(token)
        try:
            await hub.act(own, read_action(await _body(request)))
        except Unlawful as warning:  # no fault of the request: the player is asked again
            return JSONResponse({"done": False, "order": str(warning), "objections": warning.objections})
        return JSONResponse({"done": True})

    @app.get("/{token}/{report}")
    async def read(token: str, report: str) -> Response:
        if holder(token) is not None and not hub.session.game.is_over:
            raise HTTPException(403, "The debrief opens to the players when the run is over.")
        if report in _REPORTS:
            # The browser goes on showing this while it waits for the page itself.
            return HTMLResponse(static["waiting.html"], headers={"Refresh": f"0; url={report}.html"})
        if (name := report.removesuffix(".html")) not in _REPORTS:
            raise HTTPException(404)
        return HTMLResponse(await hub.report(name))

    return app


async def _body(request: Request) -> bytes:
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise HTTPException(415, "An action is sent as application/json.")
    body = b""
    try:
        async for chunk in request.stream():
            if len(body := body + chunk) > MOST_BYTES:
                raise HTTPException(413, f"An action has at most {MOST_BYTES:,} bytes.")
    except ClientDisconnect:
        raise Malformed("The request broke off.") from None
    return body
