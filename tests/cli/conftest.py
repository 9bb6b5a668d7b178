import pytest
from typer.testing import CliRunner

from gasabm.cli import app

# 10 kg/s are asked for, and from hour 1 to hour 3 only 4 come: 43,200 kg go unserved.
STUDY = """\
gasabm: 1
name: A [bold] study of Αθήνα
core: fair
duration: 4 h
network:
  nodes: [{id: N}]
  entries: [{id: IN, node: N, max_flow: 10 kg/s}]
  exits: [{id: OUT, node: N, demand: 10 kg/s, customers: {"[household]": 1}}]
events:
  - {at: 1 h, for: 2 h, target: IN, outage: 60 %}
"""


@pytest.fixture
def study(tmp_path):
    file = tmp_path / "cut.yaml"
    file.write_text(STUDY, encoding="utf-8")
    return file


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs `gasabm` with these words, in a folder of the test's own."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
