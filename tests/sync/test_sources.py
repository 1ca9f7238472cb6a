"""Pulling from a stand-in for EarthRanger. The tests make each pull themselves."""

import json
import logging
import re
import sys
from contextlib import closing
from datetime import timedelta
from email.utils import format_datetime

import pytest

from app import clock
from app.jobs.sources import earthranger, pulls
from tests.support import reference
from tests.support.earthranger import API, TYPES, EarthRanger

pytestmark = pytest.mark.slow  # Each starts a service and a stand-in site.

PARK = "/v1/populations/park"
SOURCE = f"{PARK}/sources/site"


class Park:
    def __init__(self, api, site, set_clock):
        self.api, self.site, self._set_clock = api, site, set_clock
        set_clock("2030-01-01T00:00Z")
        api.population()
        self.put(token=site.token, expect=201)

    def put(self, expect=200, path=SOURCE, **fields):
        return self.api.request("PUT", path, {"url": self.site.url} | fields, expect=expect)

    def wait(self, **time):
        self._set_clock(clock.now() + timedelta(**time))

    def pull(self, status="succeeded", **time):
        """The report of the pull that is due after that time: by default, the next."""
        self.wait(**time or {"minutes": 15})
        assert pulls.pull_next(self.api.service)
        report = self.api.get(f"{SOURCE}/pulls")["items"][0]
        assert report["status"] == status, report
        return report

    def deaths(self):
        items = self.api.get(f"{PARK}/persecutions", limit=1_000)["items"]
        return {item["external_id"].removeprefix("earthranger:"): item for item in items}

    def feed(self):
        return self.api.get(f"{PARK}/changes", limit=1_000)

    def old_reports(self, count):
        """Reports that a pull has read, and that later pulls no longer list, but for the last."""
        ids = []
        for _ in range(count):
            self.wait(hours=2)
            ids.append(self.site.report())
        assert self.pull()["created"] == count
        return ids


@pytest.fixture
def site():
    with closing(EarthRanger()) as server:
        yield server


@pytest.fixture
def park(idle, site, set_clock):
    return Park(idle, site, set_clock)


@pytest.fixture
def pauses(monkeypatch):
    made = []
    monkeypatch.setattr(earthranger, "sleep", made.append)
    return made


def answers(site, *replies):
    waiting = list(replies)
    site.before_page = lambda page: waiting.pop(0) if waiting else None


def test_a_pull_stores_what_an_upload_of_the_same_events_would(park, site):
    site.report()
    site.report({"carcassrep_sex": "male"}, serial_number=None, location=None)
    site.report({"carcassrep_species": "kudu"})
    site.report({"carcassrep_causeofdeath": "naturaloldage"})
    site.report(event_type="fire_rep")
    report = park.pull()
    assert (report["created"], [each["event"] for each in report["skipped"]]) == (2, ["3", "4"])
    assert (park.deaths()["1"]["cause"], park.deaths()["1"]["latitude"]) == ("poison", -25.4321)
    upload = json.dumps(list(site.events.values()))
    again = park.api.request("POST", f"{PARK}/imports?kind=persecutions", content=upload).json()
    assert (again["created"], again["updated"], again["unchanged"]) == (0, 0, 2)

    query = next(query for path, query in site.requests if path == f"{API}/events")
    assert (query["event_type"], query["sort_by"]) == ([TYPES["carcass_rep"]], ["serial_number"])
    assert query["include_updates"] == query["include_files"] == ["false"]
    assert not pulls.pull_next(park.api.service)
    assert park.api.get("/v1/audit", action="pull_source")["items"][0]["records"] == {"created": 2}


def test_real_pages_are_followed_and_give_no_death(park, site):
    files = [reference.path(f"earthranger/er-client-page-{n}.json") for n in ("one", "two")]
    pages = [json.loads(re.sub(r"https?://[\w.-]+", site.url, file.read_text())) for file in files]
    site.before_page = lambda page: (200, {"data": pages[page - 1]})
    park.pull()
    assert [query for _, query in site.requests if query.get("page") == ["2"]]
    assert park.deaths() == {}


