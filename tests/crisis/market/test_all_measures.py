"""Each of the 24 measures changes the town's crisis by an amount worked out on paper.

Without measures the town lacks 20 kg/s from hour 10 to hour 96. An emergency is declared at once.
"""

import pytest

import gasabm
from gasabm.measures import DemandMeasure, PreventiveMeasure
from gasabm.scenario.plan.measures import MEASURE_KINDS
from tests.crisis.plans import (
    HOUR,
    SHED,
    about,
    customer,
    cut,
    entry,
    flow,
    hours,
    levels,
    offer,
    on_every_core,
    spot,
    store,
    total,
    town,
    town_study,
    unserved,
)
from tests.studies import logged, nodes, pipe, series, value

MWH = 3.6e9 / 53e6
"""In kg, at the default calorific value."""
FIELD = spot("FIELD", kind="production")
TANK = {"id": "LNG", "node": "S", "capacity": "1e9 kg", "inventory": "1e9 kg", "supply": "0 kg/s"}
POWER = [customer("HOMES", 20, "household"), customer("WORKS", 30, {"power": "50 %", "industry": "50 %"})]
EVERYTHING = {
    "entries": [entry("IMPORT", 50), spot("SPOT"), FIELD],
    "storages": [store("UGS", strategic_stock="5e8 kg")],
    "lng_terminals": [TANK],
    "exits": POWER,
}
SOURCES = {
    "production_flexibility": "FIELD",
    "import_flexibility": "SPOT",
    "commercial_storage": "UGS",
    "lng_send_out": "LNG",
    "contract_portfolio": "SPOT",
    "security_contracts": "SPOT",
    "strategic_storage": "UGS",
    "enforced_production": "FIELD",
    "enforced_storage_withdrawal": "UGS",
}
LOADS = (
    "interruptible_contracts", "fuel_switching", "voluntary_load_shedding", "enforced_interruption",
    "enforced_fuel_switching", "enforced_alternative_fuel_stocks", "enforced_non_gas_generation",
)  # fmt: skip
TESTED_ALONE = (
    "reverse_flow", "coordinated_dispatching", "enforced_firm_load_shedding", "renewable_gas_integration",
    "supply_diversification", "infrastructure_investment", "energy_efficiency", "renewable_substitution",
)  # fmt: skip


def preventive(kind, target, volume, **fields):
    return {"id": "M", "kind": kind, "target": target, "volume": f"{volume} kg/s", "cost": "1000 EUR/d", **fields}


def used(result, name):
    return result.summary["used_by_measure"][name] / HOUR


def test_the_annexes_list_24_measures_and_each_is_tested_here():
    ours = {name for name, kind in MEASURE_KINDS.items() if type(kind).__module__.startswith("gasabm")}
    assert ours == {*SOURCES, *LOADS, *TESTED_ALONE}
    assert len(ours) == 24


@on_every_core
@pytest.mark.parametrize("kind", [*SOURCES, *LOADS])
def test_a_measure_gives_its_volume_after_its_lead_and_is_paid_for_that(kind, core):
    result = town(core, [offer("M", kind, SOURCES.get(kind, "WORKS"), 8, price=50, lead=6), SHED], **EVERYTHING)
    assert used(result, "M") == pytest.approx(8 * 80, rel=1e-3)
    assert result.summary["cost"] == pytest.approx(8 * 80 * HOUR / MWH * 50, rel=1e-3)
    assert value(result.points, "WORKS", "unserved", 96) == about(12, core)
    assert value(result.points, "WORKS", "reduced", 96) == about(8 * (kind in LOADS), core)
    assert flow(result, "HOMES") == about(20, core)


@pytest.mark.parametrize("kind", [*SOURCES, *LOADS])
def test_only_the_non_market_measures_wait_for_an_emergency(kind):
    measure = offer("M", kind, SOURCES.get(kind, "WORKS"), 8)
    result = town("fair", [measure], {"delays": {"emergency": "12 h"}}, **EVERYTHING)
    waits = kind.startswith(("enforced", "strategic"))
    assert unserved(result) == pytest.approx(20 * 86 - 8 * (74 if waits else 86))


@on_every_core
@pytest.mark.parametrize("kind", ["import_flexibility", "fuel_switching", "enforced_alternative_fuel_stocks"])
def test_a_stock_runs_out_at_its_moment(kind, core):
    measure = offer("M", kind, SOURCES.get(kind, "WORKS"), 8, stock=f"{8 * 30.5 * HOUR} kg")
    result = town(core, [measure, SHED], **EVERYTHING)
    assert used(result, "M") == pytest.approx(8 * 30.5, rel=1e-3)
    assert hours(result, "release", "M") == [pytest.approx(40.5, abs=0.02)]


