"""Contracts on paths, against figures worked out by hand."""

import pytest
from pytest import approx

import gasabm
from tests.studies import logged, nodes, one_node, series, study, value, wide
from tests.test_docs import examples

ONE_WAY = {"reverse_capacity": "0 kg/s"}


def link(start, end, capacity, length=100, **fields):
    size = {"capacity": f"{capacity} kg/s", "length": f"{length} km"}
    return {"id": start + end, "from": start, "to": end, **size, **fields}


def entry(name, node, **rates):
    return {"id": name, "node": node, **{key: f"{rate} kg/s" for key, rate in rates.items()}}


def storage(name, node, inventory=1e9, **fields):
    return {"id": name, "node": node, "capacity": "2e9 kg", "inventory": f"{inventory} kg", **fields}


def town(name, node, demand, **fields):
    return {"id": name, "node": node, "demand": f"{demand} kg/s", **fields}


def contract(origin, destination, volume, name=None):
    return {"id": name or f"{origin}-{destination}", "from": origin, "to": destination, "volume": f"{volume} kg/s"}


def on_paths(contracts, fairness=(), **keys):
    """Each node is a zone of its own name, unless `nodes` is given."""
    ends = [row[end] for table in keys.values() if isinstance(table, list) for row in table if isinstance(row, dict)
            for end in ("from", "to", "node") if end in row]  # fmt: skip
    keys.setdefault("nodes", [{"id": name, "zone": name} for name in dict.fromkeys(ends)])
    return study("fair", **keys).with_changes(
        network={"contracts": contracts}, fairness={"routing": "paths", **dict(fairness)}
    )


def run(contracts, fairness=(), **keys):
    result = gasabm.run(on_paths(contracts, fairness, **keys), units="si")
    assert result.summary["mass_balance_error"] < 1e-10
    return result


def flows(table, hour=0):
    return wide(table, "flow").loc[hour].to_dict()


def served(result, hour=0):
    return flows(result.points[result.points["kind"] == "exit"], hour)


def line(count, capacity=120, volume=200, demand=200, **keys):
    """One long path over all the links, and a short one on each."""
    names = [f"N{k}" for k in range(count + 1)]
    return run(
        [contract("INL", "LONG", volume), *(contract(f"IN{k}", f"S{k}", volume) for k in range(count))],
        pipes=[link(names[k], names[k + 1], capacity) for k in range(count)],
        entries=[entry("INL", "N0"), *(entry(f"IN{k}", names[k]) for k in range(count))],
        exits=[
            town("LONG", names[-1], demand, customers="household"),
            *(town(f"S{k}", names[k + 1], demand) for k in range(count)),
        ],
        **keys,
    )


@pytest.mark.parametrize(
    ("fairness", "long"),
    [({}, 120 / 5), ({"solver": "decentralised"}, 120 / 5), ({"rule": "max_min"}, 60), ({"rule": "max_flow"}, 0)],
)
def test_a_long_path_against_short_ones(fairness, long):
    result = line(4, fairness=fairness)
    assert served(result) == approx({"LONG": long, **{f"S{k}": 120 - long for k in range(4)}}, abs=1e-6)
    if "rule" in fairness:
        assert result.links["price"].isna().all()
        assert result.summary["duality_gap"] is None
    else:
        assert list(result.links["price"]) == approx([200 / 96] * 4)
        assert result.summary["duality_gap"] < 1e-9


@pytest.mark.parametrize("rule", ["proportional", "max_min", "max_flow"])
def test_a_higher_tier_goes_first_under_every_rule(rule):
    result = line(2, volume=100, fairness={"rule": rule}, priority=[["household"]])
    assert served(result) == approx({"LONG": 100, "S0": 20, "S1": 20})


def test_without_the_cap_volumes_are_only_weights():
    assert served(line(3, volume=1, fairness={"cap_at_volume": False}))["LONG"] == approx(30)
    assert served(line(3, volume=1))["LONG"] == approx(1)


