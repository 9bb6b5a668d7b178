"""Small random networks that are hard to solve: rings of stations whose set points and limits coincide."""

BARA = ("50 bara", "50 bara", "60 bara", "80 barg")  # the last is the default limit of sources and compressors


def ring(random, core):
    """The keys of a scenario file."""
    one, names = random.choice, [f"N{k}" for k in range(random.randint(2, 5))]
    network = {"nodes": [{"id": name} for name in names]}

    def add(table, **fields):
        rows = network.setdefault(table, [])
        rows.append({"id": f"{table[:3].upper()}_{len(rows)}", **fields})
        return rows[-1]["id"]

    ends = [*zip(names, [*names[1:], names[0]], strict=True)]
    ends += [random.sample(names, 2) for _ in range(random.randint(0, 3))]
    targets = [add(**_link(random), **{"from": start, "to": end}) for start, end in ends]
    for _ in range(random.randint(1, 3)):
        control = one(["open", {"pressure": one(BARA)}])
        targets.append(add("entries", node=one(names), control=control, supply=f"{one([20, 40, 40.01, 100])} kg/s"))
    for _ in range(random.randint(1, 3)):
        least = one(["30 bara", "30 bara", "50 bara"])
        add("exits", node=one(names), demand=f"{one([20, 40])} kg/s", min_pressure=least)
    outage = {"at": "1 h", "for": "1 h", "target": one(targets), "outage": one(["100 %", "50 %"])}
    gas = {"compressibility": one(["papay", "ideal"])}
    return {"core": core, "duration": "3 h", "step": "1 h", "gas": gas, "network": network, "events": [outage]}


def _link(random):
    one = random.choice
    table = random.choices(["compressors", "regulators", "valves", "pipes"], [4, 2, 2, 2])[0]
    if table == "pipes":
        return {"table": table, "length": one(["5 km", "50 km"]), "diameter": "600 mm"}
    fields = {"table": table} | one([{}, {}, {}, {"max_flow": "40 kg/s"}])
    if table == "valves":
        return fields
    held = {"outlet_pressure": one(BARA)}
    if table == "regulators":
        control = one([held, held, {"inlet_pressure": one(BARA)}])
        return fields | {"control": control, "reverse": one(["blocked", "blocked", "bypass"])}
    control = one([held, held, {"ratio": 1.2}, {"shaft_power": one(["0.5 MW", "4 MW"])}])
    reverse = one(["blocked", "blocked", "bypass", "compress"])
    return fields | {"control": control, "driver": one(["gas", "gas", "electric"]), "reverse": reverse}
