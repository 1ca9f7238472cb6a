import pytest


def test_a_population_needs_only_a_slug_and_a_name(api):
    response = api.request("POST", "/v1/populations", {"slug": "a", "name": "A"}, expect=201)
    assert api.get(response.headers["location"]) == response.json()
    assert response.json()["settings"] == {}


def test_a_slug_is_unique_within_an_organisation_only(api, stranger):
    api.population()
    assert "taken" in api.post("/v1/populations", {"slug": "park", "name": "B"}, 409)["detail"]
    stranger.population()


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"slug": "No Spaces"}, "/slug"),
        ({"name": "  "}, "/name"),
        ({"timezone": "Africa/Nowhere"}, "/timezone"),
        ({"monitored_since": 2999}, "/monitored_since"),
        ({"area": 3}, "/area"),
        ({"settings": {"survival": {"adult": 1.2}}}, "/settings/survival/adult"),
        ({"settings": {"initial": {"elder": 2}}}, "/settings/initial/elder"),
    ],
)
def test_a_bad_population_is_refused_and_not_stored(api, fields, pointer):
    assert list(api.refused("/v1/populations", {"slug": "a", "name": "A"} | fields)) == [pointer]
    assert api.get("/v1/populations")["items"] == []


def test_a_bad_slug_is_explained_in_words(api):
    assert "lower-case" in api.refused("/v1/populations", {"slug": "My Park", "name": "A"})["/slug"]


def test_a_patch_merges_settings_and_null_removes_one(api):
    park = api.population(settings={"threshold": 9, "years": 20, "initial": {"adult": 5}})
    settings = {"years": None, "crowding": None, "initial": {"small_cub": 1}}
    api.request("PATCH", park, {"name": "New", "settings": settings}, expect=200)
    stored = api.get(park)
    assert stored["name"] == "New"
    assert stored["settings"] == {"threshold": 9, "crowding": None, "initial": {"small_cub": 1}}


def test_a_patch_that_removes_values_can_be_repeated(api):
    park = api.population(settings={"years": 20, "survival": {"adult": 0.9, "small_cub": 0.4}})
    patch = {"settings": {"years": None, "survival": {"adult": None}}}
    for _ in range(2):
        patched = api.request("PATCH", park, patch, expect=200).json()
        assert patched["settings"] == {"survival": {"small_cub": 0.4}}
    assert "/settings/yeers" in api.refused(park, {"settings": {"yeers": None}}, "PATCH")


def test_a_population_can_be_fetched_changed_and_sent_back(api):
    park = api.population()
    api.request("PATCH", park, api.get(park) | {"name": "New"}, expect=200)
    assert api.get(park)["name"] == "New"


def test_a_patch_cannot_change_the_slug_or_drop_the_name(api):
    park = api.population()
    assert "/slug" in api.refused(park, {"slug": "other"}, "PATCH")
    assert "/name" in api.refused(park, {"name": None}, "PATCH")


def test_deleting_a_population_takes_its_records_and_leaves_its_results(api):
    park = api.load_kgalagadi()
    result = api.run("viability", {"population": "kgalagadi", "replicates": 100})
    api.with_role("contributor").request("DELETE", park, expect=403)
    api.request("DELETE", park, expect=204)
    assert api.get(f"{api.population('kgalagadi')}/censuses")["items"] == []
    assert api.get(f"/v1/jobs/{result['job_id']}/result") == result


def test_pages_cover_a_list_once(api):
    for index in range(5):
        api.population(f"p{index}")
    page, slugs = {"next": None}, []
    for _ in range(3):
        page = api.get("/v1/populations", limit=2, **({"cursor": page["next"]} if slugs else {}))
        slugs += [item["slug"] for item in page["items"]]
    assert (slugs, page["next"]) == ([f"p{index}" for index in range(5)], None)
    assert "/cursor" in api.refused("/v1/populations?cursor=x", None, "GET")
    assert "/limit" in api.refused("/v1/populations?limit=0", None, "GET")
