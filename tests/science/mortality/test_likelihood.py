"""The compiled likelihood against a plain one, written from the table of terms."""

import numpy as np
import pytest
from scipy import integrate, stats

from app.science.mortality import measures
from app.science.mortality.histories import ALIVE, DEAD, FEMALE, MALE, MISSING, Histories
from app.science.mortality.likelihood import log_likelihood, tally

SILER = [0.2, 1.2, 0.03, -5.0, 0.28, -0.5, 0.7, 0.1, -4.2, 0.3]
GAMMAS = [[1.9, 0.5, 7.0, 0.9], [0.6, 3.0, 25.0, 6.0]]


def hazard(siler, x):
    a0, a1, c, b0, b1 = siler
    return np.exp(a0 - a1 * x) + c + np.exp(b0 + b1 * x)


def survives(siler, first, last):
    return np.exp(-integrate.quad(lambda x: hazard(siler, x), first, last)[0])


def plain(parameters, sex, arrival, x, fate, immigrant, moved_on, start_age):
    f, (female, male) = max(arrival, start_age), parameters[:10].reshape(2, 5)
    natal, second = (stats.gamma(k, 1.5, 1 / rate) for k, rate in parameters[10:].reshape(2, 2))
    as_female = survives(female, f, x) * (1 if fate == ALIVE else hazard(female, x))
    term = 1 if fate == ALIVE else hazard(male, x)
    if x > 1.5 and (not immigrant or (moved_on and fate == MISSING)):
        gamma = second if immigrant else natal
        term = (term * gamma.sf(x) + (fate == MISSING) * gamma.pdf(x)) / gamma.sf(f)
    if immigrant and sex == MALE and arrival > 1.5:
        term *= natal.pdf(arrival)
    as_male = survives(male, f, x) * term
    share = {FEMALE: 1, MALE: 0}.get(sex, {0: 0.51, 1: 0.55}[start_age])
    return np.log(share * as_female + (1 - share) * as_male)


def every_kind(start_age):
    kinds = [
        (sex, first, last, fate, immigrant, moved_on)
        for sex in range(3)
        for first, last in [(0, 1.2), (0.4, 1.5), (0, 3.3), (2.5, 2.5), (4, 14)]
        for fate in (ALIVE, DEAD, MISSING)
        for immigrant, moved_on in [(False, True), (True, False), (True, True)]
    ]
    kinds += kinds[::7]
    names = ("sex", "first_age", "last_age", "fate", "immigrant", "may_have_moved_on")
    columns = dict(zip(names, map(np.array, zip(*kinds, strict=True)), strict=True))
    return kinds, tally(Histories(**columns, start_age=start_age))


@pytest.mark.parametrize(("gammas", "start_age"), [(GAMMAS[0], 0.0), (GAMMAS[1], 1.0)])
def test_the_likelihood_is_the_product_of_each_animals_terms(gammas, start_age):
    parameters, (kinds, data) = np.array(SILER + gammas), every_kind(start_age)
    expected = sum(plain(parameters, *kind, start_age) for kind in kinds)
    assert log_likelihood(parameters, data)[0] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("gammas", GAMMAS)
def test_the_gradient_is_the_slope_of_the_likelihood(gammas):
    parameters, (_, data) = np.array(SILER + gammas), every_kind(0.0)
    slopes = [
        (log_likelihood(parameters + step, data)[0] - log_likelihood(parameters - step, data)[0])
        / 2e-6
        for step in np.eye(14) * 1e-6
    ]
    assert log_likelihood(parameters, data)[1] == pytest.approx(slopes, rel=1e-5)


@pytest.mark.parametrize("age", [0, 1])
def test_life_expectancy_is_the_area_under_the_survival_curve(age):
    area = integrate.quad(lambda x: survives(SILER[:5], age, x), age, 40)[0]
    assert measures.life_expectancy(np.array([SILER[:5]]), age) == pytest.approx([area])


def test_a_missing_male_left_with_the_chance_g_over_h_g_plus_g():
    natal = stats.gamma(1.9, 1.5, 2)
    expected = natal.pdf(3) / (hazard(SILER[5:], 3) * natal.sf(3) + natal.pdf(3))
    draws = np.array([SILER + GAMMAS[0]])
    chance = measures.dispersal_chance(draws, np.array([3.0, 3.0]), np.array([0, -1]))
    assert chance[0] == pytest.approx([expected, 0])


def test_posteriors_one_deviation_apart_have_a_divergence_of_a_half():
    draws = np.array([-1.0, 1.0])
    assert measures.calibrated_divergence(draws, draws) == 0.5
    expected = (1 + np.sqrt(1 - np.exp(-1))) / 2
    assert measures.calibrated_divergence(draws, draws + 1) == pytest.approx(expected)
