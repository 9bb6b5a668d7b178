"""Several states: equal sharing and national_first, the Commission, and solidarity."""

from itertools import pairwise

import pytest

import gasabm
from tests.crisis.plans import HOUR, customer, cut, entry, flow, hours, levels, offer, on_every_core, spot, store
from tests.studies import logged, nodes, pipe, run, series, value

MWH = 3.6e9 / 53e6
POINTS = ("HOMES_A", "WORKS_A", "HOMES_B", "WORKS_B")
NATIONAL = {"sharing": "national_first"}
SOLIDARY = {**NATIONAL, "regulation": "2017/1938"}


def about(flows, core="fair"):
    """Under hydraulics a plan overshoots by 0.1 % of demand, and is sized to half of that."""
    return pytest.approx(flows, abs=1e-6 if core == "fair" else 0.16)


def state(name, **fields):
    return {"id": name, "protected": ["household"], "delays": {"emergency": "6 h"}, "stand_down": "12 h", **fields}


def region(core, plan, measures=(), names="AB", **keys):
    """Each state has 50 kg/s of its own, for homes that need 20 and works that need 30. At 24 h A loses all."""
    sheds = [{"id": f"SHED_{name}", "kind": "enforced_firm_load_shedding", "target": name} for name in names]
    usual = {
        "duration": "10 d",
        "nodes": [node for name in names for node in nodes(f"N{name}", zone=name)],
        "pipes": [pipe(f"N{a}", f"N{b}", capacity="200 kg/s") for a, b in pairwise(names)],
        "entries": [entry(f"IN_{name}", 50, f"N{name}") for name in names],
        "exits": [
            customer(f"{kind}_{name}", demand, customers, f"N{name}")
            for name in names
            for kind, demand, customers in (("HOMES", 20, "household"), ("WORKS", 30, "industry"))
        ],
        "priority": [["household"], ["essential"], ["industry"]],
        "events": [cut(100, 24, target="IN_A")],
        "plan": {"states": [state(name) for name in names], "measures": [*measures, *sheds], **plan},
    }
    return run(core, **usual | keys)


def flows(result, hour=240, names=POINTS):
    return [flow(result, name, hour) for name in names]


@on_every_core
def test_with_equal_sharing_a_tier_is_served_alike(core):
    assert flows(region(core, {})) == about([20, 5, 20, 5], core)


@on_every_core
@pytest.mark.parametrize(("spare", "left"), [(0, [0, 0]), (12, [12, 0]), (35, [20, 15])])
def test_a_state_that_comes_first_exports_only_what_it_can_spare(spare, left, core):
    result = region(core, NATIONAL, entries=[entry("IN_A", 50, "NA"), entry("IN_B", 50 + spare, "NB")])
    assert flows(result) == about([*left, 20, 30], core)
    assert result.summary["unserved_by_state"]["B"] == 0
    assert result.summary["highest_level"] == {"A": "emergency", "B": "normal"}
    assert logged(result, "hold_back")[["actor", "target"]].to_numpy().tolist() == [["B_TSO", "A"]]


@on_every_core
def test_the_border_reopens_with_the_end_of_the_shortage(core):
    result = region(core, NATIONAL, events=[cut(100, 24, 48, "IN_A")])
    assert hours(result, "reopen_border") == [72]
    assert flows(result) == about([20, 30, 20, 30], core)
    assert levels(result)[-1][1].startswith("lift")
    assert result.summary["mass_balance_error"] < 1e-9


@on_every_core
def test_two_short_states_keep_their_own_gas_and_share_the_spare(core):
    """A has 10 and C 40. B's spare 20 goes to A's homes, and then raises the works to equal shares: A's only."""
    entries = [entry("IN_A", 50, "NA"), entry("IN_B", 70, "NB"), entry("IN_C", 50, "NC")]
    result = region(
        core, NATIONAL, names="ABC", entries=entries, events=[cut(80, target="IN_A"), cut(20, target="IN_C")]
    )
    assert flows(result, names=(*POINTS, "HOMES_C", "WORKS_C")) == pytest.approx([20, 10, 20, 30, 20, 20], abs=0.25)


