"""The findings reach the files, the story and the page; and the manual cites what the audit does."""

import json
from pathlib import Path

import pandas as pd

import gasabm
from gasabm.agents import Authority, Tso
from gasabm.audit import Rule, rules_of
from gasabm.report.run.facts import Facts
from gasabm.report.run.story import findings, story
from tests.audit.cases import NEW, OLD, one_state, silent_on, two_states
from tests.studies import one_node


def audit_lines(result):
    return dict(story(Facts(result))).get("Audit")


def test_a_breach_is_in_every_result_file(tmp_path):
    result = one_state(agents={"authority": silent_on(Authority, "notify")}, start="2009-01-06")
    gasabm.save(result, tmp_path)
    text = "the Commission was not told that emergency was declared"
    assert pd.read_csv(tmp_path / "audit.csv").to_dict("records") == [
        {
            "time [h]": 10,
            "rule": "commission_is_told",
            "article": "994/2010 Art. 10(5)",
            "actor": "A_AUTHORITY",
            "target": "A",
            "finding": text,
            "date": "2009-01-06 10:00:00",
        }
    ]
    assert json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["audit_findings"] == 1
    assert f"<td>{text}</td><td>994/2010 Art. 10(5)</td>" in (tmp_path / "report.html").read_text(encoding="utf-8")
    line = f"The audit found 1 breach, by A_AUTHORITY on 6 Jan at 10:00: {text} (994/2010 Art. 10(5))."
    assert audit_lines(result) == [line]
    assert line in findings(Facts(result))


def test_findings_are_in_the_units_of_the_result():
    result = two_states(agents={"tso": silent_on(Tso, "hold_back")})
    assert "70 kg/s" in result.audit["finding"][0]
    assert "GWh/d" in result.in_units("energy").audit["finding"][0]


def test_a_clean_audit_does_not_vouch_for_a_closed_border():
    assert audit_lines(two_states()) == [
        "The audit found no breach of the 18 rules of Regulation 2017/1938 that it checks.",
        "B_TSO held gas back from a state in need. The audit does not judge whether that was undue.",
    ]


def test_without_a_plan_nothing_is_audited():
    result = gasabm.run(one_node())
    assert (len(result.audit), result.summary["audit_findings"], audit_lines(result)) == (0, None, None)


def test_a_run_is_audited_only_when_it_is_asked_for(monkeypatch):
    monkeypatch.setattr("gasabm.crisis.results.result.audit", None)
    assert not one_state().points.empty


def test_the_manual_cites_the_same_articles():
    page = (Path(__file__).parents[2] / "docs" / "audit.md").read_text(encoding="utf-8")
    for rule in Rule:
        old, new = (rules_of(law).get(rule, "").partition("Art. ")[2] for law in (OLD, NEW))
        assert f"| `{rule}` | {old} | {new} |".replace("|  |", "| |") in page
