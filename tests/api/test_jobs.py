import csv
import io

from tests.support.api import numbers
from tests.support.processes import eventually

SMALL = {"replicates": 200}
HUGE = {"replicates": 100_000_000}


def test_a_job_is_accepted_and_its_result_fetched_by_id(api, stranger):
    response = api.request("POST", "/v1/analyses/viability", SMALL, expect=202)
    url = response.headers["location"]
    job = api.wait(response.json())
    assert (job["status"], job["progress"], job["error"]) == ("succeeded", 1, None)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert api.get("/v1/jobs", status="succeeded")["items"] == [api.get(url)]
    stranger.request("GET", f"{url}/result", expect=404)


def test_an_unchanged_result_is_not_sent_again(api):
    url = f"/v1/jobs/{api.run('viability', SMALL)['job_id']}/result"
    etag = api.request("GET", url).headers["etag"]
    assert api.request("GET", url, headers={"If-None-Match": etag}, expect=304).content == b""


def test_a_table_as_csv_has_the_results_numbers(api):
    result = api.run("viability", SMALL)
    url = f"/v1/jobs/{result['job_id']}/tables"
    rows = csv.DictReader(io.StringIO(api.request("GET", f"{url}/years.csv", expect=200).text))
    assert [{k: float(v) for k, v in row.items()} for row in rows] == result["tables"]["years"]
    assert "years" in api.request("GET", f"{url}/nope.csv", expect=404).json()["detail"]


def test_a_large_job_shows_progress_lets_a_small_one_by_and_can_be_cancelled(api):
    url = f"/v1/jobs/{api.submit('viability', HUGE)['id']}"
    eventually(lambda: api.get(url)["progress"] > 0)
    api.run("viability", SMALL)
    assert api.get(url, wait=0.05)["status"] == "running"
    assert "no result yet" in api.request("GET", f"{url}/result", expect=409).json()["detail"]
    assert api.post(f"{url}/cancel", expect=200)["status"] == "cancelled"
    assert "cancelled" in api.request("GET", f"{url}/result", expect=409).json()["detail"]


def test_a_finished_job_cannot_be_cancelled(api):
    api.post(f"/v1/jobs/{api.run('viability', SMALL)['job_id']}/cancel", expect=409)


def test_a_rerun_gives_the_same_numbers_after_the_records_change(api):
    park = api.load_kgalagadi()
    first = api.run("viability", SMALL | {"population": "kgalagadi"})
    api.post(f"{park}/persecutions", {"date": "2000", "sex": "female", "count": 9})
    again = api.result(api.post(f"/v1/jobs/{first['job_id']}/rerun", expect=202))
    assert again == first | {"job_id": again["job_id"]}


def test_a_results_provenance_is_a_request_that_reproduces_it(api):
    api.load_kgalagadi()
    first = api.run("viability", SMALL | {"population": "kgalagadi"})
    assert first["provenance"]["sources"]["seed"] == "drawn"
    assert numbers(api.run("viability", first["provenance"]["inputs"])) == numbers(first)


def test_a_model_that_cannot_answer_fails_the_job_with_its_reason(api):
    job = api.wait(
        api.submit("viability", SMALL | {"fecundity": 100, "crowding": None, "years": 500})
    )
    assert job["status"] == "failed"
    assert "crowding" in job["error"]
