"""A program written against a release keeps working."""

import json

import pytest

from tests.promises import surface
from tests.promises.compatibility import breaking_changes


def released(version="0.1.0"):
    return json.loads((surface.APIS / f"{version}.json").read_text())


@pytest.mark.parametrize("version", sorted(file.stem for file in surface.APIS.iterdir()))
def test_the_api_breaks_no_released_client(http, version):
    assert list(breaking_changes(released(version), http.get("/openapi.json").json())) == []


def test_every_released_command_flag_and_setting_is_still_there():
    assert set(surface.COMMANDS.read_text().splitlines()) <= set(surface.commands())


def fields(document, name):
    return document["components"]["schemas"][name]["properties"]


def required(document, name):
    return document["components"]["schemas"][name]["required"]


@pytest.mark.parametrize(
    ("change", "found"),
    [
        (lambda d: d["paths"].pop("/v1/jobs"), "GET /v1/jobs is gone"),
        (lambda d: d["paths"]["/v1/jobs"]["get"]["parameters"].clear(), "limit is gone"),
        (lambda d: fields(d, "ViabilityRequest").pop("years"), "years is gone"),
        (lambda d: fields(d, "ViabilitySummary").pop("final_adults_mean"), "mean is gone"),
        (lambda d: required(d, "Persecution").append("sex"), "sex has changed in being required"),
        (lambda d: required(d, "Job").remove("status"), "status has changed in being required"),
        (lambda d: fields(d, "Persecution")["cause"]["enum"].pop(), "cause has other choices"),
        (lambda d: fields(d, "Persecution")["count"].update(maximum=5), "count accepts less"),
        (lambda d: fields(d, "Persecution")["count"].update(default=0), "another default"),
        (lambda d: fields(d, "Job")["progress"].update(type="string"), "has another type"),
    ],
)
def test_a_breaking_change_is_noticed(change, found):
    changed = released()
    change(changed)
    assert any(found in fault for fault in breaking_changes(released(), changed))


def test_an_addition_is_not_a_break():
    changed = released()
    for name in ("Persecution", "Job"):
        fields(changed, name)["more"] = {"type": "string"}
    fields(changed, "Persecution")["cause"]["enum"].append("train")
    assert list(breaking_changes(released(), changed)) == []
