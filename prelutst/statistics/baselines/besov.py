"""The negative Besov norm test (Tang and Yang 2023), with tensor Haar wavelets."""

import numpy as np
import torch
from torch import Tensor

from prelutst.statistics.base import Problem, Scores
from prelutst.statistics.baselines import pairwise

_LEVELS = 3
# Beyond this the whole kernel is divided by a constant, which changes no p-value.
_LARGEST_EXPONENT = 40


class Besov(pairwise.KernelStatistic):
    """With smoothness d/4, sharing a dyadic cell of level l adds about 2^(l d / 2)."""

    def __init__(self, problem: Problem) -> None:
        matrix, device = problem.matrix, problem.device
        size, width = matrix.shape
        pairwise.require_pairs(size, 10)
        unit_cube = (matrix - matrix.min(axis=0)) / np.ptp(matrix, axis=0)
        cells = {}
        for level in range(1, _LEVELS + 1):
            corners = np.minimum(np.floor(unit_cube * 2**level), 2**level - 1)
            distinct, cell = np.unique(corners, axis=0, return_inverse=True)
            if len(distinct) < size:
                cells[level] = torch.from_numpy(cell.ravel())
        excess = max(0, max(cells, default=0) * width / 2 - _LARGEST_EXPONENT)
        kernel = torch.zeros(size, size, dtype=torch.float32)
        for level, codes in cells.items():
            # Each level but the finest is also subtracted by the wavelets of the next.
            kept = 1 - 2 ** (-width / 2) * (level < _LEVELS)
            kernel.add_(codes[:, None] == codes, alpha=kept * 2 ** (level * width / 2 - excess))
        super().__init__(pairwise.centre_unbiased(kernel), device)

    def __call__(self, contrasts: Tensor) -> Scores:
        return Scores(super().__call__(contrasts).values * pairwise.unbiased_factor(contrasts))
