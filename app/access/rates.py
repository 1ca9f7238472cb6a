"""The limit on each key's requests."""

import math
import time

from limits import RateLimitItemPerMinute
from limits.storage import MemoryStorage
from limits.strategies import FixedWindowRateLimiter

from app.errors import TooManyRequests


class RateLimit:
    """Counted in this process's memory, so that it works while the broker is down."""

    def __init__(self, per_minute: int) -> None:
        self._limit = RateLimitItemPerMinute(per_minute)
        self._limiter = FixedWindowRateLimiter(MemoryStorage())

    def count(self, key_id: str) -> None:
        if self._limiter.hit(self._limit, key_id):
            return
        reset = self._limiter.get_window_stats(self._limit, key_id).reset_time
        seconds = max(math.ceil(reset - time.time()), 1)
        raise TooManyRequests(
            f"A key may make {self._limit.amount:,} requests a minute. Try again in {seconds} s, "
            "and follow a job with ?wait=30.",
            headers={"Retry-After": str(seconds)},
        )
