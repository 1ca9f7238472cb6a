"""Genotypes with a known pedigree: sequoia's example, and simulated prides."""

import numpy as np

from tests.support import reference


def sequoia(*, sexes=True, births=True):
    """The genotypes, and each animal's true mother and father."""
    lives = {row["ID"]: row for row in reference.rows("pedigree_sequoia/life_history.csv")}
    genotypes = []
    for row in reference.rows("pedigree_sequoia/genotypes.csv"):
        name = row.pop("id")
        genotype = {"individual": name, "loci": {snp: int(score) for snp, score in row.items()}}
        if sexes:
            genotype["sex"] = {"1": "female", "2": "male"}[lives[name]["Sex"]]
        if births:
            genotype["birth_date"] = lives[name]["BirthYear"]
        genotypes.append(genotype)
    truth = reference.rows("pedigree_sequoia/true_pedigree.csv")
    return genotypes, {row["id"]: {row["dam"], row["sire"]} - {"NA"} for row in truth}


def simulated_prides(*, loci, alleles, seed):
    """Eight prides of four sisters and two brothers from elsewhere, and three cubs a mother.

    The adults' own parents are not sampled, and 1% of the calls are mistyped.
    """
    rng, genotypes, truth = np.random.default_rng(seed), [], {}

    def founder():
        return rng.integers(alleles, size=(loci, 2))

    def young(*parents):
        return np.column_stack([p[range(loci), rng.integers(2, size=loci)] for p in parents])

    def sample(name, genes, sex, born, parents=()):
        typed = np.where(rng.random((loci, 1)) < 0.01, founder(), genes)
        calls = {f"L{locus}": call for locus, call in enumerate((100 + typed).tolist())}
        genotypes.append({"individual": name, "sex": sex, "birth_date": born, "loci": calls})
        truth[name] = set(parents)

    for pride in range(8):
        adults = {}
        for letter, sex, count in (("F", "female", 4), ("M", "male", 2)):
            parents = founder(), founder()
            for number in range(count):
                name = f"{letter}{pride}{number}"
                adults[name] = young(*parents)
                sample(name, adults[name], sex, "2010")
        for mother, cub in np.ndindex(4, 3):
            names = f"F{pride}{mother}", f"M{pride}{rng.integers(2)}"
            sample(
                f"C{pride}{mother}{cub}", young(*map(adults.get, names)), "unknown", "2015", names
            )
    return genotypes, truth


def without(genotypes, hidden):
    return [each for each in genotypes if each["individual"] not in hidden]


def score(result, truth):
    """The share of assignments that are wrong, the share of sampled parents found, and the true
    number of unsampled parents that a sampled mate and offspring reveal."""
    rows = result["tables"]["pedigree"]
    sampled = {row["individual"] for row in rows}
    roles = ("mother", "father", "unsexed_parent", "other_unsexed_parent")
    assigned = {(row["individual"], row[role]) for row in rows for role in roles if row[role]}
    true = {(name, parent) for name in sampled for parent in truth[name] & sampled}
    revealed = {p for name in sampled if truth[name] & sampled for p in truth[name] - sampled}
    return len(assigned - true) / len(assigned), len(assigned & true) / len(true), len(revealed)