def test_a_stock_that_is_drawn_slowly_lasts_longer():
    result = town("fair", [offer("M", "fuel_switching", "WORKS", 30, stock=f"{20 * 40 * HOUR} kg")])
    assert hours(result, "release", "M") == [50]
    assert unserved(result) == pytest.approx(20 * 46)


def test_a_fuel_stock_is_not_overdrawn_when_demand_swings():
    day = {"id": "DAY", "times": ["0 h", "12 h"], "factors": [1.2, 0.8], "repeat": "24 h"}
    exits = [customer("HOMES", 20, "household"), customer("WORKS", 30, "industry", profile="DAY")]
    measure = offer("M", "fuel_switching", "WORKS", 8, stock=f"{8 * 20 * HOUR} kg")
    result = town("transient", [measure, SHED], exits=exits, profiles=[day], entries=[entry("IMPORT", 52)])
    assert 8 * 20 - 8 * 1.2 / 60 <= used(result, "M") <= 8 * 20 * (1 + 1e-9)


def test_generation_without_gas_takes_from_power_alone():
    result = town("fair", [offer("M", "enforced_non_gas_generation", "A", 25)], exits=POWER)
    assert result.summary["unserved_by_class"]["industry"] / HOUR == pytest.approx(5 * 86)
    assert used(result, "M") == pytest.approx(15 * 86)


def test_a_security_contract_waits_for_no_shipper_and_leaves_the_price_alone():
    plan = {"shippers": [{"id": "SLOW", "state": "A", "reacts_in": "9 h"}]}
    option = offer("M", "security_contracts", "SPOT", 20, price=60, lead=1, cost="500 EUR/d")
    result = town("fair", [option], plan=plan, spots=["SPOT"])
    assert unserved(result) == pytest.approx(20 * 1)
    assert value(result.zones, "A", "price", 96) == pytest.approx(20)
    assert result.summary["cost"] == pytest.approx(20 * 85 * HOUR / MWH * 60 + 4 * 500)


@on_every_core
def test_long_term_contracts_are_there_before_the_short_term_ones(core):
    measure = offer("M", "contract_portfolio", "SPOT", 5, lead=24, long_term="7 kg/s")
    result = town(core, [measure, SHED], spots=["SPOT"])
    assert [flow(result, "SPOT", hour) for hour in (30, 96)] == [about(7, core), about(12, core)]


@on_every_core
@pytest.mark.parametrize(
    ("twins", "pool", "reduced"),
    [
        (("interruptible_contracts", "enforced_interruption"), {}, 10),
        (("fuel_switching", "enforced_fuel_switching"), {}, 10),
        (("fuel_switching", "enforced_alternative_fuel_stocks"), {}, 10),
        (("fuel_switching", "enforced_fuel_switching"), {"pool": "13 kg/s"}, 13),
        (("fuel_switching", "enforced_interruption"), {}, 16),
        (("fuel_switching", "fuel_switching"), {}, 16),
    ],
)
def test_a_voluntary_measure_and_its_enforced_twin_share_one_pool(twins, pool, reduced, core):
    measures = [offer("FIRST", twins[0], "WORKS", 6), offer("SECOND", twins[1], "A", 10, price=90, **pool), SHED]
    assert value(town(core, measures).points, "WORKS", "reduced", 96) == about(reduced, core)


@pytest.mark.parametrize(("twin", "after"), [("enforced_fuel_switching", 0), ("enforced_alternative_fuel_stocks", 66)])
def test_only_the_states_own_fuel_outlasts_the_customers(twin, after):
    measures = [
        offer("OWN", "fuel_switching", "WORKS", 8, stock=f"{8 * 20 * HOUR} kg"),
        offer("TWIN", twin, "WORKS", 8),
    ]
    result = town("fair", measures)
    assert (used(result, "OWN"), used(result, "TWIN")) == pytest.approx((8 * 20, 8 * after))


def test_twins_at_a_storage_share_its_rate():
    measures = [offer("SOLD", "commercial_storage", "UGS", 8), offer("MADE", "enforced_storage_withdrawal", "UGS", 8)]
    assert flow(town("fair", measures, storages=[store("UGS", max_withdrawal="11 kg/s")]), "UGS") == about(11)


