"""Random emergency plans for a random network. Each is lawful as written, so any breach is the agents' own."""

from gasabm.scenario.plan.measures import MEASURE_KINDS, Effect
from tests.properties.drawing import part

SHEDDING = "enforced_firm_load_shedding"
_LIMITS = ("capacity", "max_flow", "max_withdrawal", "max_send_out")


@part
def emergency_plan(draw):
    """The plan, and the contracts of its shippers."""
    zones = draw.zones[: -1 if len(draw.zones) > 1 and draw.chance(0.1) else None]
    territories = draw.one([zones], *3 * [[[zone] for zone in zones]])
    is_new = draw.chance(0.6)
    states = [state(draw, f"STATE_{k}", territory, is_new) for k, territory in enumerate(territories)]
    shippers = [shipper for row in states for shipper in shippers_of(draw, row)]
    kinds = [
        kind
        for kind, about in MEASURE_KINDS.items()
        if draw.chance(0.12 if about.effect is Effect.PREVENTIVE else 0.25)
    ]
    measures = [measure(draw, kind, zones) for kind in kinds]
    measures += [terms(draw, SHEDDING, row["id"]) for row in states if draw.chance(0.75)]
    plan = {
        "regulation": "2017/1938" if is_new else "994/2010",
        "sharing": draw.one("equal", "national_first"),
        "review": draw.one("1 h", "3 h"),
        **draw.sometimes(0.6, commission_review=draw.one("0 h", "4 h", "12 h")),
        **draw.sometimes(0.6 * is_new, solidarity_lead=draw.one("0 h", "4 h", "12 h")),
        **draw.sometimes(0.2, market_horizon=draw.one("2 h", "48 h")),
        "states": states,
        "shippers": shippers,
        "measures": [{"id": f"M{k}", **row} for k, row in enumerate(filter(None, measures))],
    }
    contracts = [contract(draw, states, shippers) for _ in range(draw.one(0, 1, 2, 3))]
    if any(contracts) and plan["sharing"] == "national_first":
        for row in states:  # without a draw, so that the seeds keep their crises
            row["complies"] = row["stand_down"] != "3 h"
    return plan, [{"id": f"CON_{k}", **row} for k, row in enumerate(filter(None, contracts))]


def exits_in(draw, zones):
    return [row for row in draw.rows["exits"] if draw.zone_of(row) in zones and "customers" in row]


@part
def state(draw, name, zones, is_new):
    protected = draw.one(*3 * [["household"]], *2 * [["household", "essential"]], [])
    plants = [row["id"] for row in exits_in(draw, zones) if "power" in row["customers"]]
    return {
        "id": name,
        "zones": zones,
        "protected": protected,
        **draw.sometimes(0.7 * is_new, solidarity_protected=protected[:1]),
        **draw.sometimes(0.6 * is_new * bool(plants), critical_plants=plants[:1]),
        "delays": {"alert": draw.one("0 h", "1 h"), "emergency": draw.one("0 h", "2 h", "5 h")},
        "stand_down": draw.one("0 h", "3 h", "12 h"),
        **draw.sometimes(0.3, shedding="largest_first"),
        **draw.sometimes(0.3, floors=draw.one("10 %", {"industry": "30 %"})),
        **draw.sometimes(0.3, notice=draw.one("2 h", {"industry": "30 min", "power": "3 h"})),
    }


@part
def shippers_of(draw, state):
    count = draw.one(0, 1, 1, 2, 3)
    return [
        {
            "id": f"SHIPPER_{state['id']}_{k}",
            "state": state["id"],
            "reacts_in": draw.one("0 h", "30 min", "2 h"),
            **draw.one({}, {"share": f"{100 // count} %"}, {"customers": ["household", "power", "industry"][k]}),
            **draw.sometimes(0.3, price_limit=draw.between(20, 150, "EUR/MWh")),
        }
        for k in range(count)
    ]


@part
def contract(draw, states, shippers):
    buyer = draw.one(*states)
    if not (exits := exits_in(draw, buyer["zones"])):
        return None
    holders = [row["id"] for row in shippers if row["state"] == buyer["id"]]
    return {
        "from": draw.one(*draw.ids("entries")),
        "to": draw.one(buyer["id"], draw.one(*exits)["id"]),
        "volume": draw.flow(0.05, 0.4),
        **({"shipper": draw.one(*holders)} if holders and draw.chance(0.7) else {}),
    }


@part
def measure(draw, kind, zones):
    """Aimed at something that it can act on, within a state; or None."""
    about = MEASURE_KINDS[kind]
    rows = [
        row
        for table in about.tables
        for row in draw.rows.get(table, ())
        if "node" not in row or draw.zone_of(row) in zones
    ]
    if kind == "reverse_flow":
        rows = [row for row in rows if draw.core == "fair" or "length" not in row]
    if kind == "infrastructure_investment":
        rows = [row for row in rows if any(row.get(limit, "").endswith("kg/s") for limit in _LIMITS)]
    targets = [row["id"] for row in rows] + 3 * zones * ("zones" in about.tables)
    return terms(draw, kind, draw.one(*targets)) if targets else None


@part
def terms(draw, kind, target):
    about, row = MEASURE_KINDS[kind], {"kind": kind, "target": target, "volume": draw.flow(0.03, 0.25)}
    if about.effect is Effect.PREVENTIVE:
        return row | {"cost": draw.between(1, 20, "MEUR/year")}
    if kind == SHEDDING and draw.chance(0.9):
        del row["volume"]
    return row | {
        "lead": draw.one("0 h", "1 h", "4 h"),
        **draw.sometimes(1 if about.market else 0.5, price=draw.between(25, 200, "EUR/MWh")),
        **draw.sometimes(0.15, **{"for": draw.between(3, 15, "h")}),
        **draw.sometimes(
            0.15 * ("stock" in about.keys), stock=draw.between(1e3 * draw.demand, 9e3 * draw.demand, "kg")
        ),
        **draw.sometimes(0.1 * about.market, from_level="alert"),
        **draw.sometimes(0.5 * ("long_term" in about.keys), long_term=draw.flow(0.01, 0.05)),
    }
