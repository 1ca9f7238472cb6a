"""Faults in field records that once changed an estimate in silence. The files are simulated."""

import json
from pathlib import Path

import pytest
from sqlalchemy import select

from app.analyses.mortality.records import read_histories
from app.analyses.prides.records import from_individuals
from app.records.queries import RecordReader
from app.records.tables import PopulationRow
from tests.support.api import codes

pytestmark = pytest.mark.slow  # They fit whole surveys.

CASES = Path(__file__).parents[2] / "cases" / "known_animals"
WEEKS = {"every": "week", "start": "2023-06-01", "end": "2023-07-12"}
CONSTANT = {"population": "park", "models": [{"p": "1"}]}


def send(api, kind, name):
    content = name if "\n" in name else (CASES / name).read_bytes()
    path = f"/v1/populations/park/imports?kind={kind}"
    return api.request("POST", path, content=content, expect=200).json()


def survey(api, sightings="camera-survey/sightings.csv"):
    path = api.population(species="leopard")
    send(api, "individuals", "camera-survey/individuals.csv")
    send(api, "deployments", "camera-survey/deployments.csv")
    send(api, "sightings", sightings)
    return path


def abundance(api, occasions=WEEKS):
    return api.run("abundance", CONSTANT | {"occasions": occasions})


def density(api):
    return api.run("density", {"population": "park", "abundance_from": abundance(api)["job_id"]})


def message(result, code):
    [found] = [each["message"] for each in result["warnings"] if each["code"] == code]
    return found


def per_100km2(result):
    return round(result["summary"]["density_per_100_km2"], 2)


def test_next_years_cameras_leave_this_years_density_as_it_was(api):
    path = survey(api)
    before = density(api)
    assert (per_100km2(before), codes(before)) == (15.06, {"area_estimated"})
    assert send(api, "deployments", "next-years-cameras.csv")["created"] == 15
    assert len(api.get(f"{path}/deployments", limit=100)["items"]) == 40
    assert per_100km2(density(api)) == 15.06


@pytest.mark.parametrize("latitude", ["-14.04", "13.04", "-13.34"])
def test_a_camera_far_from_its_grid_is_named_in_the_headline_without_its_place(api, latitude):
    survey(api)
    file = (CASES / "camera-one-degree-off.csv").read_text().replace("-14.04", latitude)
    assert send(api, "deployments", file)["updated"] == 1
    job_id = density(api)["job_id"]
    seen = api.with_role("viewer").get(f"/v1/jobs/{job_id}/result")
    assert seen["headline"].startswith("Camera S13 is far from all the others")
    assert seen["warnings"][0]["severity"] == "critical"
    assert latitude not in json.dumps(seen)


def test_a_camera_too_far_to_map_is_named_in_the_refusal(api):
    path = survey(api)
    dates = {"start_date": "2023-06-01", "end_date": "2023-07-12"}
    api.post(f"{path}/deployments", {"name": "S26", "latitude": -13, "longitude": -31.5} | dates)
    faults = api.refused("/v1/analyses/density", {"population": "park", "abundance": 25})
    assert "Camera S26" in faults["/locations"]


def test_a_place_of_zero_zero_is_no_place_and_a_far_sighting_is_named(api):
    path = survey(api)
    dates = {"start_date": "2023-06-01", "end_date": "2023-07-12"}
    api.post(f"{path}/deployments", {"name": "S26", "latitude": 0, "longitude": 0} | dates)
    result = density(api)
    assert per_100km2(result) == 15.06
    assert "S26" in message(result, "cameras_without_place")
    far = {"individual": "L02", "date": "2023-06-05", "latitude": -14, "longitude": 31.5}
    api.post(f"{path}/sightings", far)
    assert "L02 on 2023-06-05" in density(api)["headline"]