def test_a_later_pull_asks_only_for_what_changed_and_finds_an_old_carcass(park, site):
    park.old_reports(3)
    site.report(time="2019-01-01T06:00:00Z")
    report = park.pull()
    assert (report["full"], report["events"], report["created"]) == (False, 2, 1)
    assert park.deaths()["4"]["date"] == "2019-01-01"


@pytest.mark.parametrize("also_a_new_one", [False, True])
def test_a_deletion_that_shifts_the_pages_hides_no_event(park, site, also_a_new_one):
    site.largest_page, ids = 2, [site.report() for _ in range(5)]

    def delete_the_first(page):
        if page == 2 and site.events.pop(ids[0], None) and also_a_new_one:
            site.report()

    site.before_page = delete_the_first
    park.pull()
    assert "".join(sorted(park.deaths())) == "2345" + "6" * also_a_new_one


def test_an_edit_during_a_pull_is_not_lost_however_long_the_pull_takes(park, site):
    old = park.old_reports(2)[0]
    site.largest_page, new = 2, [site.report() for _ in range(4)]
    asked = []

    def edit(page):
        asked.append(page)
        if asked == [1, 2]:
            site.edit(old, {"carcassrep_sex": "male"})
        if asked.count(3) == 3 and page == 3:  # In the last pass, behind and ahead of the reader.
            site.edit(new[0], {"carcassrep_causeofdeath": "unnaturalsnare"})
            park.wait(minutes=20)
            site.edit(new[3])

    site.before_page = edit
    park.pull()
    assert (park.deaths()["1"]["sex"], park.deaths()["3"]["cause"]) == ("male", "poison")
    site.before_page = lambda page: None
    assert not park.pull()["full"]
    assert (len(park.deaths()), park.deaths()["3"]["cause"]) == (6, "snare")


def test_pages_that_never_settle_delete_nothing_and_are_read_again(park, site):
    ids = park.old_reports(3)
    del site.events[ids[0]]
    site.largest_page = 1
    site.before_page = lambda page: site.report() and None if page == 2 else None
    report = park.pull(hours=7)
    assert (report["deleted"], report["warnings"][0]["code"]) == (0, "pages_shifted")
    site.before_page = lambda page: None
    assert park.pull()["deleted"] == 1
    assert set(park.deaths()) == {str(each["serial_number"]) for each in site.events.values()}


def test_a_death_goes_only_once_the_site_confirms_that_its_event_has(park, site):
    deleted, hidden, retyped, _ = park.old_reports(4)
    by_hand = park.api.post(f"{PARK}/persecutions", {"date": "2001", "external_id": "by hand"})
    del site.events[deleted]
    site.hidden.add(hidden)
    site.edit(retyped, event_type="fire_rep")
    assert park.pull()["deleted"] == 0
    report = park.pull(hours=6)
    assert (report["deleted"], report["warnings"][0]["code"]) == (2, "events_out_of_sight")
    assert set(park.deaths()) == {"2", "4", by_hand["external_id"]}
    assert f"{API}/event/{deleted}" in [path for path, _ in site.requests]


@pytest.mark.parametrize(
    "details",
    [
        {"carcassrep_species": "kudu"},
        {"carcassrep_causeofdeath": "naturaldisease"},
        {"carcassrep_causeofdeath": None},
    ],
)
def test_an_event_that_is_corrected_to_no_killing_stops_counting(park, site, details):
    [id] = park.old_reports(1)
    site.edit(id, details)
    assert (park.pull()["deleted"], park.deaths()) == (1, {})


def test_an_event_that_gains_a_serial_number_is_still_one_death(park, site):
    id = site.report(serial_number=None)
    park.pull()
    site.edit(id, serial_number=7)
    park.pull()
    assert list(park.deaths()) == ["7"]


def test_a_correction_made_here_stands_until_the_event_changes(park, site):
    first, _ = park.old_reports(2)
    one, two = park.deaths().values()
    park.api.request("PUT", f"{PARK}/persecutions/{one['id']}", one | {"sex": "male"}, expect=200)
    park.api.request("DELETE", f"{PARK}/persecutions/{two['id']}", expect=204)
    before = park.feed()
    assert park.pull(hours=7)["full"]
    assert park.feed() == before
    site.edit(first, {"carcassrep_causeofdeath": "unnaturalsnare"})
    assert park.pull()["updated"] == 1