@pytest.mark.parametrize("rule", ["proportional", "max_min"])
def test_a_link_is_shared_by_volume_and_its_price_by_equal_links(rule):
    result = run(
        [contract("IN", "X", 30), contract("IN", "Y", 90)],
        {"rule": rule},
        pipes=[link("A", "B", 60), link("B", "C", 60), link("C", "D", 61)],
        entries=[entry("IN", "A")],
        exits=[town("X", "D", 100), town("Y", "D", 100)],
    )
    assert served(result) == approx({"X": 15, "Y": 45})
    assert list(result.links["mode"]) == ["capacity", "capacity", "open"]
    assert rule == "max_min" or list(result.links["price"]) == approx([1, 1, 0])


def test_an_exit_takes_from_another_contract_what_one_cannot_bring():
    result = run(
        [contract("E", "X", 100), contract("W", "X", 100)],
        pipes=[link("A", "C", 10), link("B", "C", 500)],
        entries=[entry("E", "A"), entry("W", "B")],
        exits=[town("X", "C", 100)],
    )
    assert flows(result.points) == approx({"E": 10, "W": 90, "X": 100})


@pytest.mark.parametrize(("counterflow", "each"), [("separate", 100), ("shared", 50)])
def test_paths_in_opposite_directions(counterflow, each):
    result = run(
        [contract("A", "B", 200), contract("B", "A", 200)],
        {"counterflow": counterflow},
        pipes=[link("A", "B", 100)],
        entries=[entry("EA", "A"), entry("EB", "B")],
        exits=[town("X", "A", 200), town("Y", "B", 200)],
    )
    assert served(result) == approx({"X": each, "Y": each})
    assert (value(result.links, "AB", "flow"), value(result.links, "AB", "mode")) == (approx(0), "capacity")


def field(supplies, volume=60, **keys):
    """Entries in zone F, each 10 km farther from the town than the one before."""
    names = [f"F{k}" for k in range(len(supplies))]
    return run(
        [contract("F", "X", volume)],
        nodes=[*nodes(*names, zone="F"), *nodes("T")],
        pipes=[link(name, "T", 1000, 10 + 10 * k) for k, name in enumerate(names)],
        entries=[entry(f"E{k}", names[k], max_flow=supply) for k, supply in enumerate(supplies)],
        exits=[town("X", "T", 100)],
        **keys,
    )


def test_a_zone_delivers_in_equal_parts_from_its_ten_nearest_sources_that_have_gas():
    result = field([100] * 12, duration="1 h", events=[{"at": "0 h", "target": "E0", "outage": "100 %"}])
    assert [flows(result.points)[f"E{k}"] for k in range(12)] == approx([6] * 10 + [0, 0])
    assert [flows(result.points, 1)[f"E{k}"] for k in range(12)] == approx([0] + [6] * 10 + [0])


def test_what_a_small_source_cannot_give_falls_to_the_others():
    assert flows(field([100, 10, 100]).points) == approx({"E0": 25, "E1": 10, "E2": 25, "X": 60})


def test_a_zone_gets_its_gas_by_tier_and_then_by_demand():
    result = run(
        [contract("IN", "B", 70)],
        pipes=[link("A", "B", 500)],
        entries=[entry("IN", "A")],
        exits=[
            town("X", "B", 40, customers={"household": "50 %", "industry": "50 %"}),
            town("Y", "B", 20, customers="household"),
            town("Z", "B", 40, customers="industry"),
            town("OUT", "B", 40, kind="export"),
        ],
        priority=[["household"]],
    )
    assert served(result) == approx({"X": 30, "Y": 20, "Z": 20, "OUT": 0})


@pytest.mark.parametrize(("works", "homes"), [(10, 10), (2, 7)])
def test_gas_that_cannot_reach_some_homes_goes_to_other_homes_before_any_works(works, homes):
    result = run(
        [contract("IN", "Z", 10)],
        nodes=nodes("A", "ISLE", zone="Z"),
        entries=[entry("IN", "A")],
        exits=[
            town("HOMES", "A", 10, customers="household"),
            town("CUT_OFF", "ISLE", 10, customers="household"),
            town("WORKS", "A", works),
        ],
        priority=[["household"]],
    )
    assert served(result) == approx({"HOMES": homes, "CUT_OFF": 0, "WORKS": 0})


