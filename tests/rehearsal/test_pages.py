"""The pages, in Chromium."""

import json

import pytest
from playwright.sync_api import expect

from gasabm.rehearsal.journal import LOG
from tests.browser import PROJECTOR
from tests.crisis.plans import SHED, buy, customer, cut, entry, spot
from tests.rehearsal.playing import town
from tests.rehearsal.serving import FACILITATOR, Server

MARKUP = '<img src=x onerror="window.hit=1"></script><b>&amp;</b>'
expect.set_options(timeout=60_000)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def decide(page, words, choice):
    question = page.locator(".question", has_text=words)
    question.get_by_role("button", name=choice, exact=True).click()
    expect(question).to_have_count(0)


def skip_to(facilitator, time, *pages):
    press(facilitator, "Skip ahead")
    for page in (facilitator, *pages):
        expect(page.locator("#time")).to_have_text(time)
        expect(page.locator("#clock-state")).not_to_have_text("Running")


def opened(page, link):
    with page.expect_popup(timeout=120_000) as popup:
        page.get_by_role("link", name=link).click()
    expect(popup.value.locator(".findings")).to_be_visible()
    # A second visit, in a page whose console is watched from the start.
    return popup.value.url


def test_two_players_play_2009_to_the_debrief_though_the_server_is_killed(browser, tmp_path):
    with Server("bulgaria-greece-2009", tmp_path) as server:
        links = server.links
        facilitator = browser.open(links[FACILITATOR], PROJECTOR)
        authority, shipper = (browser.open(links[f"Bulgaria_{role}"]) for role in ("AUTHORITY", "SHIPPER"))
        for page in (authority, shipper):
            press(page, "Take the role")
            expect(page.get_by_text("Nothing is waiting for you.")).to_be_visible()
            expect(page.locator("body")).not_to_contain_text("Ukraine")

        skip_to(facilitator, "6 Jan 03:30", authority, shipper)
        expect(shipper.locator("#news")).to_contain_text("RUSSIAN_IMPORT loses 100 %")
        for offer in ("GALATA", "CHIREN", "interruptible load"):
            decide(shipper, offer, "Call")
        shipper.locator(".measure", has_text="Fuel switching").get_by_role("button").click()
        shipper.get_by_label("Amount").fill("2")
        shipper.keyboard.press("Enter")
        expect(shipper.locator("#orders")).to_contain_text("Takes effect 11 Jan 03:30")
        decide(authority, "Declare emergency", "Declare")
        press(authority, "Order…")
        authority.get_by_label("industry").fill("10")
        press(authority, "Order")
        expect(authority.locator("dialog .objection")).to_contain_text("994/2010 Art. 10(3)")
        press(authority, "Give it anyway")
        expect(authority.locator("#orders")).to_contain_text("Takes effect 6 Jan 07:30")
        browser.assert_clean()

        server.kill()
        expect(shipper.locator("#trouble")).to_be_visible()
        with (tmp_path / LOG).open("ab") as log:
            log.write(b'{"time": 336600.0, "action": {"role": "Bulg')
        server.start()
        assert server.links == links
        for page in (facilitator, authority, shipper):
            expect(page.locator("#trouble")).to_be_hidden()
        assert all("net::ERR_" in error for error in browser.errors)
        browser.errors.clear()
        authority.reload()
        expect(authority.locator("#orders li")).to_have_count(2)
        expect(shipper.locator("#orders li")).to_have_count(4)

        decide(authority, "End firm load shedding", "Not now")
        press(facilitator, "+1 d")
        expect(shipper.locator("#levels")).to_contain_text("Bulgaria: emergency")
        expect(facilitator.locator("#clock-state")).to_have_text("Paused")
        decide(authority, "of industry (100 %", "Order")
        facilitator.get_by_label("Stop for decisions").uncheck()
        skip_to(facilitator, "25 Jan 06:00", authority, shipper)

        debrief = browser.open(opened(authority, "Open the debrief"))
        expect(debrief.locator(".findings")).to_contain_text("with the plan played by agents and")
        expect(debrief.locator(".findings")).to_contain_text("was ordered while Bulgaria was in no emergency")
        expect(debrief.locator(".chart .main-svg").first).to_be_visible()
        report = browser.open(opened(shipper, "Report of the run"))
        expect(report.locator(".chart .main-svg").first).to_be_visible()
        assert "Doing nothing" in browser.open(tmp_path / "debrief.html").inner_text("main")
        browser.assert_clean()
        browser.close_pages()


