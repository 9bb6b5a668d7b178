"""A message points at what the user must change, and not at something beside it."""

from pathlib import Path

import pytest

import gasabm
from tests.formats.saving import TABLES, as_workbook

STUDY = """\
gasabm: 1
core: fair
duration: 4 d

network:
  nodes: [{id: N}]
  entries: [{id: IN, node: N, max_flow: 5 kg/s}]
events: [{at: 2 d, target: IN, set: {supply: 1 kg/s}}]
hazards: [{id: H, target: IN, rate: 1 /year, for: 3 d}]
"""


@pytest.fixture(autouse=True)
def _in_its_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def refusal(study, use=lambda scenario: None):
    with pytest.raises(gasabm.ScenarioError) as raised:
        use(gasabm.load(study))
    return str(raised.value)


def write(name, text=STUDY):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return name


@pytest.mark.parametrize(
    ("asked", "there"),
    [
        ("town", "town.xlsx"),
        ("town.yaml", "town.yml"),
        ("twon.yaml", "town.yaml"),
        ("cut2.yaml", "cut2.yaml.txt"),
        ("cut2", "cut2.yaml.txt"),
        ("mine/town", "mine/town.xlsx"),
        ("mine", "mine/scenario.yaml.txt"),
    ],
)
def test_a_study_that_is_not_found_hints_at_the_file_nearby(asked, there):
    write(there)
    assert refusal(asked).endswith(f'Did you mean "{there}"?')


def test_extends_hints_at_a_file_beside_its_own_but_not_at_itself():
    write("mine/town.yml")
    assert refusal(write("mine/town.yaml", "gasabm: 1\nextends: town\n")).endswith('Did you mean "town.yml"?')


def test_a_misspelt_bundled_study_is_still_offered():
    write("town.yaml")
    assert refusal("smal-town").endswith('Did you mean "small-town"?')


@pytest.mark.parametrize(
    ("right", "wrong", "said"),
    [
        ("at: 2 d", "at:2 d", 'a.yaml:8: "at:2 d" needs a space after its colon. Write "at: 2 d".'),
        ("supply: 1", "supply:1", 'Write "supply: 1 kg/s".'),
        ("duration: 4", "duration:4", "a.yaml:3: this is not valid YAML"),
        ("duration: 4", "duration:4", "a space after the colon"),
        ("gasabm: 1", "gasabm:1", "the space after each colon"),
        ("for: 3 d", "for: 1-5 d", "hazard H, for: write a range as {uniform: [low, high]}"),
        ("for: 3 d", "for: 1 d to 5 d", "write a range as"),
        ("for: 3 d", "for: 1–5 d", "write a range as"),
        ("5 kg/s", "4 - 5 kg/s", "max_flow: this is a range, but one flow is expected here."),
        ("5 kg/s", "5 kg s-1", "is not a unit of flow"),
    ],
)
def test_a_slip_in_yaml_is_named(right, wrong, said):
    assert said in refusal(write("a.yaml", STUDY.replace(right, wrong)))


def book(**tables):
    return as_workbook(Path(), TABLES | tables, [["duration", 2, "d"]])


def test_a_range_in_a_cell_is_named():
    hazards = [["id", "target", "rate [/year]", "for [d]"], ["H", "true", 1, "1-5"]]
    assert "cell D2: hazard H, for: write a range as {uniform" in refusal(book(hazards=hazards))


def test_what_a_workbook_lacks_is_told_on_the_sheet_where_it_belongs():
    measures = [["id", "kind", "target"], ["SHED", "enforced_firm_load_shedding", "София"]]
    assert refusal(book(measures=measures)) == 'scenario.xlsx, sheet "states": plan.states: this is missing. Add it.'
    hazards = [["id", "target", "rate [/year]"], ["H", "true", 1]]
    assert 'sheet "study": duration: this is missing' in refusal(as_workbook(Path(), TABLES | {"hazards": hazards}))
    unversioned = as_workbook(Path(), edit=lambda made: made["study"].delete_rows(2))
    assert refusal(unversioned).startswith("""scenario.xlsx, sheet "study": the format's version is missing""")


def test_a_missing_design_is_blamed_on_no_other_sheet():
    assert refusal(book(), gasabm.design).startswith("scenario.xlsx: design: this is missing")


def test_a_row_is_not_blamed_on_the_sheet_of_a_table_within_it():
    envelope = [["storage", "fill [%]", "withdrawal [kg/s]"], ["UGS", 0, 1], ["UGS", 100, 2]]
    said = refusal(book(storages=[["id", "node"], ["UGS", "NO"]], **{"storages envelope": envelope}))
    assert 'sheet "storages", cell A2: storage UGS, capacity: this is missing' in said
