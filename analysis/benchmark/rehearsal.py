"""A rehearsal of the 2009 study with ten players: an action until every page shows it, and a rewind.

The server is the command itself, and each player has a page in Chromium on the same machine. The players follow all
advice, so the log is that of a whole crisis. The action is a declaration, since every page shows it and the market is
cleared anew. Wall times mean something only on an idle machine; the server's CPU times always do.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import cycle

import psutil
from playwright.sync_api import Page

import gasabm
from analysis.benchmark.timing import heading, row
from tests.browser import launched
from tests.rehearsal.serving import FACILITATOR, Server

STUDY, PLAYERS, DECLARER = "bulgaria-greece-2009", 10, "Greece_AUTHORITY"
_WATCH = """([id, text]) => {
  const element = document.getElementById(id);
  window.shownAt = new Promise((shown, late) => {
    new MutationObserver((_, observer) => {
      if (!element.textContent.includes(text)) return;
      shown(Date.now());
      observer.disconnect();
    }).observe(element, { subtree: true, childList: true, characterData: true });
    setTimeout(() => late(new Error(`The page never showed "${text}".`)), 120000);
  });
}"""


def timed(server: Server, pages: list[Page], act: Callable[[], None], element: str, text: str) -> tuple[float, float]:
    """The seconds until the last page shows the text, and the server's CPU seconds until the action is answered."""
    for page in pages:
        page.evaluate(_WATCH, [element, text])
    process = psutil.Process(server.process.pid)
    began, cpu = time.time(), sum(process.cpu_times()[:2])
    act()
    cpu = sum(process.cpu_times()[:2]) - cpu
    time.sleep(0.5)  # so that asking the pages does not slow them
    shown = (page.evaluate("() => window.shownAt") for page in pages)
    return max(shown) / 1000 - began, cpu


def rewind(server: Server, pages: list[Page], day: int, hour: int) -> tuple[float, float]:
    act = partial(server.do, FACILITATOR, "rewind", to=f"2009-01-{day:02} {hour}:00")
    return timed(server, pages, act, "time", f"{day} Jan {hour}:00")


def play_until(server: Server, hour: float) -> None:
    view = server.view()
    while view["clock"]["hours"] < hour:
        while questions := sorted(server.view()["questions"], key=lambda each: "AUTHORITY" in each["role"]):
            server.do(questions[0]["role"], "answer", question=questions[0]["key"], yes=True)
        view = server.step(hour - view["clock"]["hours"])


def report(name: str, timings: list[tuple[float, float]]) -> None:
    walls, cpus = zip(*timings, strict=True)
    figures = (statistics.median(walls), max(walls), statistics.median(cpus))
    row(name, len(walls), *(f"{seconds:.2f} s" for seconds in figures))


def main(actions: int = 20) -> None:
    scenario, runs = gasabm.load(STUDY), []
    for _ in range(4):
        wall, cpu = time.perf_counter(), time.process_time()
        gasabm.run(scenario)
        runs.append((time.perf_counter() - wall, time.process_time() - cpu))
    heading("What", "Times", "Median", "Slowest", "Server's CPU")
    report("The whole study in `gasabm.run`, for scale", runs[1:])
    with tempfile.TemporaryDirectory() as folder, Server(STUDY, folder) as server, launched() as browser:
        roles = [role for role in server.links if role != FACILITATOR][:PLAYERS]
        for role in roles:
            server.do(role, "take")
        play_until(server, 200)
        pages = [browser.open(server.links[role]) for role in (FACILITATOR, *roles)]
        for page in pages:
            page.wait_for_selector("#time")
        levels = cycle(("normal", "early_warning"))

        def declaration() -> tuple[float, float]:
            act = partial(server.do, DECLARER, "declare", level=(level := next(levels)))
            return timed(server, pages, act, "levels", f"Greece: {level.replace('_', ' ')}")

        report("An action, with the clock paused", [declaration() for _ in range(actions)])
        server.do(FACILITATOR, "pace", hours_a_minute=60, stop_for_players=False)
        server.do(FACILITATOR, "run")
        report("An action, at 1 h a second", [declaration() for _ in range(actions)])
        server.do(FACILITATOR, "pace", hours_a_minute=60, stop_for_players=True)
        server.do(FACILITATOR, "rewind", to="200 h")
        play_until(server, 546)
        report("A rewind to the last day", [rewind(server, pages, 24, hour) for hour in range(22, 17, -1)])
        server.do(FACILITATOR, "rewind", to="90 h")
        server.do(FACILITATOR, "pace", hours_a_minute=60, stop_for_players=False)
        server.step(456)
        report("A rewind at once, after 19 days in which nobody acted", [rewind(server, pages, 24, 23)])
        report(
            "Further rewinds, to days all through them", [rewind(server, pages, day, 12) for day in range(24, 6, -2)]
        )
        browser.assert_clean()
