"""The infrastructure standard by its formula, which needs no run. Both the risk's page and the standards' show it."""

import math
from collections.abc import Iterator

from gasabm.report.charts.bars import bars
from gasabm.report.charts.chart import INK, Chart
from gasabm.report.frame import Alarm, Note, Part, Sheet
from gasabm.report.wording import converted, listed
from gasabm.risk.standards.areas import Area
from gasabm.risk.standards.formula import Capacities
from gasabm.risk.standards.study import StandardsStudy
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.quantities.units import Kind

REGION = "the region"
REST_IN = 'the results of "gasabm standards"'


def score(value: float | None) -> str:
    """It is in per cent already, and is rounded down so that no failure reads as 100 %."""
    return "not known" if value is None or math.isnan(value) else f"{math.floor(10 * value + 1e-9) / 10:g} %"


def _fails(value: float) -> bool:
    return value < 100 * (1 - 1e-12)


def _marked(value: float) -> str:
    return Alarm(f"✗ {score(value)}") if _fails(value) else score(value)


def areas(study: StandardsStudy) -> list[Area]:
    """The states, the lowest figure first, and then the region, unless that is one state."""
    states = sorted(study.states, key=lambda area: math.inf if math.isnan(n := study.formula(area).percent()) else n)
    return [*states, study.region] if states[1:] else states


def name(study: StandardsStudy, area: Area) -> str:
    return REGION if area == study.region else "the network" if _is_nameless(study) else area.id


def row_name(study: StandardsStudy, area: Area) -> str:
    return "Whole region" if area == study.region else "Whole network" if _is_nameless(study) else area.id


def _is_nameless(study: StandardsStudy) -> bool:
    return len(study.states) == 1 and not study.index.states


def finding(study: StandardsStudy) -> str:
    scores = {name(study, area): study.formula(area).percent() for area in areas(study)}
    unknown = [area for area, value in scores.items() if math.isnan(value)]
    failing = [f"{area} ({score(value)})" for area, value in scores.items() if _fails(value)]
    passing = [f"{area} ({score(value)})" for area, value in scores.items() if not (_fails(value) or area in unknown)]
    groups = {"is not met in": failing, "is met in": passing, "cannot be worked out for": unknown}
    return (
        f"By its formula, the N-1 standard {'; it '.join(f'{verb} {listed(of)}' for verb, of in groups.items() if of)}."
    )


def by_formula(study: StandardsStudy, units: UnitSystem) -> Iterator[Part]:
    yield (
        "N-1 is the capacity that is left without the largest single infrastructure, as a percentage of the demand on "
        "a day of exceptionally high demand. The standard is met at 100 % or more."
    )
    yield from _chart(study)
    yield _variants(study)
    yield Note(
        "Figures are rounded down, and ✗ marks one under 100 %. The largest infrastructure is chosen anew for each "
        "fill of storage. The formula's terms, with storage as in the study:"
    )
    yield _terms(study, units)
    yield from _borders(study, units)


def _chart(study: StandardsStudy) -> Iterator[Chart]:
    known = [area for area in areas(study) if not math.isnan(study.formula(area).percent())]
    if known:
        figures = [study.formula(area).percent() for area in known]
        chart = bars("N-1 by the formula", "N-1", "%", [row_name(study, area) for area in known], {"N-1": figures})
        limit = {"type": "line", "x0": 100, "x1": 100, "yref": "paper", "y0": 0, "y1": 1}
        text = {"text": "The standard", "x": 100, "yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
        chart.layout.update(shapes=[limit | {"line": {"color": INK, "dash": "dash", "width": 2}}], annotations=[text])
        chart.layout["margin"]["t"] = 24
        chart.layout["xaxis"]["range"] = [0, 1.1 * max(100, *chart.traces[0]["x"])]
        yield chart


def _variants(study: StandardsStudy) -> Sheet:
    rows = [
        [
            row_name(study, area),
            study.formula(area).largest or "none",
            *(
                _marked(formula.percent(with_demand_side))
                for formula in study.formulas[area].values()
                for with_demand_side in (False, True)
            ),
        ]
        for area in areas(study)
    ]
    fills = ("Storage as in the study", "Storage at 30 %", "Storage full")
    headers = [
        "Area",
        "Largest infrastructure",
        *(text for fill in fills for text in (fill, "… with demand-side measures")),
    ]
    return Sheet(headers, rows, range(2, 8), rest_in=REST_IN)


def _terms(study: StandardsStudy, units: UnitSystem) -> Sheet:
    rows = []
    for area in areas(study):
        formula = study.formula(area)
        flows = (*formula.terms.values(), formula.largest_capacity, formula.peak_demand, formula.demand_side)
        rows.append([row_name(study, area), *(converted(flow, Kind.FLOW, units) for flow in flows)])
    terms = (
        "Border entries, EPm",
        "Production, Pm",
        "Storage, Sm",
        "LNG, LNGm",
        "Largest, Im",
        "Peak demand, Dmax",
        "Demand side, Deff",
    )
    headers = ["Area", *(f"{term} [{units.unit(Kind.FLOW)}]" for term in terms)]
    return Sheet(headers, rows, range(1, 8), rest_in=REST_IN)


def _borders(study: StandardsStudy, units: UnitSystem) -> Iterator[Part]:
    index, rows = study.index, []
    capacities = Capacities(index, index)
    owner = {zone: state.id for state in study.states for zone in state.zones}
    for k, link in enumerate(index.links):
        zones = [index.zones[index.node_zone[end[k]]] for end in (index.tail, index.head)]
        if owner.get(zones[0]) != owner.get(zones[1]):
            flows = (converted(capacities.carries(k, forwards), Kind.FLOW, units) for forwards in (True, False))
            rows.append([link.id, *(owner.get(zone, zone) for zone in zones), *flows])
    if rows:
        flow = units.unit(Kind.FLOW)
        yield Note("The capacity of each border in both directions, as the formula counts it:")
        headers = ["Link", "From", "To", f"Forwards [{flow}]", f"Backwards [{flow}]"]
        yield Sheet(headers, rows, range(3, 5), most=30, rest_in="the study")