def two_ways(second=101, capacity=100, **keys):
    return run(
        [contract("IN", "X", 80), contract("IN", "Y", 80)],
        pipes=[link("A", "B", 100, id="NEAR"), link("A", "B", capacity, second, id="FAR")],
        entries=[entry("IN", "A")],
        exits=[town("X", "B", 80), town("Y", "B", 80)],
        **keys,
    )


@pytest.mark.parametrize(
    ("second", "fairness", "far"),
    # Beside another, a path finds a link longer by (3/2)^0.03, which is 1.01224.
    [(101.2, {}, 80), (101.3, {}, 0), (101, {"alpha": 0}, 0), (101, {"rounds": 0}, 0), (120, {"alpha": 0.5}, 80)],
)
def test_a_path_avoids_congestion_if_the_way_round_is_short_enough(second, fairness, far):
    assert flows(two_ways(second, fairness=fairness).links) == approx({"NEAR": 80 if far else 100, "FAR": far})


def test_paths_are_found_again_when_a_link_fails_and_when_it_returns():
    cut = {"at": "1 h", "for": "1 h", "target": "NEAR", "outage": "100 %"}
    result = two_ways(500, 130, duration="3 h", events=[cut])
    assert list(series(result.links, "FAR", "flow")) == approx([0, 0, 130, 0])
    assert list(series(result.links, "NEAR", "flow")) == approx([100, 100, 0, 100])
    assert result.summary["unroutable_contracts"] == {}


def test_what_cannot_travel_is_named_and_the_rest_still_solves():
    result = run(
        [contract("IN", name, 10) for name in ("X", "Y", "Z", "EMPTY")] + [contract("EMPTY", "V", 10)],
        nodes=[{"id": name, "zone": name} for name in ("A", "B", "C", "ISLE", "EMPTY")],
        pipes=[link("A", "B", 100), link("A", "C", 0), link("EMPTY", "B", 100)],
        entries=[entry("IN", "A")],
        exits=[town("X", "B", 10), town("Y", "C", 10), town("Z", "ISLE", 10), town("V", "B", 10)],
    )
    summary = result.summary
    assert served(result) == approx({"X": 10, "Y": 0, "Z": 0, "V": 0})
    assert summary["highest_unserved_flow"] == approx(30)
    assert summary["unroutable_contracts"] == {
        "IN-Y": "no_path", "IN-Z": "no_path", "IN-EMPTY": "no_exit", "EMPTY-V": "no_source"
    }  # fmt: skip
    assert summary["zones_without_source"] == ["C", "EMPTY", "ISLE"]
    assert summary["links_without_capacity"] == ["AC"]
    told = " ".join(summary["warnings"])
    assert all(name in told for name in ("contracts IN-Y and IN-Z", "contract EMPTY-V", "C, EMPTY and ISLE", "link AC"))


def test_a_contract_that_is_cut_off_only_between_two_rows_is_named():
    cuts = [{"at": "10 min", "for": "10 min", "target": name, "outage": "100 %"} for name in ("NEAR", "FAR")]
    assert list(two_ways(duration="1 h", events=cuts).summary["unroutable_contracts"]) == ["IN-X", "IN-Y"]


def supplied(source, demand=100, **keys):
    """A contract for 60 kg/s."""
    return run(
        [contract("IN", "X", 60)],
        **{"pipes": [link("A", "B", 200)], "entries": [source], "exits": [town("X", "B", demand)], **keys},
    )


@pytest.mark.parametrize(("rates", "flow"), [({}, 60), ({"max_flow": 90}, 60), ({"supply": 90}, 90)])
def test_a_source_under_contract_sells_only_the_rest_of_a_stated_supply(rates, flow):
    assert served(supplied(entry("IN", "A", **rates))) == approx({"X": flow})


