"""The stage model in plain NumPy: the oracle for the kernel, and the baseline for its speed.

It follows the description of the model line by line, and shares no code with the kernel.
"""

from dataclasses import dataclass

import numpy as np

from app.science.viability.parameters import Rainfall, ReplicateRates, StageModel

LEVELS = [0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975]


def trajectories(
    model: StageModel,
    replicates: int,
    seed: int = 0,
    rates: ReplicateRates | None = None,
    rain_mm: np.ndarray | None = None,
) -> np.ndarray:
    """Females as counted, with shape (years + 1, stages, replicates).

    `rain_mm`, of shape (years + 1, replicates) from year -1, replaces the rainfall draws.
    """
    rng, rates = np.random.default_rng(seed), rates or ReplicateRates()

    def rate(name: str) -> np.ndarray:
        own = getattr(rates, name)
        return np.moveaxis(np.array([getattr(model, name)]) if own is None else own, 0, -1)

    survival, fecundity, share = rate("survival"), rate("fecundity"), rate("female_share")
    numbers = np.broadcast_to(rate("initial"), (model.stages, replicates)).astype(float)
    numbers = make_whole(numbers, model, rng)
    conditions = draw_conditions(model, replicates, rng, rain_mm)
    counted = np.empty((model.years + 1, model.stages, replicates))
    for year in range(model.years + 1):
        if year:
            if rates.survival is None:
                chances = model.survival.take(conditions[year - 1], axis=1)
            else:
                chances = survival[:, conditions[year - 1], np.arange(replicates)]
            births = (numbers * fecundity).sum(axis=0) * share
            for catastrophe in model.catastrophes:
                struck = rng.random(replicates) < catastrophe.probability
                chances[:, struck] *= catastrophe.survival_multiplier
                births[struck] *= catastrophe.fecundity_multiplier
            if model.catastrophes:
                chances = np.minimum(chances, 1)
            numbers = age(numbers, births, chances, model, rng)
        if model.count_before_removals:
            counted[year] = numbers
        numbers = manage(numbers, year, model, rng)
        if not model.count_before_removals:
            counted[year] = numbers
    return counted


def draw_conditions(
    model: StageModel, replicates: int, rng: np.random.Generator, rain_mm: np.ndarray | None
) -> np.ndarray:
    weather = model.weather
    if not isinstance(weather, Rainfall):
        return np.repeat(weather[:, np.newaxis], replicates, axis=1)
    if rain_mm is None:
        chances = weather.weights / weather.weights.sum()
        rain_mm = rng.choice(weather.values_mm, (model.years + 1, replicates), p=chances)
    if weather.trend_per_year:
        rain_mm[2:] *= (1 + weather.trend_per_year) ** np.arange(1, model.years)[:, np.newaxis]
    for row, known in enumerate(weather.previous_mm):
        if known is not None:
            rain_mm[row] = known
    two_years = rain_mm[:-1] + rain_mm[1:]
    return (two_years >= weather.poor_below_mm).astype(int) + (two_years >= weather.good_from_mm)


def excel_round(values: np.ndarray) -> np.ndarray:
    return np.floor(np.round(values, 9) + 0.5)


def make_whole(numbers: np.ndarray, model: StageModel, rng: np.random.Generator) -> np.ndarray:
    if model.counting == "rounded":
        return excel_round(numbers)
    if model.counting == "individuals":
        edges = np.floor(np.cumsum(numbers, axis=0) + rng.random(numbers.shape[1]))
        return np.diff(edges, axis=0, prepend=0).astype(np.int64)
    return numbers