def test_an_empty_answer_deletes_nothing_and_loses_nothing(park, site):
    park.old_reports(2)
    before, site.permitted = park.feed(), False
    site.report()
    assert "listed no events" in park.pull("failed", hours=3)["error"]
    assert park.feed() == before
    site.permitted = True
    assert park.pull(seconds=30)["created"] == 1


def test_a_sites_last_report_is_deleted_once_other_events_show_that_it_answers(park, site):
    [id] = park.old_reports(1)
    site.report(event_type="fire_rep")
    site.hidden = {id}
    assert "listed no events" in park.pull("failed")["error"]
    site.hidden, site.permitted = set(), False
    del site.events[id]
    assert "listed no events" in park.pull("failed")["error"]
    site.permitted = True
    assert (park.pull()["deleted"], park.deaths()) == (1, {})


@pytest.mark.parametrize("page", [1, 2])
def test_one_empty_page_is_asked_for_again(park, site, page):
    park.old_reports(1)
    site.largest_page, _ = 2, [site.report() for _ in range(4)]
    answers(site, *[None] * (page - 1), site.empty_page())
    assert (park.pull()["created"], len(park.deaths())) == (4, 5)


def test_a_short_retry_after_is_waited_for_and_a_long_one_moves_the_next_pull(park, site, pauses):
    site.report()
    answers(site, (429, {}, {"Retry-After": "3"}), (502, "Bad gateway"))
    assert (park.pull()["created"], pauses) == (1, [3, 2])
    site.largest_page, before, later = 1, park.feed(), clock.now() + timedelta(hours=2)
    site.report()
    answers(site, None, (503, {}, {"Retry-After": format_datetime(later, usegmt=True)}))
    assert "busy" in park.pull("failed")["error"]
    assert park.feed() == before
    park.wait(minutes=104)
    assert not pulls.pull_next(park.api.service)
    assert park.pull(minutes=1)["created"] == 1


def test_an_expired_token_fails_until_it_is_replaced_and_is_never_shown(park, site, caplog):
    caplog.set_level(logging.DEBUG)
    park.old_reports(1)
    tokens, before, site.largest_page = [site.token], park.feed(), 1
    site.report()
    site.before_page = lambda page: site.expire_token() if page == 1 else None
    assert "expired" in park.pull("failed")["error"]
    assert (park.feed(), park.api.get(SOURCE)["state"]) == (before, "failing")
    park.wait(minutes=14)
    assert not pulls.pull_next(park.api.service)

    site.before_page, tokens = lambda page: None, [*tokens, site.token]
    shown = park.put(token=site.token).text + park.put(422, token=f"{site.token} x").text
    assert park.pull(seconds=0)["created"] == 1
    paths = SOURCE, f"{SOURCE}/pulls", f"{PARK}/sources", "/v1/audit"
    shown += caplog.text + json.dumps([park.api.get(path) for path in paths])
    assert not [token for token in tokens if token in shown]
    assert park.api.get(SOURCE)["state"] == "ok"


def test_with_a_password_an_expired_token_is_renewed(park, site):
    park.put(username="ranger", password=site.password)
    park.old_reports(1)
    park.pull()
    site.expire_token()
    site.report()
    assert park.pull()["created"] == 1
    assert [path for path, _ in site.requests].count("/oauth2/token") == 2
    assert site.password not in park.put(username="nobody", password=site.password).text
    assert "refused the username" in park.pull("failed")["error"]


def test_the_token_goes_to_no_other_address(park, site):
    with closing(EarthRanger()) as other:
        site.largest_page, site.next_url = 1, other.url
        park.old_reports(2)
        answers(site, (302, {}, {"Location": other.url}))
        assert "not followed" in park.pull("failed")["error"]
        assert "/token" in park.api.refused(SOURCE, {"url": other.url}, "PUT")
        assert other.requests == []


