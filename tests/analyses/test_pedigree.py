import pytest

from tests.support import pedigrees
from tests.support.api import codes, numbers

ABUNDANCE = "pedigree-abundance"
COUNTS = {"sampled": 60, "inferred": 12, "sampled_breeders": 20}
FAMILY = [
    {"individual": "Mother", "date": "2019"},
    {"individual": "Cub", "mother": "Mother", "father": "Rover", "date": "2020"},
    {"individual": "Twin", "mother": "Mother", "father": "Rover", "date": "2018"},
    {"individual": "Orphan", "mother": "Lost", "father": "Gone", "date": "2020"},
    {"individual": "Late", "mother": "Mother", "date": "2020"},
]


def counts(result):
    return tuple(result["summary"][name] for name in COUNTS)


def test_three_counts_give_the_corrected_equation_with_an_interval(api):
    result = api.run(ABUNDANCE, COUNTS | {"seed": 1})
    summary = result["summary"]
    # The thesis's equations 4.1 to 4.5, before they are simplified.
    assert summary["abundance"] == pytest.approx(72 + (1 - 20 / 60) * (12 / 72) * 72)
    lower, upper = summary["abundance_interval"]
    assert 72 <= lower < 80 < upper < 95
    assert numbers(api.run(ABUNDANCE, COUNTS | {"seed": 1})) == numbers(result)


def test_a_parent_is_inferred_once_and_only_through_a_sampled_mate(api):
    result = api.run(ABUNDANCE, {"pedigree": FAMILY})
    assert counts(result) == (5, 1, 1)
    rover = {"parent": "Rover", "sex": "male", "sampled_young": 2}
    assert result["tables"]["inferred_parents"] == [rover]
    assert codes(result) >= {"unnamed_parents", "dead_not_discounted"}


def test_each_animal_is_discounted_for_the_years_since_it_was_detected(api):
    result = api.run(ABUNDANCE, {"pedigree": FAMILY, "annual_survival": 0.8})
    sampled = 3 + 0.8 + 0.8**2
    assert result["summary"]["abundance"] == pytest.approx(sampled + 2 - 0.8 / sampled)
    born = [each | {"birth_date": "2017"} if "mother" in each else each for each in FAMILY]
    result = api.run(ABUNDANCE, {"pedigree": born, "annual_survival": 0.8})
    assert result["summary"]["abundance"] == pytest.approx(sampled + 0.8**3 * (2 - 0.8 / sampled))


@pytest.mark.slow
@pytest.mark.parametrize("known", [True, False], ids=["with sexes and births", "genes alone"])
def test_parentage_meets_its_two_rates_on_sequoias_example(api, known):
    genotypes, truth = pedigrees.sequoia(sexes=known, births=known)
    result = api.run(ABUNDANCE, {"genotypes": genotypes})
    wrong, found, revealed = pedigrees.score(result, truth)
    assert wrong < 0.02
    assert found > 0.9
    assert result["summary"]["inferred"] == revealed


def test_the_number_of_hidden_parents_is_recovered(api):
    genotypes, truth = pedigrees.sequoia()
    founders = [each["individual"] for each in genotypes if not truth[each["individual"]]]
    result = api.run(ABUNDANCE, {"genotypes": pedigrees.without(genotypes, founders[::4])})
    assert result["summary"]["inferred"] == pedigrees.score(result, truth)[2] > 12


@pytest.mark.slow
def test_a_populations_microsatellites_tell_hidden_brothers_apart(api):
    genotypes, truth = pedigrees.simulated_prides(loci=40, alleles=8, seed=2)
    park = api.population()
    for each in pedigrees.without(genotypes, ["M00", "M01", "M10"]):
        name = each["individual"]
        if name[1] in "0123":
            animal = {"name": name, "sex": each["sex"], "birth_date": each["birth_date"]}
            api.post(f"{park}/individuals", animal)
            api.post(f"{park}/genotypes", {"individual": name, "loci": each["loci"]})
    result = api.run(ABUNDANCE, {"population": "park"})
    wrong, found, revealed = pedigrees.score(result, truth)
    assert (wrong, result["summary"]["inferred"], revealed) == (0, 3, 3)
    assert found > 0.9
    assert {row["sex"] for row in result["tables"]["inferred_parents"]} == {"male"}


def test_a_population_without_genotypes_gives_its_recorded_parents(api):
    park = api.population()
    api.post(f"{park}/individuals", {"name": "Mother"})
    assert list(api.refused(f"/v1/analyses/{ABUNDANCE}", {"population": "park"})) == ["/population"]
    api.post(f"{park}/individuals", {"name": "Cub", "mother": "Mother", "father": "Rover"})
    assert counts(api.run(ABUNDANCE, {"population": "park"})) == (2, 1, 1)


