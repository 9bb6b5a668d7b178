"""The Commission's test of an emergency, what its rulings bind, and who may have solidarity."""

import pytest

from gasabm.agents import Authority
from gasabm.report.run import borders
from gasabm.report.run.facts import Facts
from tests.audit.cases import NEW, OLD, found, silent_on, two_states
from tests.crisis.agents.test_borders import about, flows
from tests.crisis.plans import cut, entry, hours, offer, spot
from tests.studies import logged, nodes, pipe

ALWAYS = {"emergency": "flow(IN_B) > 1 kg/s"}


def states(a=None, b=None):
    usual = {"protected": ["household"], "delays": {"emergency": "6 h"}}
    return [{"id": "A", **usual, **(a or {})}, {"id": "B", **usual, **(b or {})}]


def triggered(events, agents=None, b=None, **keys):
    """A's trigger declares an emergency at 6 h, whatever happens. It is reviewed at 30 h."""
    plan = {"states": states({"triggers": ALWAYS}, b), "commission_review": "1 d"}
    return two_states(agents=agents, plan=plan, events=events, **keys)


def verdicts(result):
    reviews = zip(hours(result, "review_emergency"), logged(result, "review_emergency")["reason"], strict=True)
    return [(hour, text.split(":")[0]) for hour, text in reviews]


def test_the_commission_and_the_audit_agree_that_a_trigger_is_no_ground():
    result = triggered([])
    assert verdicts(result) == [(30, "it is not justified")]
    assert found(result) == [(6, "emergency_needs_a_gap", "A_AUTHORITY", "A")]
    assert "found no grounds for the emergency in A" in " ".join(borders.decisions(Facts(result)))


def test_they_agree_that_customers_who_wait_for_the_market_are_one():
    late = offer("SPOT", "import_flexibility", "SPOT", 50, lead=40)
    keys = {"entries": [entry("IN_A", 100, "NA"), entry("IN_B", 100, "NB"), spot("SPOT", "NA")], "duration": "40 h"}
    plan = {"states": states({"triggers": ALWAYS}), "commission_review": "1 d", "market_horizon": "48 h"}
    result = two_states(measures=[late], plan=plan, events=[cut(30, 6, target="IN_A")], **keys)
    assert (verdicts(result), found(result)) == ([(30, "it is justified")], [])


def test_unjustified_emergencies_make_no_regional_one():
    result = triggered([], b={"triggers": ALWAYS}, duration="8 d")
    assert not hours(result, "declare_regional_emergency")
    assert set(result.audit["rule"]) == {"emergency_needs_a_gap"}


def test_an_emergency_that_gains_grounds_brings_solidarity_again():
    result = triggered([cut(100, 40, target="IN_A")])
    assert verdicts(result)[1] == (40, "its grounds came only 34 h after it was declared; it is justified now")
    assert hours(result, "give_solidarity") == [40 + 48]


def test_an_emergency_that_outlasts_its_grounds_is_reviewed_again():
    """The gas is back at 46 h. The stand-down is 12 h, and a review takes 24."""
    result = triggered([cut(100, 6, 40, "IN_A")])
    assert verdicts(result) == [(30, "it is justified"), (46 + 12 + 24, "it is no longer justified")]


class Insistent(Authority):
    def vital_lack(self, time=None):
        return 10.0


def test_an_unjustified_emergency_ends_solidarity():
    plan = {"states": states({"triggers": ALWAYS}), "commission_review": "3 d"}
    result = two_states(agents={"A_AUTHORITY": Insistent}, plan=plan, events=[])
    steps = [hours(result, f"{step}_solidarity") for step in ("request", "give", "end")]
    assert steps == [[6], [6 + 48], [6 + 72]]
    assert "solidarity_ends" not in set(result.audit["rule"])

    class Deaf(Insistent):
        def void_requests(self, why):
            pass

    result = two_states(agents={"A_AUTHORITY": Deaf}, plan=plan, events=[])
    assert (6 + 72, "solidarity_ends", "A_AUTHORITY", "B") in found(result)


def in_transit(regulation=NEW, b_loses=0, agents=None, **b):
    """Half of what B imports is A's by contract. The ruling comes at 18 h. A protects nobody, and shares pro rata."""
    contracts = [{"id": "TRANSIT", "from": "IN_B", "to": "A", "volume": "50 kg/s"}]
    plan = {"regulation": regulation, "commission_review": "12 h", "states": states({"protected": []}, b)}
    events = [cut(100, 6, target="IN_A"), *([cut(b_loses, 24, target="IN_B")] if b_loses else [])]
    return two_states(agents=agents, plan=plan, contracts=contracts, events=events, duration="6 d")


