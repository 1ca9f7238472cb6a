"""Simulated studies shaped like South Luangwa's, as records that can be posted. Nothing is real.

The lions' rates are the coefficients of table 2.3 in Rosenblatt's thesis. The leopards' are near
those of its tables 3.3 and 3.4. Each animal is alive or dead for the whole of an occasion (lions)
or a season (leopards), as the models assume.
"""

import math
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import count

import numpy as np

YEAR = 365.25
SEXES = ("female", "male")


@dataclass
class SimulatedStudy:
    request: dict
    """For the study's analysis, once the records are in a population."""
    individuals: list = field(default_factory=list)
    sightings: list = field(default_factory=list)
    deployments: list = field(default_factory=list)
    abundance: dict = field(default_factory=dict)
    """The true number present, by (site, season counted from 1)."""

    def records(self):
        return {kind: getattr(self, kind) for kind in ("individuals", "deployments", "sightings")}

    def post(self, api, slug="luangwa"):
        """Posts every record to a new population, and returns the request that analyses it."""
        path = api.population(slug)
        for kind, records in self.records().items():
            for record in records:
                api.post(f"{path}/{kind}", record)
        return self.request | {"population": slug}


def _expit(logit):
    return 1 / (1 + math.exp(-logit))


def _middle(first, last):
    return (first.toordinal() + last.toordinal()) / 2


def _day_within(random, first, last):
    return (first + timedelta(int(random.integers((last - first).days + 1)))).isoformat()


LION_AGES = (0, 2, 4, 6, 8)
LION_CLASSES = ("0-2", "2-4", "4-6", "6-8", "8+")


def lion_survival(sex, age_class):
    """Per year. `age_class` is an index into LION_AGES."""
    male = (0.159858, -1.46767, -2.33482)[min(age_class, 2)] * (sex == "male")
    return _expit((0.962815, 1.61072, 2.884205, 3.012064, 2.880182)[age_class] + male)


def lion_detection(sex, age_class, collared):
    stage, male = min(age_class, 2), sex == "male"
    return _expit(
        (0.429533, -0.42469, -1.3242, -1.38331, -1.79636)[age_class]
        + (0.085186, 1.534648, 2.671828)[stage] * male
        + (-1.26707, 1.589845, 2.818953)[stage] * collared
        + (1.721782, -0.46639, -2.59707)[stage] * male * collared
    )


def lions(seed, scale=1.0):
    """About 210 lions x `scale` seen in 2008-2012, in two four-month blocks a year: `survival`."""
    random = np.random.default_rng(seed)
    blocks = [
        (date(year, first, 1), date(year, *last))
        for year in range(2008, 2013)
        for first, last in ((4, (7, 31)), (8, (11, 30)))
    ]
    study = SimulatedStudy(
        {
            "occasions": [{"start": a.isoformat(), "end": b.isoformat()} for a, b in blocks],
            "age_classes": list(LION_AGES),
            "age_groupings": {"stage": [0, 2, 4]},
            "models": [{"phi": "~age_class+sex:stage", "p": "~age_class+sex*collared*stage"}],
        }
    )
    # Founders of all ages, then each block's new cubs, and a few young males from outside.
    arrivals = [(0, "female", random.uniform(0, 11)) for _ in range(round(75 * scale))]
    arrivals += [(0, "male", random.uniform(0, 8.5)) for _ in range(round(45 * scale))]
    for block in range(1, len(blocks)):
        cubs = random.poisson(11 * scale)
        arrivals += [
            (block, SEXES[random.integers(2)], random.uniform(0, 0.4)) for _ in range(cubs)
        ]
        arrivals += [
            (block, "male", random.uniform(3, 6)) for _ in range(random.poisson(2 * scale))
        ]
    middles = [_middle(*block) for block in blocks]
    for number, (arrival, sex, age) in enumerate(arrivals, 1):
        name, collared = f"L{number:03}", bool(random.random() < 0.6)
        born, seen = blocks[arrival][0] - timedelta(round(age * YEAR)), []
        for block in range(arrival, len(blocks)):
            age_class = min(int((middles[block] - born.toordinal()) / YEAR / 2), 4)
            if random.random() < lion_detection(sex, age_class, collared):
                seen += [_day_within(random, *blocks[block]) for _ in range(random.integers(1, 3))]
            years = (middles[min(block + 1, len(blocks) - 1)] - middles[block]) / YEAR
            if random.random() > lion_survival(sex, age_class) ** years:
                break
        if seen:
            animal = {"name": name, "sex": sex, "birth_date": born.isoformat()}
            study.individuals.append(animal | {"covariates": {"collared": collared}})
            study.sightings += [{"individual": name, "date": day} for day in sorted(seen)]
    return study


LEOPARD_SURVIVAL = 0.72
LEOPARD_DETECTION = {"west": 0.25, "east": 0.22}
"""In a week."""
_LEOPARDS = {"west": 19, "east": 11}
_SEASONS = ((2012, 6, 20), (2013, 6, 25), (2013, 9, 23), (2014, 7, 2), (2014, 9, 30))
_CORNERS = {"west": (-13.1, 31.6), "east": (-13.1, 31.9)}
_CAMERA_SPACING_DEGREES = 0.03


def leopards(seed, scale=1.0):
    """Two areas with 16 cameras each, over five uneven seasons of three weeks: `robust-design`.

    The east was not sampled in the first season.
    """
    random, numbers = np.random.default_rng(seed), count(1)
    seasons = [date(*start) for start in _SEASONS]
    weeks = [
        [(start + timedelta(7 * week), start + timedelta(7 * week + 6)) for week in range(3)]
        for start in seasons
    ]
    study = SimulatedStudy(
        {
            "occasions": [
                {"start": a.isoformat(), "end": b.isoformat()} for w in weeks for a, b in w
            ],
            "secondary_occasions": [3] * len(seasons),
            "models": [{"S": "~1", "p": "~site"}],
        }
    )
    for site, usual in _LEOPARDS.items():
        present, animals = [], {}
        for season, start in enumerate(seasons):
            lives = LEOPARD_SURVIVAL ** ((start - seasons[season - 1]).days / YEAR) if season else 0
            present = [name for name in present if random.random() < lives]
            for _ in range(random.poisson(usual * scale * (1 - lives))):
                present.append(name := f"P{next(numbers):03}")
                animals[name] = (SEXES[int(random.random() < 0.37)], random.integers(3, size=2))
            if site == "east" and season == 0:
                continue
            study.abundance[site, season + 1] = len(present)
            study.deployments += _cameras(site, season, start)
            for name in present:
                for week in weeks[season]:
                    if random.random() < LEOPARD_DETECTION[site]:
                        row, column = animals[name][1] + random.integers(2, size=2)
                        camera = f"{site}-{row}{column}-{season + 1}"
                        day = _day_within(random, *week)
                        study.sightings.append(
                            {"individual": name, "date": day, "deployment": camera}
                        )
        seen = {sighting["individual"] for sighting in study.sightings}
        study.individuals += [
            {"name": name, "sex": sex, "site": site}
            for name, (sex, _) in animals.items()
            if name in seen
        ]
    return study


def _cameras(site, season, start):
    return [
        {
            "name": f"{site}-{row}{column}-{season + 1}",
            "site": site,
            "start_date": start.isoformat(),
            "end_date": (start + timedelta(20)).isoformat(),
            "latitude": round(_CORNERS[site][0] + row * _CAMERA_SPACING_DEGREES, 4),
            "longitude": round(_CORNERS[site][1] + column * _CAMERA_SPACING_DEGREES, 4),
        }
        for row in range(4)
        for column in range(4)
    ]
