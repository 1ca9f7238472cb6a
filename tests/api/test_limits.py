from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from app import clock
from app.jobs import housekeeping, submission
from tests.support.api import Api, new_key

SUBMIT = "/v1/analyses/viability"


def test_concurrent_submissions_stop_exactly_at_the_organisations_limit(idle, db):
    idle.service.settings.max_queued_jobs = 5
    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(lambda _: idle.request("POST", SUBMIT, {}), range(16)))
    assert sorted(reply.status_code for reply in replies) == [202] * 5 + [429] * 11
    assert all(int(r.headers["retry-after"]) > 0 for r in replies if r.status_code == 429)
    Api(idle.http, new_key(db)).submit("viability", {})
    idle.post(f"/v1/jobs/{idle.get('/v1/jobs')['items'][0]['id']}/cancel", expect=200)
    idle.submit("viability", {})


def test_a_key_over_its_rate_is_told_when_to_come_back_and_others_are_served(serve):
    api = serve(requests_per_minute=3)
    viewer = api.with_role("viewer")
    replies = [viewer.request("GET", "/v1/jobs") for _ in range(4)]
    assert [reply.status_code for reply in replies] == [200, 200, 200, 429]
    assert 1 <= int(replies[-1].headers["retry-after"]) <= 60
    api.get("/v1/jobs")


def test_an_idempotency_key_is_remembered_for_a_week(idle, set_clock):
    start, ids = clock.now(), []
    for days in (0, 6.9, 7.1):
        set_clock(start + timedelta(days=days))
        housekeeping.tidy(idle.service)
        ids.append(idle.request("POST", SUBMIT, {}, headers={"Idempotency-Key": "k"}).json()["id"])
    assert ids[0] == ids[1] != ids[2]


@pytest.mark.parametrize("deleted", ["", "/scenarios/a"])
def test_a_delete_during_a_submission_is_a_404_and_stores_no_job(idle, db, monkeypatch, deleted):
    park, draft = idle.load_kgalagadi(), submission.draft
    idle.request("PUT", f"{park}/scenarios/a", {"analysis": "viability"})

    def draft_then_delete(*arguments):
        job = draft(*arguments)
        idle.request("DELETE", park + deleted, expect=204)
        Api(idle.http, new_key(db)).population("kgalagadi")  # SQLite reuses the row's number.
        return job

    monkeypatch.setattr(submission, "draft", draft_then_delete)
    assert "deleted" in idle.post(f"{park}/scenarios/a/runs", expect=404)["detail"]
    assert idle.get("/v1/jobs")["items"] == []