def test_a_state_shares_its_gas_by_rank_over_foreign_pipes():
    """A's homes lie beyond B."""
    keys = {
        "nodes": [*nodes("NA", "FAR", zone="A"), *nodes("NB", zone="B")],
        "pipes": [pipe("NA", "NB", capacity="200 kg/s"), pipe("NB", "FAR", capacity="200 kg/s")],
        "exits": [customer("HOMES_A", 20, "household", "FAR"), customer("WORKS_A", 30, "industry", "NA")],
        "events": [cut(50, target="IN_A"), cut(100, target="IN_B")],
    }
    keys["exits"] += [customer("HOMES_B", 20, "household", "NB"), customer("WORKS_B", 30, "industry", "NB")]
    assert flows(region("fair", NATIONAL, **keys)) == about([20, 5, 0, 0])


@on_every_core
def test_a_state_that_comes_first_opens_its_reserve_for_itself_alone(core):
    reserve = offer("RESERVE", "strategic_storage", "UGS", 40)
    events = [cut(100, 24, target="IN_A"), cut(20, 24, target="IN_B")]
    result = region(core, NATIONAL, [reserve], storages=[store("UGS", node="NB")], events=events)
    assert flow(result, "UGS", 240) == pytest.approx(10, abs=1e-5 if core == "fair" else 0.35)


def transit(core, to="A", **plan):
    """All gas enters in B, 40 of its 100 under a contract. At 24 h half of it fails."""
    contracts = [{"id": "TRANSIT", "from": "IN_B", "to": to, "volume": "40 kg/s"}]
    keys = {"entries": [entry("IN_B", 100, "NB")], "contracts": contracts, "events": [cut(50, 24, target="IN_B")]}
    return region(core, NATIONAL | plan, **keys)


@on_every_core
def test_after_its_review_the_commission_frees_the_gas_that_a_contract_sends_across_a_state(core):
    result = transit(core)
    assert hours(result, "rule_against", "B") == [24 + 120]
    assert flows(result, 140) == about([0, 0, 20, 30], core)
    assert flows(result) == about([20, 0, 20, 10], core)


def test_the_commission_does_not_rule_on_a_states_own_gas():
    assert not hours(transit("fair", to="B"), "rule_against")


def test_two_reviewed_emergencies_make_a_regional_one():
    result = region("fair", {"commission_review": "2 d"}, events=[cut(100, 24, 96, "IN_A")])
    assert hours(result, "request_regional_emergency") == [30, 30]
    assert hours(result, "review_emergency") == [78, 78]
    assert (hours(result, "declare_regional_emergency"), hours(result, "lift_regional_emergency")) == ([78], [132])


def test_one_emergency_is_reviewed_and_stays_national():
    result = region("fair", NATIONAL)
    assert hours(result, "review_emergency") == [30 + 120]
    assert not hours(result, "declare_regional_emergency")


@on_every_core
def test_solidarity_comes_after_its_lead_and_only_for_the_protected(core):
    result = region(core, SOLIDARY)
    steps = ("request_solidarity", "offer_solidarity", "accept_solidarity", "give_solidarity")
    assert [hours(result, step) for step in steps] == [[30], [48], [54], [78]]
    assert flows(result, 77) == about([0, 0, 20, 30], core)
    assert flows(result) == about([20, 0, 20, 10], core)
    assert result.summary["highest_level"]["B"] == "normal"


@on_every_core
def test_solidarity_gas_is_paid_for_at_the_price_of_the_day_before(core):
    result = region(core, SOLIDARY | {"base_price": "25 EUR/MWh", "solidarity_premium": "100 EUR/MWh"})
    gas = 20 * (240 - 78) * HOUR
    assert result.summary["solidarity"] == pytest.approx({"gas": gas, "compensation": gas / MWH * 125}, rel=0.01)
    assert result.summary["cost_by_actor"]["B_AUTHORITY"] == pytest.approx(-gas / MWH * 125, rel=0.01)


