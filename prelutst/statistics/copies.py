"""A statistic of a table of counts, built on a short table that has the same distinct rows.

The given rows say which patterns each group has, so a statistic is never built on them.
"""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.linear.partition import Partition
from prelutst.samples.sample import Sample
from prelutst.statistics.base import Neuron, Scores, Statistic
from prelutst.statistics.ties import merged_contrasts

# The omnibus views are fitted to about so many rows, which resolve their finest tail 80 times over.
ROWS_FOR_VIEWS = 20_000


def rounding_of_counts(rounding: float, counts: Floats | None) -> float:
    """Of a plain gap. Summed over N observations, the contrasts cancel to about 4 / sqrt(N)."""
    return rounding if counts is None else rounding * min(1, 4 / float(counts.sum()) ** 0.5)


class Copies:
    """Each pattern of values and stratum, in proportion to its count but at least once."""

    def __init__(self, sample: Sample, n_rows: int) -> None:
        """The sample's rows are sorted, so those of one pattern are neighbours."""
        columns = [*sample.variables, *filter(None, [sample.strata])]
        values = np.nan_to_num([column.values for column in columns], nan=np.inf)
        is_first = np.r_[True, (values[:, 1:] != values[:, :-1]).any(axis=0)]
        self.patterns = np.cumsum(is_first) - 1
        totals = np.bincount(self.patterns, sample.frequency.values)
        self.repeats = np.maximum(np.rint(totals / totals.sum() * n_rows), 1).astype(np.intp)
        self.sample = sample.take(np.repeat(np.flatnonzero(is_first), self.repeats))
        self.counts: Floats = np.repeat(totals / self.repeats, self.repeats)
        """The observations that each copy stands for."""
        self._strata = Partition(
            self.sample.strata.codes if sample.strata else 0 * self.sample.groups
        )

    def visible(self, columns: Floats) -> Floats:
        return self._strata.centred(columns, self.counts)

    def shared(self, contrasts: Tensor) -> Tensor:
        """The given rows' N x B contrasts, summed by pattern and shared among its copies."""
        patterns, repeats = (
            torch.from_numpy(each).to(contrasts.device) for each in (self.patterns, self.repeats)
        )
        totals = merged_contrasts(contrasts, patterns, len(repeats))
        return totals.div_(repeats[:, None]).repeat_interleave(repeats, dim=0)

    def of_array(self, contrasts: Floats) -> Floats:
        return self.shared(torch.from_numpy(contrasts)).numpy()


class OnCopies(Statistic):
    def __init__(self, inner: Statistic, copies: Copies) -> None:
        self._inner, self._copies = inner, copies
        self.device, self.views = inner.device, inner.views
        self.rounding = rounding_of_counts(inner.rounding, None if inner.views else copies.counts)
        self.floats_per_labelling = inner.floats_per_labelling + 4 * len(copies.counts)

    def __call__(self, contrasts: Tensor) -> Scores:
        return self._inner(self._copies.shared(contrasts))

    def _shared(self, contrast: Floats) -> Floats:
        return self._copies.of_array(contrast[:, None])[:, 0].astype(np.float64)

    def witness(self, clues: Floats, view: int, contrast: Floats) -> Neuron | None:
        return self._inner.witness(clues, view, self._shared(contrast))

    def deciding_columns(self, clues: Floats, view: int, contrast: Floats) -> Sequence[int]:
        return self._inner.deciding_columns(clues, view, self._shared(contrast))
