import errno
import json
import signal
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numba
import pytest

from gasabm import Simulation, SimulationError
from gasabm.cli.commands.run import default_folder
from gasabm.cli.progress import COMPILING, progress_bar


def edit(file, old, new):
    file.write_text(file.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def summary_in(folder):
    return json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))


@pytest.fixture
def must_not_run(monkeypatch):
    monkeypatch.setattr(Simulation, "__init__", lambda *_, **__: pytest.fail("the study was run"))


def test_a_run_with_a_shortfall_succeeds_and_says_where_its_files_are(command, study):
    done = command("run", study, "--units", "si")
    assert (done.exit_code, summary_in("results/cut")["unserved"]) == (0, 43_200)
    assert "43,200 kg" in done.stdout
    assert str(Path("results/cut/report.html")) in done.stdout


def test_users_text_is_printed_as_written_and_no_bar_is_drawn_off_a_terminal(command, study):
    done = command("run", study)
    assert "A [bold] study of Αθήνα" in done.stdout
    assert "[household] by" in done.stdout
    assert done.stderr.replace(COMPILING, "").strip() == ""


def test_energy_units_follow_the_calorific_value(command, study):
    edit(study, "core:", "gas: {calorific_value: 50 MJ/kg}\ncore:")
    command("run", study, "--units", "energy", "--out", "out")
    assert summary_in("out")["unserved"] == pytest.approx(43_200 * 50 / 3.6e6)


@pytest.mark.parametrize(
    ("study", "name"),
    [
        ("v1.2", "v1.2"),
        ("v1.2/scenario.yaml", "v1.2"),
        ("v1.2/scenario.xlsx", "v1.2"),
        ("v1.2/cold.yaml", "cold"),
        ("small-town", "small-town"),
    ],
)
def test_results_go_by_default_to_a_folder_named_after_the_study(study, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("v1.2").mkdir()
    for file in ("scenario.yaml", "scenario.xlsx", "cold.yaml"):
        Path("v1.2", file).touch()
    assert default_folder(study) == Path("results", name)


@pytest.mark.parametrize("verb", ["run", "check"])
def test_bad_input_gets_every_mistake_at_once_and_status_2(command, study, verb):
    edit(study, "node: N, max", "node: M, max")
    edit(study, "60 %", "60 km")
    done = command(verb, study)
    assert done.exit_code == 2
    assert "cut.yaml:7" in done.stderr
    assert "cut.yaml:10" in done.stderr
    assert not Path("results").exists()


@pytest.mark.parametrize("out", ["cut.yaml", "cut.yaml/below"])
def test_a_file_in_place_of_the_folder_is_found_before_the_run(command, study, must_not_run, out):
    done = command("run", study, "--out", out)
    assert (done.exit_code, "is a file" in done.stderr) == (2, True)


def test_a_folder_that_cannot_be_written_to_is_found_before_the_run(command, study, must_not_run, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(Path, "touch", refuse)  # permissions do not bind root, as whom tests may run
    done = command("run", study)
    assert (done.exit_code, "Permission denied" in done.stderr) == (2, True)


@pytest.mark.parametrize("name", ["nodes.csv", "points.csv"])
def test_results_never_replace_the_studys_own_tables(command, study, must_not_run, name):
    Path(name).write_text("id\nN\n")
    edit(study, "[{id: N}]", name)
    before = contents(".")
    done = command("run", study, "--out", ".")
    assert (done.exit_code, name in done.stderr, contents(".")) == (2, True, before)


def test_results_never_go_into_the_network_folder_of_another_study(command, study, must_not_run):
    Path("other").mkdir()
    Path("other/nodes.csv").write_text("id\nN\n")
    assert command("run", study, "--out", "other").exit_code == 2


def test_a_second_run_replaces_the_results_and_keeps_other_files(command, study):
    command("run", study, "--out", ".")
    assert command("run", study, "--out", ".", "--units", "si").exit_code == 0
    assert (summary_in(".")["unserved"], study.exists()) == (43_200, True)


def no_solution(*_, **__):
    raise SimulationError("No solution at 2 h, near N.")


def full_disk(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(
    ("where", "fault", "words"),
    [
        ("run", no_solution, "No solution at 2 h"),
        ("page_of", full_disk, "No space left"),
        ("page_of", lambda _: signal.raise_signal(signal.SIGINT), "Interrupted"),
        ("page_of", lambda _: signal.raise_signal(signal.SIGTERM), "Interrupted"),
    ],
)
def test_a_run_that_fails_leaves_earlier_results_as_they_were(command, study, monkeypatch, where, fault, words):
    command("run", study, "--out", "out")
    before = contents(".")
    monkeypatch.setattr(Simulation if where == "run" else import_module("gasabm.report.save"), where, fault)
    for out in ("out", "new/folder"):
        done = command("run", study, "--out", out, "--units", "si")
        assert (done.exit_code, words in done.stderr, contents(".")) == (1, True, before)


def test_an_interruption_that_compiled_code_swallows_still_ends_the_run(command, study, monkeypatch):
    run = Simulation.run

    def swallowing(self, **options):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)
        return run(self, **options)

    monkeypatch.setattr(Simulation, "run", swallowing)
    assert (command("run", study).exit_code, Path("results").exists()) == (1, False)


def test_a_run_that_a_limit_ends_writes_its_results_and_fails(command, study):
    edit(study, "demand: 10 kg/s,", "demand: 10 kg/s, min_flow: 5 kg/s, constraint_level: {min_flow: stop},")
    done = command("run", study, "--out", "out")
    assert (done.exit_code, summary_in("out")["status"]) == (1, "ended")
    assert "DID NOT FINISH" in done.stderr
    assert "This run did not finish" in Path("out/report.html").read_text(encoding="utf-8")


def test_warnings_of_the_study_and_of_the_run_are_each_shown_once(command, study):
    edit(study, "at: 1 h", "at: 9 h")
    edit(study, "max_flow: 10", "max_flow: 8")
    errors = command("run", study, "--units", "si").stderr
    assert (errors.count("cut.yaml:10"), errors.count("2 kg/s of demand gets no gas")) == (1, 1)


def test_compiling_is_announced_once_and_only_when_it_happens(capsys):
    first, second = numba.njit(lambda: 1), numba.njit(lambda: 2)
    for announcements in (1, 0):
        with progress_bar():
            first(), second()
        assert capsys.readouterr().err.count(COMPILING) == announcements