@pytest.mark.parametrize("regulation", [OLD, NEW])
def test_a_state_may_answer_a_ruling_with_its_reasons(regulation):
    result = in_transit(regulation, complies=False)
    assert (hours(result, "rule_against"), hours(result, "disagree"), found(result)) == ([18], [18], [])
    assert flows(result, 144) == about([0, 0, 30, 70])
    assert flows(in_transit(regulation), 144) == about([20, 30, 30, 20])


@pytest.mark.parametrize(("regulation", "article"), [(OLD, "10(8)"), (NEW, "11(8)")])
def test_it_may_not_ignore_it(regulation, article):
    result = in_transit(regulation, agents={"authority": silent_on(Authority, "disagree")}, complies=False)
    assert list(result.audit["article"]) == [f"{regulation} Art. {article}"]


def test_a_ruling_binds_in_a_regional_emergency():
    """B loses a fifth at 24 h, declares at 30 h and is reviewed at 42 h. The contract then has 40 kg/s."""
    result = in_transit(b_loses=20, complies=False)
    assert hours(result, "declare_regional_emergency") == [42]
    assert 42 <= hours(result, "comply")[0] <= 44
    assert (flows(result, 144), found(result)) == (about([16, 24, 30, 10]), [])
    assert flows(in_transit(OLD, b_loses=20, complies=False), 144) == about([0, 0, 30, 50])


def test_reasons_are_no_answer_to_a_ruling_that_binds():
    class Defiant(Authority):
        def answer_ruling(self, ruling, contract):
            binds, ruling.binds = ruling.binds, False
            super().answer_ruling(ruling, contract)
            ruling.binds = binds

    result = in_transit(b_loses=20, agents={"B_AUTHORITY": Defiant}, complies=False)
    assert list(result.audit["article"]) == ["2017/1938 Art. 12(6)"]
    assert 42 + 72 < result.audit["time [h]"][0] <= 42 + 72 + 6


def through_a_third_country(agents=None, capacity=200):
    keys = {
        "nodes": [*nodes("NA", zone="A"), *nodes("NB", zone="B"), *nodes("NX", zone="X"), *nodes("NY", zone="Y")],
        "pipes": [pipe(*ends, capacity=f"{capacity} kg/s") for ends in (("NA", "NX"), ("NY", "NX"), ("NY", "NB"))],
    }
    return two_states(agents=agents, **keys)


def test_a_state_beyond_third_countries_owes_solidarity_if_gas_can_pass():
    class Selfish(Authority):
        def gives_solidarity(self, state):
            return False

    assert found(through_a_third_country()) == found(through_a_third_country({"B_AUTHORITY": Selfish}, 0)) == []
    assert found(through_a_third_country({"B_AUTHORITY": Selfish})) == [(66, "solidarity_is_given", "B_AUTHORITY", "A")]


def test_a_state_beyond_a_third_country_must_be_asked():
    class Partial(Authority):
        def ask_neighbours(self, states, lack):
            if not self.requests:
                super().ask_neighbours(states[:1], lack)

    result = two_states(
        agents={"A_AUTHORITY": Partial},
        plan={"states": [*states(), {"id": "C"}]},
        nodes=[node for name in "ABCX" for node in nodes(f"N{name}", zone=name)],
        pipes=[pipe(*ends, capacity="200 kg/s") for ends in (("NA", "NB"), ("NA", "NX"), ("NX", "NC"))],
    )
    assert result.audit["finding"][0].endswith("did not go to C")


@pytest.mark.parametrize(
    ("regulation", "a", "words"),
    [
        (NEW, {"protected": ["household", "industry"]}, 'the "industry" customers count as protected by solidarity'),
        (NEW, {"protected": ["household", "industry"], "solidarity_protected": ["household"]}, None),
        (NEW, {"protected": ["household", "essential", "district_heating"]}, None),
        (OLD, {"protected": ["household", "industry"]}, None),
        (NEW, {"complies": "no"}, "has no effect here"),
    ],
)
def test_warnings_on_a_states_keys(regulation, a, words):
    warnings = (
        two_states(plan={"regulation": regulation, "states": states(a)}, duration="2 h", events=[])
        .scenario.with_changes(core="steady")
        .warnings
    )
    assert [words in str(warning) for warning in warnings] == [True] * bool(words)
