"""Input beyond a limit is refused quickly and in little memory. No input runs code or opens a connection."""

import os
import re
import socket
import subprocess
import sys
import zipfile

import pytest

import gasabm
from tests.formats.gaslib_files import network
from tests.formats.saving import as_csv, as_workbook, rewritten
from tests.formats.workbook.test_workbook import typed

HEAD = "gasabm: 1\ncore: steady\n"
ONE_PIPE = "network: {nodes: [{id: A}, {id: B}], pipes: [{id: P, from: A, to: B, length: %s, diameter: 1 m}]}\n"
# The caps are on top of what importing takes. Going beyond either ends the process without the message.
CAPPED = """
import resource, sys, time, psutil, gasabm.formats.scenario_file, gasabm.formats.workbook.reading
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 300_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 10,) * 2)
try:
    print("Loaded", gasabm.load(sys.argv[1]).name)
except gasabm.ScenarioError as error:
    print(error.mistakes[0])
"""


def scenario(text):
    def write(folder):
        (folder / "scenario.yaml").write_text(HEAD + text)
        return folder

    return write


def large_file(folder):
    with (as_csv(folder) / "tables" / "pipes.csv").open("ab") as file:
        file.truncate(5_000_000_000)
    return folder


def endless_file(folder):
    os.mkfifo(folder / "nodes.csv")
    return scenario("network: {nodes: nodes.csv}")(folder)


def table(text):
    def write(folder):
        (as_csv(folder) / "tables" / "pipes.csv").write_text(text)
        return folder

    return write


def aliases(folder):
    levels = [f"a{k}: &a{k} [{', '.join([f'*a{k - 1}'] * 10)}]" for k in range(1, 20)]
    return scenario("\n".join(["a0: &a0 x", *levels]))(folder)


def xml(text):
    def write(folder):
        (folder / "a.net").write_text(text)
        return scenario("network: a.net")(folder)

    return write


def large_workbook(folder):
    with (
        zipfile.ZipFile(path := as_workbook(folder), "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/large.xml", "w") as part,
    ):
        for _ in range(201):
            part.write(b" " * 1_000_000)
    return path


def workbook_with(old, new):
    return lambda folder: rewritten(as_workbook(folder), lambda part: part.replace(old, new))


def long_chain(folder):
    for k in range(60):
        (folder / f"{k}.yaml").write_text(f"{HEAD}extends: {k + 1}.yaml")
    return folder / "0.yaml"


def many_wrong_names(folder):
    nodes = [["id"], *([f"node_{k}"] for k in range(3000))]
    exits = [["id", "node", "demand"], *([k, f"knot_{k}", 0] for k in range(3000))]
    return as_csv(folder, {"nodes": nodes, "exits": exits})


