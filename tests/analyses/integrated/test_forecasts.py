"""`rates_from` an integrated fit, in `viability` and the decisions."""

import numpy as np
import pytest

from app.analyses.viability.draws import replicate_rates
from app.analyses.viability.inputs import ViabilityInputs
from tests.support import simulated_parks
from tests.support.api import Api, codes, new_key, numbers

pytestmark = pytest.mark.slow  # They share fits that take seconds.

AHEAD = {"years": 15, "replicates": 200, "seed": 1}


@pytest.fixture(scope="module")
def client(http):
    return Api(http, new_key(http.app.state.service.db))


@pytest.fixture(scope="module")
def fits(client):
    """Two parks that differ only in unrecorded killing."""
    found = {}
    for slug, loss in (("safe", 0), ("snared", 0.13)):
        simulated_parks.by_stages(1, adults=100, loss=loss, years=16).post(client, slug)
        found[slug] = client.run("integrated", {"population": slug, "moves": 120, "seed": 1})
    return found


@pytest.fixture
def snared(fits):
    return {"population": "snared", "rates_from": fits["snared"]["job_id"]} | AHEAD


def adults(result):
    return [row["adults_q50"] for row in result["tables"]["years"]]


def test_two_parks_that_differ_in_unrecorded_killing_are_told_apart(client, fits):
    safe, snared = (fits[slug]["summary"] for slug in ("safe", "snared"))
    assert safe["converged"]
    assert snared["converged"]
    lower, upper = safe["unexplained_loss_per_year_interval"]
    assert lower < 0 < upper < snared["unexplained_loss_per_year"]
    lower, upper = snared["unexplained_loss_per_year_interval"]
    assert 0 < lower < 0.13 < upper
    changes = {}
    for slug, fit in fits.items():
        result = client.run("viability", {"population": slug, "rates_from": fit["job_id"]} | AHEAD)
        assert not {"contradicted_by_counts", "borrowed_rates", "borrowed_rainfall"} & codes(result)
        assert adults(result)[0] == pytest.approx(fit["summary"]["adult_females"], rel=0.05)
        changes[slug] = adults(result)[-1] / adults(result)[0]
    assert changes["snared"] < 0.5 < 0.95 < changes["safe"]


def test_without_the_loss_the_counts_contradict_the_same_rates(client, snared):
    assert "contradicted_by_counts" in codes(
        client.run("viability", snared | {"unexplained_loss": 0})
    )


def test_a_replicate_has_one_joint_draw_and_the_inputs_can_be_posted_again(client, snared):
    result = client.run("viability", snared)
    inputs = result["provenance"]["inputs"]
    assert numbers(client.run("viability", inputs)) == numbers(result)
    assert inputs["removals"]["from_records"]["deaths"]
    joint, rows = inputs["joint_rates"], replicate_rates(ViabilityInputs(**inputs), 3, 5)
    for row in range(5):
        draw = np.abs(joint["crowding_to"] - rows.crowding[row, 1]).argmin()
        theirs = [joint[name][draw] for name in ("unexplained_loss", "fecundity", "first_fortune")]
        theirs += [joint["survival"]["adult"]["average"][draw], joint["initial"]["adult"][draw]]
        ours = [rows.unexplained_loss[row], rows.fecundity[row, 4], rows.variation[row, 3]]
        assert [*ours, rows.survival[row, 4, 0], rows.initial[row, 4]] == pytest.approx(
            theirs, abs=1e-3
        )


def test_a_forecast_without_the_population_still_has_its_deaths(client, snared):
    alone = client.run("viability", snared | {"population": None})
    assert adults(alone) == pytest.approx(adults(client.run("viability", snared)), abs=2)
    assert "killed by people, and an unexplained loss of about" in alone["headline"]


def test_the_requests_own_values_replace_their_draws(client, snared):
    own = {"initial": {"adult": 50}, "crowding": {"from": 60, "to": 70}}
    result = client.run("viability", snared | own)
    first = result["tables"]["years"][0]
    assert first["adults_q05"] == first["adults_q95"] == 50
    assert result["provenance"]["inputs"]["joint_rates"]["crowding_to"] is None


def test_a_fit_of_another_park_or_of_older_records_is_critical(client, fits, snared):
    result = client.run("viability", snared | {"population": "safe"})
    assert "fitted to another population" in result["headline"]
    assert adults(result)[0] > 3 * fits["snared"]["summary"]["adult_females"]
    simulated_parks.by_stages(1, years=6).post(client, "late")
    fit = client.run("integrated", {"population": "late", "moves": 10})
    client.post("/v1/populations/late/censuses", {"date": "2025", "counts": [{"count": 90}]})
    late = client.run("viability", AHEAD | {"population": "late", "rates_from": fit["job_id"]})
    assert "without the census of 2025" in late["headline"]