def test_a_far_camera_in_a_request_goes_by_its_number(api):
    cameras = [{"x": 2_000 * (n % 3), "y": 2_000 * (n // 3)} for n in range(9)]
    request = {"abundance": 9, "buffer_km": 2, "cameras": [*cameras, {"x": 0, "y": 90_000}]}
    assert api.run("density", request)["headline"].startswith("Camera number 10 is far")
    assert "far" not in api.run("density", request | {"cameras": cameras})["headline"]


def test_sightings_outside_their_cameras_dates_are_named_and_make_no_occasion(api):
    survey(api, "sightings-with-wrong-clock.csv")
    result = abundance(api, None)
    named = message(result, "sightings_outside_deployments")
    assert "L15 at S13 on 2023-02-26" in named
    assert "L27 at S13 on 2023-02-28" in named
    histories = result["provenance"]["inputs"]["histories"]
    assert {each["history"].replace("1", "0") for each in histories} == {".....00....."}


def test_a_camera_in_lower_case_is_matched_and_one_not_listed_is_named(api):
    path = survey(api, "sightings-lower-case-cameras.csv")
    assert per_100km2(density(api)) == 15.06
    for camera in ("s16", "S99"):
        api.post(
            f"{path}/sightings", {"individual": "l02", "date": "2023-06-05", "deployment": camera}
        )
    result = density(api)
    assert per_100km2(result) == 15.06
    assert "deployments: S99." in message(result, "unknown_cameras")
    assert "l02 for L02" in message(result, "names_joined")


def test_placeholder_names_are_not_animals_whether_imported_or_posted(api):
    path = survey(api)
    for name in ("Leopard_Unknown_NA", "UNID", "Unknown male", "?", "Adult female", "NoID"):
        api.post(f"{path}/sightings", {"individual": name, "date": "2023-06-02"})
    result = abundance(api)
    assert (result["summary"]["seen"], round(result["summary"]["abundance"], 2)) == (
        23,
        25.3,
    )
    assert "UNID" in message(result, "placeholder_names")
    api.post(f"{path}/sightings", {"individual": "Unknown 3", "date": "2023-06-02"})
    assert "Unknown 3" in message(abundance(api), "doubtful_names")


def test_an_age_beyond_the_species_is_named(api):
    path = survey(api)
    api.post(f"{path}/individuals", {"name": "L02", "birth_date": "1960"}, expect=200)
    assert "L02" in message(abundance(api), "impossible_age")


@pytest.mark.parametrize("with_cameras", [True, False])
def test_a_survey_over_new_year_is_kept_whole(api, with_cameras):
    api.population()
    if with_cameras:
        send(api, "deployments", "new-year/deployments.csv")
    send(api, "sightings", "new-year/sightings.csv")
    summary = abundance(api, None)["summary"]
    assert (summary["seen"], round(summary["abundance"], 2)) == (12, 18.55)


def test_survival_takes_each_survey_over_new_year_as_an_occasion(api):
    api.population()
    spells = [(f"{year}-12-01", f"{year + 1}-02-15") for year in (2020, 2021, 2022)]
    send(api, "deployments", "name,start,end\n" + "".join(f"C1,{a},{b}\n" for a, b in spells))
    seen = [
        (animal, spells[t][animal % 2]) for animal in range(9) for t in range(3) if animal % 4 != t
    ]
    send(api, "sightings", "individual,date\n" + "".join(f"L{a},{day}\n" for a, day in seen))
    occasions = api.run("survival", {"population": "park"})["provenance"]["inputs"]["occasions"]
    assert [(each["start"], each["end"]) for each in occasions] == spells


COLLARS = (CASES / "collars.inp").read_text()


@pytest.mark.parametrize("analysis", ["survival", "abundance"])
@pytest.mark.parametrize(
    ("text", "words"),
    [
        (COLLARS, "known-fate data"),
        (COLLARS.partition("*/")[2], "known-fate data"),
        ("/* Known fate */ 1010 2; 1100 1;", "known-fate data"),
        ("known fate group=1;\n20 2;\n18 1;", "known-fate table"),
        ((CASES / "multistate.inp").read_text(), "Multistate models are not supported"),
        ("1020 5; 1200 3; 1100 2;", "Multistate models are not supported"),
        ("F01 0110 1; F02 1010 1;", "between /* and */"),
        ("0110 1; 1O10 1; 1100 2;", "Line 1: '1O10' is not a history"),
    ],
)
def test_mark_files_of_other_designs_are_refused_by_name(api, analysis, text, words):
    assert words in str(api.refused(f"/v1/analyses/{analysis}", {"inp": {"text": text}}))


def test_known_fates_sent_as_histories_are_doubted_in_the_headline(api):
    statements = map(str.split, COLLARS.partition("*/")[2].split(";")[:-1])
    histories = [{"history": history, "count": int(count)} for history, count in statements]
    assert "look like known-fate" in api.run("survival", {"histories": histories})["headline"]


@pytest.mark.parametrize("nobody", ["0", "NA", "Unknown male", "-9", "?"])
def test_a_father_who_is_not_known_is_not_an_animal(api, nobody):
    text = (CASES / "unknown-father.json").read_text().replace('"0"', f'"{nobody}"')
    result = api.run("pedigree-abundance", json.loads(text))
    assert round(result["summary"]["abundance"], 1) == 11.6
    assert nobody in message(result, "placeholder_names")


def test_stored_codes_of_failure_are_not_alleles_in_a_pedigree(api):
    path = api.population()
    calls = [("AG", "124 128", "MN"), ("NN", "124 0", "NN"), ("AN", "999 999", "MM")]
    for number, (snp, sizes, letters) in enumerate(calls):
        loci = {"snp": list(snp), "sizes": sizes.split(), "letters": list(letters)}
        api.post(f"{path}/genotypes", {"individual": f"L{number}", "loci": loci})
    frozen = api.run("pedigree-abundance", {"population": "park"})["provenance"]["inputs"]
    typed = [{name for name, call in each["loci"].items() if call} for each in frozen["genotypes"]]
    assert typed == [{"snp", "sizes", "letters"}, {"letters"}, {"letters"}]


def test_life_histories_and_prides_name_an_age_beyond_the_species(api):
    path = api.population()
    for name, born in (("F1", "1960"), ("F2", "2015"), ("F3", "2014")):
        animal = {"name": name, "sex": "female", "birth_date": born, "father": "Unknown"}
        api.post(f"{path}/individuals", animal | {"last_seen": "2023"})
    with api.service.db.reading() as session:
        population = session.scalars(select(PopulationRow).order_by(PopulationRow.number)).all()[-1]
        records = RecordReader(session, population)
        lives, start = read_histories(records), from_individuals(records)
    assert [(each.name, each.problem) for each in lives.untidy] == [("F1", "impossible_dates")]
    assert [each["father"] for each in start.initial] == [None] * 3
    assert any("species can be: F1." in each.message for each in start.warnings)
