"""Rare cases that a search once found. Each file says what it guards."""

from pathlib import Path

import pytest
import yaml

from tests.properties import test_fairness as fairness
from tests.properties import test_laws as laws
from tests.properties import test_sameness as sameness


def on_files(folder):
    files = sorted(Path(__file__).with_name("regressions").joinpath(folder).glob("*.yaml"))
    assert files
    return pytest.mark.parametrize("document", files, ids=[file.stem for file in files], indirect=True)


@pytest.fixture
def document(request):
    return {key: part for key, part in yaml.safe_load(request.param.read_bytes()).items() if key != "gasabm"}


@on_files("audit")
def test_the_audit_finds_nothing_in_rare_cases(document):
    laws.test_the_audit_finds_nothing.on_one(document)


@on_files("fuel")
def test_a_station_that_burns_all_the_spare_gas_of_its_ring_is_solved(document):
    laws.test_mass_is_conserved.on_one(document)


@on_files("reviews")
def test_skipping_reviews_changes_no_decision_in_rare_cases(document):
    sameness.test_skipping_reviews_changes_no_decision.on_one(document)


@on_files("rings")
def test_no_gas_goes_round_where_a_maximum_flow_leaves_a_ring(document):
    fairness.test_no_gas_goes_round_in_a_ring.on_one(document)


@on_files("borders")
def test_a_throttled_border_is_solved_in_rare_cases(document):
    laws.test_mass_is_conserved.on_one(document)
