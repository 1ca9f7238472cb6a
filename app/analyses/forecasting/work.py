"""A forecast's replicates: the limit on their work, their progress, and having too few."""

from app.analyses.base import Tick
from app.analyses.wording import counted
from app.errors import InvalidInput

_FEW = 100


def few_replicates(replicates: int) -> dict[str, str]:
    """A warning by its code, or none."""
    if replicates >= _FEW:
        return {}
    return {
        "few_replicates": f"With only {counted(replicates, 'replicate')}, each risk is rough. "
        "Read its interval, and send 1,000 or more before you decide anything."
    }


MAX_WORK = 50_000_000_000
"""Replicates times years times stages, in one job."""


def check_work(work: int, pointer: str = "/replicates", runs: str = "") -> None:
    """`runs` names what else multiplies the work, such as "150 cells"."""
    if work > MAX_WORK:
        raise InvalidInput.at(
            pointer,
            f"This is {work:,} steps ({runs and runs + ' x '}replicates x years x stages), and one "
            f"job may have {MAX_WORK:,}. Send fewer replicates or years.",
        )


def part_of(tick: Tick, start: float, share: float) -> Tick:
    """The tick for a piece of work that is `share` of the whole and begins at `start`."""
    return lambda done: tick(start + share * done)
