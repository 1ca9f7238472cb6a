"""Log likelihoods of pooled histories, with their exact gradients.

Every parameter is a probability, held as one entry of `logits`. The index arrays say which entry
acts for each history on each occasion or interval, and are -1 where none does. The gradient with
respect to a logit is the expected number of successes, given the data, less trials x probability.
"""

import math

import numpy as np

from app.science.compiling import native
from app.science.recapture.study import SEEN, Array

_TINY = 1e-300
"""Keeps a logarithm finite at the absurd values that a line search may try."""


@native
def _probabilities(logits: Array) -> tuple[Array, Array, Array]:
    """p, log p and log (1 - p), each accurate at the boundaries."""
    p, log_p, log_q = np.empty_like(logits), np.empty_like(logits), np.empty_like(logits)
    for k in range(len(logits)):
        tail = math.log1p(math.exp(-abs(logits[k])))
        log_p[k], log_q[k] = min(logits[k], 0.0) - tail, min(-logits[k], 0.0) - tail
        p[k] = math.exp(log_p[k])
    return p, log_p, log_q


@native
def closed(
    logits: Array,
    gradient: Array,
    histories: Array,
    counts: Array,
    first_capture: Array,
    acting: Array,
    share: Array,
) -> float:
    """Huggins (1989), with Pledger's (2000) mixture: each history given that it was seen at all.

        L = sum_m pi_m prod_t p_mt^y_t (1 - p_mt)^(1 - y_t) / p*
        p* = sum_m pi_m (1 - prod_t (1 - p_mt))

    `acting` indexes p up to the first capture and c after it; p* uses `first_capture` throughout.
    """
    p, log_p, log_q = _probabilities(logits)
    occasions, classes = acting.shape[1], acting.shape[2]
    pi, joint, never = np.ones(2), np.zeros(2), np.zeros(2)
    total = 0.0
    for i in range(len(counts)):
        p_star, log_history = _TINY, -np.inf
        for m in range(classes):
            joint[m] = never[m] = 0.0
            if classes == 2:
                joint[m] = log_q[share[i]] if m else log_p[share[i]]
                pi[m] = math.exp(joint[m])
            for t in range(occasions):
                k = acting[i, t, m]
                if k >= 0:
                    joint[m] += log_p[k] if histories[i, t] == SEEN else log_q[k]
                    never[m] += log_q[first_capture[i, t, m]]
            p_star -= pi[m] * math.expm1(never[m])
            log_history = np.logaddexp(log_history, joint[m])
        total += counts[i] * (log_history - math.log(p_star))
        for m in range(classes):
            in_class = counts[i] * math.exp(joint[m] - log_history)
            unseen = counts[i] * pi[m] * math.exp(never[m]) / p_star
            for t in range(occasions):
                k = acting[i, t, m]
                if k >= 0:
                    gradient[k] += in_class * ((histories[i, t] == SEEN) - p[k])
                    gradient[first_capture[i, t, m]] -= unseen * p[first_capture[i, t, m]]
            if classes == 2 and m == 0:
                gradient[share[i]] += in_class + counts[i] * pi[0] * math.expm1(never[0]) / p_star
    return total


