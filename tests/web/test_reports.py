import re
from html import unescape
from xml.etree import ElementTree

import pytest

from app.analyses.registry import ANALYSES
from app.web.formatting import shown
from app.web.numbers import as_risks


@pytest.mark.slow
@pytest.mark.parametrize("analysis", ANALYSES.values(), ids=ANALYSES)
def test_every_analysis_has_figures_and_a_report_that_needs_nothing_else(api, analysis):
    result = api.run(analysis.name, analysis.example)
    job, viewer = f"/v1/jobs/{result['job_id']}", api.with_role("viewer")
    assert result["figures"]
    for name in result["figures"]:
        figure = viewer.request("GET", f"{job}/figures/{name}.svg?narrow=true", expect=200)
        assert figure.headers["content-type"] == "image/svg+xml"
        assert len(list(ElementTree.fromstring(figure.text).iterfind(".//{*}text"))) > 3
    report = api.request("GET", f"{job}/report", expect=200).text
    assert report.count("<svg") == len(result["figures"])
    assert all(
        link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="(.*?)"', report)
    )
    text = unescape(report)
    assert text.index(result["headline"]) < text.index("<svg") < text.index(analysis.citations[0])
    assert all(warning["message"] in text for warning in result["warnings"])
    assert f"{job}/rerun" in text


def test_an_unknown_figure_is_answered_with_the_ones_there_are(api):
    job = api.run("viability", {"replicates": 10})["job_id"]
    assert "trajectory" in api.request("GET", f"/v1/jobs/{job}/figures/x.svg", expect=404).text


def test_users_text_stays_text_in_a_report(api):
    markup = "<script>alert(1)</script>"
    job = api.run("compare", {"replicates": 10, "alternatives": {markup: {"fecundity": 1}}})
    report = api.request("GET", f"/v1/jobs/{job['job_id']}/report", expect=200).text
    assert "<script" not in report
    assert markup in unescape(report)


def test_a_viewer_finds_no_location_in_a_result_its_tables_or_its_report(api):
    places = [(-25.4321, 20.8765), (-25.5432, 20.7654), (-25.3219, 20.6543), (-25.6543, 20.9876)]
    locations = [{"latitude": y + i / 100, "longitude": x} for y, x in places for i in range(3)]
    result = api.run("density", {"abundance": 20, "locations": locations})
    job, viewer = f"/v1/jobs/{result['job_id']}", api.with_role("viewer")
    assert "20.8765" in api.request("GET", f"{job}/result").text
    tables = [f"tables/{name}.csv" for name, rows in result["tables"].items() if rows]
    for part in ("result", "report", *tables):
        text = viewer.request("GET", f"{job}/{part}", expect=200).text
        assert not any(str(abs(degrees)) in text for place in places for degrees in place)


def test_a_models_formula_is_in_words_on_an_axis(api):
    example = next(a for a in api.get("/v1/analyses")["items"] if a["name"] == "survival")[
        "example"
    ]
    models = [{"phi": "~1", "p": "~1"}, {"phi": "~time", "p": "~1"}]
    result = api.run("survival", example | {"models": models})
    names = ANALYSES["survival"].figures(result)["models"].names
    assert sorted(names) == [
        "survival by time, detection constant",
        "survival constant, detection constant",
    ]


def test_a_report_gives_the_risk_throughout_and_names_the_columns_that_it_leaves_out(api):
    result = api.run("viability", {"replicates": 200, "removals": {"per_year": {"adult": 1}}})
    report = api.request("GET", f"/v1/jobs/{result['job_id']}/report", expect=200).text
    survival = result["summary"]["survival_probability"]
    assert 0 < survival < 0.5
    assert re.search(rf"Risk<small>.*</th>\s*<td[^>]*>{1 - survival:.1%}", report)
    assert "Survival probability" not in report
    assert "only in the CSV file: adults mean; adults, 25%" in report


def test_a_complement_turns_its_interval_and_its_name_round():
    row = {"min_survival_probability": 0.75, "survival_probability_interval": [0.5, 0.875]}
    assert as_risks(row | {"gain": 0.25}) == {
        "max_risk": 0.25,
        "risk_interval": [0.125, 0.5],
        "fall_in_risk": 0.25,
    }


@pytest.mark.parametrize(
    ("name", "value", "text"),
    [
        ("risk_interval", [3.85e-06, 0.9999], "<0.1% to >99.9%"),
        ("change_interval", [-0.00509, 9.04e-05], "-0.00509 to 0.00009"),
        ("at_risk", 1, "1"),
        ("parameter", "survival.small_cub", "small cub survival"),
    ],
)
def test_a_value_is_written_in_one_form(name, value, text):
    assert shown(value, name).replace("\N{NO-BREAK SPACE}", " ") == text