def terminal(capacity, inventory, supply=0):
    """Its sizes are in kg/s times hours."""
    sizes = {"capacity": f"{capacity * HOUR} kg", "inventory": f"{inventory * HOUR} kg"}
    return {"lng_terminals": [TANK | sizes | {"supply": f"{supply} kg/s", "max_send_out": "40 kg/s"}]}


@on_every_core
def test_spot_cargoes_take_days_and_then_follow_one_another(core):
    """The first comes at 58 h, and each lasts 20 h. A third would be for after the end."""
    measure = offer("M", "import_flexibility", "LNG", 10, price=70, lead=48)
    result = town(core, [measure, SHED], **terminal(400, 0))
    sent = series(result.points, "LNG", "flow")
    assert sent.loc[:58].max() == 0
    assert sent.loc[59:].tolist() == pytest.approx([10] * 38)
    assert result.summary["cost"] == pytest.approx(2 * 200 * HOUR / MWH * 70)
    assert series(result.points, "LNG", "inventory").max() <= 400 * HOUR * (1 + 1e-9)
    assert result.summary["mass_balance_error"] < 1e-9


def test_a_spot_cargo_is_ordered_before_the_tank_runs_dry():
    """The terminal's own gas lasts 72 h. A cargo needs 48, and is to come a quarter of that ahead."""
    measure = offer("M", "import_flexibility", "LNG", 20, lead=48)
    keys = {"entries": [entry("IMPORT", 30)], "events": [], **terminal(1600, 1440, supply=20)}
    result = town("fair", [measure], **keys)
    assert unserved(result) == 0
    assert hours(result, "unload") == [60]


def test_cargoes_at_sea_are_sold_on_and_what_has_landed_stays():
    measure = offer("M", "import_flexibility", "LNG", 10, price=70, lead=24, cargo=f"{150 * HOUR} kg")
    result = town("fair", [measure], events=[cut(40, lasts=30)], **terminal(400, 0))
    assert hours(result, "divert_cargo") == [40]
    assert total(result, "LNG", "inventory") == pytest.approx(150 - 10 * 6)
    assert result.summary["cost"] == pytest.approx(150 * HOUR / MWH * 70)


def test_no_more_spot_gas_comes_than_is_for_sale():
    measure = offer("M", "import_flexibility", "LNG", 10, lead=24, stock=f"{250 * HOUR} kg")
    assert total(town("fair", [measure], **terminal(400, 0)), "LNG") == pytest.approx(250)


def neighbour(table, **station):
    """B has gas to spare behind a station of its own."""
    return {
        "nodes": [*nodes("S", "T", zone="A"), *nodes("U", "V", zone="B")],
        "pipes": [pipe("S", "T", capacity="200 kg/s"), pipe("V", "S", capacity="200 kg/s")],
        table: [{"id": "STATION", "from": "U", "to": "V", **station}],
        "entries": [entry("IMPORT", 50), entry("SPARE", 100, "U")],
        "plan": {"states": [{"id": "A", "protected": "household"}, {"id": "B"}]},
    }


def with_neighbour(core, measure, keys):
    return town(core, **keys | {"plan": keys["plan"] | {"measures": [measure, SHED]}})


@on_every_core
def test_reverse_flow_is_agreed_with_the_neighbour_who_is_paid_for_it(core):
    keys = neighbour("regulators", **{"from": "V", "to": "U", "control": {"flow": "0 kg/s"}})
    result = with_neighbour(core, offer("M", "reverse_flow", "STATION", 8, price=5, lead=6), keys)
    assert flow(result, "SPARE") == about(8, core)
    assert logged(result, "agree")["actor"].tolist() == ["B_TSO"]
    assert -result.summary["cost_by_actor"]["B_TSO"] / (80 * HOUR / MWH * 5) == about(8, core)


@on_every_core
@pytest.mark.parametrize(
    ("table", "station", "changes", "carried"),
    [
        ("regulators", {"control": {"flow": "4 kg/s"}}, {}, 4 + 8),
        ("valves", {"control": "closed"}, {}, 8),
        ("valves", {"max_flow": "2 kg/s"}, {"set": {"max_flow": "9 kg/s"}}, 9),
    ],
)
def test_coordinated_dispatching_changes_a_neighbours_station_while_it_is_needed(
    table, station, changes, carried, core
):
    keys = neighbour(table, **station) | {"events": [cut(40, lasts=60)]}
    result = with_neighbour(core, offer("M", "coordinated_dispatching", "STATION", 8, lead=6, **changes), keys)
    assert value(result.links, "STATION", "flow", 68) == about(carried, core)
    assert value(result.points, "WORKS", "unserved", 68) == about(20 - carried, core)
    assert hours(result, "ready", "M") == [16]
    assert hours(result, "release", "M") == [70]
    assert value(result.links, "STATION", "flow", 96) <= 4 + 1e-6


