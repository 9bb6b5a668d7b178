"""The command and its server, on loopback. After each refusal the rehearsal must go on."""

import json
import signal
import socket
import sys
from urllib.parse import urlsplit

import psutil
import pytest
from typer.testing import CliRunner

from gasabm.cli import app
from gasabm.rehearsal.journal import LOG
from gasabm.rehearsal.server.address import Address
from tests.rehearsal.serving import FACILITATOR, Server

SHIPPER, AUTHORITY = "NORTH_SHIPPER", "NORTH_AUTHORITY"
SAY = {"do": "say", "role": SHIPPER, "text": "Hello"}
JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Server("small-town", tmp_path_factory.mktemp("rehearsal")) as server:
        server.do(SHIPPER, "take")
        server.do(AUTHORITY, "take")
        yield server


@pytest.fixture
def server(running):
    """Nothing that the test sends may reach the log, and the next action must."""
    log = running.folder / LOG
    before = log.read_bytes()
    yield running
    assert log.read_bytes() == before
    running.do(SHIPPER, "say", text="Still there?")
    assert b"Still there?" in log.read_bytes()[len(before) :]


def assert_refused(answer, status, words):
    assert (answer.status_code, words in answer.json()["refused"]) == (status, True), answer.text


def test_it_prints_a_link_for_each_role_and_listens_on_loopback_alone(server):
    assert list(server.links) == [FACILITATOR, AUTHORITY, "NORTH_TSO", SHIPPER, "CAVERN"]
    assert len({urlsplit(link).path for link in server.links.values()}) == 5
    sockets = psutil.Process(server.process.pid).net_connections()
    assert [each.laddr.ip for each in sockets if each.status == "LISTEN"] == ["127.0.0.1"]


@pytest.mark.parametrize("path", ["", "view", "network", "links", "debrief"])
def test_a_wrong_token_is_refused(path, server):
    link = server.links[FACILITATOR]
    for wrong in (link[:-2] + "/", link[:-1] + "0/", link[:-2] + "é/"):
        assert_refused(server.client.get(wrong + path), 403, "no link of this rehearsal")
        assert_refused(server.client.post(wrong + "act", json={"do": "run"}), 403, "no link of this rehearsal")


@pytest.mark.parametrize("path", ["/", "/docs/x/y", "/static/app.py", "/static/..%2Fapp.py"])
def test_there_is_nothing_beside_the_links(path, server):
    answer = server.client.get(
        f"http://{urlsplit(server.links[SHIPPER]).netloc}{path}", headers={"Accept": "text/html"}
    )
    assert (answer.status_code, answer.text.startswith("This is no link")) == (404, True)


@pytest.mark.parametrize(
    "action",
    [
        {"do": "declare", "role": AUTHORITY, "level": "alert"},
        {"do": "leave", "role": AUTHORITY},
        {"do": "take", "role": "CAVERN"},
        {"do": "say", "role": AUTHORITY, "text": "I resign."},
        {"do": "say", "text": "This is the facilitator."},
        {"do": "run"},
        {"do": "step"},
        {"do": "rewind", "to": "0 h"},
        {"do": "pace", "hours_a_minute": 1, "stop_for_players": False},
        {"do": "inject", "event": {"target": "IMPORT", "outage": "100 %"}},
    ],
)
def test_another_roles_action_is_refused(action, server):
    assert_refused(server.post(SHIPPER, action), 403, f"This link is for {SHIPPER}")


def test_a_role_reads_only_its_own_page(server):
    link = server.links[SHIPPER]
    assert_refused(server.client.get(link + "view", params={"role": AUTHORITY}), 403, "no other role")
    assert_refused(server.client.get(link + "links"), 403, "Only the facilitator")
    for report in ("debrief", "debrief.html", "report.html"):
        assert_refused(server.client.get(link + report), 403, "when the run is over")
    assert server.view(SHIPPER)["facilitator"] is None
    assert server.client.get(server.links[FACILITATOR] + "view", params={"role": SHIPPER}).json()["role"]["taken"]


@pytest.mark.parametrize("origin", ["http://other.invalid", "null", "http://127.0.0.1:1", "https://{host}"])
def test_another_origin_is_refused(origin, server):
    link = server.links[SHIPPER]
    headers = {"Origin": origin.format(host=urlsplit(link).netloc)}
    assert_refused(server.post(SHIPPER, SAY, headers=headers), 403, "another origin")
    assert_refused(server.client.get(link + "view", headers=headers), 403, "another origin")


