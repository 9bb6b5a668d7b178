"""Random crises, as the keys of a scenario file.

Sizes are drawn in proportion to the demand, so that most networks cope until they are disrupted and many do not after.
"""

import json
from datetime import date, timedelta
from functools import cache, lru_cache, partial

import pytest

import gasabm
from gasabm.scenario.network.links import FRICTION_LAWS
from tests.properties.drawing import part, try_on
from tests.properties.emergency_plans import emergency_plan

CLASSES = ("household", "power", "industry")
LINKS = ("pipes", "compressors", "regulators", "valves", "resistors")
SOURCES = ("entries", "lng_terminals", "storages")
CORES = ("transient", "fair", "steady")
_SHARE_OF_CASES = {"transient": 0.6, "fair": 1, "steady": 0.25}
"""The slower a core, the fewer."""
_HOURS = {"transient": (*7 * [36], 84), "fair": (*6 * [36], 84, 144), "steady": (36,)}


@cache
def _on_core(generator, core):
    """One object for each, by which its cases are found again."""
    return partial(generator, core=core)


def try_on_crises(core, law, times=1.0, generator=None, **premise):
    """Every law meets the same crises, so that each is simulated only once."""
    times *= _SHARE_OF_CASES[core]
    try_on(_on_core(generator or crisis, core), law, times, **premise)


def holds_on(*cores, **options):
    """Makes a test of a function of one document. The options are those of `try_on_crises`."""

    def as_test(law):
        @pytest.mark.parametrize("core", cores)
        def test(core):
            try_on_crises(core, law, **options)

        test.on_one = law
        return test

    return as_test


def simulate(document):
    return _simulated(json.dumps(document))


@lru_cache(maxsize=256)
def _simulated(text):
    return gasabm.run(gasabm.Scenario(**json.loads(text)), units="si")


def has_plan(document):
    return "plan" in document


def si(quantity):
    """The number in "12 kg/s"."""
    return float(quantity.split()[0])


def crisis(random, core, plan=None):
    """`random` is a `Random` or `Choices`. `plan` is True, False, or None for either.

    docs/validation.md names crises by their seeds, and any change in the order of the choices gives them others.
    """
    draw = Draw(random, core)
    # The long ones outlast the law's own periods: two days for solidarity, and five for the Commission.
    hours = draw.one(*_HOURS[core])
    document = {
        "core": core,
        "duration": f"{hours} h",
        "step": draw.one("1 h", "2 h", "3 h") if hours < 100 else "6 h",
        "gas": {"compressibility": draw.one("papay", "aga", "ideal")},
        "network": draw.network(),
        "profiles": [draw.profile(smooth=hours < 48)],
        "priority": draw.one([[name] for name in CLASSES], [["household"], ["power", "industry"]], []),
        "events": draw.events(),
    }
    if draw.chance(0.25):
        document |= {"start": "2009-01-05", "weather": draw.weather(hours)}
    if plan or (plan is None and draw.chance(0.75)):
        document["plan"], document["network"]["contracts"] = emergency_plan(draw)
    return document


