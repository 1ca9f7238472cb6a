"""Life histories for `mortality`: the real lions, and simulated ones with known hazards."""

import numpy as np

from tests.support import reference

SITES = {"s": "Serengeti", "h": "Hwange"}
TRUE_SILER = {"female": (-1.2, 0.8, 0.04, -4.6, 0.26), "male": (-1.2, 0.8, 0.07, -4.2, 0.27)}
_AGES = np.linspace(0, 40, 40_001)


def real_lions():
    return [
        {
            "sex": {"f": "female", "m": "male"}.get(row["sex"], "unknown"),
            "first_age": float(row["xti"]),
            "last_age": float(row["xli"]),
            "fate": "dead" if row["dead"] == "1" else "alive" if row["cens"] == "1" else "missing",
            "immigrant": row["im"] == "1",
            "may_have_moved_on": row["outMigr"] == "1",
            "site": SITES[row["loc"]],
        }
        for row in reference.rows("siler_lions/lions.csv")
    ]


def authors_life_expectancies():
    means = reference.expected("siler_lions")["authors_code_rerun"]["life_expectancy_at_birth"]
    return {
        (site, sex): means[f"{sex[0]}:{letter}"]["mean"]
        for letter, site in SITES.items()
        for sex in TRUE_SILER
    }


def true_survival(sex):
    """By adding up the hazard in small steps, so that it shares nothing with the model."""
    a0, a1, c, b0, b1 = TRUE_SILER[sex]
    middles = (_AGES[1:] + _AGES[:-1]) / 2
    hazard = np.exp(a0 - a1 * middles) + c + np.exp(b0 + b1 * middles)
    return np.exp(-np.append(0, np.cumsum(hazard * np.diff(_AGES))))


def true_life_expectancy(sex):
    return np.trapezoid(true_survival(sex), _AGES)


def simulated_lions(births, seed):
    """Cubs born over 40 years of study, here and in a neighbouring area that sends its males.

    A male leaves at 1.5 years plus a gamma time, if he lives that long. One death in five is
    found, and half of the cubs that die before six months are never sexed.
    """
    rng, lions = np.random.default_rng(seed), []
    dead_by = {sex: 1 - true_survival(sex) for sex in TRUE_SILER}
    for native in [True, False] * births:
        sex = "female" if rng.random() < 0.51 else "male"
        dies, study_ends = np.interp(rng.random(), dead_by[sex], _AGES), rng.uniform(0, 40)
        leaves = 1.5 + rng.gamma(5, 1 / 3) if sex == "male" else np.inf
        last = min(dies, study_ends)
        fate = "alive" if study_ends < dies else "dead" if rng.random() < 0.2 else "missing"
        lion = {"sex": sex, "first_age": 0, "last_age": last, "fate": fate, "immigrant": False}
        if not native:
            if leaves < last:
                lions.append(lion | {"first_age": leaves, "immigrant": True})
        elif leaves < last:
            lions.append(lion | {"last_age": leaves, "fate": "missing"})
        else:
            lions.append(lion | {"sex": "unknown"} if last < 0.5 and rng.random() < 0.5 else lion)
    return lions


def missing_counted_dead(lions):

    return [lion | {"fate": "dead"} if lion["fate"] == "missing" else lion for lion in lions]


def life_expectancies(result):
    return {(row["site"], row["sex"]): row for row in result["tables"]["life_expectancy"]}
