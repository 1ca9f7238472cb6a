"""Do 95% intervals hold the truth? `python -m benchmarks.recapture_coverage [STUDIES] [SCALE]`

Simulates lion and leopard studies of South Luangwa's size (times SCALE) as dated sightings, and
runs each through the analysis from its request on.
"""

import sys
from collections import defaultdict

import numpy as np

from tests.support.recapture import simulated_checks


def main(studies: int = 200, scale: int = 1) -> None:
    results = defaultdict(list)
    for seed in range(studies):
        for quantity, truth, row in simulated_checks(seed, scale):
            results[quantity].append((truth, row["estimate"], row["lower"], row["upper"]))
    print(f"{studies} studies of each species. `Given` is the share that had an interval.")
    print(f"{'':<30}{'truth':>8}{'mean':>8}{'median':>8}{'given':>8}{'covered':>9}")
    for quantity, found in sorted(results.items()):
        table = np.array(found, dtype=float)
        truth, estimate, lower, upper = table[~np.isnan(table).any(axis=1)].T
        covered = np.mean((lower <= truth) & (truth <= upper))
        print(
            f"{quantity:<30}{truth.mean():>8.3f}{estimate.mean():>8.3f}{np.median(estimate):>8.3f}"
            f"{len(truth) / len(table):>8.1%}{covered:>9.1%}"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