def test_a_storage_makes_up_what_contracts_leave_until_it_is_empty():
    result = supplied(entry("IN", "A"), storages=[storage("UGS", "A", 40 * 5400)], duration="3 h")
    assert list(series(result.points, "UGS", "flow")) == approx([40, 40, 0, 0])
    assert result.summary["unserved"] == approx(40 * 5400)


def test_a_storage_injects_the_gas_under_contract_that_customers_do_not_take():
    result = supplied(
        entry("IN", "A"), 45, storages=[storage("UGS", "B", control={"flow": "-30 kg/s"})], duration="1 h"
    )
    assert flows(result.points, 1) == approx({"IN": 60, "UGS": -15, "X": 45})


@pytest.mark.parametrize(("bypass", "works"), [(0, 50), (20, 70), (500, 80)])
def test_spot_gas_for_homes_takes_the_room_of_a_works_contract_only_as_far_as_it_must(bypass, works):
    result = run(
        [contract("IN", "WORKS", 80)],
        pipes=[link("A", "B", 100), link("A", "C", bypass), link("C", "B", bypass)],
        entries=[entry("IN", "A")],
        storages=[storage("UGS", "A", max_withdrawal="50 kg/s")],
        exits=[town("WORKS", "B", 80), town("HOMES", "B", 50, customers="household")],
        priority=[["household"]],
    )
    assert served(result) == approx({"HOMES": 50, "WORKS": works})


def test_spot_gas_goes_against_a_one_way_pipe_by_taking_the_place_of_contract_gas():
    result = supplied(
        entry("IN", "A"),
        pipes=[link("A", "B", 200, **ONE_WAY)],
        storages=[storage("UGS", "B")],
        exits=[town("X", "B", 60), town("Y", "A", 100)],
    )
    assert served(result) == approx({"X": 60, "Y": 60})
    assert value(result.links, "AB", "flow") == approx(0)


def offer(name, kind, target, volume, price):
    return {"id": name, "kind": kind, "target": target, "volume": f"{volume} kg/s", "price": f"{price} EUR/MWh"}


def crisis(measures, cut="AB", fairness=(), **plan):
    """B gets 100 kg/s from A, and D has an entry of its own behind a one-way pipe from B."""
    return run(
        [contract("IN", "B", 100), contract("SOUTH", "D", 20)],
        fairness,
        duration="4 h",
        pipes=[link("A", "B", 200), link("B", "D", 200, **ONE_WAY), link("A", "D", 200, 900, **ONE_WAY)],
        entries=[entry("IN", "A"), entry("SOUTH", "D", supply=20, max_flow=500)],
        storages=[storage("UGS", "B", supply="0 kg/s")],
        exits=[town("X", "B", 100, customers={"household": "40 %", "industry": "60 %"}), town("Y", "D", 20)],
        events=[{"at": "1 h", "target": cut, "outage": "100 %"}],
        plan={"states": [{"id": "B", "protected": ["household"]}, {"id": "D"}], "measures": measures, **plan},
    )


@pytest.mark.parametrize("solver", ["central", "decentralised"])
def test_the_market_buys_in_merit_order_and_its_gas_arrives(solver):
    measures = [
        offer("BACK", "reverse_flow", "BD", 45, 1),
        offer("MORE", "import_flexibility", "SOUTH", 80, 30),
        offer("SWITCH", "fuel_switching", "X", 25, 40),
        offer("STOCK", "commercial_storage", "UGS", 80, 50),
    ]
    result = crisis(measures, "IN", {"solver": solver})
    used = {name: kg / (3 * 3600) for name, kg in result.summary["used_by_measure"].items()}
    assert used == approx({"BACK": 45, "MORE": 45, "SWITCH": 25, "STOCK": 30}, abs=1e-3)
    assert result.summary["unserved"] == approx(0, abs=1e-3)
    assert list(logged(result, "declare_alert")["target"]) == ["B"]


