"""The sigmoid metric: the largest gap of sigmoid(direction . row + offset) over the paper's box."""

import numpy as np
import torch
from torch import Tensor

from prelutst.engine.devices import to_device
from prelutst.engine.products import slab_length, weighted_sums
from prelutst.engine.threads import stop_if_cancelled
from prelutst.limits import require_memory
from prelutst.statistics.base import FLOAT32_EPSILON, Problem, Scores, Statistic
from prelutst.statistics.neuron.paper import draw_starts, project_on_box
from prelutst.statistics.neuron.prelu import inner, unit, with_offset_column

_SCREENED_PER_START = 25


class SigmoidSearch(Statistic):
    """Projected ascent from the shift in means, and from the best of many random neurons."""

    prefers_whole_blocks = False

    def __init__(self, problem: Problem) -> None:
        matrix, search, rng, device = problem.matrix, problem.search, problem.rng, problem.device
        self.device, self.rounding = device, FLOAT32_EPSILON
        self._n_starts, count = search.n_starts, _SCREENED_PER_START * search.n_starts
        require_memory(12 * count * sum(matrix.shape), "The sigmoid test", "Lower `n_starts`.")
        self._steps = (search.learning_rate * np.geomspace(1, 0.05, search.n_steps)).tolist()
        self._rows = with_offset_column(matrix, device)
        self._candidates = to_device(draw_starts(rng, count, matrix.shape[1]), device)
        self._activations = (self._rows @ self._candidates.T).sigmoid_().sub_(0.5)
        self.floats_per_labelling = 8 * search.n_starts * self._rows.shape[1] + count

    def __call__(self, contrasts: Tensor) -> Scores:
        """The largest gap in size that any start shows at any step."""
        ranked = weighted_sums(self._activations, contrasts).abs().topk(self._n_starts - 1, dim=0)
        shift = weighted_sums(self._rows, contrasts)
        shift[-1] = 0
        along_shift = unit(shift * inner(shift, self._candidates[0, :, None]).sign())
        neurons = torch.cat([along_shift[None], self._candidates[ranked.indices].transpose(1, 2)])
        best = contrasts.new_zeros(contrasts.shape[1])
        for step in [*self._steps, 0.0]:
            gaps, gradient = self._gaps_and_gradient(contrasts, neurons)
            best = torch.maximum(best, gaps.abs().amax(dim=0))
            directions, ascent = neurons[:, :-1], gradient * gaps.sign()[:, None]
            ascent[:, :-1] -= directions * inner(ascent[:, :-1], directions)
            # Near the centre a sigmoid is almost linear, so the offset needs its own step size.
            move = torch.cat([unit(ascent[:, :-1]), ascent[:, -1:].sign()], dim=1)
            neurons = project_on_box(neurons + step * move)
        return Scores(best)

    def _gaps_and_gradient(self, contrasts: Tensor, neurons: Tensor) -> tuple[Tensor, Tensor]:
        """K x B gaps, and their K x P x B gradients in the neurons."""
        gaps, gradient = torch.zeros_like(neurons[:, 0]), torch.zeros_like(neurons)
        length = slab_length(gaps.numel(), self.device)
        for rows, slab in zip(self._rows.split(length), contrasts.split(length), strict=True):
            stop_if_cancelled()
            outputs = (rows @ neurons).sigmoid_()
            gaps += ((outputs - 0.5) * slab).sum(dim=1)
            gradient += rows.T @ outputs.addcmul_(outputs, outputs, value=-1).mul_(slab)
        return gaps, gradient
