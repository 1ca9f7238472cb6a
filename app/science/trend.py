"""Growth and risk from a series of counts: the diffusion approximation of Dennis et al. (1991).

The logarithm of the count is taken to move by a normal step, of mean `mu` and variance `sigma2` a
year.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from app.science.intervals import Interval
from app.science.viability.parameters import Floats

BOOTSTRAP_DRAWS = 100_000
RISK_DRAWS = 4_000


@dataclass(frozen=True, kw_only=True)
class Diffusion:
    mu: float
    sigma2: float
    span_years: float
    degrees_of_freedom: int

    @property
    def mu_interval(self) -> Interval:
        t = special.stdtrit(self.degrees_of_freedom, 0.975)
        half_width = float(t * np.sqrt(self.sigma2 / self.span_years))
        return self.mu - half_width, self.mu + half_width

    @property
    def sigma2_interval(self) -> Interval:
        squares = self.sigma2 * self.degrees_of_freedom
        lower, upper = squares / special.chdtri(self.degrees_of_freedom, [0.025, 0.975])
        return float(lower), float(upper)


def fit(years: Floats, counts: Floats) -> Diffusion:
    """Regresses ln(N'/N) / sqrt(gap) on sqrt(gap), through the origin. Needs three counts."""
    gaps, steps = np.diff(years), np.diff(np.log(counts))
    mu = steps.sum() / gaps.sum()
    sigma2 = ((steps - mu * gaps) ** 2 / gaps).sum() / (len(gaps) - 1)
    return Diffusion(
        mu=float(mu),
        sigma2=float(sigma2),
        span_years=float(gaps.sum()),
        degrees_of_freedom=len(gaps) - 1,
    )


def risk(mu: float | Floats, sigma2: float | Floats, distance: float, years: Floats) -> Floats:
    """The chance of having fallen by d = ln(count / threshold) within t years:

    G(t) = Phi((-d - mu t) / s) + exp(-2 mu d / sigma2) Phi((-d + mu t) / s),  s = sqrt(sigma2 t)
    """
    if distance <= 0:
        return np.ones(np.broadcast(mu, years).shape)
    variance = np.maximum(sigma2, 1e-12)  # Counts on an exact curve have none.
    spread = np.sqrt(variance * years)
    below = special.ndtr((-distance - mu * years) / spread)
    # In logarithms, because the first factor overflows where the second underflows.
    recovered = -2 * mu * distance / variance + special.log_ndtr((-distance + mu * years) / spread)
    chance: Floats = np.minimum(below + np.exp(np.minimum(recovered, 0)), 1)
    return chance


def risk_interval(
    fitted: Diffusion, distance: float, years: Floats, random: np.random.Generator
) -> Floats:
    """Two rows of 95% limits, from draws of sigma2 and mu that match their own intervals."""
    freedom = fitted.degrees_of_freedom
    sigma2 = fitted.sigma2 * freedom / random.chisquare(freedom, (RISK_DRAWS, 1))
    mu = random.normal(fitted.mu, np.sqrt(sigma2 / fitted.span_years))
    return np.quantile(risk(mu, sigma2, distance, years), [0.025, 0.975], axis=0)


def bootstrap_counts(count: float, se: float, random: np.random.Generator) -> Floats:
    """Normal draws about a count, among those above zero."""
    if se == 0:
        return np.full(BOOTSTRAP_DRAWS, count)
    above_zero = special.ndtr(count / se)
    scores = -special.ndtri(random.uniform(1e-12, 1 - 1e-12, BOOTSTRAP_DRAWS) * above_zero)
    draws: Floats = count + se * scores
    return draws


def growth_interval(earlier: Floats, later: Floats, gap_years: float, level: float) -> Interval:
    """For the yearly multiplier between two counts, from their bootstrap draws."""
    limits = np.quantile(later / earlier, [(1 - level) / 2, (1 + level) / 2]) ** (1 / gap_years)
    return float(limits[0]), float(limits[1])
