"""Hotelling's T squared, calibrated by permutation like the other tests."""

import numpy as np
from torch import Tensor

from prelutst.engine.devices import to_device
from prelutst.engine.products import weighted_sums
from prelutst.statistics.base import FLOAT32_EPSILON, Problem, Scores, Statistic

# Nearer to 1 than this, float32 cannot tell labellings apart: they tie.
_MOST_EXPLAINED = 1 - 1e-5


class Hotelling(Statistic):
    """T^2 = (N - 2) R^2 / (1 - R^2), for the R^2 of regressing the contrasts on the rows."""

    ignores_length = True

    def __init__(self, problem: Problem) -> None:
        matrix, device = problem.matrix, problem.device
        self.device, self.rounding = device, FLOAT32_EPSILON
        basis, singular, _ = np.linalg.svd(matrix - matrix.mean(axis=0), full_matrices=False)
        spanned = singular > 1e-10 * singular[0]
        basis, singular = basis[:, spanned], singular[spanned]
        if len(singular) >= len(matrix) - 1:
            # Every labelling is then fitted perfectly: add the mean variance as a ridge.
            basis = basis * singular / np.sqrt(singular**2 + np.mean(singular**2))
        self._basis = to_device(basis, device)
        self.floats_per_labelling = len(matrix) + len(singular)

    def __call__(self, contrasts: Tensor) -> Scores:
        explained = weighted_sums(self._basis, contrasts).square().sum(dim=0)
        share = (explained / contrasts.square().sum(dim=0)).clamp_max(_MOST_EXPLAINED)
        return Scores((len(contrasts) - 2) * share / (1 - share))
