import pytest

import gasabm
from gasabm.scenario.keys.catalogue import Target

STUDY = """
gasabm: 1
core: fair
network:
  nodes: [{id: A, zone: EAST}, {id: B, zone: WEST}]
  pipes: [{id: P, from: A, to: B, capacity: 10 kg/s}]
  entries: [{id: IN, node: A}]
  exits: [{id: TOWN, node: B, demand: 5 kg/s}]
  contracts: contracts.csv
plan:
  states: [{id: W, zones: [WEST]}]
  shippers: [{id: TRADER, state: W}]
"""
HEADER = "id,from,to,volume [kg/s],shipper\n"


def load(folder, rows):
    (folder / "scenario.yaml").write_text(STUDY)
    (folder / "contracts.csv").write_text(HEADER + rows)
    return gasabm.load(folder)


def test_contracts_are_read_from_a_table_and_merged_by_id(tmp_path):
    scenario = load(tmp_path, "C1,IN,TOWN,3,TRADER\nC2,EAST,W,2,\n")
    changed = scenario.with_changes(network={"contracts": [{"id": "C2", "volume": "1 kg/s"}]})
    assert [(row.origin, row.destination, row.volume, row.shipper) for row in changed.network.contracts] == [
        (Target("entries", "IN"), Target("exits", "TOWN"), 3, "TRADER"),
        (Target("zones", "EAST"), Target("states", "W"), 1, None),
    ]


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        ("C,TOWN,WEST,3,\n", '"TOWN" is among the exits'),
        ("C,IN,WESt,3,\n", 'Did you mean "WEST"'),
        ("C,IN,TOWN,-3,\n", "zero or more"),
        ("C,IN,TOWN,3,TRADR\n", 'there is no shipper "TRADR"'),
        ("C,IN,TOWN,3,\nC,IN,TOWN,1,\n", "used twice"),
    ],
)
def test_a_faulty_contract_is_refused(tmp_path, rows, told):
    with pytest.raises(gasabm.ScenarioError, match=told):
        load(tmp_path, rows)
