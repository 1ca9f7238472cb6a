"""`known-fate`, against closed forms, sums done by hand and simulated collars."""

import math
from datetime import date, timedelta
from pathlib import Path

import pytest

from tests.support.api import codes
from tests.support.collars import simulated_collars

NAME, ROUTE = "known-fate", "/v1/analyses/known-fate"
INP = (Path(__file__).parents[2] / "cases/known_animals/collars.inp").read_text()


def animal(first_day, last_day, fate="alive", cause=None, **more):
    start, end = (str(date(2015, 1, 1) + timedelta(day)) for day in (first_day, last_day))
    return {"start": start, "end": end, "fate": fate, "cause": cause, **more}


STAGGERED = [
    animal(0, 100, "dead", "snare"),
    animal(0, 150, "censored"),
    animal(0, 400),
    animal(0, 300, "dead", "disease"),
    animal(100, 400),  # Collared on the day of the first death, so not at risk of it.
    animal(200, 350, "dead", "Poached"),
    animal(320, 400),
]


def test_a_mark_file_gives_the_binomial_answer(api):
    result = api.run(NAME, {"inp": {"text": INP}})
    summary, curve = result["summary"], result["tables"]["kaplan_meier"]
    assert summary["yearly_survival"] == pytest.approx(1 - 14 / 97)
    assert summary["yearly_survival_se"] == pytest.approx(math.sqrt(14 * 83 / 97**3))
    assert (summary["animals"], summary["human_caused_share"]) == (26, None)
    assert [row["at_risk"] for row in curve] == [26, 22, 19, 16, 14]
    # With no censoring, Kaplan-Meier is the share still alive, and Greenwood is binomial.
    assert curve[-1]["survival"] == pytest.approx(12 / 26)
    assert curve[-1]["se"] == pytest.approx(math.sqrt(12 * 14 / 26**3))
    halves = api.run(NAME, {"inp": {"text": INP}, "interval_years": 0.5})
    assert halves["summary"]["yearly_survival"] == pytest.approx((83 / 97) ** 2)


def test_late_entry_and_censoring_change_who_is_at_risk(api):
    result = api.run(NAME, {"animals": STAGGERED})
    summary, tables = result["summary"], result["tables"]
    assert summary["yearly_survival"] == pytest.approx(math.exp(-3 / (1480 / 365.25)))
    assert [(row["date"], row["at_risk"]) for row in tables["kaplan_meier"]] == [
        ("2015-04-11", 4),
        ("2015-10-28", 4),
        ("2015-12-17", 4),
    ]
    assert tables["kaplan_meier"][-1]["survival"] == pytest.approx(0.75**3)
    assert {row["cause"]: row["cumulative_incidence"] for row in tables["causes"]} == pytest.approx(
        {"snare": 1 / 4, "disease": 0.75 / 4, "poached": 0.75**2 / 4}
    )
    assert summary["human_caused_share"] == pytest.approx(2 / 3)


def test_without_censoring_each_incidence_is_a_binomial_share(api):
    causes = ["snare", "disease", "snare", "snare", "disease"]
    dead = [animal(0, 30 * (n + 1), "dead", cause) for n, cause in enumerate(causes)]
    rows = api.run(NAME, {"animals": dead + [animal(0, 400)] * 7})["tables"]["cumulative_incidence"]
    last = [row for row in rows if row["cause"] == "snare"][-1]
    assert (last["incidence"], last["se"]) == pytest.approx((3 / 12, math.sqrt(3 * 9 / 12**3)))


def test_an_animal_passes_through_the_age_classes(api):
    female = animal(0, 1461, "dead", "natural", sex="F", age_years=1)
    rows = api.run(NAME, {"animals": [female]})["tables"]["yearly_survival"]
    by_age = [(r["age_class"], r["animal_years"], r["deaths"]) for r in rows if len(r["group"]) > 9]
    assert by_age == [("0-2", 1, 0), ("2-4", 2, 0), ("4-10", 1, 1)]


def test_silent_collars_are_counted_both_ways(api):
    animals = [*STAGGERED, animal(0, 200, "silent"), animal(0, 320, "missing")]
    result = api.run(NAME, {"animals": animals})
    summary, years = result["summary"], 2000 / 365.25
    assert summary["yearly_survival"] == pytest.approx(math.exp(-3 / years))
    assert summary["yearly_survival_if_silent_dead"] == pytest.approx(math.exp(-5 / years))
    assert summary["human_caused_share_if_silent_dead"] == pytest.approx(4 / 5)
    assert "2 silent collars meant an animal killed" in result["headline"]
    dead = api.run(NAME, {"animals": animals, "silent_as": "dead"})["summary"]
    assert dead["yearly_survival"] == summary["yearly_survival_if_silent_dead"]


