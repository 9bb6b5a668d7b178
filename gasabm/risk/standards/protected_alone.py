"""A study in which the gas is kept for protected customers, as Article 6 of Regulation 2017/1938 obliges."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from gasabm.flow.fair.capacity import estimated_capacities
from gasabm.flow.network_index import NetworkIndex
from gasabm.risk.simulate import varied
from gasabm.risk.standards.areas import Area
from gasabm.scenario.conditions import LEVELS, Comparison, Gauge, Value
from gasabm.scenario.events import Change, Event
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.controls import OPEN, Control
from gasabm.scenario.network.network import Network
from gasabm.scenario.network.points import Entry, Exit, Storage, Store
from gasabm.scenario.plan.measures import Effect, Measure
from gasabm.scenario.plan.measures.supply import raised_supply
from gasabm.scenario.plan.plan import Plan, State
from gasabm.scenario.scenario import Scenario

_FROM_THE_START = Comparison(Gauge("time", Target("", "")), ">=", Value(0.0, "0 h, as in any case of the standard"))


def zones_concerned(area: Area, index: NetworkIndex) -> tuple[str, ...]:
    """Where an area's cases serve nobody else. A neighbour that serves its own customers first keeps them all."""
    plan = index.scenario.plan
    return area.zones if plan and plan.sharing == "national_first" else index.zones


def protected_alone(scenario: Scenario, zones: tuple[str, ...], lasts: float) -> Scenario:
    """In these zones only protected customers ask for gas, stores deliver last, and an emergency has its grounds."""
    index, area = NetworkIndex(scenario), Area("", zones)
    inside, protected = area.nodes(index), area.protected(index)
    shares, exits = {}, list(index.exits)
    for k in inside[index.exit_node].nonzero()[0].tolist():
        kept = (index.claim_share * protected)[index.claim_exit == k].tolist()
        shares[index.exit_targets[k]], exits[k] = sum(kept), _with_shares(exits[k], kept)
    network = varied(_with_estimates(index), exits=tuple(exits))
    stores = (
        (target, row)
        for target, row, node in zip(index.source_targets, index.sources, index.source_node, strict=True)
        if isinstance(row, Store) and inside[node]
    )
    network = network.with_fields({target: _held_back(row, scenario) for target, row in stores})
    events = tuple(filter(None, (_for_those_left(event, shares) for event in scenario.events)))
    plan, cover = scenario.plan, None if inside.all() else lasts
    if plan:
        states = (_in_emergency(row, cover) if row.territory[0] in zones else row for row in plan.states)
        plan = varied(plan, states=tuple(states))
    return varied(scenario, network=network, events=events, plan=plan)


def _with_shares(point: Exit, kept: list[float]) -> Exit:
    """The other classes stay with a share of nothing, or a measure would turn to the protected ones in their place."""
    if not (left := sum(kept)):
        return varied(point, demand=0.0, control=Control("closed"))
    classes = tuple((name, share / left) for (name, _), share in zip(point.classes, kept, strict=True))
    demand = point.demand and point.demand * left
    return varied(point, customers=classes, demand=demand, control=_scaled(point.control, left))


def _scaled(control: Control, share: float) -> Control:
    return Control("flow", control.value * share) if control.mode == "flow" else control


def _for_those_left(event: Event, shares: Mapping[Target, float]) -> Event | None:
    """A rule that sets an exit's demand sets that of all its classes."""
    if (share := shares.get(event.target, 1.0)) == 1:
        return event

    def scaled(change: Change) -> Change:
        if change.field not in ("demand", "control"):
            return change
        value = change.value * share if change.field == "demand" else _scaled(change.value, share)
        return Change(change.field, value, f"{change.written} (the protected customers' share of it)")

    return varied(event, changes=tuple(map(scaled, event.changes))) if share else None


