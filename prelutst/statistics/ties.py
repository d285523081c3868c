"""Identical rows taken as one, with their contrasts added.

Labellings that differ only by trading identical rows then get the very same statistic, as they
should, and discrete data cost less.
"""

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats, Integers
from prelutst.statistics.base import Neuron, Scores, Statistic

# In a large sample, a handful of repeats changes no p-value and is not worth a pass.
_ROWS_PER_REPEAT = 50
_ALWAYS_MERGE_BELOW = 500
_SLAB_ROWS = 4096


def distinct_rows(matrix: Floats) -> Integers | None:
    """Where each run of identical rows starts, or None if there is too little to merge."""
    starts = np.flatnonzero(np.r_[True, (matrix[1:] != matrix[:-1]).any(axis=1)])
    n_repeats = len(matrix) - len(starts)
    least = 1 if len(matrix) < _ALWAYS_MERGE_BELOW else len(matrix) / _ROWS_PER_REPEAT
    return starts if n_repeats >= least else None


def merged_contrasts(contrasts: Tensor, runs: Tensor, n_runs: int) -> Tensor:
    """n_runs x B: the total of each run, given every row's run."""
    # Sums of float32 contrasts are exact in float64, so their order cannot matter.
    dtype = torch.float64 if contrasts.device.type == "cpu" else torch.float32
    merged = contrasts.new_zeros(n_runs, contrasts.shape[1], dtype=dtype)
    for own, slab in zip(runs.split(_SLAB_ROWS), contrasts.split(_SLAB_ROWS), strict=True):
        merged.scatter_add_(0, own[:, None].expand_as(slab), slab.to(dtype))
    return merged.float()


class MergedTies(Statistic):
    def __init__(self, on_distinct: Statistic, starts: Integers, n_rows: int) -> None:
        self._inner, self._starts = on_distinct, starts
        self.device, self.rounding = on_distinct.device, on_distinct.rounding
        self.views = on_distinct.views
        self.floats_per_labelling = on_distinct.floats_per_labelling + 3 * len(starts)
        runs = np.repeat(np.arange(len(starts)), np.diff(starts, append=n_rows))
        self._runs = torch.from_numpy(runs).to(self.device)

    def __call__(self, contrasts: Tensor) -> Scores:
        return self._inner(merged_contrasts(contrasts, self._runs, len(self._starts)))

    def witness(self, clues: Floats, view: int, contrast: Floats) -> Neuron | None:
        return self._inner.witness(clues, view, np.add.reduceat(contrast, self._starts))
