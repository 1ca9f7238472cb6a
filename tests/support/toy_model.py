"""A forecast model that the decisions have never heard of: a count that takes random steps.

`python -m tests.support.toy_model` adds its line to the registry, and runs the requests on its
standard input.
"""

import json
import sys
import tempfile
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import ConfigDict

from app.analyses.base import Analysis, Request, Resolved
from app.analyses.forecasting import registry
from app.analyses.forecasting.protocol import ForecastModel
from app.schema import Interval, Model, parse
from app.science.intervals import wilson_interval


class Walk(Model):
    drift: float = 0
    replicates: int = 400


class WalkRequest(Walk, Request):
    model: Literal["walk"] | None = None


class WalkInputs(Walk):
    seed: int


class WalkCell(Model):
    model_config = ConfigDict(extra="allow")

    survival_probability: float
    survival_probability_interval: Interval


@dataclass
class Ends:
    values: np.ndarray

    def merge(self, other):
        return Ends(np.concatenate([self.values, other.values]))

    def to_partial(self):
        return {"values": self.values}

    def outcomes(self):
        return self.values > 0, self.values

    def summary(self):
        above, all_of_them = int((self.values > 0).sum()), len(self.values)
        return {
            "survival_probability": above / all_of_them,
            "survival_probability_interval": wilson_interval(above, all_of_them),
            "mean_years_to_threshold": None,
            "final_adults_mean": self.values.mean(),
        }


@dataclass
class WalkForecast:
    inputs: WalkInputs
    deterministic, steps, replicates_a_chunk, fall = False, 1, 150, "falling to where it began"

    @property
    def replicates(self):
        return self.inputs.replicates

    def caveats(self):
        return []

    def changed(self, changes):
        return WalkForecast(parse(WalkInputs, self.inputs.model_dump() | changes))

    def run(self, first, count, tick, *, outcomes=False):
        steps = np.random.default_rng(self.inputs.seed).normal(size=first + count)
        return Ends(self.inputs.drift + steps[first:])

    def futures_from(self, partial):
        return Ends(partial["values"])


class Walking(Analysis[WalkRequest, WalkInputs]):
    name = "walk"

    def resolve(self, request, context):
        sent = request.model_dump(include=set(Walk.model_fields))
        return Resolved(WalkInputs(**sent, seed=context.seed))

    def conclude(self, inputs, partials, tick):
        raise NotImplementedError


MODEL = ForecastModel(
    analysis=Walking(),
    label="Walk",
    request_type=WalkRequest,
    resolve=Walking().resolve,
    forecast=WalkForecast,
    pin=lambda baseline, changes, context: (changes, []),
    cell_type=WalkCell,
)

if __name__ == "__main__":
    registry.PLACES.append("__main__:MODEL")

    from fastapi.testclient import TestClient

    from app.main import create_app
    from app.settings import Settings
    from tests.support.api import Api, new_key

    with (
        tempfile.TemporaryDirectory() as data,
        TestClient(create_app(Settings(data_dir=data))) as http,
    ):
        api = Api(http, new_key(http.app.state.service.db))
        print(
            json.dumps({name: api.run(name, sent) for name, sent in json.load(sys.stdin).items()})
        )
