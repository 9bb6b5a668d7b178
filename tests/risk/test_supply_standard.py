"""The supply standard keeps the gas for protected customers, says why a case fails, and can be replayed."""

import json

import pytest
from pytest import approx
from typer.testing import CliRunner

import gasabm
from gasabm.cli import app
from gasabm.formats.conversion import write_scenario
from gasabm.report.pages import page_of
from tests.studies import far_pressure, nodes, pipe, study

DAY = 86400
STATE = {"id": "X", "protected": "household"}
SHED = {"id": "SHED", "kind": "enforced_firm_load_shedding", "target": "X", "lead": "2 h"}
BIG = {"id": "BIG", "node": "N", "max_flow": "200 kg/s"}
HOMES = {"id": "HOMES", "node": "N", "demand": "10 kg/s", "customers": "household"}


def store(days, **keys):
    """It holds the homes' 10 kg/s for so many days."""
    size = {"capacity": "1e9 kg", "inventory": f"{days * 10 * DAY} kg", "max_withdrawal": "100 kg/s"}
    return {"id": "UGS", "node": "N", **size, **keys}


def town(core="fair", **keys):
    mixed = {"id": "TOWN", "node": "N", "demand": "50 kg/s", "customers": {"household": 0.2, "industry": 0.8}}
    others = [
        {"id": "WORKS", "node": "N", "demand": "30 kg/s", "customers": "industry"},
        {"id": "ABROAD", "node": "N", "demand": "5 kg/s", "kind": "export"},
    ]
    whole = {
        "duration": "2 d",
        "step": "1 d",
        "nodes": nodes("N", zone="X"),
        "entries": [BIG],
        "exits": [mixed, *others],
    }
    return study(core, **whole | keys)


def checked(scenario):
    return gasabm.check_standards(scenario, workers=1, units="si")


def loss(scenario):
    return checked(scenario).summary["supply_standard"]["X"]["largest_loss"]


def plan(*measures, **keys):
    return {"review": "6 h", "states": [STATE | keys], "measures": list(measures)}


@pytest.mark.parametrize("core", ["fair", "steady"])
@pytest.mark.parametrize("keys", [{}, {"priority": [["industry"]]}, {"plan": plan()}, {"plan": plan(SHED)}])
def test_a_stock_that_lasts_the_homes_meets_it_whatever_the_plan(core, keys):
    case = loss(town(core, storages=[store(31)], **keys))
    assert (case["verdict"], case["protected_demand"], case["shortages"]) == ("met", approx(300 * DAY), [])


def test_a_stock_that_runs_out_is_named_with_its_day():
    result = checked(town(storages=[store(20)], plan=plan(SHED)))
    row = result.supply_standard.query("area == 'X' and case == 'largest_loss'").iloc[0]
    assert row[["verdict", "customers", "exits", "cause", "cause_at"]].tolist() == [
        *("not met", "household", "TOWN", "stock", "UGS")
    ]
    assert row[["unserved_protected [kg]", "short_from [h]", "short_until [h]"]].tolist() == approx(
        [100 * DAY, 480, 720]
    )
    words = "customers at TOWN lacked 8,640,000 kg between 20 d and 30 d into the case: the stock of UGS ran out"
    assert words in (page := page_of(result).html()) and "--replay DIR:1" in page


def test_the_strategic_stock_is_there_when_the_other_runs_out():
    release = {"id": "R", "kind": "strategic_storage", "target": "UGS", "volume": "10 kg/s", "lead": "12 h"}
    storages = [store(31, strategic_stock=f"{200 * DAY} kg", supply="10 kg/s")]
    assert loss(town(storages=storages, plan=plan(release, delays={"emergency": "1 d"})))["verdict"] == "met"


@pytest.mark.parametrize(("days", "lacking"), [(13, 0), (12, 6 * DAY)])
def test_imports_on_offer_are_bought_to_spare_the_stock(days, lacking):
    """The store gives 10 kg/s for a day and then 4 kg/s, which is the homes' gas for 12.6 days."""
    spare = {"id": "SPARE", "node": "N", "max_flow": "6 kg/s", "supply": "0 kg/s"}
    offer = {"id": "SPOT", "kind": "import_flexibility", "target": "SPARE", "volume": "6 kg/s", "price": "90 EUR/MWh"}
    case = loss(town(entries=[BIG, spare], storages=[store(days)], plan=plan(offer | {"lead": "1 d"})))
    assert case["unserved_protected"] == approx(lacking)


@pytest.mark.parametrize(
    "keys",
    [
        {"control": {"flow": "10 kg/s"}},
        {"max_injection": "50 kg/s", "targets": [{"date": "5 Jan", "fill": 0}, {"date": "1 Nov", "fill": 0.5}]},
    ],
)
def test_a_store_delivers_last(keys):
    small = {"id": "SMALL", "node": "N", "max_flow": "6 kg/s"}
    assert loss(town(start="2030-01-01", entries=[BIG, small], storages=[store(13, **keys)]))["verdict"] == "met"