def age(
    numbers: np.ndarray,
    births: np.ndarray,
    chances: np.ndarray,
    model: StageModel,
    rng: np.random.Generator,
) -> np.ndarray:
    moves = chances[1:].copy()
    if crowding := model.crowding:
        adults = numbers[model.first_adult :].sum(axis=0)
        room = (crowding.to_adults - adults) / (crowding.to_adults - crowding.from_adults)
        moves[model.first_adult - 1] *= np.clip(room, 0, 1)
    aged = np.empty_like(numbers)
    if model.counting == "individuals":
        aged[0] = rng.poisson(births * chances[0])
        aged[1:] = rng.binomial(numbers[:-1], moves)
        aged[-1] += rng.binomial(numbers[-1], chances[-1])
        return aged
    rounded = model.counting == "rounded"
    aged[0] = (excel_round(births) if rounded else births) * chances[0]
    aged[1:] = numbers[:-1] * moves
    aged[-1] += numbers[-1] * chances[-1]
    return excel_round(aged) if rounded else aged


def manage(
    numbers: np.ndarray, year: int, model: StageModel, rng: np.random.Generator
) -> np.ndarray:
    removals, replicates = model.removals, numbers.shape[1]
    individuals, adult = model.counting == "individuals", slice(model.first_adult, model.stages)
    for column in np.flatnonzero(removals.rate[year]):
        stages, rate = adult if column == model.stages else column, removals.rate[year, column]
        taken = rng.binomial(numbers[stages], rate) if individuals else numbers[stages] * rate
        numbers[stages] -= taken

    wanted = removals.fixed[year][:, np.newaxis]
    for records in removals.recorded:
        if records.from_year <= year <= records.to_year:
            wanted = wanted + rng.choice(records.deaths, replicates).T
    if individuals and (wanted % 1).any():
        wanted = make_whole(np.broadcast_to(wanted, (len(wanted), replicates)), model, rng)
    if removals.poisson_mean[year].any():
        wanted = wanted + rng.poisson(removals.poisson_mean[year], (replicates, len(wanted))).T
    wanted = wanted.astype(numbers.dtype)
    numbers = np.maximum(numbers - wanted[:-1], 0)

    if wanted[-1].any():
        adults = numbers[adult].sum(axis=0)
        left_to_take = np.minimum(wanted[-1], adults)
        if individuals:
            for females in numbers[adult]:
                adults -= females
                taken = rng.hypergeometric(females, adults, left_to_take)
                females -= taken
                left_to_take -= taken
        else:
            numbers[adult] *= 1 - left_to_take / np.where(adults > 0, adults, 1)

    if model.supplements[year].any():
        added = np.broadcast_to(model.supplements[year][:, np.newaxis], numbers.shape)
        numbers += make_whole(added, model, rng) if individuals else added
    return excel_round(numbers) if model.counting == "rounded" else numbers


@dataclass
class Results:
    adults: np.ndarray
    failure_year: np.ndarray
    summary: dict[str, float | None]
    by_year: dict[str, np.ndarray]


def results(counted: np.ndarray, model: StageModel) -> Results:
    adults, females = counted[:, model.first_adult :].sum(axis=1), counted.sum(axis=1)
    low = adults <= model.threshold
    low[0] = False
    failure_year = low.argmax(axis=0)
    failed = failure_year[failure_year > 0]
    surviving = 1 - np.bincount(failed, minlength=len(low)).cumsum() / low.shape[1]
    extant = (females[1:] >= 1) & (females[:-1] >= 1)
    log_growth = np.log(females[1:][extant] / females[:-1][extant])
    by_year = {
        "survival_probability": surviving,
        "extinction_probability": (females < 1).mean(axis=1),
        "adults_mean": adults.mean(axis=1),
        "stage_means": counted.mean(axis=2),
        "quantiles": np.quantile(adults, LEVELS, axis=1),
    }
    summary = {
        "survival_probability": surviving[-1],
        "mean_years_to_threshold": failed.mean() if len(failed) else None,
        "median_years_to_threshold": np.argmax(surviving <= 0.5) or None,
        "extinction_probability": by_year["extinction_probability"][-1],
        "final_adults_mean": adults[-1].mean(),
        "expected_minimum_adults": adults.min(axis=0).mean(),
        "stochastic_growth_rate": np.exp(log_growth.mean()) if len(log_growth) else None,
    }
    return Results(adults, failure_year, summary, by_year)