def _with_estimates(index: NetworkIndex) -> Network:
    """The estimate of a pipe's capacity depends on the demand, so it is made with all customers."""
    network = index.network
    if index.scenario.has_pressures or all(pipe.capacity is not None for pipe in network.pipes):
        return network
    estimates = zip(network.pipes, estimated_capacities(index).tolist(), strict=True)
    pipes = (varied(pipe, capacity=estimate) if pipe.capacity is None else pipe for pipe, estimate in estimates)
    return varied(network, pipes=tuple(pipes))


def _held_back(store: Store, scenario: Scenario) -> dict[str, object]:
    """Targets, and on the fair core a flow control, would empty it ahead of the imports."""
    fields: dict[str, object] = {"targets": (), "price_limit": None} if isinstance(store, Storage) else {}
    if not scenario.has_pressures and store.control.mode == "flow" and store.control.value >= 0:
        fields |= {"control": OPEN, "supply": store.normal_supply}
    return fields


def _in_emergency(state: State, cover: float | None) -> State:
    """The load that is left out would have given the grounds. `cover` keeps the stocks from the neighbours' load."""
    return varied(state, cover=cover, triggers=varied(state.triggers, emergency=_FROM_THE_START))


def with_imports_bought(scenario: Scenario, zones: tuple[str, ...]) -> Scenario:
    """Lasting offers at entries in these zones become supply as soon as they can arrive.

    The market would empty the stores first, as their gas is cheaper, and then find that the entries are not enough.
    """
    plan, network = scenario.plan, scenario.network
    if not plan or not any(isinstance(row, Store) for row in network.sources):
        return scenario
    bought: dict[Target, list[Measure]] = defaultdict(list)
    for measure in plan.measures:
        if _is_lasting_offer(measure, scenario) and scenario.zones_in(measure.targets[0])[0] in zones:
            bought[measure.targets[0]].append(measure)
    events = (event for target, offers in bought.items() for event in _arrivals(target, offers, plan, scenario))
    gone = {measure.id for offers in bought.values() for measure in offers}
    others = tuple(measure for measure in plan.measures if measure.id not in gone)
    return varied(scenario, events=(*scenario.events, *events), plan=varied(plan, measures=others))


def _is_lasting_offer(measure: Measure, scenario: Scenario) -> bool:
    if measure.effect is not Effect.SUPPLY or measure.lasts or measure.stock or measure.volume_profile:
        return False
    entry = scenario.network.element(measure.targets[0])
    is_ruled = any(event.when and event.target == measure.targets[0] for event in scenario.events)
    return isinstance(entry, Entry) and not entry.profile and not is_ruled


def _arrivals(target: Target, offers: list[Measure], plan: Plan, scenario: Scenario) -> Iterator[Event]:
    entry, state = scenario.network.element(target), plan.state_of(scenario.zones_in(target)[0])
    assert isinstance(entry, Entry)
    times = {offer.id: _arrives(offer, state, plan) for offer in offers}
    for time in sorted(set(times.values())):
        fields = raised_supply(entry, sum(offer.volume or 0.0 for offer in offers if times[offer.id] <= time))
        if changes := tuple(Change(field, value, "what is on offer") for field, value in fields.items()):
            name = ", ".join(name for name in times if times[name] == time)
            yield Event.model_construct(id=name, at=time, target=target, changes=changes, note="to spare the stocks")


def _arrives(offer: Measure, state: State | None, plan: Plan) -> float:
    """After the delay of the level that it needs, the slowest buyer and its own lead."""
    level = LEVELS.index(offer.from_level if offer.market else "emergency")
    delay = min((getattr(state.delays, name) for name in LEVELS[level:]), default=0.0) if level and state else 0.0
    steps_in = {row.id: row.tso_steps_in for row in plan.states}
    buyers = plan.shippers if offer.market and offer.definition.buyer == "shipper" else ()
    too_dear = {row.id for row in buyers if row.price_limit is not None and row.price_limit < (offer.price or 0.0)}
    reactions = (row.reacts_in + steps_in[row.state] * (row.id in too_dear) for row in buyers)
    return float(delay + max(reactions, default=0.0) + offer.lead)
