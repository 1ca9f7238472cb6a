"""A station's deployments, as they are posted."""

import pytest
from sqlalchemy import update

from app.records.tables import RecordRow
from tests.support.api import codes

JUNE = {"name": "S01", "start_date": "2023-06-01", "end_date": "2023-06-30"}
NEXT_JUNE = JUNE | {"start_date": "2024-06-01", "end_date": "2024-06-30"}


@pytest.fixture
def path(api):
    return f"{api.population()}/deployments"


def spells(api, path):
    return [(each["start_date"], each["end_date"]) for each in api.get(path)["items"]]


@pytest.mark.parametrize(
    "change",
    [
        {"end_date": "2023-07-12"},
        {"start_date": "2023-06-05"},
        {"start_date": "2023", "end_date": "2023"},
        {"start_date": "2023-06-30"},
        {"latitude": -13.0, "longitude": 31.5},
    ],
)
def test_a_name_with_overlapping_dates_corrects_its_deployment(api, path, change):
    first = api.post(path, JUNE)
    second = api.post(path, JUNE | change, expect=200)
    assert (second["id"], second["version"]) == (first["id"], 2)
    assert (JUNE | change).items() <= second.items()


def test_a_name_posted_with_quite_other_dates_corrects_its_only_deployment(api, path):
    first = api.post(path, JUNE | {"external_id": "7"})
    second = api.post(path, NEXT_JUNE, expect=200)
    assert (second["id"], second["version"], second["external_id"]) == (first["id"], 2, "7")
    assert spells(api, path) == [("2024-06-01", "2024-06-30")]


def test_a_batch_a_file_or_an_id_of_its_own_adds_the_next_deployment(api, path):
    api.post(path, JUNE | {"external_id": "7"})
    api.post(path, NEXT_JUNE | {"external_id": "8"})
    api.post(path, JUNE | {"name": "S02"})
    api.post(f"{path}/batch", {"records": [NEXT_JUNE | {"name": "S02"}]}, expect=200)
    api.post(path, JUNE | {"name": "S03"})
    upload = path.replace("deployments", "imports?kind=deployments")
    file = "name,start_date,end_date\nS03,2024-06-01,2024-06-30"
    assert codes(api.request("POST", upload, content=file).json()) == {"deployments_kept"}
    assert spells(api, path) == [("2023-06-01", "2023-06-30"), ("2024-06-01", "2024-06-30")] * 3


def test_after_a_survey_other_dates_are_the_next_deployment_even_from_its_last_day(api, path):
    api.post(path, JUNE)
    seen = {"individual": "F1", "date": "2023-06-12", "deployment": "S02"}
    api.post(path.replace("deployments", "sightings"), seen)
    api.post(path, JUNE | {"start_date": "2023-06-30", "end_date": "2023-07-20"})
    api.post(path, JUNE | {"start_date": "2024-06-01", "end_date": "2024-06-30"})
    api.post(path, JUNE | {"start_date": "2023-06-29", "end_date": "2023-07-25"}, expect=200)
    assert spells(api, path) == [
        ("2023-06-01", "2023-06-30"),
        ("2023-06-29", "2023-07-25"),
        ("2024-06-01", "2024-06-30"),
    ]


def test_an_external_id_corrects_a_deployment_to_any_dates(api, path):
    api.post(path, JUNE | {"external_id": "7"})
    moved = {"external_id": "7", "start_date": "2024-06-01", "end_date": "2024-06-30"}
    api.post(path, JUNE | moved, expect=200)
    assert spells(api, path) == [("2024-06-01", "2024-06-30")]


def test_a_deployment_stored_under_its_name_alone_is_corrected_and_joined(api, path):
    """That is how 0.1.0 stored them."""
    stored = api.post(path, JUNE)
    with api.service.db.writing() as session:
        session.execute(update(RecordRow).filter_by(id=stored["id"]).values(natural_key="S01"))
    assert api.post(path, JUNE, expect=200)["version"] == 1
    api.post(f"{path}/batch", {"records": [NEXT_JUNE]}, expect=200)
    assert api.post(path, JUNE | {"start_date": "2023-06-02"}, expect=200)["id"] == stored["id"]
    assert len(spells(api, path)) == 2
