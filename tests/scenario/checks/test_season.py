"""The keys of a whole winter: what is refused, what is warned of, and how they are put into words."""

import pytest

import gasabm
from gasabm.report.study.assumptions import of_the_model
from gasabm.report.study.outline import outline
from gasabm.scenario.checks.advice import advice
from tests.studies import nodes, study


def targets(*rows):
    return [{"date": day, "fill": f"{fill} %"} for day, fill in rows]


# 60 % of the storage is 600 days of 1 kg/s. There are 214 days to fill it, and 151 to empty it.
YEAR = targets(("1 Apr", 30), ("1 Nov", 90))
SHED = {"id": "SHED", "kind": "enforced_firm_load_shedding", "target": "A"}
SPOT = {"id": "SPOT", "kind": "import_flexibility", "target": "IN", "volume": "5 kg/s", "price": "40 EUR/MWh"}
RESERVE = {"id": "R", "kind": "strategic_storage", "target": "UGS", "volume": "5 kg/s"}
SAVING = {"id": "S", "kind": "energy_efficiency", "target": "A", "volume": "1 kg/s", "price": "1 EUR/MWh"}
ANSWER = {"customers": "industry", "elasticity": -0.5}
BASE = study(
    "fair",
    start="2025-04-01 06:00",
    duration="300 d",
    step="1 d",
    nodes=[*nodes("N", zone="A"), *nodes("M", zone="B")],
    entries=[{"id": "IN", "node": "N", "max_flow": "30 kg/s"}],
    storages=[
        {"id": "UGS", "node": "N", "capacity": "86400000 kg", "inventory": "30 %", "strategic_stock": "10 %"}
        | {"max_withdrawal": "20 kg/s", "max_injection": "10 kg/s", "targets": YEAR}
    ],
    exits=[
        {"id": "OUT", "node": "N", "demand": "25 kg/s", "customers": {"household": 0.4, "power": 0.2, "industry": 0.4}}
    ],
    profiles=[
        {"id": name, "times": ["0 d", "100 d"], "factors": factors}
        for name, factors in {"LOW": [1, 0.5], "OFF": [0.2, 0], "HIGH": [1, 4]}.items()
    ],
    plan={
        "regulation": "994/2010",
        "states": [{"id": "A", "protected": "household", "cover": "30 d"}, {"id": "B"}],
        "measures": [SHED],
    },
)


def storage(**keys):
    return {"network": {"storages": [{"id": "UGS", **keys}]}}


def entry(**keys):
    return {"network": {"entries": [{"id": "IN", **keys}]}}


def plan(*measures, **keys):
    return {"plan": ({"measures": list(measures)} if measures else {}) | keys}


