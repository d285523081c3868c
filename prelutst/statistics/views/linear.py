"""Views of the first two moments of the rows, once the far ones are pulled in."""

import dataclasses

import numpy as np
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.engine.devices import to_device
from prelutst.engine.products import second_moment_times
from prelutst.statistics.base import Labellings, Scores
from prelutst.statistics.neuron.sphere import SphereSearch
from prelutst.statistics.views.robust import RobustRows, RobustView

# With more columns, the change of covariance is measured along this many random directions.
_MOST_PROBES = 24


class Location(RobustView):
    name, prior = "location", 3.0

    def __init__(self, pooled: RobustRows) -> None:
        self.features, self._width = pooled.plain.for_shifts(), pooled.width

    def direction(self, clues: Floats, contrast: Floats) -> Floats:
        return clues[: self._width]


class WhitenedLocation(RobustView):
    name, prior = "location across correlated columns", 2.0

    def __init__(self, pooled: RobustRows) -> None:
        self.features, self._width = pooled.white.for_shifts(), pooled.width
        self._whiten = pooled.whiten

    def direction(self, clues: Floats, contrast: Floats) -> Floats:
        return self._whiten(clues[: self._width])


class Covariance(RobustView):
    name, prior = "scale and dependence", 3.0

    def __init__(self, pooled: RobustRows) -> None:
        problem, width = pooled.problem, pooled.width
        probes = np.linalg.qr(problem.rng.standard_normal((width, min(width, _MOST_PROBES))))[0].T
        self._probes = to_device(probes[:, :, None], problem.device)
        self._rows = to_device(pooled.white.for_scatter[problem.distinct], problem.device)
        self.floats_per_labelling = 2 * probes.size

    def score(self, gaps: Tensor, labellings: Labellings) -> Scores:
        contrasts = labellings.contrasts
        probes = self._probes.expand(-1, -1, contrasts.shape[1])
        change = second_moment_times(self._rows, contrasts, probes).flatten(end_dim=1)
        return super().score(change, labellings)._replace(clues=None)


class SpreadAlongOneDirection(RobustView):
    name, prior = "spread along one direction", 1.0

    def __init__(self, pooled: RobustRows) -> None:
        problem, self._whiten = pooled.problem, pooled.whiten
        folded = dataclasses.replace(problem.search, slopes=(-1, -1))
        rows = pooled.white.for_scatter[problem.distinct]
        self._search = SphereSearch(rows, folded, problem.rng, problem.device)
        self.rounding = self._search.rounding
        self.floats_per_labelling = self._search.floats_per_labelling

    def score(self, gaps: Tensor, labellings: Labellings) -> Scores:
        return self._search(labellings.contrasts)

    def direction(self, clues: Floats, contrast: Floats) -> Floats:
        return self._whiten(self._search.witness(clues, 0, contrast).direction)
