"""The course of the study petrich-outage, beside that in section 5 of Pambour et al. (2016).

usage: python -m analysis.petrich_outage

The study's README holds the table, and says where and why the two differ.
"""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import pandas as pd

import gasabm

NORTH_RULE, SOUTH_RULE = "HOLD_THE_NORTH", "REFILL_THE_SOUTH"
HIGHER_LOADS = 1.2


def course(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """The rows of one element by hour, with the columns named without their units."""
    return table[table["id"] == name].set_index("time [h]").rename(columns=lambda header: header.split(" [")[0])


def hour_of(result: gasabm.Result, actor: str, action: str) -> float:
    (hour,) = result.log.query("actor == @actor and action == @action")["time [h]"]
    return float(hour)


def with_greek_loads(scenario: gasabm.Scenario, factor: float) -> gasabm.Scenario:
    greek = [point for point in scenario.network.exits if point.id.startswith("EL_")]
    exits = [{"id": point.id, "demand": f"{factor * point.normal_demand} kg/s"} for point in greek]
    return scenario.with_changes(network={"exits": exits})


def clock(result: gasabm.Result, hour: Any) -> str:
    return f"{result.scenario.start + timedelta(minutes=round(60 * hour)):%H:%M}"


def on_the_north(result: gasabm.Result) -> Iterator[tuple[str, str, str]]:
    fired = hour_of(result, NORTH_RULE, "set")
    inlet = course(result.nodes, "EL_29")["pressure"]
    before, after = inlet.loc[:fired], inlet.loc[fired:]
    reached = after.index[(after - 35).abs() < 0.01][0]
    flow = course(result.links, "CS_NEA_MESSIMVRIA")["flow"]
    change = f"goes from {flow[before.index[-1]]:.1f} to {flow[after.index[0]]:.1f} mcm/d"
    yield "EL_NORTH falls below 30 barg (calibrated)", "about 15:00", clock(result, fired)
    yield "Nea Messimvria's inlet is then", "above 35 barg", f"{before.iloc[-1]:.1f} barg"
    yield "Its flow", "rises, to full power", change
    yield "Its inlet reaches 35 barg", "about 18:00", clock(result, reached)


def on_the_south(result: gasabm.Result) -> Iterator[tuple[str, str, str]]:
    fired, lifted = hour_of(result, SOUTH_RULE, "set"), hour_of(result, SOUTH_RULE, "restore")
    station, outlet = course(result.links, "CS_IHTIMAN"), course(result.nodes, "T_IHTIMAN_OUT")["pressure"]
    binds = f"`{station['mode'].loc[fired:lifted].mode()[0]}`, {outlet.loc[fired:lifted].max():.1f} barg"
    yield "EL_SOUTH falls below 12.5 MNm3 (calibrated)", "about 21:00", clock(result, fired)
    yield "What binds at Ihtiman", "highest outlet pressure, 54 barg", binds
    yield "EL_SOUTH is above 12.5 MNm3 again", "about 04:00", clock(result, lifted)
    yield "Ihtiman's flow then", "stops for a while", f"falls to {station['flow'].loc[lifted:].min():.1f} mcm/d"


def rise(result: gasabm.Result, source: str, limit: str) -> str:
    rows = course(result.points, source)
    reached = "its maximum" if (rows["mode"] == limit).any() else "below its maximum"
    return f"from {rows['flow'].iloc[0]:.1f} to {rows['flow'].max():.1f} mcm/d, {reached}"


def table() -> str:
    scenario = gasabm.load("petrich-outage")
    result, higher = gasabm.run(scenario), gasabm.run(with_greek_loads(scenario, HIGHER_LOADS))
    rows = [
        ("Event", "Paper", "gasabm"),
        ("---", "---", "---"),
        *on_the_north(result),
        *on_the_south(result),
        ("Kipi rises", "to its maximum", rise(result, "KIPI", "max_flow")),
        ("Revithoussa rises", "to its maximum", rise(result, "REVITHOUSSA", "max_send_out")),
        (f"The same with {HIGHER_LOADS} times the Greek loads", "", rise(higher, "REVITHOUSSA", "max_send_out")),
        ("Unserved gas", "not stated", f"{result.summary['unserved']:.1f} mcm"),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


if __name__ == "__main__":
    print(table())
