"""Random streams and exact samplers, for use inside compiled code.

A stream has no state. Its key is a hash of (seed, replicate, purpose), and its draw number
`counter` is a hash of the key and the counter (SplitMix64). So a draw does not depend on what was
drawn before it, and a row of replicates can draw side by side in vector registers.

A sampler turns one uniform into one variate, and a larger uniform nearly always gives a larger
variate, which keeps scenarios with one seed correlated. A sampler that needs more uniforms hashes
them from the first. Counts are floats that hold whole numbers.
"""

import math

import numpy as np
from numpy.typing import NDArray

from app.science.compiling import compiled

Floats = NDArray[np.float64]
Keys = NDArray[np.uint64]

WORK_ROWS = 4
"""Rows of the scratch array that `binomials` and `poissons` take."""

_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_BITS_OF_ONE = np.uint64(0x3FF0000000000000)
_REJECTION_FROM_MEAN = 10.0
_ROW_TRIALS_BITS = 8
_ROW_TRIALS_LIMIT = float(2**_ROW_TRIALS_BITS)
_ROW_MEAN_LIMIT = 64.0
_TERMS_PER_PASS = 6
# Below every first term; it ends a search whose uniform lies in the rounding error of the sum.
_NEGLIGIBLE_MASS = 1e-90
_LARGEST_MEAN = 2.0**52


