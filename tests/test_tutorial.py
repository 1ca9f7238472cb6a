"""The tutorials, run as they are written."""

import re
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
from fastapi.testclient import TestClient

ROOT = Path(__file__).parent.parent
NUMBER = re.compile(r"[-+]?\d+(?:\.\d+)?")


@pytest.fixture
def follow(api, tmp_path, monkeypatch, capsys):
    """Runs a page. Returns the names that it defined, and each step's printed and shown words."""

    def run(name):
        page = (ROOT / "docs" / name).read_text(encoding="utf-8")

        def blocks(language):
            return re.findall(rf"^```{language}\n(.*?)^```$", page, re.DOTALL | re.MULTILINE)

        for script, arguments in re.findall(r"^python (\S+) (.*)$", blocks("sh")[0], re.MULTILINE):
            command = [sys.executable, ROOT / script, *arguments.split()]
            subprocess.run(command, cwd=tmp_path, check=True)
        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv("PRIDECAST_KEY", api.with_role("contributor").key)
        monkeypatch.setattr(
            httpx, "Client", lambda timeout, **sent: TestClient(api.http.app, **sent)
        )
        names, steps = {}, []
        for code, shown in zip(blocks("python"), blocks("text"), strict=True):
            exec(code, names)
            steps.append((capsys.readouterr().out.split(), shown.split()))
        return names, steps

    return run


@pytest.mark.slow
def test_the_tutorial_finds_the_snares_and_that_halving_them_helps_most(follow):
    names, steps = follow("tutorial.md")
    # Another processor's rounding sends the sampler down another path, so last digits may differ.
    for printed, shown in steps:
        assert [NUMBER.sub("#", w) for w in printed] == [NUMBER.sub("#", w) for w in shown]
        found, stated = (NUMBER.findall(" ".join(each)) for each in (printed, shown))
        for ours, theirs in zip(found, stated, strict=True):
            last_digit = 10.0 ** -len(theirs.partition(".")[2])
            assert float(ours) == pytest.approx(float(theirs), abs=4 * last_digit)
    lower, upper = names["fit"]["summary"]["unexplained_loss_per_year_interval"]
    assert 0 < lower < 0.1 < upper
    assert names["ranking"][0]["name"] == "Halve the unexplained loss"


@pytest.mark.slow
def test_the_tutorial_prints_what_it_shows_and_a_quarter_of_the_data_is_less_sure(follow):
    names, steps = follow("tutorial-sightings.md")
    for printed, shown in steps:
        assert printed == shown

    rows = names["fits"]["park"]["tables"]["yearly_survival"]
    for row, truth in zip(rows, (0.60, 0.82, 0.90, 0.95, 0.82), strict=True):
        assert row["lower"] < truth < row["upper"]
    whole, quarter = (names["forecasts"][slug]["summary"] for slug in ("park", "quarter"))
    assert quarter["final_adults_sd_from_rates"] > 1.5 * whole["final_adults_sd_from_rates"]
    (low, high), (lower, higher) = (
        each["survival_probability_rates_interval"] for each in (whole, quarter)
    )
    assert higher - lower > 2 * (high - low)