def test_a_private_address_is_refused_when_it_is_saved_and_when_it_is_pulled(park, site):
    park.api.service.settings.allow_private_webhooks = False
    assert "private" in park.put(422, token="a").json()["detail"]
    assert "private" in park.pull("failed")["error"]
    assert site.requests == []


@pytest.mark.parametrize(
    "body", ["Hello", {"data": {"results": [1]}}, {"data": {"results": [{"id": "\0"}]}}, {}]
)
def test_an_answer_of_another_kind_is_a_failure_with_a_cure(park, site, body):
    answers(site, (200, body))
    assert "Check the url" in park.pull("failed")["error"]


def test_an_unreadable_event_stops_the_pull_until_a_mapping_explains_it(park, site):
    site.report()
    site.report({"carcassrep_sex": "wyfie"})
    report = park.pull("failed")
    assert ([each["event"] for each in report["errors"]], park.deaths()) == (["2"], {})
    assert "wyfie" not in report["error"]
    mapping = {"values": {"sex": {"wyfie": "female"}}}
    park.api.request("PUT", f"{PARK}/mappings/persecutions", mapping, expect=200)
    assert park.pull(seconds=30)["created"] == 2


def test_a_new_mapping_is_applied_to_the_events_that_it_now_admits(park, site):
    site.report({"carcassrep_causeofdeath": "unknown"})
    park.wait(hours=2)
    site.report()
    assert park.pull()["warnings"][0]["code"] == "unknown_causes"
    mapping = {"values": {"cause": {"unknown": "other"}}}
    park.api.request("PUT", f"{PARK}/mappings/persecutions", mapping, expect=200)
    assert (park.pull()["created"], len(park.deaths())) == (1, 2)


def test_a_type_is_found_in_either_list_and_an_unknown_one_pulls_nothing(park, site):
    site.report(event_type="lion_killed")
    mapping = {"values": {"event_type": {"lion_killed": "carcass_rep"}}}
    park.api.request("PUT", f"{PARK}/mappings/persecutions", mapping, expect=200)
    park.put(event_types=["lion_kiled"])
    assert "no event type lion_kiled" in park.pull("failed")["error"]
    assert f"{API}/events" not in [path for path, _ in site.requests]
    park.put(event_types=["carcass_rep", "lion_killed"])
    assert park.pull()["created"] == 1


def test_two_sites_with_the_same_serial_numbers_are_kept_apart(park, site):
    park.old_reports(1)
    with closing(EarthRanger()) as other:
        other.report()
        second = {"path": f"{PARK}/sources/north", "url": other.url, "token": other.token}
        assert "id_prefix" in park.put(409, **second).json()["detail"]
        park.put(201, id_prefix="north", **second)
        assert pulls.pull_next(park.api.service)
    assert set(park.deaths()) == {"1", "north-1"}


@pytest.mark.parametrize("path", [SOURCE, PARK])
def test_a_pull_stores_nothing_once_its_source_is_gone(park, site, path):
    site.report()
    site.before_page = lambda page: park.api.request("DELETE", path, expect=204) and None
    assert pulls.pull_next(park.api.service)
    assert park.api.request("GET", f"{PARK}/persecutions").json().get("items", []) == []


def test_a_pull_whose_worker_died_is_taken_over(park, site, monkeypatch):
    site.report()
    with monkeypatch.context() as patch:
        patch.setattr(earthranger.Site, "events", lambda *_: sys.exit())
        with pytest.raises(SystemExit):
            pulls.pull_next(park.api.service)
    assert not pulls.pull_next(park.api.service)
    assert park.pull(minutes=3)["created"] == 1


def test_a_fetched_source_can_be_sent_back_and_pulled_at_once(park, site):
    park.pull()
    park.put(**park.api.get(SOURCE) | {"url": f"{site.url}/api/v1.0/"})
    assert park.pull(seconds=0)["warnings"][0]["code"] == "no_events"
    site.report()
    park.api.post(f"{SOURCE}/pulls", expect=200)
    assert park.pull(seconds=0)["created"] == 1
