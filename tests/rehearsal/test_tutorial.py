"""Follows the rehearsal's tutorial in Chromium, taking each step from its text."""

import re
from pathlib import Path

from playwright.sync_api import expect

import gasabm
from tests.rehearsal.serving import FACILITATOR, Server
from tests.rehearsal.test_pages import decide, opened, skip_to

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "tutorial-rehearsal.md").read_text(encoding="utf-8")


def follow(page, step):
    if found := re.search(r"press \*\*(.+?)\*\* beside `(.+?)`", step):
        page.locator(".role", has_text=found[2]).get_by_role("button", name=found[1]).click()
    elif found := re.match(r"Choose the page `(.+?)`", step):
        page.get_by_label("Page").select_option(found[1])
        expect(page.get_by_text("Nothing is waiting for you.")).to_be_visible()
    elif found := re.match(r"Press \*\*Skip ahead\*\*. The clock stops at `(.+?)`", step):
        skip_to(page, found[1])
    elif found := re.search(r"to `(.+?)`, answer \*\*(.+?)\*\*", step):
        decide(page, found[1], found[2])
    elif found := re.match(r"Untick `(.+?)`", step):
        page.get_by_label(found[1]).uncheck()
    else:
        opened(page, re.fullmatch(r"Press \*\*(.+?)\*\*\.", step)[1])


def test_the_tutorial_goes_as_it_says(browser, tmp_path):
    study = re.search(r"```sh\ngasabm rehearse (\S+)\n```", PAGE)[1]
    with Server(study, tmp_path) as server:
        page = browser.open(server.links[FACILITATOR])
        for step in re.findall(r"^\d+\. (.*)", PAGE, re.MULTILINE):
            follow(page, step)
        browser.assert_clean()
        browser.close_pages()
    team = gasabm.load_results(tmp_path / "team").summary
    assert team["highest_level"]["Bulgaria"] == "normal"
    assert team["unserved_protected"] > 1
