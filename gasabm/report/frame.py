"""A page as plain data, and the one HTML file that is made of it. All text is escaped here."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from gasabm.report.charts.chart import Chart

MOST_ROWS = 60


class Note(NamedTuple):
    """Small print. A plain string is a paragraph."""

    text: str


class Heading(NamedTuple):
    """A heading within a section."""

    text: str


class Command(NamedTuple):
    """A line to type."""

    text: str


class Bullets(NamedTuple):
    """A list with bullets."""

    lines: Sequence[str]


class Topics(NamedTuple):
    """Lines under a word in the margin. A topic without lines is left out."""

    topics: Sequence[tuple[str, Sequence[str]]]


class Alarm(str):
    """A cell of a sheet that stands out, such as a standard that is not met."""


class Ranged(NamedTuple):
    """A cell of a sheet with an estimate, and its interval below it."""

    figure: str
    interval: str


Cell = str | Ranged


class Sheet(NamedTuple):
    """A table of text. Without rows, it is left out."""

    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    figures: range = range(0)
    """The columns that hold numbers."""
    total: Sequence[Cell] | None = None
    most: int = MOST_ROWS
    rest_in: str = "points.csv"
    """The file that has the rows beyond `most`."""
    style: str = ""
    """A class of the style sheet."""


class Matrix(NamedTuple):
    """A risk matrix. The first row is drawn at the bottom, and the shade deepens away from the first cell."""

    title: str
    row_title: str
    rows: Sequence[str]
    column_title: str
    columns: Sequence[str]
    cells: Sequence[Sequence[Sequence[str]]]
    """By row and column, some lines."""


class Headline(NamedTuple):
    """One of the few figures that stand below the findings."""

    name: str
    figure: str
    detail: str = ""


Part = Matrix | str | Note | Heading | Command | Bullets | Topics | Sheet | Chart


class Section(NamedTuple):
    """A numbered section of a page. Without parts, it is left out."""

    title: str
    parts: Sequence[Part]


class Page(NamedTuple):
    """A whole report."""

    kind: str
    """Stands above the title, as in "Risk assessment"."""
    title: str
    description: str
    scope: str
    """What was run, in one line."""
    findings: Sequence[str]
    """A few plain sentences, for a reader who reads nothing else."""
    sections: Sequence[Section]
    summary: Mapping[str, Any]
    """Its `version`, `format` and `input_hash` go into the footer."""
    caution: str = ""
    """Why the figures must not be taken as they stand, as when a run did not finish."""
    times: Sequence[str | float] = ()
    """The x of every trace that has none, which is then stored once."""
    headlines: Sequence[Headline] = ()
    main_chart: str = ""
    """Words in the title of the chart that `plot()` gives; by default the first."""

    @property
    def basis(self) -> str:
        """The scope, and what a volume means. It stands at the top, since 0 °C and 15 °C differ by over 5 %."""
        reference = self.summary.get("units", {}).get("volume_reference")
        return f"{self.scope} Volumes are counted at {reference}." if reference else self.scope

    @property
    def charts(self) -> Iterator[Chart]:
        return (part for section in self.sections for part in section.parts if isinstance(part, Chart))

    def html(self) -> str:
        """One file that needs no network."""
        sections = [section for section in self.sections if section.parts]
        return rendered("page.html", page=self, sections=sections, library=get_plotlyjs() if any(self.charts) else "")


def rendered(template: str, **values: object) -> str:
    return _environment().get_template(template).render(**values)


def _unbroken(shown: object) -> object:
    """Keeps a figure on one line with its per cent sign. Markup, such as a script, stays as it is."""
    is_text = isinstance(shown, str) and not hasattr(shown, "__html__")
    return re.sub(r"(?<=\d) %", "\N{NO-BREAK SPACE}%", str(shown)) if is_text else shown


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("gasabm.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_unbroken,
    )
    environment.filters["kind"] = lambda part: type(part).__name__
    # NaN is not JSON, and the browser would draw no chart from there on.
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
