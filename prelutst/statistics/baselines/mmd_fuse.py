"""MMD-FUSE (Biggs, Schrab and Gretton 2023): a soft maximum of twenty normalised MMDs."""

import math

import numpy as np
import torch
from torch import Tensor

from prelutst.statistics.base import FLOAT32_EPSILON, Problem, Scores, Statistic
from prelutst.statistics.baselines import pairwise

_WIDTHS_PER_KERNEL = 10


class MmdFuse(Statistic):
    def __init__(self, problem: Problem) -> None:
        """Ten widths of each of two kernels, every one divided by its root mean square."""
        matrix, device = problem.matrix, problem.device
        size = len(matrix)
        pairwise.require_pairs(size, 4 * (2 * _WIDTHS_PER_KERNEL + 3))
        self.device = device
        self.rounding = 32 * FLOAT32_EPSILON / size
        self.floats_per_labelling = 2 * size
        self._kernels = []
        # Laplace kernels on the 1-norm, and Gaussian kernels on the 2-norm.
        for power, rate in ((1, math.sqrt(2)), (2, 0.5)):
            distances = pairwise.distance_matrix(matrix, power)
            low, high = pairwise.distance_quantiles(distances, [0.05, 0.95])
            for width in np.linspace(low / 2, 2 * high, _WIDTHS_PER_KERNEL):
                # Left to underflow, far pairs would be denormal numbers, which are very slow.
                kernel = (distances / width).pow_(power).mul_(-rate).clamp_min_(-40).exp_()
                kernel.div_(kernel.fill_diagonal_(0).norm() / math.sqrt(size * (size - 1)))
                self._kernels.append(pairwise.centre_unbiased(kernel).to(device))

    def __call__(self, contrasts: Tensor) -> Scores:
        forms = torch.stack(
            [pairwise.quadratic_form(kernel, contrasts) for kernel in self._kernels]
        )
        smaller = torch.minimum(*pairwise.effective_sizes(contrasts))
        temperature = smaller * (smaller - 1)
        exponents = temperature * pairwise.unbiased_factor(contrasts) * forms
        return Scores((exponents.logsumexp(dim=0) - math.log(len(forms))) / temperature)
