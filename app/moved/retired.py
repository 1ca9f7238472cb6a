"""Released names that Pridecast itself no longer uses."""

from typing import Any, Protocol

from app.analyses.base import Request
from app.analyses.decisions.models import on_one_of
from app.analyses.forecasting import protocol


class Forecast(protocol.Forecast, Protocol):
    @property
    def goal(self) -> str:
        """What surviving means, to follow "staying"."""


def on_either(stages: type[Request], prides: type[Request]) -> Any:
    return on_one_of({"viability": stages, "prides": prides})
