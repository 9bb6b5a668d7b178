"""The keys of a whole winter in workbooks, CSV tables and the schema."""

from datetime import datetime

import jsonschema
import openpyxl
import pytest
import yaml

import gasabm
from gasabm.formats.conversion import convert, differences
from gasabm.formats.schema import schema

WINTER = """\
gasabm: 1
core: fair
start: 2025-04-01 06:00
duration: 30 d
network:
  nodes: [{id: N, zone: A}]
  entries: [{id: IN, node: N, max_flow: 30 mcm/d, supply: 10 mcm/d, profile: FLOWS}]
  storages:
    - {id: UGS, node: N, capacity: 900 mcm, inventory: 30 %, strategic_stock: 10 %, max_withdrawal: 20 mcm/d,
       max_injection: 9.5 mcm/d, price_limit: 50.5 EUR/MWh,
       targets: [{date: 1 Nov, fill: 90 %}, {date: 29 Feb, fill: 42.5 %}, {date: 1 Apr, fill: 30 %}]}
  lng_terminals: [{id: LNG, node: N, capacity: 90 mcm, inventory: 50 %, max_send_out: 3 mcm/d, laytime: 3 d}]
  exits: [{id: OUT, node: N, demand: 10 mcm/d, customers: {household: 40 %, industry: 50 %, power: 10 %}}]
profiles: [{id: FLOWS, times: [0 d, 10 d], factors: [1, 1.5]}]
plan:
  base_price_profile: FLOWS
  price_response:
    - {customers: [industry, power], elasticity: -0.125, at_most: 40 %, lead: 7 d, states: [A]}
    - {customers: household, elasticity: -0.05}
  states:
    - {id: A, protected: [household], cover: 30 d, triggers: {alert: fill(A) < 12.5 % or cover(A) < 20 d}}
  measures:
    - {id: SPOT, kind: import_flexibility, target: IN, volume: 5 mcm/d, price: 40 EUR/MWh,
       volume_profile: FLOWS, price_profile: FLOWS}
    - {id: RESERVE, kind: strategic_storage, target: UGS, volume: 5 mcm/d, customers: [household]}
    - {id: SHED, kind: enforced_firm_load_shedding, target: A}
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "winter.yaml").write_text(WINTER, encoding="utf-8")
    return tmp_path / "winter.yaml"


def test_they_come_back_from_every_format_in_turn(file):
    last = file
    for name in ("one.xlsx", "tables", "two.xlsx", "again.yaml"):
        convert(last, last := file.parent / name)
    assert not list(differences(gasabm.load(file), gasabm.load(last)))


def test_a_day_that_the_spreadsheet_has_made_a_date_of_loses_its_year(file):
    convert(file, path := file.with_suffix(".xlsx"))
    book = openpyxl.load_workbook(path)
    sheet = book["storages targets"]
    assert ([cell.value for cell in sheet[2]], book["price_response"].max_row) == (["UGS", "1 Nov", 90], 3)
    for row, day in enumerate([datetime(2026, 11, 1), datetime(2028, 2, 29), datetime(2026, 4, 1)], 2):
        sheet.cell(row, 2, day).number_format = "d-mmm"
    book.save(path)
    assert [row.date for row in gasabm.load(path).network.storages[0].targets] == [(11, 1), (2, 29), (4, 1)]


def test_the_schema_knows_them():
    validator = jsonschema.Draft7Validator(schema())
    assert not list(validator.iter_errors(yaml.safe_load(WINTER)))
    for old, new in (("fill: 90 %", "full: 90 %"), ("cover: 30 d", "cover: 30"), (", elasticity: -0.05", "")):
        assert list(validator.iter_errors(yaml.safe_load(WINTER.replace(old, new))))
