"""Serves many pages from one session."""

import asyncio
import json
import logging
import secrets
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from gasabm.crisis.forking import fork
from gasabm.rehearsal.actions import Action
from gasabm.rehearsal.debrief import Baselines, Debrief
from gasabm.rehearsal.game import Game
from gasabm.rehearsal.history import ActionHistory
from gasabm.rehearsal.session import Session
from gasabm.rehearsal.views.page import PageViews
from gasabm.report.pages import page_of

INTERVAL = 0.25
"""The seconds between two moves of a running clock, and the most that a page's request waits for news.

A browser opens six connections to a server, so requests that waited longer would hold up its seventh page.
"""
_SHORTEST_INTERVAL = 0.01
"""Even while the clock skips ahead, the pages get this long to ask."""
_Answer = TypeVar("_Answer")
_log = logging.getLogger(__name__)


class SessionHub:
    """The session as the web application uses it. One thread plays the session, and another writes its reports."""

    def __init__(self, session: Session, folder: Path) -> None:
        self.session, self._folder, self._page_views = session, folder, PageViews(session)
        self._thread, self._writer = ThreadPoolExecutor(1, "rehearsal"), ThreadPoolExecutor(1, "debrief")
        self._start = secrets.token_hex(4)
        """Tells this server's versions from those that a page has from before a restart."""
        self._changed, self._baselines = asyncio.Event(), Baselines(session.scenario, session.units)
        self._views: dict[tuple[str | None, bool], tuple[str, bytes]] = {}
        self._reports: tuple[ActionHistory, asyncio.Future[dict[str, str]]] | None = None

    @property
    def version(self) -> str:
        return f"{self._start}-{self.session.version}"

    async def act(self, holder: str | None, action: Action) -> None:
        await self._in_thread(lambda: self.session.act(holder, action))

    async def view(self, role: str | None, seen: str, *, facilitator: bool) -> bytes | None:
        """None if nothing has changed since the version that was seen, nor does within `INTERVAL`."""
        if seen == self.version:
            await self._wait(INTERVAL)
        return None if seen == self.version else await self._in_thread(lambda: self._view(role, facilitator))

    async def run_clock(self) -> None:
        while True:
            try:
                await self._tick()
            except Exception:
                _log.exception("The clock has stopped at a fault in gasabm. Nothing is lost.")
                await asyncio.sleep(1)

    async def _tick(self) -> None:
        session, loop = self.session, asyncio.get_running_loop()
        ends = loop.time() + INTERVAL
        await self._in_thread(session.tick)
        if session.game.is_over:
            await self._write_reports()
        await asyncio.sleep(_SHORTEST_INTERVAL)
        while not session.is_skipping and loop.time() < ends:
            await self._wait(ends - loop.time())

    async def report(self, name: str) -> str:
        """The page "debrief" or "report", as things stand."""
        await self._write_reports()
        assert self._reports
        return (await asyncio.shield(self._reports[1]))[name]

    def close(self) -> None:
        """A debrief that is being saved is finished."""
        self._thread.shutdown(cancel_futures=True)
        self._writer.shutdown(cancel_futures=True)

    async def _write_reports(self) -> None:
        def stale() -> bool:
            kept, history = self._reports and self._reports[0], self.session.history
            return not kept or kept.time != history.time or kept.plays != history.plays

        if stale():
            session = self.session
            game, history, differences = await self._in_thread(
                lambda: (fork(session.game), session.history, session.differences)
            )
            if stale():
                written = self._writer.submit(self._written, game, history, differences)
                self._reports = history, asyncio.wrap_future(written)

    def _written(self, game: Game, history: ActionHistory, differences: list[str]) -> dict[str, str]:
        debrief = Debrief(game, history, self._baselines, differences)
        html = debrief.page().html()
        try:
            debrief.save(html, self._folder)
        except (OSError, ValueError) as error:
            _log.warning("The debrief is shown, but cannot be saved: %s", error)
        return {"debrief": html, "report": page_of(debrief.result).html()}

    def _view(self, role: str | None, facilitator: bool) -> bytes:
        key, version = (role, facilitator), self.version
        if self._views.get(key, ("",))[0] != version:
            view = self._page_views.view(role, facilitator=facilitator) | {"version": version}
            self._views[key] = version, json.dumps(view, separators=(",", ":"), allow_nan=False).encode()
        return self._views[key][1]

    async def _in_thread(self, work: Callable[[], _Answer]) -> _Answer:
        before = self.session.version
        try:
            return await asyncio.wrap_future(self._thread.submit(work))
        finally:
            if self.session.version != before:
                self._changed.set()
                self._changed = asyncio.Event()

    async def _wait(self, seconds: float) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._changed.wait(), seconds)