def test_no_measure_turns_to_the_homes_in_place_of_the_load_that_is_left_out():
    oil = {"id": "OIL", "kind": "fuel_switching", "target": "TOWN", "volume": "20 kg/s", "price": "90 EUR/MWh"}
    assert loss(town(storages=[store(20)], plan=plan(oil)))["unserved_protected"] == approx(100 * DAY)


def test_a_rule_sets_only_the_protected_share_of_a_demand():
    rules = [{"when": "time > 10 d", "target": name, "set": {"demand": "100 kg/s"}} for name in ("TOWN", "WORKS")]
    case = loss(town(storages=[store(40)], events=rules))
    assert (case["protected_demand"], case["unserved"]) == approx((500 * DAY, 100 * DAY))


@pytest.mark.parametrize(("sharing", "lacking"), [("equal", 0), ("national_first", 6 * 30 * DAY)])
def test_a_neighbour_that_serves_its_own_first_keeps_its_industry(sharing, lacking):
    scenario = town(
        nodes=[*nodes("N", zone="X"), *nodes("M", zone="Y")],
        pipes=[{"id": "LINK", "from": "M", "to": "N", "capacity": "50 kg/s"}],
        entries=[BIG, {"id": "NEXT_DOOR", "node": "M", "max_flow": "24 kg/s"}],
        exits=[HOMES, {"id": "MILL", "node": "M", "demand": "20 kg/s", "customers": "industry"}],
        plan={"sharing": sharing, "review": "6 h", "states": [STATE, {"id": "Y"}]},
    )
    assert loss(scenario)["unserved_protected"] == approx(lacking)


FAR = {"nodes": nodes("N", "FAR", zone="X"), "exits": [HOMES]}
NARROW = {"id": "LINE", "from": "FAR", "to": "N", "capacity": "6 kg/s"}
DISTANT = {"id": "DISTANT", "node": "FAR", "max_flow": "80 kg/s", "control": {"pressure": "50 bara"}}


@pytest.mark.parametrize(
    ("core", "keys", "cause", "at"),
    [
        ("fair", {"storages": [store(99, max_withdrawal="6 kg/s")]}, "capacity", "UGS"),
        ("steady", {"storages": [store(99, max_withdrawal="6 kg/s")]}, "capacity", "UGS"),
        ("fair", {"storages": [store(99, supply="6 kg/s")]}, "supply", "UGS"),
        ("steady", {"storages": [store(99, supply="6 kg/s")]}, "supply", "UGS"),
        ("steady", {"storages": [store(18)]}, "stock", "UGS"),
        ("fair", {"storages": [store(99)], "exits": [HOMES | {"max_flow": "6 kg/s"}]}, "capacity", "HOMES"),
        # The empty storage is beyond the full pipe, and so is not to blame.
        (
            "fair",
            FAR | {"pipes": [NARROW], "entries": [BIG, DISTANT], "storages": [store(0, node="FAR")]},
            "capacity",
            "LINE",
        ),
        (
            "steady",
            FAR
            | {
                "pipes": [pipe("FAR", "N")],
                "entries": [BIG, DISTANT],
                "exits": [HOMES | {"demand": "44 kg/s", "min_pressure": f"{far_pressure(50, 40)} bara"}],
            },
            "pressure",
            "DISTANT",
        ),
    ],
)
def test_the_cause_is_found(core, keys, cause, at):
    (shortage,) = loss(town(core, **keys))["shortages"]
    assert (shortage["cause"], shortage["cause_at"]) == (cause, [at])
    assert shortage["unserved"] == approx(4 * 30 * DAY, rel=0.01)


@pytest.fixture
def saved(tmp_path):
    def command(*words):
        return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)

    file, folder = tmp_path / "town.yaml", tmp_path / "standards"
    write_scenario(town(storages=[store(20)], plan=plan(SHED)), file)
    done = command("standards", file, "--workers", 1, "--out", folder)
    assert "the stock of UGS ran out" in done.stdout and f"--replay {folder}:1" in done.stdout.replace('"', "")
    return file, folder, lambda number, *more: command("run", file, "--replay", f"{folder}:{number}", *more)


def test_a_case_is_replayed_as_a_run(saved):
    _, folder, replay = saved
    done = replay(1, "--units", "si")
    summary = json.loads((folder / "run-1" / "summary.json").read_bytes())
    assert (done.exit_code, summary["unserved_protected"]) == (0, approx(100 * DAY))
    assert "only protected customers ask for gas" in done.stderr and "in this replay" not in done.stderr
    assert ((done := replay(3)).exit_code, "have runs 1 to 2" in done.stderr) == (2, True)


def test_a_replay_of_other_input_is_refused_or_shows_both_figures(saved):
    file, _, replay = saved
    write_scenario(town(storages=[store(40)], plan=plan(SHED)), file, overwrite=True)
    assert ((done := replay(1)).exit_code, "of another study" in done.stderr) == (2, True)
    assert "and lack 0 MSm3 in this replay" in replay(1, "--same-study").stderr