@pytest.mark.parametrize("host", ["other.invalid:{port}", "127.0.0.1.other.invalid:{port}", "127.0.0.1:1", ""])
def test_another_host_name_is_refused(host, server):
    port = urlsplit(link := server.links[SHIPPER]).port
    host = host.format(port=port)
    assert_refused(server.post(SHIPPER, SAY, headers={"Host": host, "Origin": f"http://{host}"}), 421, "host name")
    assert_refused(server.client.get(link, headers={"Host": host}), 421, "host name")
    assert server.client.get(link, headers={"Host": f"LocalHost:{port}"}).status_code == 200


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b'{"do": "ru',
        b"\xff\xfe",
        b"[" * 20_000,
        b"[]",
        b'{"do": "fly"}',
        b'{"do": "run", "fast": true}',
        b'{"do": "step", "hours": -1}',
        b'{"do": "step", "hours": NaN}',
        b'{"do": "step", "hours": "1"}',
        b'{"do": "say", "text": " "}',
        b'{"do": "say", "text": "\\ud800"}',
        b'{"do": "shed", "role": "NORTH_AUTHORITY", "measure": "RATION", "percent": {"industry": 101}}',
        json.dumps({"do": "say", "text": "long" * 501}).encode(),
    ],
    ids=lambda body: str(body[:30]),
)
def test_a_malformed_request_is_refused(body, server):
    answer = server.client.post(server.links[FACILITATOR] + "act", content=body, headers=JSON)
    assert_refused(answer, 400, "This is no action")


def test_a_request_that_is_too_large_or_no_json_is_refused(server):
    act = server.links[SHIPPER] + "act"
    assert_refused(server.post(SHIPPER, SAY | {"text": "x" * 1_000_000}), 413, "at most 32,000 bytes")
    assert_refused(server.client.post(act, content=iter([b" " * 1000] * 100), headers=JSON), 413, "at most")
    assert_refused(server.client.post(act, data={"do": "leave"}), 415, "application/json")


def test_a_request_that_breaks_off_does_nothing(server):
    link = urlsplit(server.links[SHIPPER])
    head = f"POST {link.path}act HTTP/1.1\r\nHost: {link.netloc}\r\nContent-Type: application/json\r\n"
    with socket.create_connection((link.hostname, link.port)) as connection:
        connection.sendall(f"{head}Content-Length: 500\r\n\r\n{json.dumps(SAY)}".encode())


def test_an_unlawful_order_comes_back_with_its_objection(server):
    answer = server.post(AUTHORITY, {"do": "declare", "role": AUTHORITY, "level": "emergency"}).json()
    assert (answer["done"], [each["article"] for each in answer["objections"]]) == (False, ["994/2010 Art. 10(3)(c)"])


def rehearse(*words):
    return CliRunner().invoke(app, ["rehearse", *map(str, words)], catch_exceptions=False)


def test_a_busy_port_is_refused_and_nothing_is_written(server, tmp_path):
    port = urlsplit(server.links[SHIPPER]).port
    ended = rehearse("small-town", "--port", port, "--out", tmp_path / "other")
    assert (ended.exit_code, f"Port {port} is busy" in ended.stderr, (tmp_path / "other").exists()) == (1, True, False)


def test_a_second_server_on_the_same_log_is_refused(server):
    ended = rehearse("small-town", "--port", 0, "--out", server.folder)
    assert (ended.exit_code, "still running" in ended.stderr) == (2, True)


def test_a_study_without_a_plan_is_refused(tmp_path):
    (tmp_path / "calm.yaml").write_text("gasabm: 1\ncore: fair\nduration: 1 d\nnetwork: {nodes: [{id: N}]}\n")
    ended = rehearse(tmp_path / "calm.yaml", "--out", tmp_path / "out")
    assert (ended.exit_code, "has no plan" in ended.stderr, (tmp_path / "out").exists()) == (2, True, False)


def test_beyond_loopback_only_the_name_in_the_links_is_answered():
    address = Address("Control-Room", 80, is_loopback=False)
    assert (address.hosts, address.link("T")) == ({"Control-Room", "Control-Room:80"}, "http://Control-Room:80/T/")
    assert Address("::1", 8642, is_loopback=True).link("T") == "http://[::1]:8642/T/"


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signal")
def test_a_server_that_is_killed_while_it_runs_loses_nothing_that_it_has_answered(tmp_path):
    with Server("small-town", tmp_path) as server:
        links = server.links
        server.do(FACILITATOR, "run")
        for number in range(20):
            server.do(SHIPPER, "say", text=f"{number}")
        seen = server.view()["clock"]["hours"]
        server.kill()
        server.start()
        view = server.view(SHIPPER)
        assert (server.links, len(view["messages"]), view["clock"]["state"]) == (links, 20, "paused")
        assert view["clock"]["hours"] >= seen and "Resumed at" in server.printed
        server.process.send_signal(signal.SIGINT)
        assert (server.process.wait(30), "The same command goes on" in server.process.stdout.read()) == (0, True)
