"""A result in a notebook: the opening of its page, and any of its charts."""

from plotly.graph_objects import Figure

from gasabm.crisis.results.result import Result
from gasabm.report.charts.chart import label
from gasabm.report.frame import rendered
from gasabm.report.pages import page_of
from gasabm.risk.findings import Findings


def summary(result: Result | Findings) -> str:
    return rendered("notebook.html", page=page_of(result))


def figure(result: Result | Findings, words: str | None) -> Figure:
    page = page_of(result)
    charts, wanted = list(page.charts), page.main_chart if words is None else str(words)
    # A whole title goes first, since "Demand in A" is also a part of "Demand in AT".
    found = [chart for chart in charts if chart.title.casefold() == wanted.casefold()]
    found += [chart for chart in charts if wanted.casefold() in chart.title.casefold()]
    found += charts if words is None else []
    if not found:
        titles = ", ".join(f'"{chart.title}"' for chart in charts)
        raise ValueError(f'There is no chart of "{words}". Choose from {titles}.' if charts else "There is no chart.")
    title, traces, layout = found[0].title, found[0].traces, found[0].layout
    heading = {"text": label(title), "x": 0.01, "y": 0.98, "yanchor": "top"}
    room = {"height": layout["height"] + 90, "margin": layout["margin"] | {"t": 90}}
    return Figure(
        [{"x": page.times} | trace for trace in traces], layout | room | {"title": heading, "template": "none"}
    )