@on_every_core
def test_solidarity_displaces_none_of_the_askers_measures_and_follows_the_givers_offers(core):
    measures = [offer("RESERVE", "strategic_storage", "UGS", 5), offer("OFFER", "interruptible_contracts", "B", 6)]
    result = region(core, SOLIDARY, measures, storages=[store("UGS", node="NA")])
    assert flow(result, "UGS", 240) == about(5, core)
    assert [value(result.points, "WORKS_B", name, 240) for name in ("reduced", "unserved")] == about([6, 9], core)


@on_every_core
def test_solidarity_ends_as_soon_as_it_is_not_needed(core):
    result = region(core, SOLIDARY, events=[cut(100, 24, 100, "IN_A")])
    assert hours(result, "end_solidarity") == [124]
    assert flow(result, "WORKS_B", 126) == about(30, core)


def test_a_request_is_withdrawn_if_the_gas_returns_first():
    result = region("fair", SOLIDARY, events=[cut(100, 24, 40, "IN_A")])
    assert (hours(result, "end_solidarity"), hours(result, "give_solidarity")) == ([64], [])


def test_nobody_asks_if_an_offer_comes_sooner_than_the_neighbours_gas():
    entries = [entry("IN_A", 50, "NA"), entry("IN_B", 50, "NB"), spot("SPOT", "NA")]
    result = region("fair", SOLIDARY, [offer("SPOT", "import_flexibility", "SPOT", 20, lead=40)], entries=entries)
    assert not hours(result, "request_solidarity")


def test_the_askers_other_protected_customers_give_way_first():
    """A keeps 10 of its own, for homes of 20 and schools of 10 in one tier."""
    exits = [
        customer("HOMES_A", 20, "household", "NA"),
        customer("SCHOOLS", 10, "essential", "NA"),
        customer("WORKS_B", 50, "industry", "NB"),
    ]
    states = [state("A", protected=["household", "essential"], solidarity_protected="household"), state("B")]
    keys = {"exits": exits, "priority": [["household", "essential"]], "events": [cut(80, 24, target="IN_A")]}
    result = region("fair", SOLIDARY | {"states": states}, **keys)
    assert flows(result, names=("HOMES_A", "SCHOOLS", "WORKS_B")) == about([20, 0, 40])


@on_every_core
def test_a_givers_schools_give_way_after_its_works_and_its_homes_never(core):
    """B has 50 for homes of 25, schools of 15 and works of 10. A's homes need 20."""
    exits = [
        customer("HOMES_A", 20, "household", "NA"),
        customer("HOMES_B", 25, "household", "NB"),
        customer("SCHOOLS", 15, "essential", "NB"),
        customer("WORKS_B", 10, "industry", "NB"),
    ]
    states = [state("A"), state("B", protected=["household", "essential"], solidarity_protected="household")]
    result = region(core, SOLIDARY | {"states": states}, exits=exits)
    assert flows(result, names=[point["id"] for point in exits]) == about([20, 25, 5, 0], core)
    assert result.audit.empty


@on_every_core
def test_only_neighbours_give_and_they_keep_their_protected_customers(core):
    entries = [entry("IN_A", 50, "NA"), entry("IN_B", 50, "NB"), entry("IN_C", 50, "NC")]
    events = [cut(100, 24, target="IN_A"), cut(40, 24, target="IN_B")]
    result = region(core, SOLIDARY, names="ABC", entries=entries, events=events)
    assert flows(result, names=(*POINTS, "WORKS_C")) == pytest.approx([10, 0, 20, 0, 30], abs=0.25)


def test_a_state_whose_own_homes_are_short_refuses():
    result = region("fair", SOLIDARY, events=[cut(100, 24, target="IN_A"), cut(70, 24, target="IN_B")])
    assert len(hours(result, "refuse_solidarity")) == 2
    assert flows(result) == about([0, 0, 15, 0])


@on_every_core
@pytest.mark.parametrize(("plan", "carried"), [({}, 15), (SOLIDARY, 15), (NATIONAL, 0)])
def test_reverse_flow_is_called_for_the_homes_though_it_narrows_no_gap(plan, carried, core):
    keys = {
        "nodes": [*nodes("NA", "MID", zone="A"), *nodes("NB", zone="B")],
        "pipes": [pipe("NA", "MID", capacity="200 kg/s")],
        "regulators": [{"id": "BORDER", "from": "MID", "to": "NB"}],
    }
    result = region(core, plan, [offer("BACK", "reverse_flow", "BORDER", 15, price=5, lead=6)], **keys)
    assert flows(result) == about([carried, 0, 20, 30 - carried], core)


