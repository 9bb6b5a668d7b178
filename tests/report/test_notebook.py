import pytest

import gasabm
from gasabm.report.pages import page_of
from tests.report.examples import KINDS, MARKUP, line, result_of
from tests.studies import one_node


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_shows_its_findings_as_text_and_loads_no_script(kind):
    shown = result_of(kind, MARKUP)._repr_html_()
    assert "&lt;b&gt;Αθήνα" in shown and "<b>" not in shown and "<script" not in shown
    figure = {"run": "72,000 kg", "risk": "10,800 kg", "compare": "8,640 kg", "standards": "(50\xa0%)"}[kind]
    assert figure in shown


@pytest.mark.parametrize("kind", KINDS)
def test_every_chart_is_a_valid_plotly_figure(kind):
    result = result_of(kind)
    for chart in page_of(result).charts:
        figure = result.plot(chart.title)
        assert (figure.layout.title.text, len(figure.data)) == (chart.title, len(chart.traces))


def test_the_main_chart_of_each_kind():
    assert [result_of(kind).plot().layout.title.text for kind in KINDS] == [
        "Demand in LAND",
        "Exceedance curve, all customers",
        "Change in unserved gas",
        "N-1 by the formula",
    ]
    assert gasabm.run(line()).plot().layout.title.text == "Map of flows"


def test_a_chart_through_time_has_its_times():
    unserved = next(trace for trace in result_of("run").plot().data if trace.name == "Unserved: industry")
    assert dict(zip(unserved.x, unserved.y, strict=True))["2009-01-05 09:00:00"] == 5


def test_a_chart_that_is_not_there_is_refused_with_those_that_are():
    with pytest.raises(ValueError, match=r'no chart of "pressure".*"Map of flows"'):
        result_of("run").plot("pressure")
    with pytest.raises(ValueError, match="There is no chart"):
        gasabm.run(one_node(duration=None)).plot()
