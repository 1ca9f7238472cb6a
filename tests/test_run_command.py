import json

import pytest
from typer.testing import CliRunner

from app.cli import cli, client
from app.errors import PridecastError

COUNTS = json.dumps({"counts": [{"year": 2020, "count": 40}], "replicates": 100, "seed": 1})


@pytest.fixture
def run(api, http, monkeypatch):
    def connect(self, url, key):
        self.http = http
        monkeypatch.setitem(http.headers, "Authorization", f"Bearer {key}")

    monkeypatch.setattr(client.Client, "__init__", connect)
    return lambda *words: CliRunner().invoke(cli, ["run", *words], env={"PRIDECAST_KEY": api.key})


def test_it_prints_the_headline_and_every_warning_of_the_whole_result(run, tmp_path):
    (file := tmp_path / "request.json").write_text(COUNTS)
    whole = run("assessment", str(file), "--json")
    result = json.loads(whole.stdout)
    assert f"/jobs/{result['job_id']}" in whole.stderr

    headline, _, *warnings = run("assessment", COUNTS).stdout.splitlines()
    assert headline == result["headline"]
    assert [line.partition(": ")[2] for line in warnings] == [
        warning["message"] for warning in result["warnings"]
    ]
    assert warnings[-1].startswith("Note: ")


@pytest.mark.parametrize(
    ("sent", "cause"),
    [('{"yeers": 3}', "yeers"), ('{"years', "not valid JSON"), ("absent.json", "absent.json")],
)
def test_a_bad_request_is_explained(run, sent, cause):
    error = run("assessment", sent).exception
    assert isinstance(error, PridecastError)
    assert cause in error.detail