def test_dispatching_raises_a_compressors_pressure():
    """The town needs 30 bar, and its 50 kg/s lose 1,166 bar² on the way: 42 bar will not do, and 60 will."""
    station = {"id": "CS", "from": "U", "to": "S", "control": {"outlet_pressure": "42 bara"}, "driver": "electric"}
    keys = {
        "nodes": nodes("U", "S", "T", zone="A"),
        "compressors": [station],
        "entries": [entry("IMPORT", 90, "U", control={"pressure": "40 bara"})],
        "events": [],
    }
    measure = offer("M", "coordinated_dispatching", "CS", 20, lead=6, set={"control": {"outlet_pressure": "60 bara"}})
    result = town("steady", [measure], **keys)
    assert [value(result.nodes, "S", "pressure", hour) for hour in (6, 7)] == pytest.approx([42, 60])
    assert flow(result, "HOMES", 7) + flow(result, "WORKS", 7) == pytest.approx(50)


def test_dispatching_does_not_open_a_station_that_has_tripped():
    keys = neighbour("regulators", control={"flow": "4 kg/s"})
    keys["events"] = [cut(40), {"at": "5 h", "target": "STATION", "set": {"control": "closed"}}]
    assert not hours(with_neighbour("fair", offer("M", "coordinated_dispatching", "STATION", 8), keys), "call")


@on_every_core
def test_firm_load_shedding_keeps_the_homes_warm_and_pays_its_price(core):
    result = town(core, [SHED | {"lead": "0 h", "price": "600 EUR/MWh"}])
    assert (flow(result, "HOMES"), flow(result, "WORKS")) == (about(20, core), about(10, core))
    assert result.summary["cost_by_actor"]["A_AUTHORITY"] == pytest.approx(used(result, "SHED") * HOUR / MWH * 600)


@on_every_core
@pytest.mark.parametrize(
    ("measure", "lacking"),
    [
        (preventive("renewable_gas_integration", "FIELD", 8), 12),
        (preventive("supply_diversification", "SPOT", 8), 12),
        # What is left at IMPORT is 42, and the outage takes 40 % of that.
        (preventive("supply_diversification", "SPOT", 8, replaces="IMPORT"), 50 - 8 - 0.6 * 42),
        (preventive("infrastructure_investment", "IMPORT", 10), 50 - 0.6 * 60),
        (preventive("energy_efficiency", "A", 8), 12),
        (preventive("renewable_substitution", "A", 8), 12),
    ],
)
def test_a_preventive_measure_is_there_from_the_start_and_carries_its_cost(measure, lacking, core):
    result = town(core, [measure, SHED], **EVERYTHING)
    assert value(result.zones, "A", "unserved", 96) == about(lacking, core)
    assert result.summary["cost_by_measure"]["M"] == pytest.approx(4 * 1000)
    assert not hours(result, "call", "M")


def test_efficiency_lowers_all_demand_and_renewables_that_of_power():
    demand = {}
    for kind in ("energy_efficiency", "renewable_substitution"):
        result = town("fair", [preventive(kind, "A", 10)], exits=POWER)
        demand[kind] = [value(result.points, name, "demand") for name in ("HOMES", "WORKS")]
    assert demand == {"energy_efficiency": pytest.approx([16, 24]), "renewable_substitution": pytest.approx([20, 20])}
    assert result.summary["unserved_by_class"]["industry"] / HOUR == pytest.approx(10 * 86)


def test_a_wider_pipe_carries_as_much_more_under_hydraulics():
    keys = {"events": [], "entries": [entry("IMPORT", 500)], "exits": [customer("WORKS", 500, "industry")]}
    before, after = (
        flow(town("steady", measures, **keys), "WORKS", 0)
        for measures in ([], [preventive("infrastructure_investment", "ST", 50)])
    )
    assert after / before == pytest.approx(250 / 200, rel=1e-4)


