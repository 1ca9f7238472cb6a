"""Writes a simulated camera survey as CSV files, for docs/spatial-density.md. Nothing is real.

    python examples/simulated_survey.py FOLDER

Forty-nine cameras, 2 km apart, watch for 60 days. Each leopard is most often seen near the centre
of its range, and the centres lie at random.
"""

import argparse
import csv
import math
import random
from datetime import date, timedelta
from pathlib import Path

LEOPARDS_PER_100_KM2 = 8
SIGMA_KM = 1.5
DAILY_HAZARD = 0.03
"""Of being photographed by a camera at the very centre of the range."""
DAYS = [date(2025, 6, 1) + timedelta(day) for day in range(60)]
CAMERAS_KM = {f"C{i}{j}": (2 * i, 2 * j) for i in range(7) for j in range(7)}
LAND_KM = (-9, 21)
KM_PER_DEGREE = 111
"""Both ways, as the survey lies by the equator."""


def sightings(luck: random.Random) -> list[tuple[str, date, str]]:
    leopards = round(LEOPARDS_PER_100_KM2 * (LAND_KM[1] - LAND_KM[0]) ** 2 / 100)
    seen = []
    for leopard in range(leopards):
        centre = luck.uniform(*LAND_KM), luck.uniform(*LAND_KM)
        for camera, place in CAMERAS_KM.items():
            hazard = DAILY_HAZARD * math.exp(-(math.dist(centre, place) ** 2) / 2 / SIGMA_KM**2)
            chance = 1 - math.exp(-hazard)
            seen += [(f"L{leopard:02}", day, camera) for day in DAYS if luck.random() < chance]
    return seen


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(exist_ok=True)
    cameras = [
        (name, DAYS[0], DAYS[-1], f"{1 + y / KM_PER_DEGREE:.5f}", f"{37 + x / KM_PER_DEGREE:.5f}")
        for name, (x, y) in CAMERAS_KM.items()
    ]
    tables = {
        "deployments": [("name", "start_date", "end_date", "latitude", "longitude"), *cameras],
        "sightings": [("individual", "date", "deployment"), *sightings(random.Random(1))],
    }
    for kind, rows in tables.items():
        with (folder / f"{kind}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)


if __name__ == "__main__":
    main()
