"""The 1-Wasserstein distance between the two groups, by exact transport."""

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.engine.threads import stop_if_cancelled
from prelutst.messages import import_extra
from prelutst.statistics.base import Problem, Scores, Statistic, rounding_of_sums
from prelutst.statistics.baselines import pairwise


class Wasserstein(Statistic):
    prefers_whole_blocks, degree = False, 1

    def __init__(self, problem: Problem) -> None:
        """Keeps the spacings of one variable, or else the distances between rows."""
        matrix = problem.matrix
        self.device, self.rounding = torch.device("cpu"), rounding_of_sums(matrix)
        self.floats_per_labelling = 4 * len(matrix)
        self._distances: Floats | None = None
        self.ignores_length = matrix.shape[1] > 1
        if matrix.shape[1] == 1:
            self._order = np.argsort(matrix[:, 0], kind="stable")
            self._spacings = np.diff(matrix[self._order, 0])[:, None]
        else:
            import_extra("ot", "transport", "The Wasserstein test")
            # The solver keeps several numbers for each pair, in each thread.
            pairwise.require_pairs(len(matrix), 5 + 12 * torch.get_num_threads())
            self._distances = pairwise.distance_matrix(matrix).numpy()

    def __call__(self, contrasts: Tensor) -> Scores:
        masses = contrasts.numpy().astype(np.float64)
        if self._distances is None:
            # On a line it is the area between the two distribution functions.
            gaps = np.abs(masses[self._order].cumsum(axis=0)[:-1])
            return Scores(torch.from_numpy(np.sum(gaps * self._spacings, axis=0)))
        costs = [_transport_cost(self._distances, column) for column in masses.T]
        return Scores(torch.tensor(costs, dtype=torch.float64))


def _transport_cost(distances: Floats, masses: Floats) -> float:
    import ot

    stop_if_cancelled()
    sources, sinks = masses > 0, masses < 0
    supply, demand = (masses[side] / masses[side].sum() for side in (sources, sinks))
    costs = distances[np.ix_(sources, sinks)].astype(np.float64)
    return float(ot.emd2(supply, demand, costs, numItermax=2**31 - 1))
