"""The energy statistic of Szekely and Rizzo: n m / (n + m) times the energy distance."""

from torch import Tensor

from prelutst.statistics.base import Problem, Scores
from prelutst.statistics.baselines import pairwise


class Energy(pairwise.KernelStatistic):
    ignores_length = True

    def __init__(self, problem: Problem) -> None:
        matrix, device = problem.matrix, problem.device
        pairwise.require_pairs(len(matrix), 4.5)
        super().__init__(pairwise.centre(pairwise.distance_matrix(matrix).neg_()), device)
        self.rounding *= len(matrix) / 4

    def __call__(self, contrasts: Tensor) -> Scores:
        return Scores(super().__call__(contrasts).values / contrasts.square().sum(dim=0))
