import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import gasabm
from gasabm.formats.conversion import differences
from tests.formats import gaslib_files


def test_check_says_what_it_understood(command, study):
    done = command("check", study, "--units", "si")
    assert done.exit_code == 0
    for words in (
        "4 h on the fair core",
        "1 node, 1 entry and 1 exit",
        "normal supply 10 kg/s",
        "10 kg/s: [household] 10 kg/s",
        "At hour 1, entry IN has an outage of 60 % for 2 h",
        "No mistakes.",
    ):
        assert words in done.stdout


def test_check_passes_a_study_with_a_warning_and_shows_it(command, study):
    study.write_text(study.read_text(encoding="utf-8").replace("at: 1 h", "at: 9 h"), encoding="utf-8")
    done = command("check", study)
    assert (done.exit_code, "cut.yaml:10" in done.stderr, "1 warning" in done.stdout) == (0, True, True)


def test_check_advises_the_law_in_force_where_a_plan_names_none(command):
    assert 'add "regulation: 2017/1938"' in " ".join(command("check", "small-town").stdout.split())
    assert command("new").exit_code == 0
    assert "Advice" not in command("check", "my-study").stdout


def test_list_shows_the_bundled_studies_with_their_descriptions(command):
    listing = command("list").stdout
    assert "small-town" in listing
    assert gasabm.load("small-town").description in listing


def test_a_new_study_runs_as_it_is_and_shows_a_whole_crisis(command):
    assert command("new").exit_code == 0
    summary = gasabm.run(gasabm.load("my-study")).summary
    assert (summary["highest_level"], summary["warnings"]) == ({"HOME": "emergency"}, [])
    assert all(summary["used_by_measure"].values())
    assert (gasabm.load("my-study").plan.regulation, summary["audit_findings"]) == ("2017/1938", 0)


def test_the_rule_that_a_new_study_offers_in_a_comment_is_valid(command):
    command("new", "mine.yaml")
    file = Path("mine.yaml")
    file.write_text(file.read_text().replace("# - {", "- {"))
    assert gasabm.load(file).events[-1].when


def test_the_keys_of_a_winter_that_a_new_study_offers_in_comments_are_valid(command):
    command("new", "mine.yaml")
    file, text = Path("mine.yaml"), Path("mine.yaml").read_text()
    for key in ("- {", "triggers:", "price_response:"):
        text = text.replace(f"# {key}", key)
    file.write_text(text)
    study = gasabm.load(file)
    (state,) = study.plan.states
    assert (state.cover, study.plan.measures[-1].customers) == (30 * 86400, ("household",))
    assert state.triggers.alert and study.plan.price_response and study.network.storages[-1].targets


@pytest.mark.parametrize("path", ["cut.yaml", "cut.yaml/below"])
def test_new_overwrites_nothing(command, study, path):
    before = study.read_bytes()
    assert (command("new", path).exit_code, study.read_bytes()) == (2, before)


@pytest.mark.parametrize(
    ("words", "heavy"),
    [(["--help"], {"numpy", "pydantic", "pandas", "numba", "mesa"}), (["check", "small-town"], {"numba", "mesa"})],
)
def test_quick_commands_import_nothing_heavy(words, heavy):
    script = f"import sys; from gasabm.cli import app; app({words}, standalone_mode=False); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not heavy & set(done.stdout.splitlines()[-1].split())


def test_check_states_how_volumes_are_counted_and_that_its_clock_has_no_summer_time(command, study):
    study.write_text(study.read_text(encoding="utf-8") + "start: 2009-03-29 00:00", encoding="utf-8")
    said = command("check", study).stdout
    assert "MSm3 is counted at 15 °C" in said
    assert "Europe's clocks change on 2009-03-29, but this study's do not" in said


@pytest.mark.parametrize("words", [["--xlsx"], ["mine.xlsx"]])
def test_a_new_workbook_holds_the_new_study_with_its_plan_and_hazards(command, words):
    assert (command("new", "text.yaml").exit_code, command("new", *words).exit_code) == (0, 0)
    scenario = gasabm.load("my-study" if "--xlsx" in words else "mine.xlsx")
    assert scenario.plan.measures and scenario.hazards
    assert list(differences(gasabm.load("text.yaml"), scenario)) == []


def test_new_puts_no_workbook_beside_a_scenario_file(command):
    command("new")
    assert (command("new", "--xlsx").exit_code, len(list(Path("my-study").iterdir()))) == (2, 1)


def test_a_study_converted_to_a_workbook_is_understood_alike(command, study):
    assert command("convert", study, "cut.xlsx").exit_code == 0
    assert command("check", "cut.xlsx").stdout == command("check", study).stdout
    again = command("convert", study, "cut.xlsx")
    assert (again.exit_code, "--overwrite" in again.stderr) == (2, True)


def test_schema_prints_or_writes_json_but_not_over_a_study(command, study):
    assert command("schema", "--out", "gasabm.json").exit_code == 0
    assert json.loads(command("schema").stdout) == json.loads(Path("gasabm.json").read_text())
    assert command("schema", "--out", study).exit_code == 2


@pytest.mark.parametrize("words", [["--help"], ["-h"], ["import", "-h"]])
def test_the_help_cuts_no_commands_line_short(command, words):
    done = command(*words)
    assert done.exit_code == 0
    assert "..." not in done.stdout.split("Commands:")[1]


@pytest.mark.parametrize("name", ["mine.xls", "mine.ODS", "mine.xlsm"])
def test_new_makes_no_folder_with_the_name_of_a_workbook(command, name):
    done = command("new", name)
    assert (done.exit_code, '"mine.xlsx"' in done.stderr, Path(name).exists()) == (2, True, False)


def test_an_import_names_a_next_command_that_can_be_typed(command):
    Path("a.net").write_text(gaslib_files.network(), encoding="utf-8")
    said = command("import", "gaslib", "a.net", "--out", "my grid").stdout
    assert command(*shlex.split(said.split("Next: gasabm")[1])).exit_code == 0
