"""Works out which runs the standards ask of a scenario, and makes them."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from gasabm.flow.network_index import NetworkIndex
from gasabm.risk.monte_carlo.sampling import Request
from gasabm.risk.simulate import Failure, Group, Outcome
from gasabm.risk.standards import areas
from gasabm.risk.standards.areas import Area
from gasabm.risk.standards.formula import Capacities, Formula
from gasabm.risk.standards.peak import at_peak, peak_exits
from gasabm.risk.standards.protected_alone import zones_concerned
from gasabm.risk.standards.shortages import Shortages
from gasabm.risk.standards.trials import Trial, TrialJob, is_routine
from gasabm.risk.standards.winters import FEWEST_WINTERS, RETURN_PERIOD, Spell, Winters
from gasabm.risk.workers import open_workers
from gasabm.scenario.keys.catalogue import EXPORT
from gasabm.scenario.quantities.units import DAY
from gasabm.scenario.scenario import Scenario

FILLS = {"as in the file": None, "30 %": 0.3, "100 %": 1.0}
EXTREME_CASES = {"cold_week": 7, "cold_month": 30}
LOSS_CASE, LOSS_DAYS = "largest_loss", 30


class Outage(NamedTuple):
    """A row of the ranking of single outages."""

    id: str
    table: str
    trial: Trial


class StandardsStudy:
    """The N-1 formulas of a scenario, and the trials that test it against the standards."""

    def __init__(self, scenario: Scenario, request: Request) -> None:
        self.scenario, self._request, self.notes = scenario, request, list[str]()
        index = self.index = NetworkIndex(scenario)
        self.states, self.region = areas.states(index), areas.region(index)
        self._winters = {area: Winters(scenario, area) for area in (*self.states, self.region)}
        self._peak_exits = peak_exits(scenario)
        days = {zone: day.begins for state in self.states if (day := self._peak_day(state)) for zone in state.zones}
        coldest = self._winters[self.region].extreme(1)
        peak = at_peak(scenario, self._peak_exits, days, coldest and coldest.begins)
        self.job = TrialJob(scenario, peak, *request.user_classes([scenario]))
        capacities = Capacities(index, NetworkIndex(peak))
        self.formulas = {
            area: {name: capacities.formula(area, fill) for name, fill in FILLS.items()} for area in self._winters
        }
        self.outages = list(self._outages())
        self.supply = {area: dict(self._supply_cases(area)) for area in self._winters}
        self.notes += capacities.notes
        if dropped := sum(not is_routine(event) for event in scenario.events):
            events = "timed event is" if dropped == 1 else f"{dropped:,} timed events are"
            self.notes.append(f"The study's {events} left out. Its rules and its ships stay.")
        self.outcomes: dict[Trial, Outcome | Failure] = {}
        self.shortages: dict[Trial, Shortages] = {}
        self._groups = list(areas.groups(index))

    def formula(self, area: Area) -> Formula:
        return self.formulas[area]["as in the file"]

    def loss(self, area: Area) -> Trial:
        return Trial(self.formula(area).lost)

    def run(self, watcher: Callable[[int, int], None] = lambda done, planned: None) -> "StandardsStudy":
        # The long ones first, so that all workers finish together.
        trials = [trial for cases in self.supply.values() for trial in cases.values() if trial]
        trials = list(dict.fromkeys([*trials, *map(self.loss, self.formulas), *(row.trial for row in self.outages)]))
        with open_workers(self.job, self._request.workers, self._request.cluster) as workers:
            for finished in workers.do(trials):
                for trial, (outcome, shortages) in finished:
                    self.outcomes[trial], self.shortages[trial] = outcome, shortages
                watcher(len(self.outcomes), len(trials))
        return self

    def figure(self, trial: Trial, name: str, scope: str, area: Area) -> float:
        """A column of the outcome, for all of an area's customers or the protected ones. NaN if the run failed."""
        outcome = self.outcomes[trial]
        if isinstance(outcome, Failure):
            return float("nan")
        return float(getattr(outcome, name)[self._groups.index(Group(scope, area.id))])

    def _peak_day(self, state: Area) -> Spell | None:
        exits = {self._peak_exits[k] for k in self.index.claim_exit[state.customers(self.index)]}
        without = sum(point.peak_demand is None and point.kind != EXPORT for point in exits)
        day = self._winters[state].extreme(1) if without else None
        if without:
            source = f"that of {day.begins}, {_rarity(day)}" if day else f"{'its' if without == 1 else 'their'} demand"
            which = f"{without} of {len(exits)} exits {'has' if without == 1 else 'have'}"
            which = which if len(exits) > 1 else "the only exit has"
            self.notes.append(f"In {state.id}, {which} no peak_demand, so it is {source}.")
        return day

    def _outages(self) -> Iterator[Outage]:
        yield Outage("no outage", "", Trial())
        for row in self.scenario.standards.infrastructures:
            yield Outage(row.id, "infrastructures", Trial(row.targets))
        for target in (*self.index.source_targets, *self.index.link_targets):
            trips = target.table == "compressors" and self.scenario.has_pressures
            yield Outage(target.id, target.table, Trial((target,), shut=not trips))

    def _supply_cases(self, area: Area) -> Iterator[tuple[str, Trial | None]]:
        """None for a case that lacks its data."""
        winters = self._winters[area]
        if not area.protected(self.index).any():
            who = "no protected customers in its plan" if self.index.states else "no exit of the class household"
            self.notes.append(f"The supply standard is skipped for {area.id}, which has {who}.")
            yield from dict.fromkeys([*EXTREME_CASES, LOSS_CASE]).items()
            return
        zones = zones_concerned(area, self.index)
        self.notes.append("The supply standard keeps the gas for protected customers: its cases leave other load out.")
        spells = {case: winters.extreme(days) for case, days in EXTREME_CASES.items()}
        for case, spell in spells.items():
            yield case, spell and Trial(lasts=EXTREME_CASES[case] * DAY, weather_from=spell.begins, protects=zones)
        self.notes += filter(None, [self._lack(spells["cold_month"], winters)])
        average = winters.average(LOSS_DAYS)
        if average or not self.scenario.weather or self._covers(LOSS_DAYS):
            yield LOSS_CASE, Trial(self.formula(area).lost, True, LOSS_DAYS * DAY, average and average.begins, zones)
            self.notes += [] if average else ["The study's own demand stands for that of an average winter."]
        else:
            yield LOSS_CASE, None
            self.notes.append(f"The supply standard's loss is skipped: the record has no {LOSS_DAYS} days of winter.")

    def _covers(self, days: int) -> bool:
        weather, scenario = self.scenario.weather, self.scenario
        return not weather or not any(weather.faults_in_study(scenario.network, scenario.start, days * DAY))

    def _lack(self, spell: Spell | None, winters: Winters) -> str | None:
        if spell:
            short = spell.winters + 1 < RETURN_PERIOD
            return f"The supply standard's cold month is {_rarity(spell)}." if short else None
        lack = f"the record has fewer than {FEWEST_WINTERS} winters" if winters.matter else "demand follows no weather"
        return f"The supply standard's cold spells are skipped where {lack}."


def _rarity(spell: Spell) -> str:
    if spell.winters + 1 >= RETURN_PERIOD:
        return f"a 1-in-{RETURN_PERIOD} case among {spell.winters} winters"
    return f"the hardest in {spell.winters} winters, which may be milder than 1 in {RETURN_PERIOD}"
