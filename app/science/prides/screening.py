"""Finding cheaply the few lions that a month can change, beyond making them older.

This is only for speed. It may list a lion to whom nothing happens, but leaves none out, so
`life.survive` gives what it would if it looked at them all.
"""

import math

import numpy as np

from app.science.compiling import compiled, inlined
from app.science.prides.world import DEATH, USES, World
from app.science.streams import Floats, substream

_BITS = 31
"""The leading bits of a draw, which are known before the last step of its hash."""


@compiled
def set_safe_draws(world: World, survival: Floats, spared: Floats) -> None:
    """Needed whenever these tables change. Both are monthly, by sex and age."""
    rules = world.rules
    least_vigour = math.exp(-rules.lethal_equivalents / 2 / 12)
    for sex in range(2):
        for age in range(survival.shape[1]):
            chance = survival[sex, age] * spared[sex, age] * (least_vigour if age < 12 else 1.0)
            comes_of_age = age + 1 in (rules.independence_age, rules.adult_age)
            # One less allows for rounding.
            world.safe_draws[2 * age + sex] = 0 if comes_of_age else int(chance * 2**_BITS) - 1


@inlined
def list_at_risk(world: World) -> int:
    """Shortlist those who may die or come of age, and make the rest a month older."""
    lions, orphan_age = world.lions, world.rules.orphan_age * world.state.may_have_orphans
    counter, listed = world.state.month * USES + DEATH, 0
    for slot in range(world.state.slots):
        lion = lions[slot]
        draw = np.int64(substream(lion.key, counter) >> np.uint64(64 - _BITS))
        at_risk = draw >= world.safe_draws[np.uint64(2 * lion.age + lion.sex)]
        # In most months no cub can be an orphan, and then no age is tested.
        if (at_risk or lion.age < orphan_age) and lion.alive:
            world.shortlist[listed], lion.changed = slot, True
            listed += 1
        else:
            lion.age += lion.alive
    return listed
