"""docs/tutorial.md, run as it is written."""

import re
import subprocess
import sys
from pathlib import Path

import httpx
from fastapi.testclient import TestClient

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```$", PAGE, re.DOTALL | re.MULTILINE)


def test_the_tutorial_prints_what_it_shows_and_a_quarter_of_the_data_is_less_sure(
    api, tmp_path, monkeypatch, capsys
):
    for script, arguments in re.findall(r"^python (\S+) (.*)$", blocks("sh")[0], re.MULTILINE):
        command = [sys.executable, ROOT / script, *arguments.split()]
        subprocess.run(command, cwd=tmp_path, check=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PRIDECAST_KEY", api.with_role("contributor").key)
    monkeypatch.setattr(httpx, "Client", lambda timeout, **sent: TestClient(api.http.app, **sent))
    names = {}
    for code, shown in zip(blocks("python"), blocks("text"), strict=True):
        exec(code, names)
        assert capsys.readouterr().out.split() == shown.split()

    rows = names["fits"]["park"]["tables"]["yearly_survival"]
    for row, truth in zip(rows, (0.60, 0.82, 0.90, 0.95, 0.82), strict=True):
        assert row["lower"] < truth < row["upper"]
    whole, quarter = (names["forecasts"][slug]["summary"] for slug in ("park", "quarter"))
    assert quarter["final_adults_sd_from_rates"] > 1.5 * whole["final_adults_sd_from_rates"]
    (low, high), (lower, higher) = (
        each["survival_probability_rates_interval"] for each in (whole, quarter)
    )
    assert higher - lower > 2 * (high - low)
