"""The gauges that weigh several elements: an area's temperature, and the share of its entry capacity that is lost."""

from gasabm.crisis.schedule import SAME_TIME
from gasabm.flow.fair.capacity import estimated_capacities
from gasabm.flow.network_index import NetworkIndex
from gasabm.flow.settings import NetworkState
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.entry_capacity import entry_capacities, feeders
from gasabm.scenario.quantities.units import DAY


class Thermometer:
    """The daily mean at a station, or in an area. An area's zones count by their customers' normal demand."""

    def __init__(self, index: NetworkIndex, place: Target) -> None:
        scenario, weather = index.scenario, index.scenario.weather
        assert weather
        if place.table == "stations":
            stations, loads = [next(row for row in weather.stations if row.id == place.id)], [1.0]
        else:
            zones = {zone: station for zone in scenario.zones_in(place) if (station := weather.station_of(zone))}
            stations = list(zones.values())
            loads = [float(index.normal_load[index.claims_at(Target("zones", zone))].sum()) for zone in zones]
        weights = [load / sum(loads) if any(loads) else 1 / len(loads) for load in loads]
        self._days, self._begins = weather.run_days(scenario.start, scenario.duration or 0.0)
        self._series = [(weight, weather.series(row)) for weight, row in zip(weights, stations, strict=True) if weight]

    def at(self, time: float) -> float:
        """In K. A day's temperature holds from the moment at which it begins, and the last to the end of the run."""
        day = self._days[min(int((time - self._begins + SAME_TIME) // DAY), len(self._days) - 1)]
        return float(sum(weight * series[min(day, len(series) - 1)] for weight, series in self._series))


class EntryCapacity:
    """What a state's sources and the links into it can bring, as the study has them."""

    def __init__(self, index: NetworkIndex, state: Target) -> None:
        self._inside = index.scenario.nodes_in(index.scenario.zones_in(state))
        self._index, self._rows = index, feeders(index.network, self._inside)
        self._estimates: list[float] = []
        self._own = entry_capacities(self._rows, self._inside, self._estimate)

    def _estimate(self, pipe: Target) -> float:
        self._estimates = self._estimates or estimated_capacities(self._index).tolist()
        return self._estimates[self._index.position[pipe]]

    def lost_share(self, network: NetworkState) -> float:
        """What is opened or raised elsewhere does not make up for a loss."""
        rows = {target: network.now(target, self._rows[target]) for target in self._rows.keys() & network.differences()}
        lost = 0.0
        for target, capacity in sorted(entry_capacities(rows, self._inside, self._estimate).items()):
            # A compressor's outage takes its boost, and gas still passes.
            share = 1.0 if target.table == "compressors" else network.carries(target)
            left = 0.0 if target in network.ruptures else share * min(capacity, self._own[target])
            lost += self._own[target] - left
        return lost / sum(self._own.values())
