"""Several shippers in one state: who buys, how soon, and who pays."""

import pytest

import gasabm
from tests.crisis.plans import HOUR, SHED, buy, cut, entry, hours, offer, on_every_core, town, unserved
from tests.studies import logged

MWH = 3.6e9 / 53e6
"""In kg, at the default calorific value."""


def shipper(name, **fields):
    return {"id": name, "state": "A", **fields}


def contract(holder, origin, volume, to="A"):
    return {"id": f"{holder}_{origin}", "from": origin, "to": to, "volume": f"{volume} kg/s", "shipper": holder}


def market(*shippers, core="fair", measures=None, **keys):
    return town(core, measures or [buy("SPOT", price=40)], plan={"shippers": list(shippers)}, spots=["SPOT"], **keys)


def euros(flow, span, price):
    return flow * span * HOUR / MWH * price


def paid(result, payer, purpose):
    """Less what it was paid for the same."""
    rows = result.payments[result.payments["purpose"] == purpose]
    return (
        rows.loc[rows["payer"] == payer, "amount [EUR]"].sum() - rows.loc[rows["payee"] == payer, "amount [EUR]"].sum()
    )


def test_a_slow_shipper_leaves_its_share_of_the_gap_open_for_its_reaction_time():
    result = market(shipper("QUICK", share="75 %"), shipper("SLOW", reacts_in="6 h"))
    assert unserved(result) == pytest.approx(5 * 6)
    assert hours(result, "ready") == [10, 16]
    assert paid(result, "QUICK", "measure") == pytest.approx(euros(15, 86, 40))
    assert paid(result, "SLOW", "measure") == pytest.approx(euros(5, 80, 40))


def test_a_short_shipper_pays_above_the_market_and_a_long_one_gets_less():
    """For 6 h both lose 5 kg/s of customers, while QUICK has bought its 10 and SLOW nothing."""
    result = market(shipper("QUICK"), shipper("SLOW", reacts_in="6 h"))
    assert paid(result, "SLOW", "imbalance") == pytest.approx(euros(5, 6, 44))
    assert paid(result, "QUICK", "imbalance") == pytest.approx(-euros(5, 6, 36))
    assert paid(result, "QUICK", "neutrality") == pytest.approx(-euros(5, 6, 8) / 2)
    assert result.summary["cost_by_actor"]["A_TSO"] == pytest.approx(0, abs=1e-6)


def test_the_tso_buys_later_what_a_poor_shipper_leaves_and_charges_it():
    result = market(shipper("RICH"), shipper("POOR", price_limit="30 EUR/MWh"), state={"tso_steps_in": "4 h"})
    assert unserved(result) == pytest.approx(10 * 4)
    assert logged(result, "decline")["actor"].tolist() == ["POOR"]
    assert paid(result, "A_TSO", "measure") == pytest.approx(euros(10, 82, 40))
    assert paid(result, "POOR", "imbalance") == pytest.approx(euros(5, 4, 44) + euros(10, 82, 44))
    costs = result.summary["cost_by_actor"]
    assert costs["POOR"] > costs["RICH"]
    assert costs["A_TSO"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("core", ["steady", "transient"])
def test_under_hydraulics_too_a_slow_shipper_makes_it_worse(core):
    """The pipe's spare line pack covers 20 kg/s for about 3 h."""
    quick, slow = (market(shipper("ONLY", reacts_in=span), core=core) for span in ("0 h", "12 h"))
    assert unserved(quick) == 0
    assert 20 * 8 < unserved(slow) <= 20 * 12 * (1 + 1e-4)


def two_routes(*shippers, contracts, other=25):
    entries = [entry("IMPORT", 25), entry("OTHER", other), entry("SPOT", 50, supply="0 kg/s")]
    return market(*shippers, entries=entries, contracts=contracts, events=[cut(80)])


@pytest.mark.parametrize(("hit", "lost"), [("SLOW", 20 * 6), ("QUICK", 0)])
def test_only_the_shipper_whose_contract_fails_must_buy(hit, lost):
    spared = "QUICK" if hit == "SLOW" else "SLOW"
    contracts = [contract(hit, "IMPORT", 25), contract(spared, "OTHER", 25)]
    result = two_routes(shipper("QUICK"), shipper("SLOW", reacts_in="6 h"), contracts=contracts)
    assert unserved(result) == pytest.approx(lost)
    assert logged(result, "call")["actor"].tolist() == [hit]


def test_a_shipper_renominates_and_trades_before_it_buys():
    """HIT needs 25 and has 5 + 8 left. The other has 7 to spare, which leaves 5 to buy."""
    contracts = [contract("HIT", "IMPORT", 25), contract("HIT", "OTHER", 8), contract("LONG", "OTHER", 32)]
    result = two_routes(shipper("HIT", share="50 %"), shipper("LONG"), contracts=contracts, other=40)
    assert paid(result, "HIT", "trade") == pytest.approx(euros(7, 86, 40))
    assert paid(result, "HIT", "measure") == pytest.approx(euros(5, 86, 40))
    assert result.summary["cost_by_actor"]["LONG"] == pytest.approx(-euros(7, 86, 40))
    said = dict(logged(result, "renominate")[["actor", "reason"]].to_numpy().tolist())
    assert "more under its other contracts, buys 7 kg/s from other shippers and still lacks 5 kg/s" in said["HIT"]


def test_customers_by_class_and_those_that_nobody_names():
    result = market(shipper("WORKS_GAS", customers="industry", reacts_in="5 h"))
    assert unserved(result) == pytest.approx(20 * 0.6 * 5)
    assert set(logged(result, "call")["actor"]) == {"WORKS_GAS", "A_SHIPPER"}


@on_every_core
def test_the_payments_for_each_measure_are_its_cost(core):
    measures = [buy("SPOT", 5, cost="100 EUR/d"), offer("OIL", "fuel_switching", "WORKS", 5, price=90, lead=3), SHED]
    shippers = shipper("RICH", reacts_in="1 h"), shipper("POOR", price_limit="50 EUR/MWh")
    result = market(*shippers, core=core, measures=measures, step="7 h")
    by_measure = result.payments.groupby("measure")["amount [EUR]"].sum()
    assert by_measure[["SPOT", "OIL"]].tolist() == pytest.approx([*result.summary["cost_by_measure"].values()][:2])
    assert result.summary["cost_by_actor"]["A_industry"] == pytest.approx(-euros(2.5, 82 + 81, 90), rel=1e-3)
    assert sum(result.summary["cost_by_actor"].values()) == pytest.approx(0, abs=1e-6)
    assert sorted(set(result.payments["time [h]"])) == [24, 48, 72, 96]


@pytest.mark.parametrize(
    ("shippers", "words"),
    [
        ([shipper("X", share="60 %"), shipper("Y", share="50 %")], "shipper Y, share.*110%"),
        ([shipper("X", serves="NOWHERE")], 'shipper X.*no exit or zone "NOWHERE"'),
    ],
)
def test_shippers_that_cannot_be_are_refused(shippers, words):
    with pytest.raises(gasabm.ScenarioError, match=words):
        market(*shippers)