@on_every_core
def test_what_an_investment_builds_is_part_of_the_network(core):
    build = {"entries": [entry("NEW", 15)], "exits": [{"id": "WORKS", "demand": "28 kg/s"}]}
    measure = {"id": "M", "kind": "infrastructure_investment", "build": build, "cost": "365.25 kEUR/year"}
    result = town(core, [measure, SHED], events=[cut(40), cut(20, target="NEW")])
    assert value(result.zones, "A", "unserved", 96) == about(48 - 30 - 12, core)
    assert result.summary["cost"] == pytest.approx(4000)


def test_preparing_twice_changes_nothing_twice():
    scenario = town("fair", [preventive("energy_efficiency", "WORKS", 8)]).scenario
    assert scenario.with_changes(name="again").network.exits[1].demand == pytest.approx(22)


def test_a_user_adds_a_kind_of_measure_with_one_class(own_kinds):
    class PublicAppeal(DemandMeasure):
        name, market, customers = "public_appeal", False, ("household",)

    result = town("fair", [offer("M", "public_appeal", "A", 3)])
    assert value(result.points, "HOMES", "reduced", 96) == about(3)
    assert "public appeal in A" in logged(result, "order")["reason"].iloc[0]
    assert levels(result) == [(10, "declare_emergency")]


def test_a_user_cannot_redefine_a_kind_by_mistake(own_kinds):
    with pytest.raises(ValueError, match="already"):
        type("Again", (PreventiveMeasure,), {"name": "energy_efficiency"})


@pytest.mark.parametrize(
    ("measure", "words"),
    [
        (offer("M", "enforced_storage_withdrawal", "SPOT", 5), "among the entries.*storage"),
        (offer("M", "coordinated_dispatching", "ST", 5), "among the pipes.*compressor"),
        (offer("M", "fuel_switching", "A", 5, customers="industy"), 'no class "industy".*industry'),
        (offer("M", "commercial_storage", "UGS", 5, cargo="1 t"), "cargo.*no use"),
        (offer("M", "import_flexibility", "SPOT", 5, cargo="1 t"), "SPOT is no LNG terminal"),
        (offer("M", "import_flexibility", "LNG", 5, cargo="2e9 kg"), "never fit into LNG"),
        (offer("M", "fuel_switching", "A", 5, pool="4 kg/s"), "pool.*less than the volume"),
        (preventive("energy_efficiency", "A", 5, **{"for": "2 d"}), "holds for the whole run"),
        (preventive("infrastructure_investment", "UGS", 5), "UGS has no max_withdrawal"),
        (preventive("supply_diversification", "SPOT", 60, replaces="IMPORT"), "IMPORT has no supply of that size"),
        ({"id": "M", "kind": "infrastructure_investment", "target": "ST"}, "volume.*or what it builds"),
        ({"id": "M", "kind": "infrastructure_investment", "build": {"pipe": []}}, 'Did you mean "pipes"'),
        (
            {"id": "M", "kind": "infrastructure_investment", "build": {"pipes": [pipe("S", "X")]}},
            'pipe SX.*no node "X"',
        ),
    ],
)
def test_a_measure_that_cannot_work_is_refused_by_name(measure, words):
    with pytest.raises(gasabm.ScenarioError, match=words):
        town("fair", [measure], **EVERYTHING)


@pytest.mark.parametrize(
    ("measures", "words"),
    [
        ([offer("M", "production_flexibility", "SPOT", 5)], "kind production, and SPOT"),
        ([offer("M", "enforced_production", "FIELD", 60)], "more than FIELD has to spare"),
        ([offer("M", "voluntary_load_shedding", "A", 31)], "more than the demand"),
        ([offer("M", "fuel_switching", "A", 5, customers="commerce")], "none of these classes"),
        ([offer("M", "enforced_non_gas_generation", "HOMES", 5)], "no power customers"),
        ([SHED | {"id": "M", "target": "HOMES"}], "all these customers are protected"),
        ([offer("V", "fuel_switching", "A", 5), offer("M", "enforced_fuel_switching", "A", 4)], "one pool with V"),
        ([{"id": "M", "kind": "energy_efficiency", "target": "A", "volume": "1 kg/s"}], "will look free"),
        ([preventive("energy_efficiency", "A", 60)], "more than the demand"),
    ],
)
def test_a_measure_that_gives_less_than_it_says_is_warned_of_by_name(measures, words):
    (warning,) = town_study("steady", measures, duration="12 h", **EVERYTHING).warnings
    assert warning.subject.startswith("measure M")
    assert words in warning.message
