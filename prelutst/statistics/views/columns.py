"""Views of one column at a time."""

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.statistics.base import Labellings, Scores
from prelutst.statistics.views.robust import RobustRows, RobustView


class SingleColumn(RobustView):
    """The largest change in the location or spread of any column's normal scores."""

    name, prior = "a single column", 2.0
    degrees = slice(0, 2)

    def __init__(self, pooled: RobustRows) -> None:
        self.features = np.concatenate(pooled.polynomials[self.degrees], axis=1, dtype=np.float32)
        self._encoding = pooled.problem.encoded.encoding
        self._rows = pooled.plain.rows[pooled.problem.distinct]

    def score(self, gaps: Tensor, labellings: Labellings) -> Scores:
        by_column = torch.maximum(*gaps.abs().chunk(2))
        return Scores(by_column.amax(dim=0), by_column[:, 0])

    def direction(self, clues: Floats, contrast: Floats) -> Floats:
        column, direction = int(clues.argmax()), np.zeros(self._rows.shape[1])
        block = next(columns for columns in self._encoding.slices if column < columns.stop)
        is_numeric = self._encoding.is_numeric[column]
        direction[block] = 1 if is_numeric else contrast @ self._rows[:, block]
        return direction


class ColumnShape(SingleColumn):
    """The same for skewness and tails."""

    name, prior = "the shape of a single column", 0.5
    degrees = slice(2, 4)
