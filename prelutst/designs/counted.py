"""The exact design for rows that count many observations, which trade labels within strata."""

import copy

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.designs.base import Design
from prelutst.linear.partition import Partition
from prelutst.samples.sample import Sample

# NumPy draws hypergeometric counts only from fewer.
_MOST_FOR_NUMPY = 10**9


def random_counts(rng: np.random.Generator, counts: Integers, size: int) -> Integers:
    """How many of each row's observations are among `size` drawn without replacement."""
    if counts.sum() < _MOST_FOR_NUMPY:
        return rng.multivariate_hypergeometric(counts, size)
    # Coins are tossed for the observations outside until there are enough, and for those inside if
    # too many. Every step treats all alike and the size ends up exact, so the subset is uniform.
    inside = np.zeros_like(counts)
    while short := size - int(inside.sum()):
        pool = counts - inside if short > 0 else inside
        inside += np.sign(short) * rng.binomial(pool, abs(short) / pool.sum())
    return inside


class Counted(Design):
    """A labelling is groups x rows, flattened: how many of a row's observations each group gets.

    A row's contrast is the sum of its observations' contrasts under `Exchangeable`.
    """

    is_counted = True

    def __init__(self, sample: Sample) -> None:
        self.n_rows, self.units, n_groups = (
            sample.n_rows,
            np.arange(sample.n_rows),
            len(sample.labels),
        )
        self._counts = sample.frequency.values.astype(np.int64)
        self._strata = Partition(sample.strata.codes if sample.strata else 0 * self.units)
        cells = self._counts * (sample.groups == np.arange(n_groups)[:, None])
        self.observed, self.bytes_per_entry = cells.ravel(), 8 * (n_groups + 3)
        self._sizes = self._strata.totals(1.0 * cells.T)
        self._by_size = sorted(range(n_groups), key=lambda group: self._sizes[:, group].tolist())
        self.compared = self._by_size[:1] if n_groups == 2 else self._by_size
        self.hides_differences = len(self._sizes) > 1
        self._shares = self._sizes / self._sizes.sum(axis=1, keepdims=True)
        self._variances = np.sum(self._sizes * (1 - self._shares), axis=0)
        self._divisors = self._variances
        in_order = np.argsort(self._strata.codes, kind="stable")
        self._rows = np.split(in_order, np.cumsum(self._strata.sizes)[:-1])

    def at_unit_length(self) -> "Counted":
        """With every group's contrast of length 1 over the observations."""
        twin = copy.copy(self)
        twin._divisors = np.sqrt(self._variances)
        return twin

    def random_labellings(self, rng: np.random.Generator, count: int) -> Integers:
        labellings = np.empty((count, len(self._by_size), self.n_rows), dtype=np.int64)
        for labelling in labellings:
            for rows, sizes in zip(self._rows, self._sizes.astype(np.int64), strict=True):
                left = self._counts[rows]
                for group in self._by_size[:-1]:
                    labelling[group, rows] = drawn = random_counts(rng, left, int(sizes[group]))
                    left = left - drawn
                labelling[self._by_size[-1], rows] = left
        return labellings.reshape(count, -1)

    def contrasts(self, labellings: Integers, group: int, dtype: type = np.float32) -> Floats:
        inside = labellings[:, group * self.n_rows : (group + 1) * self.n_rows]
        expected = self._counts * self._shares[self._strata.codes, group]
        return np.ascontiguousarray((inside - expected).T / self._divisors[group], dtype)

    def visible(self, columns: Floats) -> Floats:
        return self._strata.centred(columns, 1.0 * self._counts)
