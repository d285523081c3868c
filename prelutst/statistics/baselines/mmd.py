"""The squared maximum mean discrepancy, for a Gaussian kernel of median width."""

from prelutst.statistics.base import Problem
from prelutst.statistics.baselines import pairwise


class Mmd(pairwise.KernelStatistic):
    """The kernel is exp(-distance^2 / median^2), and the estimate is the plug-in one."""

    def __init__(self, problem: Problem) -> None:
        matrix, device = problem.matrix, problem.device
        pairwise.require_pairs(len(matrix), 4.5)
        distances = pairwise.distance_matrix(matrix)
        (median,) = pairwise.distance_quantiles(distances, [0.5])
        super().__init__(pairwise.centre(distances.div_(median).square_().neg_().exp_()), device)
