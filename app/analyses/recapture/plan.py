"""What all of a job's models share: the study, the groups that are reported, and c-hat."""

from functools import cached_property

import numpy as np

from app.analyses.recapture.inputs import RecaptureInputs
from app.db import Document
from app.science.recapture.goodness import ChiSquare, goodness_of_fit
from app.science.recapture.specification import shared_grids, with_time
from app.science.recapture.study import SEEN, SURVIVAL, Array, Cells


class Plan:
    def __init__(self, inputs: RecaptureInputs) -> None:
        self.inputs, self.study = inputs, inputs.study()
        self.models = inputs.specifications()
        self.groups = inputs.groups()
        self._cells: dict[tuple[str, tuple[str, ...]], Cells] = {}
        self.grids = {p: self.cells(p, names) for p, names in shared_grids(self.models).items()}
        """For each parameter, the cells over which the models are averaged."""

    def cells(self, parameter: str, names: tuple[str, ...]) -> Cells:
        if (parameter, names) not in self._cells:
            self._cells[parameter, names] = self.study.cells(parameter, names, report=True)
        return self._cells[parameter, names]

    @cached_property
    def yearly_cells(self) -> Cells:
        return self.cells(SURVIVAL, with_time(self.study, self.grids[SURVIVAL].names))

    def described(self, cells: Cells) -> list[Document]:
        """The variables of each cell, but for those that its parameter or age class implies."""
        implied = ("c", *self.inputs.age_groupings)
        rows = [self.study.describe(cells.names, row) for row in cells.rows]
        return [{name: value for name, value in row.items() if name not in implied} for row in rows]

    @cached_property
    def members(self) -> Array:
        return np.array([self._among(group) for group in self.groups])

    @cached_property
    def known_deaths(self) -> Array:
        """For each season and group, like `seen`."""
        dead = [each for each in self.inputs.histories if self.inputs.is_known_death(each)]
        counts = [
            -sum(d.count for d in dead if g.items() <= d.covariates.items()) for g in self.groups
        ]
        return np.tile(counts, len(self.study.season_sizes))

    @cached_property
    def seen(self) -> Array:
        by_group = (self.members * self.study.counts) @ (self.study.seasons == SEEN)
        return by_group.T.ravel() + self.known_deaths

    @cached_property
    def tests(self) -> list[tuple[Document, dict[str, ChiSquare]]]:
        """Goodness of fit: pooled, and then for each group that the formulas tell apart."""
        study, used = self.study, {name for cells in self.grids.values() for name in cells.names}
        names = tuple(n for n, each in study.animal.items() if n in used and each.levels)
        results = []
        for group in [{}, *(self.inputs.combinations(names) if names else [])]:
            among = self._among(group)
            tests = goodness_of_fit(study.seasons[among], study.counts[among], study.lost[among])
            results.append((group, tests))
        return results

    def lack_of_fit(self, *, excused: bool = False) -> ChiSquare:
        """With `excused`, leaves out 3.SR if the models account for it by age."""
        by_age = all("age_class" in model.names(SURVIVAL) for model in self.models)
        parts = (
            result
            for _, tests in self.tests[1:] or self.tests
            for test, result in tests.items()
            if not (excused and by_age and test == "3.SR")
        )
        return sum(parts, ChiSquare())

    @cached_property
    def c_hat(self) -> float:
        """An estimate below 1 is taken as 1, as is usual."""
        if self.inputs.c_hat != "estimate":
            return self.inputs.c_hat or 1.0
        return max(self.lack_of_fit(excused=True).c_hat or 1.0, 1.0)

    def _among(self, group: Document) -> Array:
        among = np.ones(len(self.study.counts), dtype=bool)
        for name, value in group.items():
            variable = self.study.animal[name]
            among &= np.array([level == value for level in variable.levels or ()])[
                variable.values.astype(int)
            ]
        return among
