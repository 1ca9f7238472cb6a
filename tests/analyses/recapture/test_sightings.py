"""Histories from records, and simulated studies with a known truth."""

from collections import defaultdict

import numpy as np
import pytest

from app.analyses.registry import ANALYSES
from tests.support import recapture, simulated_studies
from tests.support.api import codes
from tests.support.recapture import row

MONTHS = ["2012-06", "2012-07", "2012-08", "2012-09"]
SEEN = {
    "A": ["2012-06-01", "2012-06-30", "2012-07-31", "2012-09"],
    "B": ["2012-07-01", "2012-09-15", "2012"],
    "C": ["2011-01-01", "2012-06-15"],
}


@pytest.fixture
def park(api):
    path = api.population()
    for name, dates in SEEN.items():
        for date in dates:
            api.post(f"{path}/sightings", {"individual": name, "date": date})
    return path


def run(api, **request):
    result = api.run("abundance", {"population": "park", "occasions": MONTHS} | request)
    frozen = result["provenance"]["inputs"]["histories"]
    return {each["history"]: each["count"] for each in frozen}, result


def test_an_occasion_with_no_effort_is_not_a_zero(api, park):
    histories, result = run(api)
    assert histories == {"11.1": 1, "01.1": 1, "10.0": 1}
    assert codes(result) >= {
        *("occasions_without_effort", "vague_dates", "sightings_outside_occasions"),
        *("unknown_individuals", "few_recaptures"),
    }
    api.post(
        f"{park}/deployments", {"name": "Team", "start_date": "2012-08", "end_date": "2012-08"}
    )
    assert run(api)[0] == {"1101": 1, "0101": 1, "1000": 1}


def test_without_deployments_a_site_is_unsampled_only_in_a_season_with_no_sighting():
    study = simulated_studies.leopards(1)
    study.deployments.clear()
    study.sightings = [
        each
        for each in study.sightings
        if not (each["deployment"].startswith("east") and each["date"] > "2014-10-13")
    ]
    analysis, context = ANALYSES["robust-design"], recapture.context_of(study)
    frozen = analysis.resolve(analysis.request_type(**study.request), context).inputs.histories
    east = {each.history.replace("1", "0") for each in frozen if each.covariates["site"] == "east"}
    assert east == {"..." + "0" * 12}


def test_occasions_may_be_a_rule_or_left_to_the_default(api, park):
    rule = {"every": "month", "length": 2, "start": "2012-06", "end": "2012-09"}
    assert run(api, occasions=rule)[0] == {"11": 2, "10": 1}
    histories, result = run(api, occasions=None)
    assert ".....11.1..." in histories
    assert "default_occasions" in codes(result)


def test_a_death_in_a_closed_study_is_added_back_and_a_cub_can_be_left_out(api, park):
    api.post(f"{park}/individuals", {"name": "C", "fate": "dead", "death_date": "2012-07-04"})
    api.post(f"{park}/individuals", {"name": "B", "birth_date": "2012-03"})
    assert run(api, minimum_age_years=1)[0] == {"11.1": 1, "10.0": -1}


def test_an_animal_seen_after_its_death_is_refused(api, park):
    api.post(f"{park}/individuals", {"name": "B", "fate": "dead", "death_date": "2012-08"})
    faults = api.refused("/v1/analyses/survival", {"population": "park", "occasions": MONTHS})
    assert "B was seen on 2012-09-15, after its death on 2012-08" in faults["/population"]


def test_overlapping_occasions_are_refused(api, park):
    request = {"population": "park", "occasions": ["2012", "2012-07"]}
    assert "overlap" in api.refused("/v1/analyses/survival", request)["/occasions/1"]


def assert_near_the_truth(checks):
    errors = [(each["estimate"] - truth) / each["se"] for _, truth, each in checks if each["se"]]
    assert len(errors) >= 10
    assert np.median(np.abs(errors)) < 1.2


@pytest.mark.slow
def test_simulated_lions_posted_as_sightings_give_back_their_rates(api):
    request = simulated_studies.lions(1, scale=0.5).post(api)
    result = api.run("survival", request)
    assert_near_the_truth(recapture.lion_checks(result["tables"]))
    assert row(result, "models")["parameters"] == 22
    by_default = api.run("survival", request | {"occasions": None})
    assert by_default["tables"]["models"] == result["tables"]["models"]


@pytest.mark.slow
def test_simulated_leopards_posted_as_sightings_give_abundance_and_density(api):
    study = simulated_studies.leopards(1)
    request = study.post(api)
    result = api.run("robust-design", request)
    assert_near_the_truth(recapture.leopard_checks(result["tables"], study))
    assert row(result, "abundance", group="east, season 1")["status"] == "no_data"
    assert "season_partly_sampled" in codes(result)

    chosen = api.run(
        "robust-design", {"population": "luangwa", "models": recapture.leopard_model_set()}
    )
    assert chosen["provenance"]["inputs"]["season_sizes"] == [3] * 5
    assert sum(each["weight"] for each in chosen["tables"]["models"]) == pytest.approx(1)

    wanted = {"population": "luangwa", "abundance_from": result["job_id"], "site": "west"}
    density = api.run("density", wanted)
    west = row(result, "abundance", group="west, season 5")
    assert density["summary"]["abundance"] == west["estimate"]
    assert len(density["provenance"]["inputs"]["cameras"]) == 16
    seen = api.with_role("viewer").request(
        "GET", f"/v1/jobs/{density['job_id']}/result", expect=200
    )
    assert "latitude" not in seen.text


@pytest.mark.slow
def test_95_percent_intervals_cover_the_truth_about_that_often():
    covered = defaultdict(list)
    for seed in range(30):
        for quantity, truth, each in recapture.simulated_checks(seed):
            covered[quantity.split(",")[0]].append(each["lower"] <= truth <= each["upper"])
    for quantity in ("lion survival", "lion detection", "leopard abundance"):
        assert 0.9 <= np.mean(covered[quantity]) <= 0.99, quantity
    assert np.mean(covered["leopard survival"] + covered["leopard detection"]) >= 0.9


def test_a_death_date_makes_an_individual_dead_unless_its_fate_says_otherwise(api):
    path, animal = f"{api.population()}/individuals", {"name": "A", "death_date": "2012"}
    assert api.post(path, animal)["fate"] == "dead"
    assert "fate dead" in str(api.refused(path, animal | {"fate": "alive"}))
