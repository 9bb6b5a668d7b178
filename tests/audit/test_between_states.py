"""Agents that break the rules on borders, solidarity and regional emergencies are caught."""

import pytest

from gasabm.agents import Authority, Commission, Tso
from tests.audit.cases import NEW, OLD, found, rules, silent_on, two_states
from tests.crisis.plans import SHED, cut, entry, hours, on_every_core, store, under_hydraulics
from tests.studies import nodes, pipe

HOUR = 3600
SHEDDING = [SHED | {"id": f"SHED_{state}", "target": state} for state in "AB"]


def who(result):
    return [finding[1:] for finding in found(result)]


@on_every_core
def test_our_own_solidarity_gives_no_finding(core):
    result = two_states(core, measures=SHEDDING, events=[cut(100, 6, 80, "IN_A")])
    assert {"hold_back", "give_solidarity", "end_solidarity"} <= set(result.log["action"])
    assert found(result) == []


def test_holding_gas_back_needs_a_ground():
    class Curt(Tso):
        def report(self, action, target, template, /, **figures):
            super().report(action, target, "no comment") if action == "hold_back" else super().report(
                action, target, template, **figures
            )

    result = two_states(agents={"tso": Curt}, plan={"regulation": OLD})
    assert found(result) == [(6, "open_borders", "B_TSO", "A")]
    assert list(result.audit["article"]) == ["994/2010 Art. 10(7)"]


def test_a_border_may_not_be_closed_off_the_record():
    result = two_states(agents={"tso": silent_on(Tso, "hold_back")}, plan={"regulation": OLD})
    assert who(result) == [("open_borders", "B_TSO", "A")]


def test_a_full_border_is_not_a_closed_one():
    narrow = [pipe("NA", "NB", capacity="10 kg/s")]
    result = two_states(plan={"sharing": "equal"}, pipes=narrow)
    assert result.summary["unserved_protected"] > 0
    assert found(result) == []


def in_transit(tso):
    """Half of what B imports is A's by contract, and the Commission says so at 18 h."""
    contracts = [{"id": "TRANSIT", "from": "IN_B", "to": "A", "volume": "50 kg/s"}]
    plan = {"regulation": OLD, "commission_review": "12 h"}
    return two_states(agents={"tso": tso}, plan=plan, contracts=contracts)


def test_a_ruling_must_be_obeyed_within_three_days():
    class Defiant(Tso):
        def watch_border(self):
            self.model.market.grant(self.model.analysis.rights._replace(honoured=frozenset()))
            super().watch_border()

    lawful = in_transit(Tso)
    assert (hours(lawful, "rule_against"), found(lawful)) == ([18], [])
    ((hour, *finding),) = found(in_transit(Defiant))
    assert finding == ["open_borders", "B_TSO", "A"]
    assert 18 + 72 < hour <= 18 + 72 + 6


@under_hydraulics
def test_a_neighbour_in_emergency_comes_before_storage(core):
    class Hoarder(Tso):
        def report_daily(self):
            super().report_daily()
            self.model.effects.suspended[:] = False

    def filling(tso, regulation):
        cavern = store("CAVERN", 0, node="NB", control={"flow": "-20 kg/s"})
        plan = {"sharing": "equal", "regulation": regulation}
        keys = {"storages": [cavern], "events": [cut(50, 6, target="IN_A")], "duration": "36 h"}
        return two_states(core, {"tso": tso}, plan=plan, b_has=120, **keys)

    assert ("neighbour_before_storage", "B_TSO", "A") in who(filling(Hoarder, NEW))
    assert found(filling(Tso, NEW)) == found(filling(Hoarder, OLD)) == []


def test_a_regional_emergency_needs_a_request():
    class Hasty(Commission):
        def review(self):
            if self.schedule.now == 20 * HOUR:
                self.announce("declare_regional_emergency", "REGION", "it reads the papers")
            super().review()

    assert found(two_states(agents={"commission": Hasty})) == [(20, "regional_emergency", "COMMISSION", "REGION")]


def test_two_requests_compel_a_regional_emergency():
    keys = {"plan": {"sharing": "equal", "commission_review": "1 d"}, "duration": "7 d"}
    lawful = two_states(**keys)
    assert (hours(lawful, "declare_regional_emergency"), found(lawful)) == ([36], [])
    result = two_states(agents={"commission": silent_on(Commission, "declare_regional_emergency")}, **keys)
    assert found(result) == [(36 + 120, "regional_emergency", "COMMISSION", "REGION")]


def test_solidarity_needs_an_emergency():
    class Premature(Authority):
        def seek_solidarity(self):
            if self.schedule.now == 8 * HOUR:
                self.announce("request_solidarity", "B", "before it is too late")
            super().seek_solidarity()

    assert found(two_states(agents={"A_AUTHORITY": Premature})) == [(8, "solidarity_last_resort", "A_AUTHORITY", "A")]


def test_every_neighbour_must_be_asked():
    class Partial(Authority):
        def seek_solidarity(self):
            self.model.neighbours[self.state] = [1]
            super().seek_solidarity()

    states = [{"id": name, "protected": ["household"]} for name in "ABC"]
    result = two_states(
        agents={"A_AUTHORITY": Partial},
        plan={"states": states},
        nodes=[node for name in "ABC" for node in nodes(f"N{name}", zone=name)],
        pipes=[pipe("NA", other, capacity="200 kg/s") for other in ("NB", "NC")],
    )
    assert found(result) == [(6, "solidarity_last_resort", "A_AUTHORITY", "A")]
    assert result.audit["finding"][0].endswith("did not go to C")


