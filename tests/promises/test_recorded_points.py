"""Every team proposes, to the last bit, the points that it did when they were recorded."""

import json

import pytest
from recorded_points import record, recording, runs


@pytest.mark.parametrize("name", runs())
def test_a_short_run_has_its_recorded_points(name):
    if not recording().exists():
        pytest.skip("no points were recorded on a machine that rounds as this one does")
    assert record(name) == json.loads(recording().read_text())[name]