@pytest.fixture
def marked_up(tmp_path):
    """A study in which every name is markup."""
    names = {key: f"{key} {MARKUP}" for key in ("name", "offer", "spot", "class", "shipper", "note")}
    scenario = town(
        [buy(names["offer"], 20, lead=3) | {"target": names["spot"]}, SHED],
        [{"id": names["shipper"], "state": "A"}],
        name=names["name"],
        entries=[entry("IMPORT", 50), spot(names["spot"])],
        exits=[customer("HOMES", 20, "household"), customer(MARKUP, 30, {"<b>works</b>": 1})],
        priority=[["household"]],
        events=[cut(40, note=names["note"])],
    )
    (tmp_path / "study.yaml").write_text(json.dumps({"gasabm": 1, **scenario._document}))
    with Server(tmp_path / "study.yaml", tmp_path / "out", "--units", "si") as server:
        yield server, names


def test_one_person_plays_it_all_and_markup_stays_text(browser, marked_up):
    server, names = marked_up
    page = browser.open(server.links[FACILITATOR], PROJECTOR)

    def assert_text_alone(page):
        assert (page.locator("body img, body b").count(), page.evaluate("window.hit")) == (0, None)

    press(page, "Take all roles")
    expect(page.get_by_role("button", name="Hand back")).to_have_count(4)
    press(page, "Inject…")
    page.get_by_label("Share lost").fill("a lot")
    page.get_by_label("Where").select_option("entries.IMPORT")
    page.get_by_label("Happens in").fill("6 h")
    page.get_by_label("Note").fill(MARKUP)
    press(page, "Inject")
    expect(page.locator(".fault")).to_contain_text("does not begin with a number")
    assert ["409" in error for error in browser.errors] == [True]
    browser.errors.clear()
    page.get_by_label("Share lost").fill("20 %")
    press(page, "Inject")
    skip_to(page, "Hour 6")
    expect(page.locator("#news")).to_contain_text(f"loses 20 % of its capacity ({MARKUP})")

    page.get_by_label("Page").select_option(names["shipper"])
    expect(page.locator("h1")).to_have_text(names["shipper"])
    page.get_by_label("Message").fill(MARKUP)
    press(page, "Send")
    expect(page.locator("#messages .text")).to_have_text(MARKUP)
    decide(page, names["spot"], "Call")
    assert_text_alone(page)
    page.get_by_label("Page").select_option("A_AUTHORITY")
    press(page, "Order…")
    expect(page.locator("dialog")).to_contain_text("<b>works</b>")
    assert_text_alone(page)
    press(page, "Cancel")

    press(page, "Run")
    expect(page.locator("#time")).not_to_have_text("Hour 6")
    press(page, "Rewind…")
    assert_text_alone(page)
    press(page, "Rewind")
    expect(page.locator("#notice")).to_have_text("Rewound to hour 6.")
    page.get_by_label("Page").select_option("")
    press(page, "Leave it to the TSO")
    expect(page.locator(".question", has_text=names["spot"]).locator(".who")).to_have_text("A_TSO")
    press(page, "Players' links…")
    expect(page.get_by_label(names["shipper"], exact=True)).to_have_value(server.links[names["shipper"]])
    assert_text_alone(page)

    debrief = browser.open(server.links[FACILITATOR] + "debrief.html")
    expect(debrief.locator("h1")).to_have_text(names["name"])
    assert_text_alone(debrief)
    browser.assert_clean()
    browser.close_pages()


def test_a_time_typed_into_the_rewind_box_counts_once_a_player_has_acted(browser, tmp_path):
    (tmp_path / "study.yaml").write_text(json.dumps({"gasabm": 1, **town()._document}))
    with Server(tmp_path / "study.yaml", tmp_path / "out") as server:
        page = browser.open(server.links[FACILITATOR], PROJECTOR)
        press(page, "Take all roles")
        expect(page.get_by_role("button", name="Hand back")).to_have_count(4)
        skip_to(page, "Hour 10")
        page.get_by_label("Page").select_option("A_SHIPPER")
        press(page, "Call")
        expect(page.locator("#orders li")).to_have_count(1)
        press(page, "Rewind…")
        expect(page.locator("dialog .moments input").first).to_be_checked()
        page.get_by_label("Time", exact=True).fill("4 h")
        press(page, "Rewind")
        expect(page.locator("#notice")).to_contain_text("Rewound")
        assert page.inner_text("#notice") == "Rewound to hour 4."
        browser.assert_clean()
        browser.close_pages()
