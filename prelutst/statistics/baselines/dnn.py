"""The gap that a two-layer ReLU network with outputs in [-1, 1] reaches in a fixed training."""

import math

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.engine.devices import to_device
from prelutst.engine.products import slab_length
from prelutst.engine.threads import stop_if_cancelled
from prelutst.limits import require_memory
from prelutst.statistics.base import FLOAT32_EPSILON, Problem, Scores, Statistic
from prelutst.statistics.neuron.prelu import with_offset_column

HIDDEN_UNITS = 16
_DECAYS, _EPSILON = (0.9, 0.999), 1e-8


def draw_network(rng: np.random.Generator, width: int) -> Floats:
    """A row for each hidden unit: its input weights, its offset and its output weight."""
    bounds = np.r_[np.full(width + 1, 1 / math.sqrt(width)), 1 / math.sqrt(HIDDEN_UNITS)]
    return rng.uniform(-bounds, bounds, (HIDDEN_UNITS, width + 2))


class NetworkSearch(Statistic):
    """One network for each labelling, all trained side by side with Adam from the same start."""

    prefers_whole_blocks = False

    def __init__(self, problem: Problem) -> None:
        matrix, search, rng, device = problem.matrix, problem.search, problem.rng, problem.device
        self.device, self.rounding = device, 4 * FLOAT32_EPSILON
        self._search = search
        n_floats = (search.n_starts * matrix.shape[1] + 4 * len(matrix)) * HIDDEN_UNITS
        require_memory(8 * n_floats, "The neural-network test", "Use fewer rows or starts.")
        self._rows = with_offset_column(matrix, device)
        self._starts = [
            to_device(draw_network(rng, matrix.shape[1]), device) for _ in range(search.n_starts)
        ]

    def __call__(self, contrasts: Tensor) -> Scores:
        length = slab_length(HIDDEN_UNITS * sum(self._rows.shape), self.device)
        trained = [
            torch.stack([self._train(slab[:, None], start) for start in self._starts]).amax(dim=0)
            for slab in contrasts.T.contiguous().split(length)
        ]
        return Scores(torch.cat(trained))

    def _train(self, contrasts: Tensor, start: Tensor) -> Tensor:
        """The largest gap that each labelling's network shows at any step of Adam."""
        networks = start.repeat(len(contrasts), 1, 1)
        mean, mean_square = torch.zeros_like(networks), torch.zeros_like(networks)
        best = contrasts.new_zeros(len(contrasts))
        for step in range(1, self._search.n_steps + 2):
            stop_if_cancelled()
            gaps, gradient = self._gaps_and_gradient(contrasts, networks)
            best = torch.maximum(best, gaps)
            mean.lerp_(gradient, 1 - _DECAYS[0])
            mean_square.lerp_(gradient.square_(), 1 - _DECAYS[1])
            spread = (mean_square / (1 - _DECAYS[1] ** step)).sqrt_().add_(_EPSILON)
            networks.addcdiv_(
                mean, spread, value=self._search.learning_rate / (1 - _DECAYS[0] ** step)
            )
        return best

    def _gaps_and_gradient(self, contrasts: Tensor, networks: Tensor) -> tuple[Tensor, Tensor]:
        """`contrasts` is B x 1 x N. The gradient is that of the gap's absolute value."""
        inputs, outputs = networks[:, :, :-1].contiguous(), networks[:, :, -1:]
        hidden = (inputs @ self._rows.T).relu_()
        raw = outputs.transpose(1, 2) @ hidden
        gaps = (raw.clamp(-1, 1) * contrasts).sum(dim=2, keepdim=True)
        pull = contrasts * gaps.sign() * (raw.abs() < 1)
        by_output = hidden @ pull.transpose(1, 2)
        by_input = (hidden.sign_().mul_(pull) @ self._rows) * outputs
        return gaps.abs().flatten(), torch.cat([by_input, by_output], dim=2)
