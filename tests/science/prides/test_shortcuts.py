"""The kernel looks at few lions in each month, and must give what looking at all of them would."""

import numpy as np
import pytest

from app.science.prides import columns
from app.science.prides.kernel import compiled_kernel
from app.science.prides.parameters import FEMALE
from app.science.prides.scenario import prepare
from app.science.prides.world import BREEDERS, YOUTHS
from tests.science.prides.scenarios import lions, model, run

BLURRED = {"quota": 6, "min_age": 6, "ageing_error_sd": 1}
PARKS = {
    "blurred ages": {"hunting": BLURRED, "loci": 7},
    "managed": {
        "conflict": {"per_year": {"unknown": {"unknown": 3}}, "rate": {"male": {"adult": 0.1}}},
        "translocations": [{"year": 2, "every_years": 3, "sex": "female", "count": 7}],
        "emigration": {"nomad_share": 0.2},
        "territories": 24,
    },
    "inbred": {
        "initial": [lions("female", 5, 5), lions("male", 5, 2)],
        "surplus": {"max_independent": 14},
        "lethal_equivalents": 12,
        "territories": 3,
    },
    "droughts": {
        "survival": {"female": {"cub": {"poor": 0.2}}},
        "catastrophes": {"probability": 0.2, "survival_multiplier": 0.7},
    },
    "orphans": {
        "conflict": {"per_year": {"female": {"adult": 8}}},
        "breeding": {"adult_age": 2.5, "orphan_age": 2},
        "hunting": {"quota": 3},
    },
}
LOOKING_AT_ALL = {
    "blurred ages": (49221, 255.68262147),
    "managed": (74836, 257.06052321),
    "inbred": (3784, 213.6492827),
    "droughts": (24897, 247.49510656),
    "orphans": (23920, 190.22433003),
}
"""Lions and heterozygosity, summed over years and replicates, from a kernel with no shortcuts."""


@pytest.mark.parametrize("park", PARKS)
def test_a_seed_keeps_its_numbers(park):
    counts = run(10, **PARKS[park])
    found = counts["lions"].sum(), counts["heterozygosity"].sum()
    assert found == pytest.approx(LOOKING_AT_ALL[park], rel=1e-9)


def months_of(park):
    """The world after each month of two replicates, and their histories so far."""
    made = model(years=15, **PARKS[park])
    scenario, world = prepare(made, seed=1)
    history = np.zeros((2, made.years + 1, len(columns.COLUMNS)))
    for step in range(2 * (made.years * 12 + 1)):
        compiled_kernel()(scenario, world, history, 0, step, step + 1)
        yield world, history


@pytest.mark.parametrize("park", PARKS)
def test_screening_leaves_out_no_lion_to_whom_something_happens(park):
    *_, (_, screened) = months_of(park)
    for world, history in months_of(park):  # noqa: B007
        world.safe_draws[:] = 0
    assert (history == screened).all()


@pytest.mark.parametrize("park", PARKS)
def test_the_running_counts_are_those_of_a_full_count(park):
    for world, _ in months_of(park):
        if world.state["month"] % 12:
            continue
        rules, state, animals = world.rules, world.state, world.lions[: world.state["slots"]]
        member = animals["alive"] & (animals["pride"] >= 0)
        female = member & (animals["sex"] == FEMALE)
        independent = animals["age"] >= rules["independence_age"]
        counted = {"members": member, "carers": female & independent}
        for name, who in (counted | {"settled": member & ~animals["at_home"]}).items():
            in_each = np.bincount(animals["pride"][who], minlength=len(world.prides))
            assert (world.prides[name] == in_each).all()
        youths = np.flatnonzero(member & independent & animals["at_home"])
        assert world.rolls[YOUTHS, : state["youths"]].tolist() == youths.tolist()
        free = female & (animals["age"] >= rules["adult_age"]) & (animals["dependants"] == 0)
        assert world.rolls[BREEDERS, : state["breeders"]].tolist() == np.flatnonzero(free).tolist()
