"""What every kind of result shows in a notebook."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

# Named rather than imported, as pandas names its plotting backend. Results lie below the reports, and the workers
# that make thousands of them never load one.
_BACKEND = "gasabm.report.notebook"


class NotebookDisplay:
    """The base class that lets a result show its report and its charts in a notebook."""

    def plot(self, chart: str | None = None) -> "Figure":
        """A chart of the report as a plotly figure: the main one, or the first whose title has these words.

        Raises ValueError, with the titles to choose from, if there is no such chart.
        """
        return import_module(_BACKEND).figure(self, chart)

    def _repr_html_(self) -> Any:
        return import_module(_BACKEND).summary(self)
