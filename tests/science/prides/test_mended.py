"""The steady start, lasting ageing errors, migration, drawn assumptions and fenced reserves."""

import numpy as np
import pytest
from scipy import stats

from app.science.prides.assumptions import positions
from app.science.prides.quota_range import quota_range
from tests.science.prides.scenarios import lions, run

IMMORTAL = {"survival": {"female": 1, "male": 1}, "max_age": 40, "assumptions": {}}
PEACE = {"takeovers": {"challenges_per_year": 0}, "dispersal": {"max_pride_females": 60}}
PRIDE = [lions("female", 5, 60), lions("male", 5, 2)]


def test_births_begin_at_their_steady_rate():
    counts = run(400, initial=PRIDE, years=3, **IMMORTAL, **PEACE)
    # She waits 1 / 0.33 months, carries for 4 and nurses for 24, of which one overlaps the wait.
    a_year = 60 * 2.4 * 12 / (1 / 0.33 + 4 + 23)
    assert counts["births"][:, 1:].mean(axis=0) == pytest.approx([a_year] * 3, rel=0.06)
    assert (counts["lions"][:, 0] == 62).all()


@pytest.mark.parametrize("lasting", [0.9, 1])
def test_a_male_who_looks_young_goes_on_looking_young(lasting):
    hunting = {"quota": 1000, "min_age": 6, "ageing_error_sd": 1, "lasting_error_share": lasting}
    counts = run(
        300, initial=[lions("male", 4, 50, "Nomads")], hunting=hunting, years=1, **IMMORTAL
    )
    looks = stats.norm.ppf((np.arange(4000) + 0.5) / 4000)[:, None] * lasting**0.5
    margins = 6 - (4 + np.arange(1, 13) / 12) - looks
    shot = 1 - stats.norm.cdf(margins / max((1 - lasting) ** 0.5, 1e-9)).prod(axis=1).mean()
    assert counts["trophies"][:, 1].mean() / 50 == pytest.approx(shot, abs=0.012)


def test_immigrants_come_only_to_prides_without_males():
    request = IMMORTAL | PEACE | {"immigration": {"coalitions_per_year": 0.6}, "years": 1}
    assert not run(200, initial=PRIDE, **request)["arrivals"].any()
    counts = run(4000, initial=[lions("female", 5, 3)], **request)
    assert counts["immigrants"][:, 1].mean() == pytest.approx(2 * (1 - 0.95**12), abs=0.06)
    assert (counts["adult_males"] == counts["arrivals"]).all()
    assert (counts["prides_without_males"][:, 1] == (counts["arrivals"][:, 1] == 0)).all()


def test_nomads_leave_together_and_residents_stay():
    start = [lions("female", 5), lions("male", 5, 2), lions("male", 5, 3, "Nomads")]
    counts = run(3000, initial=start, emigration={"nomad_share": 0.3}, years=1, **IMMORTAL, **PEACE)
    assert set(counts["adult_males"][:, 1]) == {2, 5}
    assert counts["emigrants"][:, 1].mean() == pytest.approx(3 * 0.3, abs=0.1)


def test_contraception_cuts_births_by_its_share_while_there_are_too_many():
    def births(**contraception):
        request = IMMORTAL | PEACE | {"steady_start": False, "contraception": contraception}
        return run(100, initial=PRIDE, years=3, **request)["births"].sum()

    assert births(share=0.7) / births() == pytest.approx(0.3, abs=0.025)
    assert births(share=0.7, if_independent_above=500) == births()


def test_the_surplus_is_subadults_first_and_never_the_residents():
    start = [lions("female", 5, 4), lions("male", 5, 2), lions("female", 2, 5)]
    request = IMMORTAL | {"initial": start, "breeding": {"conception_chance": 0}, "years": 1}
    request["dispersal"] = {"max_pride_females": 20}
    for most, females in ((8, 4), (3, 1), (0, 0)):
        counts = run(5, surplus={"max_independent": most}, **request)
        assert (counts["adult_females"][:, 1] == females).all()
        assert (counts["adult_males"][:, 1] == 2).all()
        assert (counts["surplus_removed"][:, 1] == 11 - max(most, 2)).all()


def test_swapping_males_holds_inbreeding_down():
    request = {"initial": [lions("female", 4, 6), lions("male", 5, 2)], "years": 20}
    alone, swapped = (run(150, male_swaps=x, **request) for x in ({}, {"every_years": 4}))
    assert (swapped["arrivals"].mean(axis=0).nonzero()[0] == [5, 9, 13, 17]).all()
    assert swapped["inbreeding"][:, -1].mean() < 0.2 * alone["inbreeding"][:, -1].mean()
    assert swapped["heterozygosity"][:, -1].mean() > alone["heterozygosity"][:, -1].mean() + 0.1


@pytest.mark.parametrize("chance", [0.3, {"mean": 0.3, "sd": 0.2}])
def test_a_catastrophe_multiplies_survival_and_births(chance):
    plague = {"probability": chance, "survival_multiplier": 0.4, "fecundity_multiplier": 0}
    counts = run(2000, initial=PRIDE, catastrophes=plague, years=1, **IMMORTAL, **PEACE)
    struck = counts["births"][:, 1] == 0
    assert struck.mean() == pytest.approx(0.3, abs=0.04)
    assert counts["adult_females"][struck, 1].mean() == pytest.approx(24, abs=0.7)
    assert (counts["adult_females"][~struck, 1] == 60).all()


def test_each_replicate_has_its_own_draw_of_an_assumption():
    request = {"survival": {"male": 0.7}, "assumptions": {"male_mortality": [0, 2]}, "years": 1}
    counts = run(300, initial=[lions("male", 5, 400, "Nomads")], **request)
    expected = 400 * 0.7 ** (2 * positions(1, "male_mortality", 0, 300))
    assert np.abs(counts["lions"][:, 1] - expected).max() < 45
    assert np.corrcoef(counts["lions"][:, 1], expected)[0, 1] > 0.97


def test_the_range_of_a_quota_is_recovered_where_it_is_known():
    random, n = np.random.default_rng(1), 20_000
    quotas, places = np.repeat(np.geomspace(5, 17, 8), n // 8), random.random((n, 3))
    limits = 10 * np.exp(0.6 * (places[:, 1] - 0.5))
    failed = random.random(n) < 1 / (1 + 19 * (limits / quotas) ** 8)
    found = quota_range(
        quotas=quotas,
        positions=places,
        failed=failed * 1.0,
        filled=np.ones(n),
        least_survival=0.95,
        least_filled=0.9,
    )
    assert (found.lowest, found.highest) in ((7, 12), (7, 13))  # 7.6 and 13.1
    exact = [[10, 10], [10 * np.exp(-0.3), 10 * np.exp(0.3)], [10, 10]]
    assert found.at_ends == pytest.approx(np.array(exact), abs=0.4)


def test_a_few_stray_failures_do_not_stretch_the_range_to_nothing():
    quotas, failed = np.repeat(np.geomspace(2, 6, 6), 100), np.zeros(600)
    failed[[3, 40, 120]] = 1
    found = quota_range(
        quotas=quotas,
        positions=np.random.default_rng(1).random((600, 13)),
        failed=failed,
        filled=1 / (1 + (quotas / 4.5) ** 4 / 9),
        least_survival=0.95,
        least_filled=0.9,
    )
    assert (found.lowest, found.highest) == (4, 4)
