"""The model against results that were worked out without it."""

import numpy as np
import pytest
from scipy import stats

from app.science.prides import columns
from app.science.prides.kernel import compiled_kernel
from app.science.prides.scenario import prepare
from tests.science.prides.scenarios import lions, model, run

NO_SOCIETY = {
    "assumptions": {},
    "steady_start": False,
    "infanticide": False,
    "dispersal": {"max_pride_females": 20_000},
    "takeovers": {"loser_death_chance": 0, "vacancy_chance": 1},
}


def leslie_growth_rate(yearly_survival):
    """The yearly growth rate of a Leslie matrix by month of age, under the default breeding."""
    survival = np.repeat(np.array(yearly_survival) ** (1 / 12), 12)
    edges = np.array([-np.inf, *np.arange(1.5, 8), np.inf])
    sizes, chances = np.arange(1, 9), np.diff(stats.norm.cdf(edges, 2.4, 0.5))
    # How long a litter keeps its mother from conceiving: until the last cub dies, or two years.
    cub_alive = np.cumprod(survival[:24])
    litter_over = ((1 - cub_alive[:, None]) ** sizes) @ chances
    litter_over[-1] = 1
    ends_after = np.diff(litter_over, prepend=0)
    free, litters = np.zeros((2, len(survival) + 30))
    free[48] = 1
    for age in range(48, len(survival)):
        free[age + 1] += free[age] * (1 - 0.33)
        litters[age + 4] = free[age] * 0.33
        free[age + 1 : age + 25] += litters[age] * ends_after
    leslie = np.diag(survival, k=-1)
    leslie[0, :-1] = survival * litters[1 : len(survival) + 1] * (sizes @ chances) / 2
    return np.abs(np.linalg.eigvals(leslie)).max() ** 12


@pytest.mark.parametrize("by_age", [[0.6, 0.8, 0.9], [0.4, 0.7, 0.8, 0.85]])
@pytest.mark.slow
def test_without_social_effects_it_grows_at_the_rate_of_its_leslie_matrix(by_age):
    start = [lions(sex, age, 25) for sex in ("female", "male") for age in range(12)]
    counts = run(
        40,
        initial=start,
        survival={"female": by_age, "male": by_age},
        breeding={"orphan_age": 0},
        years=32,
        loci=1,
        **NO_SOCIETY,
    )
    total = counts["lions"].mean(axis=0)
    growth = np.exp(np.polyfit(np.arange(13, 33), np.log(total[13:]), 1)[0])
    assert growth == pytest.approx(leslie_growth_rate((by_age + by_age[-1:] * 15)[:15]), abs=0.003)


def test_animals_balance_every_month():
    made = model(
        hunting={"quota": 4, "ageing_error_sd": 1},
        conflict={"per_year": {"female": {"adult": 1.5}}, "rate": {"unknown": {"cub": 0.05}}},
        translocations=[
            {"year": 2, "every_years": 3, "sex": "male", "count": 5},
            {"year": 3, "sex": "female", "count": 7},
            {"year": 4, "sex": "female", "count": 3, "direction": "out"},
        ],
        lethal_equivalents=6,
        territories=20,
    )
    scenario, world = prepare(made, seed=1)
    history = np.zeros((1, made.years + 1, len(columns.COLUMNS)))
    signs = np.array([(c in columns.GAINS) - (c in columns.LOSSES) for c in columns.COLUMNS])
    for month in range(made.years * 12 + 1):
        compiled_kernel()(scenario, world, history, 0, month, month + 1)
        flows = history[0].sum(axis=0) + world.counts
        animals = world.lions[: world.state["slots"]]
        living = animals[animals["alive"]]
        assert len(living) == len(made.founders) + flows @ signs
        assert ((living["pride"] < 0) != (living["coalition"] < 0)).all()
        cubs = living[living["mother"] >= 0]
        cubs = cubs[animals["key"][cubs["mother"]] == cubs["mother_key"]]
        dependants = np.bincount(cubs["mother"], minlength=len(animals))
        assert (dependants == animals["dependants"])[animals["alive"]].all()
    assert flows[signs != 0].all(), "The scenario must exercise every gain and loss."


