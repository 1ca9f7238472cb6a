"""The largest simulated body of each kind that the limits allow, with its analysis or route."""

import random
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, islice, permutations, product
from string import ascii_letters
from typing import Any

from app.api.body import MAX_FIELDS, MAX_LISTS, MAX_OBJECTS

FULL = 16 * 2**20 - 200
PARK = "/v1/populations/park"


def names(number: int) -> Iterator[str]:
    """The shortest there are."""
    return islice(("".join(n) for k in count(1) for n in product(ascii_letters, repeat=k)), number)


def repeated(item: str, most: int = FULL, last: str = "0") -> tuple[str, Any]:
    items = f"{item}," * min(FULL // (len(item) + 1), most - 5)
    return "viability", f'{{"rainfall":{{"weights":[{items}{last}]}}}}'


def zeros_to_sweep() -> tuple[str, Any]:
    return "sweep", {"vary": {"fecundity": [0] * (FULL // 2)}}


def genotypes(animals: int, loci: int, calls: list[Any]) -> tuple[str, Any]:
    draw, loci_named = random.Random(1), list(names(loci))
    rows = [
        {"id": f"L{row}", "loci": dict(zip(loci_named, draw.choices(calls, k=loci), strict=True))}
        for row in range(animals)
    ]
    return "pedigree-abundance", {"genotypes": rows}


def pedigree() -> tuple[str, Any]:
    rows = [
        {"id": f"L{n}", "dam": f"L{n // 4 * 2}", "sire": f"L{n // 4 * 2 + 1}"}
        for n in range(50_000)
    ]
    return "pedigree-abundance", {"pedigree": [{"id": "L0"}, {"id": "L1"}, *rows[4:]]}


def life_histories() -> tuple[str, Any]:
    rows = [{"sex": "female", "last_age": 1 + n % 997 / 64, "fate": "dead"} for n in range(50_000)]
    return "mortality", {"life_histories": rows}


def encounter_histories() -> tuple[str, Any]:
    draw = random.Random(1)
    return "survival", {
        "histories": [{"history": f"{draw.getrandbits(20):020b}"} for _ in range(50_000)]
    }


def locations() -> tuple[str, Any]:
    near = partial(random.Random(1).uniform, 0, 50_000)
    rows = [{"x": near(), "y": near()} for _ in range(50_000)]
    return "density", {"abundance": 100, "locations": rows}


def census() -> tuple[str, Any]:
    rows = [{"sex": "female", "age_years": n % 15, "count": 1} for n in range(100_000)]
    return f"{PARK}/censuses", {"date": "2020", "counts": rows}


def batch() -> tuple[str, Any]:
    rows = [{"date": f"{1950 + n % 70}-01-15", "sex": "male", "count": 1} for n in range(10_000)]
    return f"{PARK}/persecutions/batch", {"records": rows}


def track() -> tuple[str, Any]:
    rows = [{"latitude": -25 + n / 2**18, "longitude": 20 + n / 2**18} for n in range(100_000)]
    return f"{PARK}/tracks", {"date": "2020-01-15", "points": rows}


def scenario() -> tuple[str, Any]:
    analysis, request = life_histories()
    return f"{PARK}/scenarios/yearly", {"analysis": analysis, "request": request}


def spatial(side: int, detections: int, cells: int = 0) -> tuple[str, Any]:
    def grid(points: int, metres: float) -> list[dict[str, Any]]:
        across = round(points**0.5)
        return [{"x": n % across * metres, "y": n // across * metres} for n in range(across**2)]

    draw, homes = random.Random(1), min(3_000, side * side - 1)
    detectors = [place | {"name": f"D{n}"} for n, place in enumerate(grid(side * side, 1_000))]
    seen = [
        {"individual": f"L{n % homes}", "detector": f"D{n % homes + draw.randrange(2)}"}
        | {"occasion": 1 + n // homes}
        for n in range(detections)
    ]
    mask = {"mask": grid(cells, side * 1_000 / cells**0.5)} if cells else {}
    return "spatial-density", {"detectors": detectors, "detections": seen, **mask}


def collars() -> tuple[str, Any]:
    rows = [
        {"start": f"{2000 + n % 20}-03", "end": f"{2002 + n % 20}-{1 + n % 12:02}"}
        | {"fate": "alive" if n % 3 else "dead"}
        for n in range(20_000)
    ]
    return "known-fate", {"animals": rows}


def linked_sites() -> tuple[str, Any]:
    sites = list(names(100))
    links = [
        {"from": a, "to": b, "stage": "adult", "rate": 1e-3} for a, b in permutations(sites, 2)
    ]
    return "linked", {"sites": {name: {} for name in sites}, "dispersal": links, "replicates": 100}


def counts_and_deaths() -> tuple[str, Any]:
    counts = [{"year": 1826 + n % 200, "count": 900 + n % 97} for n in range(5_000)]
    deaths = [{"year": 1826 + n % 200, "count": 0.125} for n in range(20_000)]
    return "assessment", {"counts": counts, "deaths": deaths}


def censuses_and_deaths() -> tuple[str, Any]:
    rows = [{"count": 5, "sex": "female"}] * 200
    censuses = [{"year": 1970 + n % 50, "counts": rows} for n in range(1_000)]
    deaths = [{"year": 1970 + n % 50, "count": 0.125} for n in range(20_000)]
    return "integrated", {"censuses": censuses, "deaths": deaths}


def alternatives() -> tuple[str, Any]:
    return "compare", {"alternatives": {f"A{n}": {"fecundity": n / 100} for n in range(100)}}


def cells() -> tuple[str, Any]:
    steps = [n / 100 for n in range(100)]
    vary = {"fecundity": steps, "removals.per_year.adult": steps[:50]}
    return "sweep", {"vary": vary, "replicates": 100}


def unknown_fields() -> tuple[str, Any]:
    return "mortality", {"life_histories": [dict.fromkeys(names(MAX_FIELDS), 0)] * 40}


PAIRS = [[1, 1], [1, 2], [2, 2]]
BODIES: dict[str, Callable[[], tuple[str, Any]]] = {
    "Empty lists, to 16 MiB": partial(repeated, "[]"),
    "Empty lists, to their limit": partial(repeated, "[]", MAX_LISTS),
    "Objects, to their limit": partial(repeated, '{"a":0}', MAX_OBJECTS),
    "Lists 30 deep": partial(repeated, "[" * 29 + "]" * 29, MAX_LISTS // 29),
    "Zeros": partial(repeated, "0"),
    "Zeros, to sweep": zeros_to_sweep,
    "Fractions, then NaN": partial(repeated, "0.5", last="NaN"),
    "Short texts, then NUL": partial(repeated, '"ab"', last='"\\u0000"'),
    "Unknown fields": unknown_fields,
    "A repeated field, last": partial(repeated, "0", last='{"a":0,"a":0}'),
    "Genotypes, all wrong": partial(genotypes, 2_000, 1_000, [7]),
    "Genotypes as scores": partial(genotypes, 500, 4_000, [0, 1, 2]),
    "Genotypes as pairs": partial(genotypes, 500, 2_600, PAIRS),
    "A pedigree of 50,000": pedigree,
    "50,000 life histories": life_histories,
    "50,000 encounter histories": encounter_histories,
    "50,000 locations": locations,
    "A census of 100,000 rows": census,
    "A batch of 10,000 deaths": batch,
    "A track of 100,000 points": track,
    "A scenario of 50,000 life histories": scenario,
    "19,881 detectors, 100,000 detections": partial(spatial, 141, 100_000),
    "A mask of 99,856 cells": partial(spatial, 10, 1_000, 100_000),
    "20,000 collars": collars,
    "100 sites, 9,900 links": linked_sites,
    "5,000 counts, 20,000 deaths": counts_and_deaths,
    "1,000 censuses of 200 rows": censuses_and_deaths,
    "100 alternatives": alternatives,
    "5,000 cells": cells,
}
