"""The standard statistic: a screened multi-start search over neurons of unit length."""

import math

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.engine.products import Contrasts, second_moment_times, signed_sums, weighted_sums
from prelutst.statistics.base import Neuron, Problem, Scores, Statistic, rounding_of_sums
from prelutst.statistics.methods import Search
from prelutst.statistics.neuron.line import LineSolver
from prelutst.statistics.neuron.prelu import (
    best_neuron,
    inner,
    linear_shares,
    unit,
    with_offset_column,
)
from prelutst.statistics.neuron.screen import Screen
from prelutst.statistics.neuron.span import RowSpan

_MOMENTUM = 0.3
_LAST_STEP_OVER_FIRST = 1 / 35
# The weaker half of the starts is dropped after each of these shares of the steps.
_HALVINGS = (1 / 6, 1 / 3, 2 / 3)


class SphereSearch(Statistic):
    """On an N x (P - 1) matrix. Its clues are the best neuron: a direction, then an offset."""

    def __init__(
        self, matrix: Floats, search: Search, rng: np.random.Generator, device: torch.device
    ) -> None:
        self.device = device
        self.rounding = rounding_of_sums(matrix)
        self._span = RowSpan(matrix)
        self._rows = with_offset_column(self._span.matrix, device)
        self._screen = Screen(matrix, self._span, self._rows, search.n_starts, rng)
        self._slopes = search.slopes
        self._span.forget_matrix()
        self._n_starts = search.n_starts
        last_step = search.learning_rate * _LAST_STEP_OVER_FIRST
        self._steps = np.geomspace(search.learning_rate, last_step, search.n_steps).tolist()
        self._halvings = {math.ceil(share * search.n_steps) for share in _HALVINGS}
        width = self._rows.shape[1]
        # The leading eigenvalue stands out less from the rest as the dimension grows.
        self._n_power_steps = max(2, round(2 * math.log2(width)) - 4)
        self.floats_per_labelling = 8 * search.n_starts * width + 2 * len(self._screen.hinges)

    def __call__(self, contrasts: Contrasts) -> Scores:
        gaps, hinges = self.search(contrasts, n_hinges=1)
        return Scores(gaps, hinges[:, 0])

    def search(self, contrasts: Contrasts, n_hinges: int) -> tuple[Tensor, Tensor]:
        """The B largest gaps, and the P x `n_hinges` clues of the first labellings."""
        shift = weighted_sums(self._rows, contrasts)
        shift[-1] = 0
        return self._climb(contrasts, shift, self._starts(contrasts, shift), n_hinges)

    def witness(self, clues: Floats, view: int, contrast: Floats) -> Neuron:
        hinge, rows = clues[: self._rows.shape[1]], self._rows.cpu().numpy()[:, :-1]
        neuron = best_neuron(rows, contrast, hinge, self._slopes)
        return neuron._replace(direction=self._span.restore(neuron.direction))

    def outputs(self, hinges: Floats, contrasts: Floats) -> Floats:
        """B x N: for P x B hinges and N x B contrasts, each row's output from each best neuron."""
        inputs = np.einsum("pb,np->bn", hinges, self._rows.cpu().numpy().astype(np.float64))
        linear, folded = (np.einsum("bn,nb->b", u, contrasts) for u in (inputs, np.abs(inputs)))
        low, high = linear_shares(self._slopes)
        share = np.where(np.abs(linear) > np.abs(folded), high, low)
        along, across = (share * np.sign(linear))[:, None], ((1 - share) * np.sign(folded))[:, None]
        return along * inputs + across * np.abs(inputs)

    def _starts(self, contrasts: Contrasts, shift: Tensor) -> Tensor:
        """The shift in means, the largest changes in second moments, and the best of the screen."""
        screened = self._screen.best(contrasts, max(1, self._n_starts - 2))
        # Point the shift one agreed way, so that swapping the groups gives the same starts.
        along_shift = unit(shift).mul_(inner(shift, self._screen.hinges[0, :, None]).sign_())
        current = screened[:1]
        for _ in range(self._n_power_steps):
            previous, current = current, unit(second_moment_times(self._rows, contrasts, current))
        # Successive iterates agree on positive eigenvalues and alternate on negative ones.
        spread = unit(torch.cat([previous + current, previous - current]))
        n_screened = max(0, self._n_starts - 3)
        return torch.cat([along_shift[None], spread, screened[:n_screened]])[: self._n_starts]

    def _climb(
        self, contrasts: Contrasts, shift: Tensor, neurons: Tensor, n_hinges: int
    ) -> tuple[Tensor, Tensor]:
        """The largest gap met on the way up from K x P x B starts. `shift` is P x B."""
        low, high = linear_shares(self._slopes)
        velocity = torch.zeros_like(neurons)
        records = torch.zeros_like(neurons[:, :1])
        first_gaps, first_neurons = [], []
        for done, step in enumerate([*self._steps, None]):
            gradient = signed_sums(self._rows, contrasts, neurons)
            folded, linear = inner(gradient, neurons), inner(shift, neurons)
            folded_size = folded.abs()
            excess = linear.abs() - folded_size
            share = excess.sign().clamp_min_(0).mul_(high - low).add_(low)
            gaps = torch.addcmul(folded_size, share, excess)
            records = torch.maximum(records, gaps)
            first_gaps.append(gaps[:, :, :n_hinges])
            first_neurons.append(neurons[:, :, :n_hinges].clone())
            if step is None:
                break
            gradient.mul_(folded.sign_().mul_(1 - share)).addcmul_(shift, linear.sign_() * share)
            # The gap is homogeneous, so the gradient's part along the neuron is the gap itself.
            tangent = gradient.addcmul_(neurons, gaps, value=-1)
            velocity = unit(tangent).add_(velocity, alpha=_MOMENTUM)
            neurons = unit(neurons.add(velocity, alpha=step))
            if done in self._halvings and len(neurons) > 1:
                kept = records.topk(math.ceil(len(neurons) / 2), dim=0)
                records, index = kept.values, kept.indices.expand(-1, neurons.shape[1], -1)
                neurons, velocity = neurons.gather(0, index), velocity.gather(0, index)
        winner = torch.cat(first_gaps).argmax(dim=0, keepdim=True)
        hinges = torch.cat(first_neurons).gather(0, winner.expand(-1, neurons.shape[1], -1))
        return records.amax(dim=0)[0], hinges[0]


def best_on_sphere(problem: Problem) -> Statistic:
    matrix, search = problem.matrix, problem.search
    if matrix.shape[1] == 1:
        return LineSolver(matrix[:, 0], search.slopes, problem.device)
    return SphereSearch(matrix, search, problem.rng, problem.device)
