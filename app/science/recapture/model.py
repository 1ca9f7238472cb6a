"""One model joined to one study: from coefficients to the likelihood."""

from collections.abc import Callable, Iterator

import numpy as np

from app.science.errors import ModelError
from app.science.recapture import likelihood
from app.science.recapture.design import Design
from app.science.recapture.specification import Specification
from app.science.recapture.study import LEAVE, SEEN, STAY_AWAY, SURVIVAL, Array, Cells, Study

_PARAMETERS = {
    "closed": ("p", "c", "pi"),
    "cjs": (SURVIVAL, "p"),
    "robust": (SURVIVAL, "p", "c", LEAVE, STAY_AWAY),
}


class Model:
    def __init__(self, study: Study, specification: Specification) -> None:
        self.study, self.specification = study, specification
        self.cells = {
            parameter: study.cells(parameter, specification.names(parameter))
            for parameter in _PARAMETERS[study.kind]
            if specification.source(parameter)
        }
        self.designs: dict[str, Design] = {}
        self.columns: dict[str, slice] = {}
        self.size = 0
        for source, formula in specification.formulas.items():
            rows = [c.rows for p, c in self.cells.items() if specification.source(p) == source]
            design = Design(study, formula, specification.names(source), np.vstack(rows))
            self.designs[source] = design
            if not design.labels and any(map(len, rows)):
                raise ModelError(f"The formula for {source} is zero everywhere. Add an intercept.")
            self.columns[source] = slice(self.size, self.size + len(design.labels))
            self.size += len(design.labels)
        self.matrix = np.vstack([self.rows(p, cells) for p, cells in self.cells.items()])
        sizes = np.cumsum([0, *(len(cells.rows) for cells in self.cells.values())])
        self.offsets = dict(zip(self.cells, sizes.tolist(), strict=False))
        self._kernel, self._data = self._bind()

    def rows(self, parameter: str, cells: Cells) -> Array:
        """The rows that turn theta into these cells' logits."""
        source = self.specification.source(parameter) or parameter
        rows = np.zeros((len(cells.rows), self.size))
        rows[:, self.columns[source]] = self.designs[source].matrix(cells)
        return rows

    def index(self, parameter: str) -> Array:
        """The row of `matrix` that acts for each history, step and mixture class, or -1."""
        steps = len(
            self.study.intervals if parameter in (LEAVE, STAY_AWAY) else self.study.season_of
        )
        if parameter not in self.cells:
            return np.full((len(self.study.counts), steps, 1), -1)
        index = self.cells[parameter].index
        if parameter in ("p", "c") and "pi" in self.cells:
            index = np.broadcast_to(index, (*index.shape[:2], 2))
        return np.ascontiguousarray(np.where(index < 0, -1, index + self.offsets[parameter]))

    def objective(self, theta: Array) -> tuple[float, Array]:
        """Minus the log likelihood, and its gradient."""
        gradient = np.zeros(len(self.matrix))
        value = self._kernel(self.matrix @ theta, gradient, *self._data)
        return -value, -(gradient @ self.matrix)

    def starting_points(self) -> Iterator[Array]:
        """Several, for the models whose likelihoods are known to have more than one peak."""
        seen = self.study.counts @ (self.study.histories == SEEN).mean(axis=1)
        rate = np.clip(seen / self.study.counts.sum(), 0.02, 0.8)
        detection = np.log(rate / (1 - rate))
        choices = [(0.0, 0.0, 0.0)]
        if "pi" in self.cells:
            choices = [(0.0, -1.0, 1.0), (2.0, -1.0, 1.5), (3.0, 0.0, 3.0), (-2.0, -2.5, 0.0)]
        elif STAY_AWAY in self.specification.formulas:
            choices = [(-1.5, 0.0, 0.0), (1.5, 0.0, 0.0)]
        for odds, low, high in choices:
            usual = {SURVIVAL: 1.0, LEAVE: -1.5, STAY_AWAY: odds, "pi": odds}
            logits = []
            for parameter, cells in self.cells.items():
                values = np.full(len(cells.rows), usual.get(parameter, detection))
                if "mixture" in cells.names:
                    values += np.where(cells.rows[:, cells.names.index("mixture")], high, low)
                logits.append(values)
            yield np.concatenate(logits) @ self.matrix

    def _bind(self) -> tuple[Callable[..., float], tuple[Array, ...]]:
        study, first_capture, recapture = self.study, self.index("p"), self.index("c")
        acting = np.where(recapture >= 0, recapture, first_capture)
        acting[np.arange(acting.shape[1]) > study.last_occasion[:, None]] = -1
        if study.kind == "closed":
            share = self.index("pi")[:, 0, 0].copy()
            return likelihood.closed, (study.histories, study.counts, first_capture, acting, share)
        return likelihood.open_population, (
            *(study.histories, study.counts, first_capture[:, :, 0], acting[:, :, 0]),
            *(study.seasons, study.starts, study.first_season),
            *(study.season_of[study.last_occasion], study.intervals),
            *(self.index(parameter)[:, :, 0] for parameter in (SURVIVAL, LEAVE, STAY_AWAY)),
        )