def test_a_contract_with_no_other_way_takes_reverse_flow():
    result = crisis([offer("BACK", "reverse_flow", "BD", 70, 1)])
    assert flows(result.links) == approx({"AB": 100, "BD": 0, "AD": 0})
    assert flows(result.links, 4) == approx({"AB": 0, "BD": -70, "AD": 70})
    assert result.summary["unserved_by_class"] == approx({"household": 0, "industry": 30 * 3 * 3600, "unclassified": 0})


@pytest.mark.parametrize(
    ("fairness", "told"),
    [
        ({"solver": "decentralised", "rule": "max_min"}, "finds proportional fairness"),
        ({"rounds": 2.5}, "a whole number"),
        ({"nearest_sources": 0}, "a whole number"),
        ({"alpha": 1}, "below 1"),
    ],
)
def test_impossible_settings_are_refused(fairness, told):
    with pytest.raises(gasabm.ScenarioError, match=told):
        two_ways(fairness=fairness)


def two_classes(**plan):
    """A contract for 70 kg/s, to homes and a power station of 50 each."""
    return run(
        [contract("IN", "B", 70)],
        pipes=[link("A", "B", 500)],
        entries=[entry("IN", "A")],
        exits=[town("HOMES", "B", 50, customers="household"), town("WORKS", "B", 50, customers="industry")],
        priority=[["household"]],
        plan=plan,
    )


def test_a_damage_floor_comes_before_the_rest_of_a_higher_tier():
    result = two_classes(states=[{"id": "B", "floors": {"industry": "60 %"}}])
    assert served(result) == approx({"HOMES": 40, "WORKS": 30})


def test_solidarity_takes_gas_that_the_givers_industry_has_under_contract():
    result = run(
        [contract("EAST", "A", 40), contract("WEST", "B", 100)],
        duration="4 h",
        pipes=[link("A", "B", 30)],
        entries=[entry("EAST", "A", max_flow=40), entry("WEST", "B")],
        exits=[
            town("HOMES_A", "A", 40, customers="household"),
            town("HOMES_B", "B", 50, customers="household"),
            town("WORKS_B", "B", 50, customers="industry"),
        ],
        events=[{"at": "1 h", "target": "EAST", "outage": "100 %"}],
        plan={
            "regulation": "2017/1938",
            "solidarity_lead": "2 h",
            "states": [{"id": name, "protected": ["household"]} for name in "AB"],
        },
    )
    assert served(result, 3) == approx({"HOMES_A": 0, "HOMES_B": 50, "WORKS_B": 50})
    assert served(result, 4) == approx({"HOMES_A": 30, "HOMES_B": 50, "WORKS_B": 20})
    assert flows(result.links, 4) == approx({"AB": -30})


@pytest.mark.parametrize(
    ("plan", "told"),
    [
        ({"sharing": "national_first", "states": [{"id": "B"}]}, "sharing.*no state can keep it"),
        ({"states": [{"id": "B", "shedding": "largest_first"}]}, "shedding.*fairness.rule shares"),
    ],
)
def test_an_order_of_service_that_paths_cannot_follow_is_refused(plan, told):
    with pytest.raises(gasabm.ScenarioError, match=told):
        two_classes(**plan)


def test_paths_that_would_do_nothing_are_warned_of():
    calm = one_node(fairness={"routing": "paths"})
    assert "has no contracts" in str(calm.warnings[0])
    assert "Paths need core: fair" in str(calm.with_changes(core="steady").warnings[0])


@pytest.mark.parametrize(("rule", "far"), [("proportional", 4), ("max_min", 6), ("max_flow", 2)])
def test_the_example_in_the_manual(rule, far, tmp_path):
    (tmp_path / "scenario.yaml").write_text(examples("docs/paths.md", "yaml")[0], encoding="utf-8")
    result = gasabm.run(gasabm.load(tmp_path).with_changes(fairness={"rule": rule}))
    assert served(result) == approx({"FAR": far, "NEAR": 12 - far, "TOWN": 12 - far})
    assert rule != "proportional" or list(result.links["price"]) == approx([1.25, 1.25])
