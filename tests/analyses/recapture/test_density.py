import math

import numpy as np
import pytest

from tests.support import recapture, reference
from tests.support.api import codes

approx = pytest.approx


@pytest.mark.parametrize(("animals", "area", "density"), [(18.66, 219.51, 8.5), (125, 1065, 11.74)])
def test_densities_match_the_thesis(api, animals, area, density):
    result = api.run("density", {"abundance": animals, "area_km2": area})
    assert result["summary"]["density_per_100_km2"] == approx(density, abs=0.005)
    assert codes(result) == {"no_interval"}


def test_over_a_given_area_the_interval_is_that_of_the_abundance(api):
    request = {"abundance": 18.66, "abundance_interval": [16.5, 20.81], "area_km2": 219.51}
    interval = api.run("density", request)["summary"]["density_per_100_km2_interval"]
    assert interval == approx([7.52, 9.48], abs=0.005)


def test_cameras_are_buffered_by_half_or_all_of_the_mean_maximum_distance(api):
    cameras = [{"easting": metres, "northing": 0} for metres in (0, 50_000)]
    locations = [
        {"individual": name, "easting": 0, "northing": metres}
        for name, places in {"A": (0, 1_000, 3_000), "B": (0, 5_000), "C": (0, 0)}.items()
        for metres in places
    ]
    request = {"abundance": {"estimate": 10, "se": 1}, "cameras": cameras, "locations": locations}
    result = api.run("density", request)
    half, whole = result["tables"]["densities"]
    assert (half["area_km2"], whole["area_km2"]) == approx((8 * math.pi, 32 * math.pi))
    assert half["area_se_km2"] == approx(2 * (2 * math.pi * 2) * 0.5)
    assert "few_movements" in codes(result)
    assert api.run("density", request | {"buffer": "mmdm"})["tables"]["densities"][0] == whole


def test_the_kernel_area_of_normal_locations_in_degrees_has_its_closed_form(api):
    north, east = np.random.default_rng(1).normal(0, 5, (2, 3_000))
    locations = [
        {"latitude": 60 + y / 111.41, "longitude": x / 55.8}
        for x, y in zip(east, north, strict=True)
    ]
    summary = api.run("density", {"abundance": 50, "locations": locations})["summary"]
    assert summary["bandwidth_km"] == approx(5 * 3_000 ** (-1 / 6), rel=0.02)
    exact = -2 * math.pi * (5**2 + summary["bandwidth_km"] ** 2) * math.log(0.05)
    assert summary["area_km2"] == approx(exact, rel=0.04)


def test_the_interval_for_real_tiger_cameras_holds_the_published_spatial_estimate(api):
    places, histories = recapture.tiger_survey()
    job = api.run("abundance", {"histories": histories})["job_id"]
    summary = api.run("density", places | {"abundance_from": job})["summary"]
    lower, upper = summary["density_per_100_km2_interval"]
    assert lower < 100 * reference.expected("scr_tiger")["published"]["density_per_km2"] < upper


def test_offtake_comes_from_the_trophies_on_record_over_all_the_years(api):
    path = api.population(area_km2=2_000, monitored_since=2008)
    for date, cause, count in (("2009", "trophy", 6), ("2012", "trophy", 4), ("2010", "snare", 9)):
        api.post(f"{path}/persecutions", {"date": date, "cause": cause, "count": count})
    result = api.run("density", {"population": "park", "abundance": 100, "end": "2012"})
    assert result["summary"]["offtake_per_1000_km2"] == approx(1.0)
    assert "offtake_above_guideline" in codes(result)
    assert "above the guideline of 0.5" in result["headline"]


def test_a_sites_abundance_is_not_that_of_a_pride_of_the_same_name(api):
    histories = [
        {"history": history, "count": count, "covariates": {"site": site, "group": pride}}
        for site, pride, count in (("North", "South", 1), ("South", "North", 2))
        for history in ("11", "10", "01")
    ]
    job = api.run("abundance", {"histories": histories})["job_id"]
    result = api.run("density", {"abundance_from": job, "site": "North", "area_km2": 100})
    assert result["summary"]["abundance"] == approx(4, abs=0.001)
    assert "few_recaptures" in codes(result)


def test_the_last_seasons_abundance_is_spread_over_the_last_seasons_cameras(api):
    path = api.population()
    for year, longitude in (("2011", 31.0), ("2012", 31.5)):
        dates = {"start_date": f"{year}-06-01", "end_date": f"{year}-06-14"}
        place = {"latitude": -13, "longitude": longitude}
        api.post(f"{path}/deployments", {"name": year} | dates | place)
        for name, day in (("A", "01"), ("A", "09"), ("B", "02"), ("C", "10")):
            api.post(f"{path}/sightings", {"individual": name, "date": f"{year}-06-{day}"})
    job = api.run("robust-design", {"population": "park"})["job_id"]
    request = {"population": "park", "abundance_from": job, "buffer_km": 1}
    assert api.run("density", request)["summary"]["area_km2"] == approx(math.pi)
    both = api.run("density", request | {"start": "2011"})
    assert both["summary"]["area_km2"] == approx(2 * math.pi)


def test_kilometres_sent_as_metres_are_warned_of(api):
    locations = [{"easting": 500 + step, "northing": 8_500 + step**2} for step in range(6)]
    assert "tiny_area" in codes(api.run("density", {"abundance": 5, "locations": locations}))