@native
def open_population(
    logits: Array,
    gradient: Array,
    histories: Array,
    counts: Array,
    first_capture: Array,
    acting: Array,
    seasons: Array,
    starts: Array,
    first_season: Array,
    last_season: Array,
    years: Array,
    survival: Array,
    leave: Array,
    stay_away: Array,
) -> float:
    """The robust design (Kendall, Nichols and Hines 1997) in Huggins' form, given first capture.

    Between seasons an animal lives with chance s = S^years, and moves between hidden states:

        here -> here  s (1 - gamma'')     here -> away  s gamma''
        away -> here  s (1 - gamma')      away -> away  s gamma'

    Only an animal that is here can be seen. With one occasion a season and no emigration, this is
    the Cormack-Jolly-Seber model. The forward pass gives the likelihood, and the backward pass the
    expected number of each move.
    """
    p, log_p, log_q = _probabilities(logits)
    count = len(starts) - 1
    here, away, dead = np.empty(count), np.empty(count), np.empty(count)
    missed, scale, lives = np.empty(count), np.empty(count), np.empty(count)
    total = 0.0
    for i in range(len(counts)):
        n, first, last = counts[i], first_season[i], last_season[i]

        # Within the seasons in which it was seen, the animal is known to be here.
        for j in range(first, last + 1):
            log_history = 0.0
            for t in range(starts[j], starts[j + 1]):
                k = acting[i, t]
                if k >= 0:
                    log_history += log_p[k] if histories[i, t] == SEEN else log_q[k]
                    if seasons[i, j] == SEEN:
                        gradient[k] += n * ((histories[i, t] == SEEN) - p[k])
            if seasons[i, j] == SEEN:
                total += n * log_history
                missed[j] = 1.0
            else:
                missed[j] = math.exp(log_history)

        # The first season is divided by p*, the chance of being seen in it at all.
        never, trials = 0.0, 0
        for t in range(starts[first], starts[first + 1]):
            if first_capture[i, t] >= 0:
                never += log_q[first_capture[i, t]]
                trials += 1
        if trials:
            p_star = _TINY - math.expm1(never)
            total -= n * math.log(p_star)
            unseen = n * math.exp(never) / p_star
            for t in range(starts[first], starts[first + 1]):
                if first_capture[i, t] >= 0:
                    gradient[first_capture[i, t]] -= unseen * p[first_capture[i, t]]

        here[first], away[first], dead[first] = 1.0, 0.0, 0.0
        for j in range(first, last):
            dies = -math.expm1(years[j] * log_p[survival[i, j]])
            s = lives[j] = math.exp(years[j] * log_p[survival[i, j]])
            g2 = p[leave[i, j]] if leave[i, j] >= 0 else 0.0
            g1 = p[stay_away[i, j]] if stay_away[i, j] >= 0 else 0.0
            hidden = seasons[i, j + 1] != SEEN
            to_here = s * (here[j] * (1 - g2) + away[j] * (1 - g1)) * missed[j + 1]
            to_away = s * (here[j] * g2 + away[j] * g1) * hidden
            to_dead = (dead[j] + (here[j] + away[j]) * dies) * hidden
            size = scale[j + 1] = to_here + to_away + to_dead + _TINY
            here[j + 1], away[j + 1], dead[j + 1] = to_here / size, to_away / size, to_dead / size
            total += n * math.log(size)

        if_here = if_away = if_dead = 1.0
        for j in range(last - 1, first - 1, -1):
            hidden = seasons[i, j + 1] != SEEN
            if hidden:
                for t in range(starts[j + 1], starts[j + 2]):
                    if acting[i, t] >= 0:
                        gradient[acting[i, t]] -= n * here[j + 1] * if_here * p[acting[i, t]]
            next_here = if_here * missed[j + 1] / scale[j + 1]
            next_away, if_dead = if_away * hidden / scale[j + 1], if_dead * hidden / scale[j + 1]
            s, k = lives[j], survival[i, j]
            g2 = g1 = 0.0
            if leave[i, j] >= 0:
                g2 = p[leave[i, j]]
                gradient[leave[i, j]] += n * here[j] * s * g2 * (1 - g2) * (next_away - next_here)
            if stay_away[i, j] >= 0:
                g1 = p[stay_away[i, j]]
                moved = away[j] * s * g1 * (1 - g1) * (next_away - next_here)
                gradient[stay_away[i, j]] += n * moved
            alive_from_here = (1 - g2) * next_here + g2 * next_away
            alive_from_away = (1 - g1) * next_here + g1 * next_away
            gain = here[j] * (alive_from_here - if_dead) + away[j] * (alive_from_away - if_dead)
            gradient[k] += n * gain * s * years[j] * (1 - p[k])
            if_here = s * alive_from_here + (1 - s) * if_dead
            if_away = s * alive_from_away + (1 - s) * if_dead
    return total
