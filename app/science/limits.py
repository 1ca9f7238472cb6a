"""The largest whole number that passes a test which larger numbers are ever less likely to."""

from collections.abc import Callable


def largest_passing(passes: Callable[[int], bool], most: int) -> int:
    """Given that 0 passes and `most` fails. The answer passes, and one more fails.

    It works upwards from 1, so that a pass far above a failure is not taken for the limit.
    """
    passing, failing = 0, 1
    while failing < most and passes(failing):
        passing, failing = failing, min(2 * failing, most)
    while failing - passing > 1:
        middle = (passing + failing) // 2
        passing, failing = (middle, failing) if passes(middle) else (passing, middle)
    return passing
