"""Serves many pages from one session, which only one thread ever touches."""

import asyncio
import json
import logging
import math
import secrets
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from gasabm.rehearsal.actions import Action
from gasabm.rehearsal.debrief import Debrief, Played
from gasabm.rehearsal.history import ActionHistory
from gasabm.rehearsal.session import Session
from gasabm.rehearsal.views.page import Pages
from gasabm.report.pages import page_of

BEAT = 0.25
"""The seconds between two moves of a running clock, and the most that a page's request waits for news.

A browser opens six connections to a server, so requests that waited longer would hold up its seventh page.
"""
_BREATH = 0.01
"""Even a clock in a hurry leaves the pages this long to ask."""
_Answer = TypeVar("_Answer")
_log = logging.getLogger(__name__)


class SessionHub:
    def __init__(self, session: Session, folder: Path) -> None:
        self.session, self._folder, self._pages = session, folder, Pages(session)
        self._thread, self._writer = ThreadPoolExecutor(1, "rehearsal"), ThreadPoolExecutor(1, "debrief")
        self._start = secrets.token_hex(4)
        """Tells this server's versions from those that a page has from before a restart."""
        self._changed, self._acted_at = asyncio.Event(), -math.inf
        self._views: dict[tuple[str | None, bool], tuple[str, bytes]] = {}
        self._papers: tuple[ActionHistory, asyncio.Future[dict[str, str]]] | None = None

    @property
    def version(self) -> str:
        return f"{self._start}-{self.session.version}"

    async def act(self, holder: str | None, action: Action) -> None:
        await self._in_turn(lambda: self.session.act(holder, action))
        self._acted_at = asyncio.get_running_loop().time()

    async def view(self, role: str | None, seen: str, *, facilitator: bool) -> bytes | None:
        """None if nothing has changed since the version that was seen, nor does within a beat."""
        if seen == self.version:
            await self._wait(BEAT)
        return None if seen == self.version else await self._in_turn(lambda: self._view(role, facilitator))

    async def keep_time(self) -> None:
        while True:
            try:
                await self._beat()
            except Exception:
                _log.exception("The clock has stopped at a fault in gasabm. Nothing is lost.")
                await asyncio.sleep(1)

    async def _beat(self) -> None:
        session, loop = self.session, asyncio.get_running_loop()
        ends = loop.time() + BEAT
        await self._in_turn(session.tick)
        if session.game.is_over:
            await self._write_papers()
        await asyncio.sleep(_BREATH)
        while not session.is_hurrying and loop.time() < ends:
            is_free = loop.time() > self._acted_at + 2 * BEAT and (not self._papers or self._papers[1].done())
            if is_free and await self._in_turn(session.idle):
                await asyncio.sleep(_BREATH)
            else:
                await self._wait(ends - loop.time())

    async def paper(self, name: str) -> str:
        """The page "debrief" or "report", as things stand."""
        await self._write_papers()
        assert self._papers
        return (await asyncio.shield(self._papers[1]))[name]

    def close(self) -> None:
        """A debrief that is being saved is finished."""
        self._thread.shutdown(cancel_futures=True)
        self._writer.shutdown(cancel_futures=True)

    async def _write_papers(self) -> None:
        def stale() -> bool:
            kept, course = self._papers and self._papers[0], self.session.course
            return not kept or kept.time != course.time or kept.plays != course.plays

        if stale():
            session = self.session
            played = await self._in_turn(lambda: Played.of(session.game, session.course, session.differences))
            if stale():
                self._papers = played.course, asyncio.wrap_future(self._writer.submit(self._written, played))

    def _written(self, played: Played) -> dict[str, str]:
        debrief = Debrief(played)
        html = debrief.page().html()
        try:
            debrief.save(html, self._folder)
        except (OSError, ValueError) as error:
            _log.warning("The debrief is shown, but cannot be saved: %s", error)
        return {"debrief": html, "report": page_of(played.result).html()}

    def _view(self, role: str | None, facilitator: bool) -> bytes:
        key, version = (role, facilitator), self.version
        if self._views.get(key, ("",))[0] != version:
            view = self._pages.view(role, facilitator=facilitator) | {"version": version}
            self._views[key] = version, json.dumps(view, separators=(",", ":"), allow_nan=False).encode()
        return self._views[key][1]

    async def _in_turn(self, work: Callable[[], _Answer]) -> _Answer:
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
