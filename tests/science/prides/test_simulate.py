import subprocess
import sys

import numpy as np
import pytest

from app.jobs.packing import pack, unpack
from app.science.errors import ModelError
from app.science.prides.simulate import simulate
from app.science.prides.summary import by_year, summarise
from app.science.prides.tally import Tally
from tests.science.prides.scenarios import lions, model, run
from tests.support.processes import ROOT

IMMORTAL = {"female": 1, "male": 1}


def test_a_replicate_depends_only_on_its_seed_and_number():
    made = model(years=8, hunting={"quota": 5.5}, survival={"female": {"cub": {"poor": 0.2}}})
    whole = simulate(made, seed=7, first=0, count=30, outcomes=True)
    first, rest = (
        Tally.from_arrays(unpack(pack(simulate(made, seed=7, outcomes=True, **part).to_arrays())))
        for part in ({"first": 0, "count": 11}, {"first": 11, "count": 19})
    )
    assert (first.merge(rest).outcomes == whole.outcomes).all()
    assert by_year(first.merge(rest))["lions_q25"] == by_year(whole)["lions_q25"]
    other = simulate(made, seed=8, first=0, count=30, outcomes=True)
    assert (other.outcomes != whole.outcomes).any()


def test_the_summary_is_that_of_the_replicates():
    request = {"years": 10, "hunting": {"quota": 8}}
    counts, tally = run(200, **request), simulate(model(**request), seed=1, first=0, count=200)
    summary, final = summarise(tally), counts["lions"][:, -1]
    error = 1.96 * final.std(ddof=1) / 200**0.5
    assert summary["final_lions_mean_interval"] == pytest.approx(
        (final.mean() - error, final.mean() + error), abs=0.01
    )
    safe = (counts["adult_females"][:, 1:] > 29) & (counts["adult_males"][:, 1:] > 0)
    assert 0 < summary["survival_probability"] == safe.all(axis=1).mean() < 1
    failing = ~safe[~safe.all(axis=1)]
    assert summary["mean_years_to_threshold"] == pytest.approx(failing.argmax(axis=1).mean() + 1)
    assert summary["quota_filled"] == pytest.approx(counts["trophies"].sum() / (200 * 80))
    assert by_year(tally)["adult_males_q95"][5] == pytest.approx(
        np.quantile(counts["adult_males"][:, 5], 0.95)
    )


PEAKS = """
import tracemalloc
from app.science.prides.simulate import simulate
from tests.science.prides.scenarios import lions, model

made = model(initial=[lions("female", 5), lions("male", 5)], years=3)
simulate(made, seed=1, first=0, count=1)
for count in (3_000, 30_000):
    tracemalloc.start()
    simulate(made, seed=1, first=0, count=count)
    print(tracemalloc.get_traced_memory()[1])
    tracemalloc.stop()
"""


@pytest.mark.slow
def test_memory_does_not_grow_with_replicates():
    # In a process of its own, since tracemalloc also counts the threads of the tests' service.
    few, many = map(int, subprocess.check_output([sys.executable, "-c", PEAKS], cwd=ROOT).split())
    assert many < few + 50_000


def test_a_population_that_outgrows_the_limit_is_an_error():
    made = model(
        initial=[lions("female", 5, 9_000), lions("male", 5, 4)],
        survival=IMMORTAL,
        replicates=1,
        steady_start=False,
    )
    with pytest.raises(ModelError, match="limit of 20,000 lions in year 1"):
        simulate(made, seed=1, first=0, count=1)


def test_females_without_males_do_not_breed():
    assert not run(20, initial=[lions("female", 5, 10)], years=5)["births"].any()


@pytest.mark.parametrize("infanticide", [True, False])
def test_shooting_the_resident_costs_his_cubs(infanticide):
    counts = run(
        20,
        initial=[
            *(lions("female", 5, 2), lions("female", 0, 4), lions("male", 7)),
            lions("male", 4, group="Nomad"),
        ],
        survival=IMMORTAL,
        takeovers={"challenges_per_year": 0, "vacancy_chance": 1},
        hunting={"quota": 1, "min_age": 6},
        infanticide=infanticide,
        years=1,
    )
    assert (counts["takeovers"][:, 1] == 1).all()
    assert (counts["cubs_killed"][:, 1] == 4 * infanticide).all()


def test_young_females_stay_then_colonise_then_are_lost():
    counts = run(
        1,
        initial=[lions("female", 5, 2), lions("female", 2.5, 7)],
        survival=IMMORTAL,
        dispersal={"max_pride_females": 3},
        territories=2,
        years=1,
    )
    assert [counts[name][0, 1] for name in ("lions", "prides", "emigrants")] == [6, 2, 3]


def test_people_reach_only_the_prides_at_the_edge():
    counts = run(
        5,
        initial=[
            lions(sex, 5, 3, group) for sex in ("female", "male") for group in ("Core", "Rim")
        ],
        survival=IMMORTAL,
        breeding={"conception_chance": 0},
        takeovers={"prides_per_coalition": 1},
        edge_prides=["Rim"],
        hunting={"quota": 50},
        conflict={"per_year": {"female": {"adult": 2}}, "rate": {"female": {"adult": 0.5}}},
        years=3,
    )
    assert (counts["adult_females"][:, -1] == 3).all()
    assert (counts["adult_males"][:, -1] == 3).all()


def test_conflict_takes_the_numbers_and_shares_that_were_sent():
    request = {"initial": [lions("female", 5, 100)], "survival": IMMORTAL, "years": 1}
    for conflict, mean in (
        ({"per_year": {"female": {"adult": 2.3}}}, 2.3),
        ({"rate": {"unknown": {"unknown": 0.03}}}, 3),
    ):
        deaths = run(1000, conflict=conflict, **request)["conflict_deaths"][:, 1]
        assert deaths.mean() == pytest.approx(mean, abs=0.15)


def test_newcomers_restore_heterozygosity():
    start = [lions("female", 4, 6), lions("male", 5, 2)]
    rescue = [{"year": 3, "every_years": 3, "sex": "male", "count": 2}]
    alone, helped = (run(100, initial=start, years=15, translocations=t) for t in ([], rescue))
    assert helped["inbreeding"][:, -1].mean() < 0.7 * alone["inbreeding"][:, -1].mean()
    assert helped["heterozygosity"][:, -1].mean() > alone["heterozygosity"][:, -1].mean() + 0.05
