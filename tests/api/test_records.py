import csv
import io

import pytest

from app.records.kinds import KINDS

DEATH = {"date": "1999-03-14", "sex": "female", "age_class": "adult", "cause": "snare"}


def census(**count):
    return {"date": "2000", "counts": [{"sex": "female", "age_class": "adult", "count": 1} | count]}


@pytest.mark.parametrize(
    ("kind", "record", "pointer", "cure"),
    [
        ("censuses", census(count=-1), "/counts/0/count", "greater than or equal to 0"),
        ("censuses", census(count=True), "/counts/0/count", "a number"),
        ("censuses", census(count=1.5), "/counts/0/count", "integer"),
        ("censuses", census(age_class="elder"), "/counts/0/age_class", "small_cub"),
        ("censuses", census(age_years=3), "/counts/0", "not both"),
        ("censuses", census() | {"date": "2999"}, "/date", "future"),
        ("censuses", {"date": "2000"}, "/counts", "required"),
        ("persecutions", DEATH | {"date": "1999-02-30"}, "/date", "no such day"),
        ("persecutions", DEATH | {"date": "14/03/1999"}, "/date", "2000-12-14"),
        ("persecutions", DEATH | {"cause": "old age"}, "/cause", "retaliation"),
        ("persecutions", DEATH | {"latitude": -25.0}, "", "both latitude and longitude"),
        ("persecutions", DEATH | {"notes": "a\0b"}, "/notes", "NUL"),
        ("rainfall", {"year": 2999, "millimetres": 1}, "/year", "future"),
    ],
)
def test_a_bad_record_is_refused_with_its_cure(api, kind, record, pointer, cure):
    path = f"{api.population()}/{kind}"
    assert cure in api.refused(path, record)[pointer]
    assert api.get(path)["items"] == []


def test_a_stage_label_keeps_its_years_when_the_stages_change(api):
    park = api.population()
    record = api.post(f"{park}/persecutions", DEATH)
    api.request("PATCH", park, {"settings": {"stages": ["young", "adult"]}}, expect=200)
    assert api.get(f"{park}/persecutions/{record['id']}")["age_range"]["from_years"] == 4
    assert api.post(f"{park}/persecutions", DEATH)["age_range"]["from_years"] == 1


def test_correcting_a_count_after_the_stages_change_leaves_the_ages_alone(api):
    park = api.population()
    death = api.post(f"{park}/persecutions", DEATH)
    counted = api.post(f"{park}/censuses", census(age_class="large_cub"))
    api.request("PATCH", park, {"settings": {"stages": ["young", "adult"]}}, expect=200)
    death["count"] = counted["counts"][0]["count"] = 2
    put = api.request("PUT", f"{park}/persecutions/{death['id']}", death, expect=200)
    assert put.json()["age_range"] == death["age_range"]
    put = api.request("PUT", f"{park}/censuses/{counted['id']}", counted, expect=200)
    assert put.json()["counts"] == counted["counts"]


def test_the_same_external_id_corrects_the_record(api):
    path = f"{api.population()}/persecutions"
    first = api.post(path, DEATH | {"external_id": "7"})
    assert api.post(path, DEATH | {"external_id": "7"}, 200) == first
    second = api.post(path, DEATH | {"external_id": "7", "count": 2}, 200)
    assert (second["id"], second["version"], second["count"]) == (first["id"], 2, 2)
    assert api.get(path)["items"] == [second]


def test_a_year_has_one_rainfall(api):
    path = f"{api.population()}/rainfall"
    api.post(path, {"year": 1999, "millimetres": 212})
    api.post(path, {"year": 1999, "millimetres": 300}, 200)
    other = api.post(path, {"year": 1998, "millimetres": 1})
    api.request("PUT", f"{path}/{other['id']}", {"year": 1999, "millimetres": 1}, expect=409)
    assert [record["millimetres"] for record in api.get(path)["items"]] == [300, 1]


def test_corrections_and_deletions_keep_history_with_their_key(api):
    path = f"{api.population()}/censuses"
    key = api.post("/v1/keys", {"role": "contributor"})
    record = api.post(path, census(count=5))
    url, clerk = f"{path}/{record['id']}", {"Authorization": f"Bearer {key['key']}"}
    record["counts"][0]["count"] = 6
    api.request("PUT", url, record, headers=clerk, expect=200)
    api.request("DELETE", url, expect=204)
    api.request("GET", url, expect=404)
    history = api.get(f"{url}/history")["items"]
    assert [(v["change"], v["data"]["counts"][0]["count"]) for v in history] == [
        ("corrected", 5),
        ("deleted", 6),
    ]
    assert history[0]["changed_by"] == history[1]["written_by"] == key["id"]


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers(api):
    path = f"{api.population()}/persecutions"
    api.post(path, DEATH | {"group": "=1+1", "latitude": -25.5, "longitude": 20, "notes": "é"})
    content = api.request("GET", path, headers={"Accept": "text/csv"}, expect=200).content
    assert content.startswith("\ufeff".encode())
    [row] = csv.DictReader(io.StringIO(content.decode("utf-8-sig")))
    assert (row["group"], row["latitude"], row["notes"]) == ("'=1+1", "-25.5", "é")


@pytest.mark.parametrize(
    ("accept", "given"),
    [
        ("*/*", "application/json"),
        ("application/json, text/csv;q=0.1", "application/json"),
        ("application/json;q=0.5, Text/CSV; charset=utf-8", "text/csv"),
    ],
)
def test_a_list_comes_in_the_format_that_is_preferred(api, accept, given):
    response = api.request("GET", f"{api.population()}/rainfall", headers={"Accept": accept})
    assert response.headers["content-type"].startswith(given)


def test_a_viewer_sees_no_coordinates_or_notes(api):
    path = f"{api.population(notes='SECRET')}/persecutions"
    located = DEATH | {"latitude": -25.4321, "longitude": 20.4321, "notes": "SECRET"}
    url = f"{path}/{api.post(path, located)['id']}"
    api.request("PUT", url, located | {"count": 2}, expect=200)
    viewer = api.with_role("viewer")
    for each in ("/v1/populations", path, f"{path}?format=csv", url, f"{url}/history"):
        assert "SECRET" in api.request("GET", each).text
        text = viewer.request("GET", each, expect=200).text
        assert not any(secret in text for secret in ("SECRET", "25.4321", "20.4321"))


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_each_kinds_example_can_be_posted_fetched_and_sent_back(api, kind):
    path = f"{api.population()}/{kind.name}"
    record = api.post(path, kind.example)
    kind.stored.model_validate(record)
    assert api.request("PUT", f"{path}/{record['id']}", record, expect=200).json() == record