@compiled
def _mix(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@compiled
def substream(key: np.uint64, counter: int) -> np.uint64:
    """64 random bits, which also serve as the key of a stream of their own."""
    return _mix(key + _GOLDEN_GAMMA + np.uint64(counter) * _GOLDEN_GAMMA)


@compiled
def stream_key(seed: int, replicate: int, purpose: int) -> np.uint64:
    """The key of the stream that one replicate uses for one purpose."""
    return substream(substream(_mix(np.uint64(seed)), purpose), replicate)


@compiled
def uniform(key: np.uint64, counter: int) -> float:
    """Draw number `counter` of a stream, strictly between 0 and 1."""
    mantissa = substream(key, counter) >> np.uint64(12)
    return np.uint64(mantissa | _BITS_OF_ONE).view(np.float64) - (1.0 - 2.0**-53)


@compiled
def uniforms(keys: Keys, year: int, slot: int, out: Floats) -> None:
    """Fill `out` with each stream's draw for one use (`slot`, below 2**32) in one year."""
    counter = (year << 32) + slot
    for i in range(len(out)):
        out[i] = uniform(keys[i], counter)


@compiled
def key_from(u: float) -> np.uint64:
    """A stream of further draws that depends on the uniform `u` alone."""
    return _mix(np.float64(u).view(np.uint64))


@compiled
def _search(u: float, mass: float, start: float, slope: float) -> float:
    """Invert the distribution with P(0) = mass and P(k+1) = P(k) (start - slope k) / (k+1)."""
    k = 0.0
    while u > mass > _NEGLIGIBLE_MASS:
        u -= mass
        mass *= (start - slope * k) / (k + 1.0)
        k += 1.0
    return k


@compiled
def _log_poisson_mass(k: float, mean: float) -> float:
    if k < 30.0:
        return k * math.log(mean) - mean - math.lgamma(k + 1.0)
    # Stirling's series, arranged so that no two huge terms cancel.
    series = (1 / 12 - (1 / 360 - 1 / (1260 * k * k)) / (k * k)) / k
    return k - mean - k * math.log1p((k - mean) / mean) - 0.5 * math.log(2 * math.pi * k) - series


@compiled
def poisson(u: float, mean: float) -> float:
    """Poisson variate, by inversion or Hoermann's transformed rejection (PTRS).

    A mean beyond the whole numbers that a float can hold is returned as it is.
    """
    if mean < _REJECTION_FROM_MEAN:
        return _search(u, math.exp(-mean), mean, 0.0)
    if not mean < _LARGEST_MEAN:
        return mean
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    key, counter = key_from(u), 0
    while True:
        v = uniform(key, counter)
        edge = 0.5 - abs(u - 0.5)
        k = np.floor((2 * a / edge + b) * (u - 0.5) + mean + 0.43)
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return k
        height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
        if k >= 0 and math.log(height) <= _log_poisson_mass(k, mean):
            return k
        u = uniform(key, counter + 1)
        counter += 2


@compiled
def _binomial_by_rejection(u: float, trials: float, chance: float) -> float:
    """Hoermann's BTRS, for a chance of at most a half and a mean of at least 10."""
    mean = trials * chance
    sd = math.sqrt(mean * (1 - chance))
    b = 1.15 + 2.53 * sd
    a = -0.0873 + 0.0248 * b + 0.01 * chance
    key, counter = key_from(u), 0
    while True:
        v = uniform(key, counter)
        edge = 0.5 - abs(u - 0.5)
        k = np.floor((2 * a / edge + b) * (u - 0.5) + mean + 0.5)
        if edge >= 0.07 and v <= 0.92 - 4.2 / b:
            return k
        if 0 <= k <= trials:
            # A binomial mass is proportional to the Poisson masses of its successes and failures.
            mode, rest = np.floor(mean + chance), trials - mean
            at_k = _log_poisson_mass(k, mean) + _log_poisson_mass(trials - k, rest)
            at_mode = _log_poisson_mass(mode, mean) + _log_poisson_mass(trials - mode, rest)
            if math.log(v * (2.83 + 5.1 / b) * sd / (a / (edge * edge) + b)) <= at_k - at_mode:
                return k
        u = uniform(key, counter + 1)
        counter += 2


@compiled
def binomial(u: float, trials: float, chance: float) -> float:
    """Binomial variate. It counts the rarer outcome, by inversion or rejection."""
    mirrored = chance > 0.5
    if mirrored:
        u, chance = 1.0 - u, 1.0 - chance
    if trials * chance >= _REJECTION_FROM_MEAN:
        k = _binomial_by_rejection(u, trials, chance)
    else:
        odds = chance / (1.0 - chance)
        k = _search(u, math.exp(trials * math.log1p(-chance)), trials * odds, odds)
        k = trials if k > trials else k
    return trials - k if mirrored else k


@compiled
def hypergeometric(u: float, marked: float, others: float, sample: float) -> float:
    """How many of `marked` are among `sample` drawn without replacement from them and `others`."""
    key, counter, found = key_from(u), 0, 0.0
    while sample > 0 and marked > 0:
        if sample >= marked + others:
            return found + marked
        if sample <= 8:
            hits = 1.0 if uniform(key, counter) * (marked + others) < marked else 0.0
            misses = 1.0 - hits
        else:
            # Tossing a coin for each gives a fair sample of nearly the right size.
            share = sample / (marked + others)
            hits = binomial(uniform(key, counter), marked, share)
            misses = binomial(uniform(key, counter + 1), others, share)
        if hits + misses > sample:
            marked, others = hits, misses
        else:
            marked, others = marked - hits, others - misses
            found, sample = found + hits, sample - hits - misses
        counter += 2
    return found


@compiled
def _search_row(work: Floats, out: Floats) -> None:
    """`_search` for a row at once, without branches; the rows of `work` are its arguments."""
    us, masses, starts, slopes = work[0], work[1], work[2], work[3]
    for i in range(len(out)):
        out[i] = 0.0
    first_term, searching = 0.0, True
    while searching:
        searching = False
        for i in range(len(out)):
            u, mass, k = us[i], masses[i], out[i]
            for offset in range(_TERMS_PER_PASS):
                term = first_term + offset
                u -= mass
                k += 1.0 if u > 0.0 else 0.0
                mass *= (starts[i] - slopes[i] * term) * (1.0 / (term + 1.0))
            unfinished = (u > 0.0) & (mass > _NEGLIGIBLE_MASS)
            us[i] = u if unfinished else 0.0
            masses[i] = mass if unfinished else 0.0
            out[i] = k
            searching |= unfinished
        first_term += _TERMS_PER_PASS


@compiled
def _small_power(base: float, exponent: float) -> float:
    """`base ** exponent` by squaring, which unlike `pow` runs in vector registers."""
    bits, power = np.int32(exponent), 1.0
    for bit in range(_ROW_TRIALS_BITS):
        power *= base if (bits >> bit) & 1 else 1.0
        base *= base
    return power


@compiled
def _exp_of_minus(x: float) -> float:
    """`exp(-x)` to 13 digits for x up to 64: the 256th power of a Taylor series."""
    value = 1.0
    for term in range(12):
        value = 1.0 - value * (x * (1.0 / (256 * (12 - term))))
    for _ in range(8):
        value *= value
    return value


@compiled
def binomials(us: Floats, trials: Floats, chances: Floats, out: Floats, work: Floats) -> None:
    """A row of binomial variates, several times faster than `binomial` for small counts.

    `work` has shape (WORK_ROWS, len(out)). `out` must not be one of the other arrays.
    """
    any_large = False
    for i in range(len(out)):
        large, mirrored = trials[i] >= _ROW_TRIALS_LIMIT, chances[i] > 0.5
        n = 0.0 if large else trials[i]
        rarer = 1.0 - chances[i] if mirrored else chances[i]
        odds = rarer / (1.0 - rarer)
        u = us[i]
        work[0, i] = 1.0 - u if mirrored else u
        work[1, i] = _small_power(1.0 - rarer, n)
        work[2, i] = n * odds
        work[3, i] = odds
        any_large |= large
    _search_row(work, out)
    for i in range(len(out)):
        k = trials[i] if out[i] > trials[i] else out[i]
        out[i] = trials[i] - k if chances[i] > 0.5 else k
    if any_large:
        for i in range(len(out)):
            if trials[i] >= _ROW_TRIALS_LIMIT:
                out[i] = binomial(us[i], trials[i], chances[i])


@compiled
def poissons(us: Floats, means: Floats, out: Floats, work: Floats) -> None:
    """A row of Poisson variates, with arrays as for `binomials`."""
    any_large = False
    for i in range(len(out)):
        small = means[i] < _ROW_MEAN_LIMIT
        mean = means[i] if small else 0.0
        work[0, i] = us[i]
        work[1, i] = _exp_of_minus(mean)
        work[2, i] = mean
        work[3, i] = 0.0
        any_large |= not small
    _search_row(work, out)
    if any_large:
        for i in range(len(out)):
            if not means[i] < _ROW_MEAN_LIMIT:
                out[i] = poisson(us[i], means[i])