def test_a_state_that_can_serve_its_homes_may_not_ask():
    class Beggar(Authority):
        def vital_lack(self, time=None):
            return 10.0

    result = two_states(agents={"A_AUTHORITY": Beggar}, events=[cut(30, 6, target="IN_A")])
    assert found(result) == [(12, "solidarity_last_resort", "A_AUTHORITY", "A")]


def test_a_state_must_use_its_own_reserve_before_it_asks():
    class Thrifty(Authority):
        def permits(self, measure):
            return False

    reserve = {"id": "RESERVE", "kind": "strategic_storage", "target": "CAVERN", "volume": "10 kg/s"}
    result = two_states("fair", {"A_AUTHORITY": Thrifty}, [reserve], storages=[store("CAVERN", node="NA")])
    assert who(result) == [("solidarity_last_resort", "A_AUTHORITY", "RESERVE")]


def late_with(action, delay):
    class Late(Authority):
        def report(self, said, target, template, /, **figures):
            super().report(said, target, template, **figures)
            if said == action:
                entries = self.model.log.entries
                entries[-1] = entries[-1]._replace(time=self.schedule.now + delay * HOUR)

    return Late


@pytest.mark.parametrize(
    ("authority", "finding"),
    [
        (late_with("offer_solidarity", 1), (30, "solidarity_deadlines", "B_AUTHORITY", "A")),
        (late_with("accept_solidarity", 1), (36, "solidarity_deadlines", "A_AUTHORITY", "B")),
        (silent_on(Authority, "accept_solidarity"), (36, "solidarity_deadlines", "A_AUTHORITY", "B")),
    ],
    ids=["late offer", "late confirmation", "no confirmation"],
)
def test_the_default_deadlines_hold_unless_the_states_have_agreed_on_others(authority, finding):
    assert found(two_states(agents={"authority": authority})) == [finding]
    assert found(two_states(agents={"authority": authority}, plan={"solidarity_lead": "60 h"})) == []


def test_a_request_comes_two_days_ahead():
    class Pressing(Authority):
        def report(self, action, target, template, /, **figures):
            super().report(action, target, template, **figures | ({"lead": 40 * HOUR} if "request" in action else {}))

    texts = two_states(agents={"A_AUTHORITY": Pressing}).audit.query("rule == 'solidarity_deadlines'")["finding"]
    assert list(texts) == [
        "the request came 40 h before delivery, and not 48 h",
        "A confirmed the offer less than 24 h before delivery",
    ]


class Selfish(Authority):
    def gives_solidarity(self, state):
        return False


def test_a_state_with_industry_to_cut_may_not_refuse():
    result = two_states(agents={"B_AUTHORITY": Selfish})
    assert found(result) == [(66, "solidarity_is_given", "B_AUTHORITY", "A")]
    assert "70 kg/s went to WORKS_B (industry)" in result.audit["finding"][0]


@pytest.mark.parametrize(
    "keys", [{"b_has": 30}, {"pipes": [pipe("NA", "NB", capacity="200 kg/s", reverse_capacity="0 kg/s")]}]
)
def test_a_state_without_the_gas_or_the_capacity_may_refuse(keys):
    result = two_states(agents={"B_AUTHORITY": Selfish}, **keys)
    assert (hours(result, "refuse_solidarity", "A"), found(result)) == ([30], [])


def test_a_giver_keeps_the_gas_of_its_own_homes():
    class Selfless(Authority):
        def gives_solidarity(self, state):
            self.model.core.ranking.giving = lambda rights: self.index.claim_state == self.state
            return True

    result = two_states(agents={"B_AUTHORITY": Selfless}, entries=[entry("IN_A", 100, "NA"), entry("IN_B", 50, "NB")])
    assert ("solidarity_spares_the_giver", "B_AUTHORITY", "A") in who(result)


class Haggler(Authority):
    def seek_solidarity(self):
        super().seek_solidarity()
        for request in self.requests:
            request.price = 0.0


class Defaulter(Authority):
    def seek_solidarity(self):
        super().seek_solidarity()
        self.model.dispatch.received[:] = 0


@pytest.mark.parametrize(("core", "asker"), [("fair", Haggler), ("transient", Haggler), ("fair", Defaulter)])
def test_solidarity_is_paid_for(core, asker):
    result = two_states(core, {"A_AUTHORITY": asker}, SHEDDING)
    assert found(result) == [(60, "solidarity_is_paid", "A_AUTHORITY", "B")]


def test_solidarity_ends_with_the_emergency():
    class Clinging(Authority):
        def seek_solidarity(self):
            if not self.requests:
                super().seek_solidarity()

    result = two_states(agents={"A_AUTHORITY": Clinging}, events=[cut(100, 6, 70, "IN_A")])
    assert found(result) == [(76 + 12, "solidarity_ends", "A_AUTHORITY", "B")]


def test_under_the_old_rules_nobody_owes_solidarity():
    result = two_states(agents={"B_AUTHORITY": Selfish}, plan={"regulation": OLD})
    assert result.summary["unserved_protected"] > 0
    assert rules(result) == set()
