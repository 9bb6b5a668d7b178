"""The page of a comparison."""

from collections.abc import Iterator, Mapping
from typing import Any

from gasabm.report.charts.bars import intervals
from gasabm.report.charts.chart import Chart
from gasabm.report.compare.changes import changes
from gasabm.report.compare.story import comparison_story
from gasabm.report.estimates import amounts, cell, estimate, known, ranged
from gasabm.report.frame import Bullets, Cell, Note, Page, Part, Section, Sheet, Topics
from gasabm.report.risk import sampled
from gasabm.report.study.draws import other_draws
from gasabm.report.study.hazards import hazards
from gasabm.report.wording import counted, figure, money_unit, percent
from gasabm.risk.results.comparison import Comparison

Rows = Mapping[str, Mapping[str, Any]]
"""The summary's `variants` or `differences`."""


def page(result: Comparison) -> Page:
    summary = result.summary
    sections = {
        "What each variant changes": _differences(result),
        "Each variant by itself": _variants(summary),
        "The worst runs": _worst_runs(result),
        "What was compared": _studies(result),
        "Warnings": [Bullets(summary["warnings"])] if summary["warnings"] else [],
        "Method and assumptions": sampled.method(result),
    }
    return Page(
        kind="Comparison",
        title=result.scenario.name,
        description=f'{counted(len(summary["differences"]), "variant")} beside "{summary["baseline"]}", run by run.',
        scope=sampled.scope(summary),
        findings=list(_findings(result)),
        sections=[Section(title, list(parts)) for title, parts in sections.items()],
        summary=summary,
        caution=sampled.caution(result),
    )


def _findings(result: Comparison) -> Iterator[str]:
    summary = result.summary
    first = summary["variants"][summary["baseline"]]
    unserved, chance = ranged(first["unserved"], amounts(summary)), ranged(first["probability_of_shortfall"], percent)
    yield (
        f'The first study, "{summary["baseline"]}", leaves {unserved} unserved on average. Its chance of some '
        f"shortfall is {chance}."
    )
    yield from (f"{name}: {' '.join(lines)}" for name, lines in comparison_story(result)[1:])
    if any(row["unserved"]["low"] < 0 < row["unserved"]["high"] for row in summary["differences"].values()):
        yield "A difference that these runs cannot tell may still be real. More runs narrow the intervals."
    if summary["warnings"]:
        yield "Read the warnings before relying on these figures."


def _differences(result: Comparison) -> Iterator[Part]:
    summary, rows = result.summary, result.summary["differences"]
    yield (
        "Each figure is the variant's less that of the first study, so a negative one is gas avoided or money "
        "saved. They are taken run by run, which is far more precise than setting two totals side by side. Where an "
        "interval holds zero, these runs cannot tell the two apart."
    )
    yield from _charts(summary, rows, "Change in unserved gas", "Change in the cost of measures")
    yield _sheet(summary, rows, are_changes=True)
    yield Note(
        "The cost for each unit avoided is given only where the runs show that some gas is avoided. A period carries "
        "its share by time of a measure's yearly cost. If the risk lies in one season, the true cost is higher."
    )


def _variants(summary: Mapping[str, Any]) -> Iterator[Part]:
    yield "Two of these intervals may overlap although the difference is certain, since both come from the same draws."
    yield from _charts(summary, summary["variants"], "Unserved gas", "Cost of measures")
    yield _sheet(summary, summary["variants"], are_changes=False)


def _money_unit(rows: Rows, key: str) -> tuple[float, str]:
    return money_unit(max(abs(row[key]["mean"] or 0.0) for row in rows.values()))


def _charts(summary: Mapping[str, Any], rows: Rows, of_gas: str, of_cost: str) -> Iterator[Chart]:
    names, (scale, unit) = list(rows), _money_unit(rows, "cost")
    gas = [estimate(row["unserved"]) for row in rows.values()]
    yield intervals(of_gas, "Mean for one period", summary["units"]["amount"], names, gas)
    if any(row["cost"]["mean"] for row in rows.values()):
        cost = [estimate(row["cost"]).times(1 / scale) for row in rows.values()]
        yield intervals(of_cost, "Mean for one period", unit, names, cost)


def _sheet(summary: Mapping[str, Any], rows: Rows, are_changes: bool) -> Sheet:
    amount, (scale, euros) = summary["units"]["amount"], _money_unit(rows, "cost")
    columns = {
        "unserved": (f"Unserved [{amount}]", 1.0),
        "unserved_protected": (f"Protected customers' part [{amount}]", 1.0),
        "probability_of_shortfall": (f"Chance of a shortfall [{'points' if are_changes else '%'}]", 100.0),
        "loss_of_load_hours": ("Time short [h]", 1.0),
        "cost": (f"Cost of measures [{euros}]", 1 / scale),
    }

    def say(value: float) -> str:
        return f"+{figure(value)}" if are_changes and value > 0 else figure(value)

    cells: list[list[Cell]] = [
        [name, *(cell(estimate(row[key]).times(factor), say) for key, (_, factor) in columns.items())]
        for name, row in rows.items()
    ]
    headers = ["Variant", *(header for header, _ in columns.values())]
    if are_changes:
        scale, euros = _money_unit(rows, "cost_per_unit_avoided")
        headers.append(f"Cost for each {amount} avoided [{euros}]")
        for own, row in zip(cells, rows.values(), strict=True):
            price = row["cost_per_unit_avoided"]
            own.append("–" if price["mean"] is None else cell(estimate(price).times(1 / scale)))
    return Sheet(headers, cells, range(1, 7), rest_in="differences.csv" if are_changes else "variants.csv")


def _worst_runs(result: Comparison) -> Iterator[Part]:
    runs, amount, names = result.runs, result._amount, list(result._variants)
    unserved = runs.pivot(index="run", columns="variant", values=f"unserved [{amount}]")[names]
    most = unserved.max(axis=1).sort_values(ascending=False, kind="stable")
    if worst := most[most > 0].index[: sampled.WORST_RUNS].tolist():
        yield (
            f"The gas unserved, in {amount}, in the runs with the largest loss in any variant. Rare hazards are drawn "
            "far more often than they occur, so this shows what can happen, not how likely it is."
        )
        rows = [[str(k), sampled.what_happened(result, k), *map(known, unserved.loc[k].tolist())] for k in worst]
        yield Sheet(["Run", "What was drawn for the first study", *names], rows, range(2, 2 + len(names)))
        yield from sampled.how_to_replay(result, worst[0], "STUDY is any of the variants")


def _studies(result: Comparison) -> Iterator[Part]:
    (baseline, first), *others = ((name, runs.scenario) for name, runs in result._variants.items())
    topics = [(baseline, list(filter(None, [f"{first.name}.", first.description])))]
    for name, variant in others:
        own = [variant.description] if variant.description and variant.description != first.description else []
        topics.append((name, [*own, *changes(first, variant)]))
    yield Topics(topics)
    sampler = result._study.job.samplers[0]
    chances = sampler.listed | {name: exposure.chance for name, exposure in sampler.exposures.items()}
    if (sheet := hazards(first, result._units, chances)).rows:
        yield "The hazards of the first study:"
        yield sheet._replace(rest_in="the study")
    if draws := list(other_draws(first, result._units)):
        yield Bullets(draws)
