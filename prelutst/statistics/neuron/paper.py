"""Park and Kim's Algorithm 1 as printed, for many labellings at once."""

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.engine.devices import to_device
from prelutst.engine.products import BLOCK, signed_sums, slab_length, weighted_sums
from prelutst.statistics.base import Neuron, Problem, Scores, Statistic, rounding_of_sums
from prelutst.statistics.neuron.prelu import (
    best_neuron,
    inner,
    linear_shares,
    random_directions,
    unit,
    with_offset_column,
)
from prelutst.statistics.neuron.span import RowSpan


def draw_starts(rng: np.random.Generator, count: int, width: int) -> Floats:
    """Unit directions, each followed by an offset in [-1, 1]."""
    return np.column_stack([random_directions(rng, count, width), rng.uniform(-1, 1, count)])


def project_on_box(neurons: Tensor) -> Tensor:
    """K x P x B neurons, each with a unit direction and an offset in [-1, 1]."""
    return torch.cat([unit(neurons[:, :-1]), neurons[:, -1:].clamp(-1, 1)], dim=1)


class PaperSearch(Statistic):
    """Projected ascent on the logarithm of the gap, from the same starts for every labelling."""

    def __init__(self, problem: Problem) -> None:
        matrix, search, rng, device = problem.matrix, problem.search, problem.rng, problem.device
        self.device = device
        self.rounding = rounding_of_sums(matrix)
        self._search = search
        self._span = RowSpan(matrix)
        shares = np.repeat(np.unique(linear_shares(search.slopes)), search.n_starts)
        starts = draw_starts(rng, len(shares), matrix.shape[1])
        if self._span.is_reduced:
            # No gradient leaves the span, so one idle coordinate can stand for all the rest.
            inside = self._span.reduce(starts[:, :-1])
            outside = np.sqrt(np.maximum(0, 1 - np.sum(inside**2, axis=1)))
            starts = np.column_stack([inside, outside, starts[:, -1]])
            matrix = np.pad(self._span.matrix, ((0, 0), (0, 1)))
        self._rows = with_offset_column(matrix, device)
        batch = slab_length(6 * BLOCK * starts.shape[1], device)
        self._starts = to_device(starts[:, :, None], device).split(batch)
        self._shares = to_device(shares[:, None, None], device).split(batch)
        self.floats_per_labelling = 6 * min(batch, len(starts)) * starts.shape[1] + len(starts)

    def __call__(self, contrasts: Tensor) -> Scores:
        shift = weighted_sums(self._rows, contrasts)
        shift[-1] = 0
        batches = [
            self._ascend(contrasts, shift, starts, shares)
            for starts, shares in zip(self._starts, self._shares, strict=True)
        ]
        gaps, first_neurons = (torch.cat(part) for part in zip(*batches, strict=True))
        return Scores(gaps.amax(dim=0), first_neurons[gaps[:, 0].argmax(dim=0, keepdim=True)][0])

    def witness(self, clues: Floats, view: int, contrast: Floats) -> Neuron:
        hinge = np.append(clues[: self._span.matrix.shape[1]], clues[-1])
        neuron = best_neuron(self._span.matrix, contrast, hinge, self._search.slopes)
        return neuron._replace(direction=self._span.restore(neuron.direction))

    def _ascend(
        self, contrasts: Tensor, shift: Tensor, starts: Tensor, shares: Tensor
    ) -> tuple[Tensor, Tensor]:
        """From K starts: the K x B final gaps, and the first labelling's K x P neurons."""
        neurons = starts.expand(-1, -1, contrasts.shape[1])
        linear_gradient = shares * shift
        for done in range(self._search.n_steps + 1):
            folded_gradient = signed_sums(self._rows, contrasts, neurons)
            gradient = torch.addcmul(linear_gradient, folded_gradient, 1 - shares)
            gaps = inner(gradient, neurons)
            if done < self._search.n_steps:
                # The logarithm has no gradient where the gap vanishes: stay there.
                step = torch.where(gaps.abs() > self.rounding, self._search.learning_rate / gaps, 0)
                neurons = project_on_box(torch.addcmul(neurons, gradient, step))
        return gaps.abs()[:, 0], neurons[:, :, 0].clone()
