"""The pooled values at float32 precision, in an order and with contrasts that respect their ties.

Views this sharp would otherwise tell one of two identical rows from the other.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats, Integers
from prelutst.statistics.base import Labellings, Problem
from prelutst.statistics.omnibus.rounding import Rounding
from prelutst.statistics.ties import distinct_rows, merged_contrasts

# Rounding ties a few neighbours of a large sample by chance, which need not be sorted again.
_ROWS_PER_CHANCE_TIE = 20_000
# So that the temporaries stay in the cache.
_SLAB_ROWS = 4096


class Runs(NamedTuple):
    """The run of identical rows that each row is in, as given and as sorted, and their sizes."""

    as_given: Tensor
    as_sorted: Tensor
    sizes: Tensor


class Rows:
    def __init__(self, problem: Problem) -> None:
        """Rounds each variable, sorts the rows, and finds those that are identical."""
        matrix, encoding = problem.encoded.matrix, problem.encoded.encoding
        values = np.empty((len(encoding.blocks), len(matrix)))
        self.errors = np.zeros(len(values))
        for i, (block, own) in enumerate(zip(encoding.blocks, encoding.slices, strict=True)):
            if block.kind == "category":
                values[i] = matrix[:, own].argmax(axis=1)
            else:
                scaling = encoding.centre[own.start], encoding.spread[own.start]
                rounding = Rounding(matrix[:, own.start], *scaling)
                values[i], self.errors[i] = rounding(matrix[:, own.start]), rounding.error
        order = np.lexsort(values[::-1])
        moves = np.abs(order - np.arange(len(order))).max() > len(order) // _ROWS_PER_CHANCE_TIE
        self.order: Integers | slice = order if moves else slice(None)
        self._visible = problem.visible
        self.is_free = problem.is_free
        self.values: Floats = np.ascontiguousarray(values[:, self.order])
        """variables x N. A category has its codes."""
        self.runs = self._find_runs(order if moves else None, problem.device)

    def visible(self, columns: Floats) -> Floats:
        """The part of P x N columns that the design's contrasts can see."""
        if self._visible is None:
            return columns - columns.mean(axis=1, keepdims=True)
        as_given = np.empty(columns.shape[::-1])
        as_given[self.order] = columns.T
        return np.ascontiguousarray(self._visible(as_given)[self.order].T, dtype=columns.dtype)

    def _find_runs(self, order: Integers | None, device: torch.device) -> Runs | None:
        """None if the rows neither repeat nor need sorting."""
        keys, n_rows = self.values, self.values.shape[1]
        if not self.is_free:
            # Equal values in different strata are not the same to the design. So the rows are
            # hashed to a number, and stay tied only if the design sees the same part of it.
            probe = np.sin(np.arange(1, len(keys) + 1) @ np.arctan(keys) * 100)
            keys = np.vstack([keys, self.visible(probe[None]).round(9)])
        starts = distinct_rows(keys.T)
        if starts is None and order is None:
            return None
        sizes = np.diff(np.arange(n_rows) if starts is None else starts, append=n_rows)
        as_sorted = np.repeat(np.arange(len(sizes)), sizes)
        as_given = np.empty_like(as_sorted)
        as_given[self.order] = as_sorted
        arrays = as_given, as_sorted, sizes[:, None].astype(np.float32)
        return Runs(*(torch.from_numpy(each).to(device) for each in arrays))


def labellings_of(contrasts: Tensor, runs: Runs | None) -> Labellings:
    """Contrasts w in sorted order, shared evenly among identical rows, with their two moments.

    `unit` is 1 / sqrt(sum w^2), and `skewness` is sqrt(N) sum w^3 / (sum w^2)^1.5.
    """
    # Summed in float64, the order of the contrasts cannot matter.
    dtype = torch.float64 if contrasts.device.type == "cpu" else torch.float32
    second, third = contrasts.new_zeros(2, contrasts.shape[1], dtype=dtype)
    for slab in contrasts.split(_SLAB_ROWS):
        squares = slab.square()
        second += squares.sum(dim=0, dtype=dtype)
        third += squares.mul_(slab).sum(dim=0, dtype=dtype)
    unit = second.clamp_min_(1e-20).rsqrt_()
    skewness = third * unit**3 * len(contrasts) ** 0.5
    if runs is not None:
        as_given, as_sorted, sizes = runs
        means = merged_contrasts(contrasts, as_given, len(sizes)).div_(sizes)
        contrasts = means.index_select(0, as_sorted)
    return Labellings(contrasts, unit.float(), skewness.float())
