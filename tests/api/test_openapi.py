import re
import subprocess
import sys
import threading

import pytest

from app.analyses.registry import ANALYSES
from tests.support.processes import ROOT


def test_the_docs_page_loads_only_files_that_the_service_has(http):
    links = re.findall(r'(?:src|href)="([^"]+)"', http.get("/docs").text)
    assert len(links) >= 2
    assert all(link.startswith("/") and http.get(link).is_success for link in links)


def test_every_reference_in_the_document_resolves(http):
    response = http.get("/openapi.json")
    named = set(re.findall(r'"#/components/schemas/([^"]+)"', response.text))
    assert named <= set(response.json()["components"]["schemas"])


# In a forked worker. The tests of the reports run each example in a thread.
@pytest.mark.distributed
@pytest.mark.parametrize("name", ANALYSES)
def test_each_analysis_runs_its_documented_example(http, api, name):
    body = http.get("/openapi.json").json()["paths"][f"/v1/analyses/{name}"]["post"]["requestBody"]
    result = api.run(name, body["content"]["application/json"]["schema"]["examples"][0])
    assert result["analysis"] == name
    for table, rows in result["tables"].items():
        if rows is not None:
            api.request("GET", f"/v1/jobs/{result['job_id']}/tables/{table}.csv", expect=200)


def test_each_preset_is_a_request_that_its_analysis_accepts(api):
    presets = api.get("/v1/presets")["items"]
    assert {"lion", "kgalagadi-2001"} <= {preset["name"] for preset in presets}
    for preset in presets:
        assert api.get(f"/v1/presets/{preset['name']}") == preset
        ANALYSES[preset["analysis"]].request_type.model_validate(preset["values"])


@pytest.mark.parametrize("path", ["/v1/analyses", "/v1/presets"])
def test_the_fixed_lists_are_paged_like_the_others(api, path):
    pages = [api.get(path, limit=2, cursor="")]
    while pages[-1]["next"]:
        pages.append(api.get(path, limit=2, cursor=pages[-1]["next"]))
    assert len(pages[0]["items"]) == 2
    assert [item for page in pages for item in page["items"]] == api.get(path)["items"]


@pytest.mark.slow
def test_the_api_starts_without_the_heavy_libraries():
    heavy = {"matplotlib", "numba", "pandas", "pyproj", "scipy"}
    code = f"import sys, app.main; print(*{heavy} & set(sys.modules), end='')"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == ""


def test_a_generated_client_is_not_told_to_send_what_must_be_left_out_to_be_warned_of(http):
    schemas = http.get("/openapi.json").json()["components"]["schemas"]
    for model, field in (
        ("LinkedRequest", "weather_correlation"),
        ("DispersalLink", "survival"),
        ("SiteTranslocation", "survival"),
        ("PridesHunting", "lasting_error_share"),
        ("PridesImmigration", "coalitions_per_year"),
        ("CollaredAnimal", "fate"),
        ("Collar", "fate"),
    ):
        assert "default" not in schemas[model]["properties"][field], (model, field)
        assert field not in schemas[model].get("required", [])


def test_the_document_is_made_off_the_event_loop(idle):
    app, threads = idle.http.app, []

    def generate():
        threads.append(threading.current_thread().name)
        return {}

    app.openapi = generate
    assert idle.http.get("/openapi.json").json() == {}
    assert threads[0] == "AnyIO worker thread"