@on_every_core
def test_a_neighbour_sheds_no_more_than_the_border_can_carry(core):
    keys = {
        "nodes": [*nodes("NA", "MID", zone="A"), *nodes("NB", zone="B")],
        "pipes": [pipe("MID", "NA", capacity="200 kg/s")],
        "regulators": [{"id": "BORDER", "from": "NB", "to": "MID", "max_flow": "22 kg/s"}],
    }
    assert flows(region(core, {}, **keys)) == about([20, 2, 20, 8], core)


@on_every_core
def test_a_border_that_runs_at_its_limit_is_throttled_before_the_exporter_sheds(core):
    """A's customers need less pressure, so they would draw all 22 kg/s. B has 12 to spare."""
    keys = {
        "nodes": [*nodes("NA", "MID", zone="A"), *nodes("NB", zone="B")],
        "pipes": [pipe("MID", "NA", capacity="200 kg/s")],
        "regulators": [{"id": "BORDER", "from": "NB", "to": "MID", "max_flow": "22 kg/s"}],
        "entries": [entry("IN_A", 50, "NA"), entry("IN_B", 62, "NB")],
        "exits": [
            customer("HOMES_A", 40, "household", "NA", min_pressure="5 bara"),
            customer("WORKS_B", 50, "industry", "NB"),
        ],
    }
    result = region(core, NATIONAL, **keys)
    assert flows(result, names=("HOMES_A", "WORKS_B")) == about([12, 50], core)
    assert result.summary["highest_level"]["B"] == "normal"


def test_solidarity_stands_while_it_will_be_needed_again_within_its_lead():
    """The offer covers the homes from hour 100 to hour 130."""
    entries = [entry("IN_A", 50, "NA"), entry("IN_B", 50, "NB"), spot("SPOT", "NA")]
    brief = offer("SPOT", "import_flexibility", "SPOT", 20, lead=76, **{"for": "30 h"})
    result = region("fair", SOLIDARY, [brief], entries=entries)
    assert series(result.points, "HOMES_A", "flow").loc[79:].min() == about(20)
    assert flow(result, "WORKS_B", 120) == about(30)


def test_the_rules_of_2010_know_no_solidarity():
    assert flows(region("fair", NATIONAL)) == about([0, 0, 20, 30])


@pytest.mark.parametrize(("regulation", "reports"), [("994/2010", [30, 48]), ("2017/1938", [24, 48])])
def test_daily_reports_are_due_in_an_emergency_and_since_2017_at_every_level(regulation, reports):
    result = region("fair", {"regulation": regulation}, events=[cut(100, 24, 20, "IN_A")])
    assert hours(result, "daily_report", "A") == reports


def test_a_daily_report_gives_the_days_of_cover():
    """Without imports, the homes' 20 kg/s come from a stock that holds 100 h of that."""
    storages = [store("UGS", 20 * 100 * HOUR, node="NA", supply="20 kg/s")]
    result = region("fair", SOLIDARY, storages=storages)
    assert series(result.points, "UGS", "inventory").loc[24] == 20 * 100 * HOUR
    reports = logged(result, "daily_report")
    assert [text.split("customers ")[1] for text in reports["reason"][:3]] == [
        f"have stocks for {span}" for span in ("4.17 d", "3.17 d", "52 h")
    ]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"solidarity_protected": "industry"}, 'state A, solidarity_protected: "industry" is not among the protected'),
        ({"critical_plants": "WORKS_B"}, "exit WORKS_B is not in A"),
        ({"floors": {"industy": "10 %"}}, 'no class "industy"'),
        ({"zones": "X"}, 'no zone "X"'),
    ],
)
def test_a_state_that_cannot_be_is_refused(fields, words):
    with pytest.raises(gasabm.ScenarioError, match=words):
        region("fair", SOLIDARY | {"states": [state("A", **fields), state("B")]})