def test_a_period_cuts_the_spells_and_the_deaths_after_it(api):
    request = {"animals": STAGGERED, "start": "2015-04-21", "end": "2015-11-07"}
    summary = api.run(NAME, request)["summary"]
    assert (summary["deaths"], summary["animal_years"]) == (1, pytest.approx(740 / 365.25))


def test_a_cause_that_is_not_understood_is_neither_human_nor_natural(api):
    animals = [*STAGGERED, animal(0, 50, "dead", "geskiet")]
    result = api.run(NAME, {"animals": animals})
    assert result["summary"]["human_caused_share"] == pytest.approx(2 / 3)
    assert {"causes_not_understood", "unknown_causes"} <= codes(result)
    told = api.run(NAME, {"animals": animals, "human_causes": ["Geskiet"]})
    assert told["summary"]["human_caused_share"] == pytest.approx(3 / 4)


@pytest.mark.parametrize(
    ("origin", "causes"),
    [
        ("human", ["Unnatural", "non-natural", "not natural", "illegal killing", "lion control"]),
        ("human", ["wire snare injury", "retaliation for livestock", "hit by a car"]),
        ("natural", ["killed by lions", "non-human", "starvation after injury", "Natural - other"]),
        ("unknown", ["problem lion", "not poached", "snare or disease", "natural or poisoned"]),
        ("unknown", ["other"]),
    ],
)
def test_a_causes_origin_follows_the_whole_phrase(api, origin, causes):
    result = api.run(NAME, {"animals": [animal(0, 50, "dead", cause) for cause in causes]})
    found = {row["cause"]: row["origin"] for row in result["tables"]["causes"]}
    assert found == dict.fromkeys(found, origin)


def test_a_collar_that_is_still_on_counts_only_until_today(api, set_clock):
    set_clock("2016-01-01T12:00Z")
    summary = api.run(NAME, {"animals": [{"start": "2015-01-01"}], "end": "2016"})["summary"]
    assert summary["animal_years"] == pytest.approx(365 / 365.25)


def test_no_deaths_still_leave_an_interval(api):
    summary = api.run(NAME, {"animals": [animal(0, 1461)] * 5})["summary"]
    assert summary["yearly_survival"] == summary["yearly_survival_interval"][1] == 1
    # The gamma with half a death is half of a chi-square with one degree of freedom.
    assert summary["yearly_survival_interval"][0] == pytest.approx(math.exp(-5.0239 / 40), 1e-4)


def test_known_rates_are_recovered_and_reach_a_forecast(api):
    animals = simulated_collars(1, animals=600, human_rate=0.06, natural_rate=0.09)
    request = {"animals": animals, "abundance": 500, "recorded_deaths_per_year": 12, "seed": 1}
    job = api.submit(NAME, request)
    summary = api.result(job)["summary"]
    for name, truth in [
        ("yearly_survival", math.exp(-0.15)),
        ("human_caused_share", 0.4),
        ("unreported_share", 1 - 12 / (500 * 0.06)),
    ]:
        lower, upper = summary[f"{name}_interval"]
        assert lower < truth < upper < lower + 0.3
    killed = summary["human_caused_share"] * summary["deaths"] / summary["animal_years"]
    assert summary["unreported_share"] == pytest.approx(1 - 12 / (500 * killed))
    api.load_kgalagadi()
    forecast = {"population": "kgalagadi", "rates_from": job["id"], "replicates": 20, "years": 5}
    survival = api.run("viability", forecast)["provenance"]["inputs"]["joint_survival"]
    assert "small_cub" not in survival
    assert sum(survival["adult"]) / len(survival["adult"]) == pytest.approx(0.86, abs=0.03)


@pytest.mark.parametrize(
    ("request_", "pointer", "words"),
    [
        ({"animals": [animal(10, 5)]}, "/animals/0", "before it starts"),
        ({"animals": [animal(0, 5, "eaten")]}, "/animals/0/fate", "silent"),
        ({"animals": [{"start": "2015", "fate": "dead"}]}, "/animals/0", "Send the date"),
        (
            {"animals": [animal(0, 5, "dead", name="A"), animal(9, 20, name="A")]},
            "/animals/1",
            "ends on 2015-01-06 as dead",
        ),
        ({"animals": STAGGERED, "start": "2020"}, "/start", "No collar"),
        ({"animals": STAGGERED, "time_scale": "age"}, "/time_scale", "age_years"),
        ({"inp": {"text": "1110 4; 1010 2;"}}, "/inp", "not a known fate"),
        ({}, "/animals", "name a population"),
    ],
)
def test_bad_collars_are_refused(api, request_, pointer, words):
    assert words in api.refused(ROUTE, request_)[pointer]