def test_a_population_is_warned_of_its_dead_and_of_sightings_years_apart(api):
    park = api.population()
    api.post(f"{park}/individuals", {"name": "Mother", "fate": "dead"})
    api.post(f"{park}/individuals", {"name": "Cub", "mother": "Mother", "father": "Rover"})
    for name, date in [("Mother", "2010-05-01"), ("Cub", "2020-05-01")]:
        api.post(f"{park}/sightings", {"individual": name, "date": date})
    result = api.run(ABUNDANCE, {"population": "park"})
    assert codes(result) >= {"known_dead_counted", "dead_not_discounted"}


def test_two_zeros_are_a_failed_call_unless_zero_is_an_allele_of_that_locus(api):
    genotypes = [
        {"individual": "A", "loci": {"length": [0, 0], "snp": [0, 0]}},
        {"individual": "B", "loci": {"length": [124, 128], "snp": [0, 1]}},
    ]
    used = api.run(ABUNDANCE, {"genotypes": genotypes})["provenance"]["inputs"]["genotypes"]
    assert used[0]["loci"].get("length") is None
    assert used[0]["loci"]["snp"] == ["0", "0"]


def test_an_animal_sampled_twice_is_named_and_is_not_its_own_parent(api):
    genotypes = pedigrees.simulated_prides(loci=100, alleles=2, seed=1)[0][:54]
    again = {"individual": "Again", "loci": genotypes[0]["loci"]}
    result = api.run(ABUNDANCE, {"genotypes": [*genotypes, again]})
    [warning] = [each for each in result["warnings"] if each["code"] == "duplicate_genotypes"]
    assert "F00 with Again" in warning["message"]
    assert result["tables"]["pedigree"][-1]["mother"] is None


def test_genotypes_that_say_nothing_give_only_a_count(api):
    genotypes = [{"individual": "A", "loci": {"x": 1}}, {"individual": "B", "loci": {"x": -9}}]
    result = api.run(ABUNDANCE, {"genotypes": genotypes, "error_rate": 0})
    assert result["summary"]["abundance"] == 2
    assert "at 2 (only a count of those detected)" in result["headline"]
    assert codes(result) >= {"weak_markers", "no_inferred_parents"}


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        ({}, "/sampled"),
        ({"sampled": 5, "inferred": 1}, "/sampled_breeders"),
        (COUNTS | {"sampled": 0}, "/sampled"),
        (COUNTS | {"sampled_breeders": 61}, "/sampled_breeders"),
        (COUNTS | {"annual_survival": 0.9}, "/annual_survival"),
        (COUNTS | {"pedigree": FAMILY}, "/pedigree"),
        ({"pedigree": FAMILY * 2}, "/pedigree"),
        ({"pedigree": [{"individual": "A", "mother": "A"}]}, "/pedigree"),
        ({"pedigree": [{"individual": "A", "mother": "B", "father": "B"}]}, "/pedigree"),
        ({"pedigree": [{"individual": "A"}], "annual_survival": 0.9}, "/annual_survival"),
        ({"pedigree": FAMILY, "annual_survival": 0.9, "year": 2019}, "/year"),
        ({"genotypes": [{"individual": "A", "loci": {"x": 3}}]}, "/genotypes/0/loci/x"),
        ({"genotypes": [{"individual": "A", "loci": {"x": None}}]}, "/genotypes"),
    ],
)
def test_a_request_that_cannot_be_answered_is_refused(api, request_, pointer):
    assert list(api.refused(f"/v1/analyses/{ABUNDANCE}", request_)) == [pointer]


def test_a_design_that_samples_everyone_and_knows_the_dead_has_no_error(api):
    result = api.run("pedigree-design", {"efforts": [0.1, 1], "replicates": 60, "seed": 1})
    last = {
        (row["sample_cubs"], row["effort"], row["dead"]): row
        for row in result["tables"]["designs"]
        if row["years_sampled"] == 5
    }
    assert last[True, 1, "excluded"]["bias"] == 0
    assert last[True, 1, "kept"]["bias"] > 0.5
    assert last[True, 0.1, "discounted"]["bias"] < -0.5
    assert result["summary"]["effort_needed_with_cubs"] == 1
    assert result["summary"]["effort_needed_without_cubs"] is None


def test_a_design_shorter_than_five_years_samples_all_of_them(api):
    result = api.run("pedigree-design", {"years": 2, "efforts": [0.5], "replicates": 2, "seed": 1})
    assert {row["years_sampled"] for row in result["tables"]["designs"]} == {1, 2}


def test_a_design_that_is_impossible_or_too_large_is_refused(api):
    route = "/v1/analyses/pedigree-design"
    assert list(api.refused(route, {"years": 3, "sampling_years": 4})) == ["/sampling_years"]
    assert list(api.refused(route, {"replicates": 5_000})) == ["/replicates"]