class Draw:
    """A crisis while it is being drawn: the rows so far, and a method for each part."""

    def __init__(self, random, core):
        self.random, self.core = random, core
        self.nodes = [f"N{k}" for k in range(random.randint(2, 8))]
        self.zones = list("ABC"[: min(self.one(1, 2, 2, 3), len(self.nodes))])
        self.demand = random.uniform(20, 120)
        self.rows = {table: [] for table in ("nodes", *LINKS, *SOURCES, "exits")}

    def one(self, *options):
        return self.random.choice(options)

    def chance(self, probability):
        return self.random.random() < probability

    def between(self, low, high, unit):
        return f"{self.random.uniform(low, high):.5g} {unit}"

    def flow(self, low, high):
        return self.between(low * self.demand, high * self.demand, "kg/s")

    def sometimes(self, probability, **fields):
        return fields if self.chance(probability) else {}

    def add(self, table, **fields):
        self.rows[table].append({"id": f"{table[:3].upper()}_{len(self.rows[table])}", **fields})

    def zone_of(self, point):
        return next(node["zone"] for node in self.rows["nodes"] if node["id"] == point["node"])

    def ids(self, *tables):
        return [row["id"] for table in tables for row in self.rows[table]]

    @part
    def network(self):
        for k in range(len(self.nodes)):
            self.node(k)
        for _ in range(self.random.randint(0, 3)):
            self.link()
        self.sources()
        count = self.random.randint(2, 5)
        for _ in range(count):
            self.exit(1 / count)
        if len(self.zones) > 1 and self.chance(0.5):
            # A neighbour with gas and industry of its own, so that borders and solidarity matter.
            self.add("entries", **self.source("max_flow", 0.4, 0.8) | {"node": self.nodes[-1]})
            self.exit(0.5, self.nodes[-1], "industry")
            self.exit(0.3, self.nodes[0], "household")
        return self.rows

    @part
    def node(self, k):
        node = {"id": self.nodes[k], "zone": self.zones[k * len(self.zones) // len(self.nodes)]}
        self.rows["nodes"].append(node | self.sometimes(0.3, height=self.between(0, 900, "m")))
        if k and self.chance(0.95):  # else an island
            self.link(self.one(*self.nodes[:k]), node["id"])

    @part
    def link(self, *ends):
        start, end = ends or self.random.sample(self.nodes, 2)
        table = self.random.choices(LINKS, [12, 3, 1, 2, 1])[0]
        fields = self.pipe() if table == "pipes" else self.station(table)
        self.add(table, **{"from": start, "to": end}, **fields)

    def pipe(self):
        if self.core == "fair":
            return {"capacity": self.flow(0.2, 1.5), **self.sometimes(0.3, reverse_capacity=self.flow(0, 0.2))}
        size = 100 * self.demand**0.4
        return {
            "length": self.between(5, 70, "km"),
            "diameter": self.between(0.8 * size, 1.4 * size, "mm"),
            "friction": self.one(0.012, *FRICTION_LAWS),
        }

    def station(self, table):
        limit = self.sometimes(0.4, max_flow=self.flow(0.3, 1.5))
        if table == "valves":
            return {"control": self.one("open", "open", "closed"), **limit}
        if table == "resistors":
            drag = {"loss_coefficient": self.random.randint(1, 50), "diameter": "500 mm"}
            return self.one(drag, {"pressure_loss": self.between(0.1, 2, "bar")}) | limit
        if table == "regulators":
            control = {"outlet_pressure": self.between(40, 60, "bara")}
            return {"control": control, "reverse": self.one("blocked", "bypass"), **limit}
        control = self.one(
            {"outlet_pressure": self.between(55, 75, "bara")},
            {"ratio": round(self.random.uniform(1.05, 1.4), 3)},
            {"shaft_power": self.between(0.5, 4, "MW")},
            "bypass",
        )
        reverse = self.one("blocked", "blocked", "bypass", "compress")
        return {"control": control, "driver": self.one("gas", "electric"), "reverse": reverse, **limit}

    @part
    def source(self, maximum, low, high):
        """A source with room above its supply, for the measures."""
        supply = self.flow(low, high)
        control = self.one("open", *2 * [{"pressure": self.between(50, 70, "bara")}])
        most = f"{si(supply) + si(self.flow(0.05, 0.4)):.5g} kg/s"
        return {"node": self.one(*self.nodes), "control": control, "supply": supply, maximum: most}

    def stock(self):
        capacity = self.random.uniform(1, 10) * 3600 * self.demand
        return {"capacity": f"{capacity:.0f} kg", "inventory": f"{capacity * self.one(0.2, 0.6, 1):.0f} kg"}

    @part
    def sources(self):
        main = self.source("max_flow", 1.1, 1.6) | {"node": self.nodes[0]}
        self.add("entries", **({key: main[key] for key in ("node", "control")} if self.chance(0.15) else main))
        if self.chance(0.6):
            self.add("entries", kind="production", **self.source("max_flow", 0.05, 0.3))
        for _ in range(self.one(0, 1, 1, 2)):
            self.storage()
        if self.chance(0.5):
            self.add("lng_terminals", **self.source("max_send_out", 0.05, 0.3), **self.stock())

    @part
    def storage(self):
        storage = self.source("max_withdrawal", 0, 0.2) | self.stock()
        storage |= self.sometimes(0.6, strategic_stock=f"{si(storage['inventory']) / 2} kg")
        storage |= self.sometimes(0.3, max_injection=self.flow(0.05, 0.2))
        storage |= self.sometimes(0.2, control={"flow": "-" + self.flow(0.05, 0.3)})
        envelope = [
            {"fill": "0 %", "withdrawal": self.flow(0, 0.1)},
            {"fill": "100 %", "withdrawal": self.flow(0.2, 1)},
        ]
        self.add("storages", **storage | self.sometimes(0.08, envelope=envelope))

    @part
    def exit(self, share, node=None, customers=None):
        node = node or self.one(*self.nodes)
        mixed = {"household": "40 %", self.one("power", "industry", "industry", "essential"): "60 %"}
        is_export = not customers and self.chance(0.12)
        self.add(
            "exits",
            node=node,
            demand=self.flow(0.5 * share, 1.3 * share),
            min_pressure=self.between(15, 35, "bara"),
            **({"kind": "export"} if is_export else {"customers": customers or self.one(*CLASSES, mixed, mixed)}),
            **self.sometimes(0.4, profile="DAY"),
            **self.sometimes(0.1, max_flow=self.flow(0.7 * share, 1.5 * share)),
        )

    @part
    def profile(self, smooth):
        """A smooth one makes the agents plan at every step, which is too slow for the long crises."""
        factors = [round(self.random.uniform(0.6, 1.3), 2) for _ in range(3)]
        between = self.one("step", "step", "linear" if smooth else "step")
        return {
            "id": "DAY",
            "times": ["0 h", "6.5 h", "17 h"],
            "factors": factors,
            "between": between,
            "repeat": "24 h",
        }

    def timing(self):
        at = self.one(f"{self.random.randint(0, 20)} h", self.between(0, 20, "h"))
        return {
            "at": at,
            **self.sometimes(0.5, **{"for": self.between(1, 20, "h")}),
            **self.sometimes(0.2, notice="3 h"),
        }

    @part
    def events(self):
        cut = {"at": f"{self.random.randint(1, 6)} h", "target": "ENT_0", "outage": self.one("100 %", "80 %", "50 %")}
        events = [cut | self.sometimes(0.5, **{"for": self.between(8, 24, "h")})] if self.chance(0.85) else []
        events += [self.disruption() for _ in range(self.random.randint(0, 3))]
        # Two settings of one element at one time would be refused.
        events = list({(e["target"], e.get("at")) if "set" in e else k: e for k, e in enumerate(events)}.values())
        for terminal in self.rows["lng_terminals"]:
            cargo = f"{si(terminal['capacity']) * self.one(0.3, 0.9):.0f} kg"
            events += [
                {"at": self.between(0, 30, "h"), "target": terminal["id"], "ship": cargo}
                for _ in range(self.one(0, 1, 3))
            ]
        return events

    @part
    def disruption(self):
        outage = {"target": self.one(*self.ids(*LINKS, *SOURCES), *self.zones), "outage": self.one("100 %", "40 %")}
        options = [outage, outage, {"target": self.one(*self.ids("exits")), "set": {"demand": self.flow(0, 0.8)}}]
        if pipes := self.ids("pipes"):
            options.append({"target": self.one(*pipes), "rupture": True, "isolated_after": self.one("0 h", "20 min")})
        if stations := self.ids(*LINKS[1:]):
            options.append({"target": self.one(*stations), "set": {"control": self.one("closed", "bypass")}})
        if self.chance(0.15):
            return self.one(*options) | {"when": f"unserved({self.one(*self.zones)}) > {self.flow(0.01, 0.1)}"}
        return self.one(*options) | self.timing()

    @part
    def weather(self, hours):
        days = [date(2009, 1, 5) + timedelta(days=k) for k in range(hours // 24 + 2)]
        return {
            "temperatures": [{"date": str(day), "AIRPORT": self.between(-7, 5, "degC")} for day in days],
            "stations": [{"id": "AIRPORT", "reference": "0 degC"}],
            "heating": [{"customers": "household", "share": self.one("50 %", "80 %"), "base": "18 degC"}],
        }
