from pathlib import Path

import pytest

from billing.simulation.comparing import differences
from billing.simulation.playing import play
from billing.simulation.scenario import Scenario
from groups.catalog.documents import read_document

SCENARIOS = Path(__file__).parent


@pytest.mark.django_db
@pytest.mark.parametrize("path", sorted(SCENARIOS.glob("*.yaml")), ids=lambda path: path.stem)
def test_a_scenario_matches_to_the_fening(path):
    scenario = read_document(path.read_text(encoding="utf-8"), Scenario)

    assert differences(scenario.expect, play(scenario)) == []
