"""A fixed set of hinges, drawn from the pooled rows and scored for all labellings at once."""

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.engine.devices import to_device
from prelutst.engine.products import Contrasts, weighted_sums
from prelutst.statistics.neuron.prelu import TINY, random_directions
from prelutst.statistics.neuron.span import RowSpan

_RANDOM_HINGES_PER_START = 8
_MOST_COLUMN_HINGES = 512
# Beyond this the activations are recomputed for each chunk of labellings, a slab at a time.
_MOST_STORED_FLOATS = 2**24
_SLAB_ROWS = 2048


def _column_hinges(matrix: Floats) -> tuple[Floats, Floats]:
    """A hinge through the mean of each column, or of the longest-tailed ones if there are many."""
    width = matrix.shape[1]
    columns = np.arange(width)
    if width > _MOST_COLUMN_HINGES:
        columns = np.argsort(-np.ptp(matrix, axis=0), kind="stable")[:_MOST_COLUMN_HINGES]
    directions = np.zeros((len(columns), width))
    directions[np.arange(len(columns)), columns] = 1
    return directions, -matrix.mean(axis=0)[columns]


class Screen:
    def __init__(
        self, matrix: Floats, span: RowSpan, rows: Tensor, n_starts: int, rng: np.random.Generator
    ) -> None:
        count = _RANDOM_HINGES_PER_START * n_starts
        directions = random_directions(rng, count, matrix.shape[1])
        through = matrix[rng.integers(len(matrix), size=count)]
        # Between a row and the origin: the unit length discounts hinges that are far out.
        offsets = -np.einsum("ij,ij->i", directions, through) * rng.random(count)
        axes, means = _column_hinges(matrix)
        hinges = np.column_stack(
            [span.reduce(np.vstack([directions, axes])), np.r_[offsets, means]]
        )
        hinges /= np.maximum(np.linalg.norm(hinges, axis=1, keepdims=True), TINY)
        self.hinges = to_device(hinges, rows.device)
        self._rows = rows
        stored = len(rows) * len(hinges) <= _MOST_STORED_FLOATS
        self._activations = self._activate(rows) if stored else None

    def best(self, contrasts: Contrasts, count: int) -> Tensor:
        """count x P x B: for each labelling, the hinges with the largest |A|, best first."""
        if self._activations is not None:
            sums = weighted_sums(self._activations, contrasts)
        else:
            sums = self.hinges.new_zeros(len(self.hinges), contrasts.shape[1])
            slabs = zip(self._rows.split(_SLAB_ROWS), contrasts.split(_SLAB_ROWS), strict=True)
            for rows, slab_contrasts in slabs:
                sums += weighted_sums(self._activate(rows), slab_contrasts)
        return self.hinges[sums.abs_().topk(count, dim=0).indices].transpose(1, 2)

    def _activate(self, rows: Tensor) -> Tensor:
        return torch.mm(rows, self.hinges.T).abs_()
