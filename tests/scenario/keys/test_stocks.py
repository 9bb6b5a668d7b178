"""A stock may be written as a share of its store's capacity."""

import pytest
from pytest import approx

import gasabm
from gasabm.formats.conversion import convert, write_scenario
from tests.formats.saving import TABLES, as_csv, as_workbook
from tests.studies import logged, nodes, study

STORE = {"id": "UGS", "node": "N", "capacity": "3600 t", "inventory": "90 %"}


def drained(store=STORE, table="storages", **keys):
    """10 kg/s take a hundredth of the capacity in an hour."""
    exits = [{"id": "OUT", "node": "N", "demand": "10 kg/s"}]
    return study("fair", duration="48 h", nodes=nodes("N"), exits=exits, **{table: [store]}, **keys)


@pytest.mark.parametrize("table", ["storages", "lng_terminals"])
@pytest.mark.parametrize(("written", "tonnes"), [("90 %", 3240), ("12,5%", 450), ("100 percent", 3600), ("5 t", 5)])
def test_an_inventory_is_a_share_or_an_amount(table, written, tonnes):
    (store,) = getattr(drained(STORE | {"inventory": written}, table).network, table)
    assert store.inventory == approx(tonnes * 1000)


def test_shares_follow_a_changed_capacity():
    larger = {"storages": [{"id": "UGS", "capacity": "5000 t"}]}
    (store,) = drained(STORE | {"strategic_stock": "20 %"}).with_changes(network=larger).network.storages
    assert (store.inventory, store.strategic_stock) == approx((4.5e6, 1e6))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"inventory": "101 %"}, "between 0 and 100 %"),
        ({"inventory": 0.9}, "has no unit"),
        ({"capacity": "90 %"}, 'capacity: "%" is not a unit'),
        ({"strategic_stock": "95 %"}, "strategic_stock is above inventory"),
    ],
)
def test_an_impossible_share_is_refused_once(keys, said):
    with pytest.raises(gasabm.ScenarioError, match=said) as refusal:
        drained(STORE | keys)
    assert len(refusal.value.mistakes) == 1


def test_a_drawn_stock_may_be_a_share(tmp_path):
    scenario = drained(risk={"stocks": [{"id": "UGS", "inventory": {"uniform": ["50 %", "100 %"]}}]})
    write_scenario(scenario, tmp_path / "out.xlsx")
    assert gasabm.load(tmp_path / "out.xlsx").risk.stocks[0].inventory.bounds == approx((1.8e6, 3.6e6))


def test_a_rule_can_wait_for_a_share():
    result = gasabm.run(drained(events=[{"when": "inventory(UGS) < 60 %", "target": "UGS", "outage": "50 %"}]))
    assert logged(result, "outage")["hour"].tolist() == approx([30], abs=1 / 60)


@pytest.mark.parametrize("save", [as_csv, as_workbook])
@pytest.mark.parametrize(("unit", "cell"), [("%", 90), ("t", "90 %")])
def test_a_table_may_give_shares(tmp_path, save, unit, cell):
    storages = [["id", "node", "capacity [t]", f"inventory [{unit}]"], ["UGS", "NO", 3600, cell]]
    assert gasabm.load(save(tmp_path, TABLES | {"storages": storages})).network.storages[0].inventory == approx(3.24e6)


@pytest.mark.parametrize("target", ["out.xlsx", "out"])
def test_a_share_stays_one_through_conversion(tmp_path, target):
    write_scenario(drained(), tmp_path / target)
    convert(tmp_path / target, tmp_path / "back.yaml")
    assert "inventory: 90 %" in (tmp_path / "back.yaml").read_text()