def test_with_random_mating_heterozygosity_falls_by_one_over_twice_ne_a_generation():
    # One pride and one coalition. Each female has one litter of two, and dies before the next.
    made = model(
        initial=[lions("female", 1, 30), lions("male", 1, 30)],
        survival={"female": 1, "male": 1},
        max_age=2,
        breeding={"adult_age": 1, "independence_age": 1, "orphan_age": 0, "gestation_months": 1}
        | {"conception_chance": 1, "litter_mean": 2, "litter_sd": 0},
        years=7,
        **NO_SOCIETY
        | {
            "dispersal": {"male_age": 1, "female_age": 1}
            | {"max_pride_females": 999, "max_coalition_males": 999}
        },
    )
    scenario, world = prepare(made, seed=1)
    history = np.zeros((1, made.years + 1, len(columns.COLUMNS)))
    lost, expected = 0.0, 0.0
    for replicate in range(60):
        earlier = None
        for month in range(made.years * 12 + 1):
            compiled_kernel()(scenario, world, history, replicate, month, month + 1)
            animals = world.lions[: world.state["slots"]]
            cohort = np.flatnonzero(animals["alive"] & (animals["age"] == 0))
            if not len(cohort):
                continue
            alleles = world.genes[cohort, :2].reshape(-1, made.loci)
            now = (alleles[:, None] != alleles).mean()
            if earlier:
                lost += 1 - now / earlier[0]
                expected += 1 / (2 * earlier[1])
            males = animals["sex"][cohort].sum()
            females = len(cohort) - males
            earlier = now, 4 * males * females / (males + females)  # Wright's Ne.
    assert expected > 2
    assert lost == pytest.approx(expected, rel=0.1)


def test_cubs_of_siblings_are_a_quarter_inbred_and_pay_for_it():
    parents = [lions(s, 9, 0, name=s) for s in ("female", "male")]
    kin = {"mother": "female", "father": "male"}
    request = {
        "initial": [*parents, *[lions("female", 5, **kin)] * 20, lions("male", 5, **kin)],
        "survival": {"female": 1, "male": 1},
        "breeding": {"conception_chance": 1},
        "steady_start": False,
        "years": 1,
    }
    counts = run(300, lethal_equivalents=6, **request)
    # They are born in the fifth month, so have lived 7 months by the end of the year.
    share = counts["small_cubs"][:, 1].sum() / counts["births"][:, 1].sum()
    assert share == pytest.approx(np.exp(-6 / 2 * 0.25 * 7 / 12), abs=0.03)
    harmless = run(300, **request)
    total = (harmless["inbreeding"] * harmless["lions"])[:, 1].sum()
    assert total / harmless["births"][:, 1].sum() == pytest.approx(0.25, abs=0.01)


def test_challengers_win_at_the_stated_odds():
    counts = run(
        4000,
        initial=[lions("female", 6), lions("male", 6), lions("male", 6, 2, "Nomads")],
        survival={"female": 1, "male": 1},
        takeovers={"challenges_per_year": 0.6, "loser_death_chance": 0},
        assumptions={},
        years=1,
    )
    a_month = 0.05 * 2**2 / (2**2 + 3)
    assert (counts["takeovers"][:, 1] > 0).mean() == pytest.approx(
        1 - (1 - a_month) ** 12, abs=0.02
    )


@pytest.mark.parametrize("judgements", [1, 12])
def test_hunters_mistake_young_males_as_often_as_their_error_implies(judgements):
    counts = run(
        200,
        initial=[lions("male", 4, 50, "Nomads")],
        survival={"male": 1},
        hunting={"quota": 1000, "min_age": 6, "ageing_error_sd": 1}
        | {"judgements_per_year": judgements, "lasting_error_share": 0},
        years=1,
    )
    # Each judgement is put to the test last at the end of the months for which it stands.
    ages = 4 + np.arange(1, judgements + 1) / judgements
    shot = 1 - stats.norm.cdf(6 - ages).prod()
    assert counts["trophies"][:, 1].mean() / 50 == pytest.approx(shot, abs=0.012)
    assert (counts["underage_trophies"] == counts["trophies"]).all()


@pytest.mark.parametrize("included", [True, False])
def test_survival_that_includes_takeovers_is_not_lowered_by_them_again(included):
    counts = run(150, survival_includes_takeovers=included, years=15, loci=1)
    # The young of the end of one year are a year older at the end of the next.
    reached = counts["large_cubs"][:, 2:].sum() / counts["small_cubs"][:, 1:-1].sum()
    ages = np.arange(12) / 12
    table = np.average(0.63 ** (1 - ages) * 0.91**ages, weights=0.63**ages)
    assert reached == pytest.approx(table, abs=0.02) if included else reached < table - 0.08
