"""The size of the largest reports, and the time that Chromium takes to open them

A page is open once every chart is drawn and painted. It is opened in a new tab each time, and the median is given. The
baseline is the report of the smallest study, which is little more than plotly.js. CPU time is that of all the browser's
processes, so it is what one free core would take.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil

import gasabm
from analysis.benchmark.timing import heading, row
from analysis.networks import at_rest, europe
from gasabm.formats.imported import loaded
from gasabm.report.pages import page_of
from tests.browser import LAPTOP, Browser, launched

REPEATS = 3
# Playwright's own waiting would search the whole page at every frame, and that would count as the page's time.
_DRAWN = "() => new Promise((done) => setInterval(() => document.body.classList.contains('drawn') && done(), 50))"
_PAINTED = "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def gaslib_week() -> gasabm.Scenario:
    """The largest entry is lost from the second day to the fifth."""
    scenario = at_rest("GasLib-4197")
    largest = max(scenario.network.entries, key=lambda entry: entry.normal_supply)
    event = {"at": "1 d", "for": "3 d", "target": f"entries.{largest.id}", "outage": "100 %"}
    return scenario.with_changes(core="transient", duration="7 d", step="1 h", events=[event])


def europe_pipes() -> gasabm.Scenario:
    """The imported day, with Ukraine's pipes lost at noon."""
    return loaded(europe(2011)).with_changes(step="1 h", events=[{"at": "12 h", "target": "UA", "outage": "100 %"}])


STUDIES: dict[str, Callable[[], gasabm.Scenario]] = {
    "small-town (baseline)": lambda: gasabm.load("small-town"),
    "bulgaria-greece-2009": lambda: gasabm.load("bulgaria-greece-2009"),
    "europe-2011": lambda: gasabm.load("europe-2011"),
    "GasLib-4197, a week": gaslib_week,
    "SciGRID_gas, a day": europe_pipes,
}


def browser_seconds() -> float:
    total = 0.0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            total += sum(process.cpu_times()[:2]) if "chrom" in process.name() else 0.0
    return total


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """On the clock, and of CPU."""
    began, used = time.perf_counter(), browser_seconds()
    work()
    return time.perf_counter() - began, browser_seconds() - used


def opening(browser: Browser, path: Path) -> tuple[float, float, float]:
    """The times to open it, and the CPU time for one move of the first slider."""
    page = browser.chromium.new_page(viewport={"width": LAPTOP[0], "height": LAPTOP[1]})

    def load() -> None:
        page.goto(path.as_uri(), timeout=0)
        page.evaluate(_DRAWN)
        page.evaluate(_PAINTED)

    def slide() -> None:
        page.locator(".slider input").first.fill("1")
        page.wait_for_selector(".chart[data-moment='1']")
        page.evaluate(_PAINTED)

    opened = timed(load)
    page.locator(".slider input").first.scroll_into_view_if_needed()
    page.evaluate(_PAINTED)
    moved = timed(slide)[1]
    page.close()
    return *opened, moved


def measure(folder: Path) -> None:
    paths = {name: folder.resolve() / f"{name.split()[0].rstrip(',')}.html" for name in STUDIES}
    for name, path in paths.items():
        path.write_text(page_of(gasabm.run(STUDIES[name]())).html(), encoding="utf-8")
    heading("Report", "Size [MB]", "Opens, CPU [s]", "Opens, on the clock [s]", "A move of the slider, CPU [s]")
    with launched() as browser:
        for name, path in paths.items():
            times = [opening(browser, path) for _ in range(REPEATS)]
            clock, cpu, moved = map(statistics.median, zip(*times, strict=True))
            size = path.stat().st_size / 1e6
            row(name, f"{size:.1f}", f"{cpu:.1f}", f"{clock:.1f}", f"{moved:.2f}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder))
