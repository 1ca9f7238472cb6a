import errno

from app.science.viability.kernel import COMPLETED
from app.science.viability.simulate import in_blocks


def test_a_cache_that_cannot_be_written_loses_no_step_and_repeats_none():
    steps = []

    def cached(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    def uncached(offset, first, end):
        steps.extend((offset, step) for step in range(first, end))
        return COMPLETED

    in_blocks(
        lambda cache: cached if cache else uncached,
        lambda width: (),
        count=5,
        years=2,
        stages=500,
        tick=None,
        most_width=2,
    )
    assert steps == [(0, step) for step in range(6)] + [(4, step) for step in range(3)]
