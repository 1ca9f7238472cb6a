import json
import subprocess
import sys

import numpy as np
import pytest

from tests.support.processes import ROOT


@pytest.mark.slow
def test_a_model_added_by_one_registry_line_runs_under_compare_and_sweep():
    requests = {
        "compare": {"model": "walk", "alternatives": {"up": {"drift": 1}}, "seed": 1},
        "sweep": {"vary": {"drift": [-1, 0, 1]}, "seed": 1},
    }
    # The decisions' schemas are built as they are imported, so this takes a process of its own.
    command = [sys.executable, "-m", "tests.support.toy_model"]
    done = subprocess.run(
        command, input=json.dumps(requests), cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    compare, sweep = json.loads(done.stdout).values()

    steps = np.random.default_rng(1).normal(size=400)
    chances = [cell["survival_probability"] for cell in sweep["tables"]["cells"]]
    assert chances == [(drift + steps > 0).mean() for drift in (-1, 0, 1)]
    assert compare["summary"]["best_gain"] == pytest.approx(chances[2] - chances[1])
    assert "risk of falling to where it began" in compare["headline"]


def test_an_unknown_model_is_refused_with_the_known_ones(api):
    faults = api.refused("/v1/analyses/sweep", {"model": "walk", "vary": {"years": [1]}})
    assert "viability, prides" in faults["/model"]
