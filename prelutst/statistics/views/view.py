"""What a view is, and a list of views as one statistic."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.engine.products import weighted_sums
from prelutst.statistics.base import Neuron, Problem, Scores, Statistic
from prelutst.statistics.methods import DEFAULT_SLOPES
from prelutst.statistics.neuron.line import LineSolver

_WITNESS_CLIP = 4


class View:
    """One way to look at the pooled rows, fitted without their labels."""

    name: ClassVar[str]
    weight: ClassVar[float]
    """Its prior weight in the fusion."""
    lends_direction: ClassVar[bool] = False
    """Whether its direction serves the views that have none."""
    features: Floats | None = None
    """N x F, on all the pooled rows."""
    floats_per_labelling = 0
    rounding = 0.0

    def score(self, gaps: Tensor, contrasts: Tensor) -> Scores:
        """B scores, from the features' F x B gaps. By default, the length of each column."""
        return Scores(gaps.square().sum(dim=0).sqrt(), gaps[:, 0])

    def direction(self, clues: Floats, contrast: Floats) -> Floats | None:
        """Where one labelling's groups differ, on the encoded columns. `clues` end in padding."""
        return None


class Views(Statistic):
    """Scores V x B. The features of all views share one matrix product."""

    def __init__(self, views: Sequence[View], rows: Floats, problem: Problem) -> None:
        self._views, self._rows, self.device = views, rows[problem.distinct], problem.device
        self.view_weights = {view.name: view.weight for view in views}
        self._widths = [0 if view.features is None else view.features.shape[1] for view in views]
        parts = [view.features[problem.distinct] for view in views if view.features is not None]
        stacked = np.ascontiguousarray(np.concatenate(parts, axis=1, dtype=np.float32))
        self._features = torch.from_numpy(stacked).to(self.device)
        for view in views:
            view.features = None  # Or workers would be sent them twice.
        self.rounding = max(view.rounding for view in views)
        own_floats = sum(view.floats_per_labelling for view in views)
        self.floats_per_labelling = own_floats + 2 * stacked.shape[1]

    def __call__(self, contrasts: Tensor) -> Scores:
        gaps = weighted_sums(self._features, contrasts).split(self._widths)
        scores = [view.score(own, contrasts) for view, own in zip(self._views, gaps, strict=True)]
        clues = [contrasts.new_zeros(0) if each.clues is None else each.clues for each in scores]
        padded = torch.nn.utils.rnn.pad_sequence(clues, batch_first=True)
        return Scores(torch.stack([each.values for each in scores]), padded)

    def witness(self, clues: Floats, view: int, contrast: Floats) -> Neuron:
        """The best neuron along the deciding view's direction, with far rows pulled in."""
        lenders = [i for i, each in enumerate(self._views) if each.lends_direction]
        directions = (self._views[i].direction(clues[i], contrast) for i in (view, *lenders))
        direction = next(each for each in directions if each is not None)
        return neuron_along(direction, self._rows, contrast)


def neuron_along(direction: Floats, rows: Floats, contrast: Floats) -> Neuron:
    """The best neuron in one direction, with the far ones of N x P rows pulled in."""
    length = np.linalg.norm(direction)
    direction = direction / length if length else np.eye(1, len(direction))[0]
    along = rows @ direction
    bound = _WITNESS_CLIP * max(1.0, float(np.quantile(np.abs(along), 0.68)))
    solver = LineSolver(along.clip(-bound, bound), DEFAULT_SLOPES, torch.device("cpu"))
    neuron = solver.witness(np.empty(0), 0, contrast)
    return neuron._replace(direction=neuron.direction * direction)