def test_compare_ranks_the_loss_above_the_recorded_killing(client, snared):
    alternatives = {
        "same": {"unexplained_loss_prevented": 0},
        "no killing": {"removals": {}},
        "half the loss": {"unexplained_loss_prevented": 0.5},
    }
    rows = client.run("compare", snared | {"alternatives": alternatives})["tables"]["alternatives"]
    gains = {row["name"]: row["final_adults_gain"] for row in rows}
    assert gains["half the loss"] > gains["no killing"] > gains["same"] == 0


def test_the_other_decisions_run_on_the_fit(client, fits, snared):
    vary = {"unexplained_loss.mean": [0, 0.06, 0.12]}
    cells = client.run("sweep", snared | {"vary": vary})["tables"]["cells"]
    assert (np.diff([cell["final_adults_mean"] for cell in cells]) < 0).all()
    limit = client.run("sustainable-removals", snared)
    assert not limit["summary"]["on_top_of_present_deaths"]
    assert "while an unexplained loss of about" in limit["headline"]
    assert "can lose no females" in limit["headline"]
    effects = client.run("sensitivity", snared | {"reductions": [0.05]})["summary"]
    assert effects["ranking"][0] == "survival.adult"
    growth = client.run("matrix", snared)["summary"]["growth_rate"]
    assert growth == pytest.approx(
        fits["snared"]["summary"]["growth_rate_without_killing"], abs=0.02
    )


def test_wolves_are_forecast_on_their_own_stages_and_refitted_by_a_scenario(api):
    path = api.population(species="wolf")
    for year, count in enumerate([30, 38, 45, 58, 66, 83], 2019):
        api.post(f"{path}/censuses", {"date": str(year), "counts": [{"count": count}]})
    scenario = {"analysis": "viability", "request": AHEAD, "refit": {"analysis": "integrated"}}
    scenario["refit"]["request"] = {"moves": 60}
    api.request("PUT", f"{path}/scenarios/yearly", scenario, expect=201)
    result = api.result(api.post(f"{path}/scenarios/yearly/runs", expect=202))
    assert result["provenance"]["inputs"]["stages"] == ["first_year", "second_year", "adult"]
    assert not {"borrowed_for_other_species", "contradicted_by_counts"} & codes(result)
    assert adults(result)[-1] > adults(result)[0]
    scenario |= {"analysis": "prides", "request": {}}
    assert "/refit/analysis" in api.refused(f"{path}/scenarios/other", scenario, "PUT")


@pytest.fixture
def pair(fits):
    sites = {slug: {"population": slug, "rates_from": fit["job_id"]} for slug, fit in fits.items()}
    return {"sites": sites, "years": 15, "replicates": 40, "seed": 1}


def test_a_lone_linked_site_has_the_forecast_of_its_fit(client, pair):
    site = pair["sites"]["snared"]
    linked = client.run("linked", pair | {"sites": {"snared": site}})["summary"]
    alone = client.run("viability", site | AHEAD | {"replicates": 40})["summary"]
    for name in ("final_adults_mean", "expected_minimum_adults", "final_adults_sd_from_rates"):
        assert linked[name] == pytest.approx(alone[name], rel=1e-12)


def test_linked_sites_keep_their_own_fits_and_a_link_is_said_to_count_twice(client, pair):
    def final_adults(result):
        return {row["site"]: row["final_adults_mean"] for row in result["tables"]["sites"]}

    pair["sites"]["unfitted"] = {"counting": "individuals"}
    apart = client.run("linked", pair)
    assert final_adults(apart)["safe"] > 5 * final_adults(apart)["snared"]
    assert "dispersal_counted_twice" not in codes(apart)
    link = {"from": "safe", "to": "snared", "rate": 0.3, "survival": 0.9}
    joined = client.run("linked", pair | {"dispersal": [link], "weather_correlation": 0.3})
    assert final_adults(joined)["snared"] > 2 * final_adults(apart)["snared"]
    assert "dispersal_counted_twice" in codes(joined)
    assert numbers(client.run("linked", joined["provenance"]["inputs"])) == numbers(joined)


def test_fitted_sites_cannot_have_opposite_years(client, pair):
    refused = client.refused("/v1/analyses/linked", pair | {"weather_correlation": -0.2})
    assert "fitted yearly variation" in refused["/weather_correlation"]
