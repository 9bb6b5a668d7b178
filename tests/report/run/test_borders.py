import gasabm
from gasabm.report.run import borders, sheets
from gasabm.report.run.facts import Facts
from tests.crisis.agents.test_borders import SOLIDARY, region, transit
from tests.crisis.plans import cut


def told(result):
    return list(borders.decisions(Facts(result)))


def test_the_story_says_who_kept_gas_and_what_solidarity_brought():
    """20 kg/s for 162 h, at 20 EUR/MWh and 53 MJ/kg."""
    result = region("fair", SOLIDARY)
    kept, solidarity = told(result)
    assert kept.startswith("B_TSO kept gas from A")
    assert solidarity.endswith("B_AUTHORITY gave 11,664,000 kg for 3.43 million EUR.")
    assert sheets.payments(Facts(result)).rows[0] == ["A_AUTHORITY", "3,434,400", "0", "3,434,400"]


def test_the_story_tells_of_a_refusal_and_of_a_ruling(tmp_path):
    result = region("fair", SOLIDARY, events=[cut(100, 24, target="IN_A"), cut(70, 24, target="IN_B")])
    assert told(result)[-1].endswith("refused, and no gas was given.")
    gasabm.save(transit("fair"), tmp_path)
    assert "The Commission ruled against B" in (tmp_path / "report.html").read_text(encoding="utf-8")
