"""Rank tests on interpoint distances, after Marozzi, Mukherjee and Kalina (2020).

A reconstruction. From an anchor row, the distances to its own group are compared with those to
the other group by a one-variable rank test; the statistic is the mean over the anchors.
"""

from abc import abstractmethod

import numpy as np
import torch
from scipy.stats import rankdata
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.engine.devices import to_device
from prelutst.engine.fallback import or_on_cpu
from prelutst.engine.products import slab_length, weighted_sums
from prelutst.engine.threads import stop_if_cancelled
from prelutst.statistics.base import FLOAT32_EPSILON, Problem, Scores, Statistic
from prelutst.statistics.baselines import pairwise
from prelutst.statistics.neuron.prelu import TINY


class _Interpoint(Statistic):
    ignores_length = True

    rounding = 4 * FLOAT32_EPSILON

    def __init__(self, problem: Problem, n_anchors: int | None = None) -> None:
        matrix, rng, device = problem.matrix, problem.rng, problem.device
        size = len(matrix)
        pairwise.require_pairs(size, 64)
        self.device, self.floats_per_labelling = device, 5 * size
        anchors = (
            np.arange(size) if n_anchors is None else rng.choice(size, n_anchors, replace=False)
        )
        self._anchors = torch.from_numpy(anchors).to(device)
        distances = pairwise.distance_matrix(matrix).numpy()[anchors]
        # The anchor itself comes first, with rank 0.
        distances[np.arange(len(anchors)), anchors] = -1
        self._prepare(rankdata(distances, axis=1) - 1)

    @abstractmethod
    def _prepare(self, ranks: Floats) -> None:
        """`ranks` is anchors x N."""


def _standardised(scores: Floats, ranks: Floats) -> Floats:
    """Over the rows other than the anchor: mean 0, and length 1 unless they are all equal."""
    others = ranks > 0
    centred = (scores - scores.mean(axis=1, where=others, keepdims=True)) * others
    length = np.linalg.norm(centred, axis=1, keepdims=True)
    return np.divide(centred, length, out=np.zeros_like(centred), where=length > 1e-6)


class _LocationAndScale(_Interpoint):
    """The sum of squares of two standardised rank sums."""

    def _prepare(self, ranks: Floats) -> None:
        location = _standardised(ranks, ranks)
        from_middle = ranks - ranks.shape[1] / 2
        scale = _standardised(self._scale_scores(from_middle, location), ranks)
        self._scores = to_device(np.vstack([location, scale]).T, self.device)

    @abstractmethod
    def _scale_scores(self, from_middle: Floats, location: Floats) -> Floats: ...

    def __call__(self, contrasts: Tensor) -> Scores:
        n_others = len(contrasts) - 1
        location, scale = weighted_sums(self._scores, contrasts).square().chunk(2)
        own = contrasts[self._anchors].square()
        variance = (contrasts.square().sum(dim=0) - own * (1 + 1 / n_others)) / (n_others - 1)
        return Scores(((location + scale) / variance.clamp_min(TINY)).mean(dim=0))


class Lepage(_LocationAndScale):
    """Wilcoxon's and Ansari and Bradley's statistics."""

    def _scale_scores(self, from_middle: Floats, location: Floats) -> Floats:
        return np.abs(from_middle)


class Cucconi(_LocationAndScale):
    """Squared ranks and squared contrary ranks, which span the rank and its square."""

    def _scale_scores(self, from_middle: Floats, location: Floats) -> Floats:
        squares = from_middle**2
        return squares - location * np.sum(squares * location, axis=1, keepdims=True)

    def __call__(self, contrasts: Tensor) -> Scores:
        return Scores(super().__call__(contrasts).values / 2)


class KolmogorovSmirnov(_Interpoint):
    degree = 1

    def _prepare(self, ranks: Floats) -> None:
        order = np.argsort(ranks, axis=1, kind="stable")[:, 1:]
        in_order = np.take_along_axis(ranks, order, axis=1)
        self._order = torch.from_numpy(order.copy()).to(self.device)
        self._ends_a_tie = to_device(np.diff(in_order, append=0)[:, :, None] != 0, self.device)

    def __call__(self, contrasts: Tensor) -> Scores:
        total = contrasts.new_zeros(contrasts.shape[1])
        length = slab_length(contrasts.numel(), self.device)
        parts = (each.split(length) for each in (self._anchors, self._order, self._ends_a_tie))
        for anchors, order, ends_a_tie in zip(*parts, strict=True):
            stop_if_cancelled()
            # Without the anchor, recentre so that each group's contrasts again sum to one size.
            steps = contrasts[order].add_(contrasts[anchors, None] / (len(contrasts) - 1))
            size = (steps.abs().sum(dim=1) / 2).clamp_min(TINY)
            running = or_on_cpu(Tensor.cumsum_, steps, dim=1)
            total += (running.abs_().mul_(ends_a_tie).amax(dim=1) / size).sum(dim=0)
        return Scores(total / len(self._anchors))