ENTITIES = '<!DOCTYPE a [<!ENTITY a0 "x">{}]>'.format(
    "".join(f'<!ENTITY a{k + 1} "{f"&a{k};" * 10}">' for k in range(11))
)
MERGED = b"</sheetData><mergeCells>%b</mergeCells>" % (b'<mergeCell ref="A1:XFD1048576"/>' * 99)
MANY_NODES = f"network: {{nodes: [{', '.join(f'{{id: N{k}}}' for k in range(100))}]}}\n"
BEYOND = {
    "file size": (large_file, "this has 5,000 MB, and the limit is 100 MB"),
    "a file without end": (endless_file, "a device or a pipe"),
    "YAML nesting": (scenario("name: " + "[" * 1_000_000), "nested more than 50 deep"),
    "YAML nesting by aliases": (
        scenario("a0: &a0 x\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}]\n" for k in range(9999))),
        "nested more than 50",
    ),
    "YAML aliases": (aliases, "more than the limit of 1,000,000 values"),
    "a value's length": (scenario("name: " + "x" * 10_000_000), "longer than the limit of 32,767 characters"),
    "a cell's length": (table("id\n" + "x" * 10_000_000), "beyond the limit of .* 32,767 characters"),
    "columns": (table("id" + ",x" * 5_000_000), "limit of 16,384 columns"),
    "XML nesting": (xml("<a>" * 1_000_000), "nested more than 50 deep"),
    "XML entities": (xml(f"{ENTITIES}<a>&a11;</a>"), "entities .* are not read"),
    "unpacked size": (large_workbook, "unpacks to 201 MB, and the limit is 200 MB"),
    "entities in a workbook": (workbook_with(b"<worksheet ", f"{ENTITIES}<worksheet ".encode()), "cannot be read"),
    "merged cells": (workbook_with(b"</sheetData>", MERGED), "more than 1,000,000 cells are merged"),
    "the last cell of a sheet": (
        lambda folder: as_workbook(folder, edit=typed("pipes", "XFD1048576", 1)),
        "cell XFD1048576: .* without a header",
    ),
    "extends": (long_chain, "more than 50 deep"),
    "grid cells": (
        scenario(ONE_PIPE % "900 km" + "hydraulics: {cell: 1 mm}"),
        "900,000,000 cells, and the limit is 2,000,000",
    ),
    "grid cells of one pipe": (scenario(ONE_PIPE % "1e300 km"), "pipe P, length: .* the limit is 2,000,000"),
    "steps": (
        scenario(ONE_PIPE % "9 km" + "duration: 1 year\nstep: 1 s"),
        "31,557,600 steps, and the limit is 5,000,000",
    ),
    "result rows": (
        scenario(MANY_NODES + "duration: 30 d\nstep: 1 s"),
        "259,200,000 result rows, and the limit is 200,000,000",
    ),
    "duration": (
        scenario(ONE_PIPE % "9 km" + "start: 2009-01-01\nduration: 1e9 year\nstep: 1e9 year"),
        "limit of 200 years",
    ),
    "thousands of mistakes": (many_wrong_names, 'there is no node "knot_0"'),
    "a condition": (scenario(ONE_PIPE % "9 km" + f"events: [{{when: {'not ' * 999}time > 1 h}}]"), "it is too long"),
    "a long condition": (scenario(ONE_PIPE % "9 km" + f"events: [{{when: {'a(' * 9999}}}]"), "is too long"),
    "short steps": (
        scenario(ONE_PIPE % "9 km" + "duration: 1 year\nhydraulics: {max_step: 1 s}"),
        "max_step: .* limit is 5,000,000",
    ),
}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce a cap on memory")
@pytest.mark.parametrize("limit", BEYOND)
def test_input_beyond_a_limit_is_refused_under_a_cap_on_memory_and_time(tmp_path, limit):
    write, words = BEYOND[limit]
    done = subprocess.run([sys.executable, "-c", CAPPED, write(tmp_path)], capture_output=True, text=True, timeout=120)
    assert re.search(words, done.stdout), done.stdout[:500] + done.stderr[-500:]


@pytest.mark.parametrize(
    "keys",
    [
        "name: !!python/object/apply:os.mkdir [made]",
        "events: [{when: \"__import__('os').mkdir('made') > 0\", target: P, outage: 1}]",
        "duration: __import__('os').mkdir('made')",
    ],
)
def test_no_input_runs_code(tmp_path, monkeypatch, keys):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(gasabm.ScenarioError):
        gasabm.load(scenario(ONE_PIPE % "9 km" + keys)(tmp_path))
    assert not (tmp_path / "made").exists()


def test_no_input_opens_a_connection(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a"
        fetching = f'<!DOCTYPE network SYSTEM "{address}"><network '
        for write in (
            scenario(f"extends: {address}.yaml"),
            scenario(f"network: {address}.xlsx"),
            scenario(f"network:\n  nodes: {address}.csv"),
            xml(network().replace("<network ", fetching)),
            lambda folder: as_workbook(folder / "w", edit=typed("nodes", "C2", f'=WEBSERVICE("{address}")')),
        ):
            with pytest.raises(gasabm.ScenarioError):
                gasabm.load(write(tmp_path))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_path_in_the_form_of_a_network_share_is_refused_before_it_is_looked_at(tmp_path):
    """Two slashes name a computer on Windows. Here they lead to the test's own folder, which must not be read."""
    as_csv(tmp_path)
    with pytest.raises(gasabm.ScenarioError, match="on another computer"):
        gasabm.load(scenario(f"network: /{(tmp_path / 'tables').as_posix()}")(tmp_path))
