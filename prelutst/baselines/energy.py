"""The energy statistic of Szekely and Rizzo: n m / (n + m) times the energy distance."""

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.baselines import pairwise
from prelutst.engine.statistic import Scores


class Energy(pairwise.KernelStatistic):
    def __init__(
        self, matrix: Floats, search: None, rng: np.random.Generator, device: torch.device
    ) -> None:
        pairwise.require_pairs(len(matrix), 4.5)
        super().__init__(pairwise.centre(pairwise.distance_matrix(matrix).neg_()), device)
        self.rounding *= len(matrix) / 4

    def __call__(self, weights: Tensor) -> Scores:
        return Scores(super().__call__(weights).values / weights.square().sum(dim=0))