def envelope(key, empty, full):
    return [{"fill": 0, key: f"{empty} kg/s"}, {"fill": 1, key: f"{full} kg/s"}]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (storage(targets=targets(("1 Nov", 90), ("1 Apr", 30), ("1 Feb", 50))), "targets: the dates are out of order"),
        (storage(targets=targets(("1 Nov", 90), ("1 Apr", 30), ("1 Feb", 50))), "year: 1 Nov, 1 Feb, 1 Apr."),
        (storage(targets=targets(("1 Nov", 90), ("2026-11-01", 30))), "targets: 1 Nov is given twice"),
        (storage(targets=YEAR[:1]), "targets: one target gives no course"),
        ({"start": None}, "targets: these are dates, but the scenario has no start"),
        (storage(control={"flow": "1 kg/s"}), "targets: the operator sets the flow"),
        (storage(control={"pressure": "50 barg"}), "no pressure control"),
        (storage(max_injection=None), "targets: the fill rises, but no rate of injection is known"),
        (storage(targets=[], price_limit="50 EUR/MWh"), "price_limit: without targets"),
        (entry(max_flow=None, profile="LOW"), "entry IN, profile: there is no supply or max_flow"),
        (plan(SHED | {"volume_profile": "LOW"}), "volume_profile: enforced_firm_load_shedding is no offer"),
        (plan(SAVING | {"price_profile": "LOW"}), "price_profile: energy_efficiency is no offer"),
        (plan(RESERVE | {"price_profile": "LOW"}), "price_profile: only an offer with a price"),
        (plan(price_response=[ANSWER, ANSWER | {"states": "B"}]), 'customers: an earlier row has "industry" in B'),
        (plan(price_response=[ANSWER | {"at_most": "100 %"}]), "at_most: .100 %. is not possible"),
        (plan(price_response=[ANSWER | {"at_most": 0}]), "at_most: .0. is not possible"),
        (plan(price_response=[ANSWER | {"elasticity": 0.3}]), "elasticity: .0.3. is not possible"),
        (plan(price_response=[ANSWER | {"customers": "export"}]), "customers: exports are no customers"),
        (plan(price_response=[ANSWER], base_price_profile="OFF"), "base_price_profile: price_response goes by"),
    ],
)
def test_what_cannot_work_is_refused_by_name(changes, words):
    with pytest.raises(gasabm.ScenarioError, match=words) as refusal:
        BASE.with_changes(**changes)
    assert len(refusal.value.mistakes) == 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (storage(max_injection="2 kg/s"), "from 30 % on 1 Apr to 90 % on 1 Nov takes 300 d, and there are 214 d"),
        # 1000 / 5 * ln(3.5 / 0.5) days
        (storage(envelope=envelope("injection", 5, 0)), "targets: at its injection rate the way"),
        (storage(envelope=envelope("injection", 5, 0)), "takes 389 d"),
        (storage(supply="3 kg/s"), "without a measure, the way from 90 % on 1 Nov to 30 % on 1 Apr takes 200 d"),
        (storage(supply="0 kg/s"), "never ends, and there are 151 d. Raise supply"),
        (storage(max_withdrawal="3 kg/s"), "targets: at its withdrawal rate"),
        ({"start": "2025-10-02"}, "from 30 % at the start to 90 % on 1 Nov takes 60 d, and there are 30 d"),
        (storage(inventory="50 %", strategic_stock="40 %"), "targets: 30 % on 1 Apr is below the strategic_stock"),
        (storage(price_limit="50 EUR/MWh") | {"plan": None}, "price_limit: without a plan"),
        (plan(measures=[]), "state A, cover: A has no order to shed"),
        (plan(states=[{"id": "B", "cover": "7 d"}]), "state B, cover: B has no protected customers"),
        (plan(RESERVE | {"customers": ["household", "power"]}), "customers: these do not all rank ahead of industry"),
        (plan(RESERVE | {"customers": "commerce"}), "customers: A has none of these classes"),
        (plan(price_response=[ANSWER | {"states": "B"}]), "customers: no exit there has these classes"),
        (entry(profile="OFF"), "all exits ask for 25 kg/s, and all sources give 23 kg/s"),
        (plan(SPOT), "IN already supplies its maximum"),
        (entry(profile="LOW") | plan(SPOT | {"volume_profile": "HIGH"}), "volume: this is more than IN has to spare"),
    ],
)
def test_what_is_unlikely_to_be_meant_gets_one_warning(changes, words):
    (warning,) = BASE.with_changes(**changes).warnings
    assert words in str(warning)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        storage(targets=targets(("1 Nov", 90), ("1 Feb", 50), ("1 Apr", 30))),
        storage(targets=targets(("1 Nov", 30), ("29 Feb", 30)), max_injection=None),
        storage(control="closed"),
        storage(max_injection=None, envelope=envelope("injection", 10, 5)),
        storage(max_injection=f"{600 / 214} kg/s", supply=f"{600 / 151} kg/s"),
        entry(supply="2 kg/s", profile="HIGH"),
        entry(profile="LOW") | plan(SPOT | {"price_profile": "HIGH"}),
        plan(RESERVE | {"customers": "household"}),
        plan(RESERVE | {"customers": ["household", "power"]}) | {"priority": [["power"]]},
        plan(price_response=[ANSWER | {"states": "A"}, ANSWER | {"customers": "power"}]),
    ],
)
def test_what_is_ordinary_gets_no_warning(changes):
    assert BASE.with_changes(**changes).warnings == ()


def test_cover_is_advised_where_there_are_stocks_and_protected_customers():
    uncovered = BASE.with_changes(**plan(states=[{"id": "A", "cover": None}]))
    (line,) = advice(uncovered)
    assert line.startswith("A: no stock is kept") and "cover: 30 d" in line
    assert "No stock is kept for the protected customers of A" in " ".join(of_the_model(uncovered, "si"))
    assert not [*advice(BASE), *advice(uncovered.with_changes(network={"storages": []}))]


def test_the_keys_are_put_into_words():
    whole = BASE.with_changes(**entry(supply="10 kg/s", profile="HIGH")).with_changes(
        **storage(price_limit="50 EUR/MWh"),
        **plan(
            SPOT | {"price_profile": "LOW"},
            RESERVE | {"customers": "household"},
            price_response=[ANSWER | {"lead": "7 d"}],
            base_price_profile="HIGH",
        ),
    )
    told = " ".join(line for _, lines in outline(whole, "si") for line in lines)
    for words in (
        "IN, 10 kg/s, is multiplied by the profile HIGH, from 1 to 4, but stays within its maximum of 30 kg/s",
        "UGS aims at 30 % on 1 Apr and 90 % on 1 Nov, every year. To inject, it buys offers up to 50 EUR/MWh",
        "In A, stocks are kept",
        "R releases stock for household customers only",
        "The base price is multiplied by the profile HIGH",
        "give up 29.3 % of their demand at twice the base price, and at most 50 %, after 7 d",
        "SPOT varies: its price is multiplied by the profile LOW",
    ):
        assert words in told
    assumed = " ".join(of_the_model(whole, "si"))
    assert all(words in assumed for words in ("lasted 30 d", "At UGS an operator", "twice the base", "the offer SPOT"))
