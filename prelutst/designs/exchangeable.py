"""The exact designs: rows or clusters trade labels, freely or within strata."""

import math
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats, Integers, Mask
from prelutst.designs.base import Design
from prelutst.designs.subsets import random_subsets
from prelutst.samples.sample import Sample


class _EqualStrata(NamedTuple):
    """Strata of one size, which can be shuffled as one array."""

    units: Integers
    sorted_labels: Integers


def cross_count(first: Integers, second: Integers, n_second: int) -> Integers:
    """The two-way table of counts of two sets of codes."""
    n_cells = (int(first.max()) + 1) * n_second
    cells = first.astype(np.int64) * n_second + second
    return np.bincount(cells, minlength=n_cells).reshape(-1, n_second)


def _n_arrangements(counts: Integers) -> int:
    sizes = counts.tolist()
    return math.prod(map(math.comb, np.cumsum(counts).tolist(), sizes))


def _arrangements(counts: Integers, ranks: Integers) -> Integers:
    """The arrangements of a multiset with these lexicographic ranks, one a row."""
    size, each = int(counts.sum()), np.arange(len(ranks))
    left = np.tile(counts, (len(ranks), 1))
    total = np.full(len(ranks), _n_arrangements(counts))
    labels = np.empty((len(ranks), size), dtype=np.uint8)
    for position in range(size):
        starting_with = total[:, None] * left // (size - position)
        up_to = starting_with.cumsum(axis=1)
        label = (ranks[:, None] >= up_to).sum(axis=1)
        total = starting_with[each, label]
        ranks = ranks - up_to[each, label] + total
        left[each, label] -= 1
        labels[:, position] = label
    return labels


class Exchangeable(Design):
    """Units (clusters, or else rows) trade labels within their stratum.

    All codes run from 0 without gaps. A labelling gives each unit a label; labels number the
    groups by size, so that renaming or swapping the groups draws the same resamples.
    """

    def __init__(
        self, groups: Integers, strata: Integers | None = None, clusters: Integers | None = None
    ) -> None:
        """`counts` is strata x labels, of units. The resamples know no more of the groups."""
        self.n_rows, self.n_groups = len(groups), int(groups.max()) + 1
        self.strata = np.zeros(self.n_rows, dtype=np.intp) if strata is None else strata
        self.clusters = clusters
        self.units = np.arange(self.n_rows) if clusters is None else clusters
        leaders = slice(None) if clusters is None else np.unique(clusters, return_index=True)[1]
        self.unit_strata = self.strata[leaders]
        counts = cross_count(self.unit_strata, groups[leaders], self.n_groups)
        by_size = sorted(range(self.n_groups), key=lambda g: counts[:, g].tolist())
        self.compared = by_size[:1] if self.n_groups == 2 else by_size
        self.counts = counts[:, by_size]
        self._label_of_group = np.argsort(by_size).astype(np.uint8)
        self.observed = self._label_of_group[groups[leaders]]
        # A float32 entry, and the label and mask that it is made from.
        self.bytes_per_entry = 7 if len(counts) == 1 else 14
        self._sizes = np.bincount(self.strata)
        if len(self._sizes) > 1:
            self._rows_by_stratum = np.argsort(self.strata, kind="stable")
        self.hides_differences = len(counts) > 1
        self.is_free = self.has_two_values = len(counts) == 1 and clusters is None
        self._is_one_split = len(counts) == 1 and self.n_groups == 2
        self._equal_strata = [] if self._is_one_split else self._gather_equal_strata()

    def _units_by_label(self) -> Integers:
        return np.lexsort((self.observed, self.unit_strata))

    def _gather_equal_strata(self) -> list[_EqualStrata]:
        sizes = self.counts.sum(axis=1)
        starts = np.cumsum(sizes) - sizes
        units = np.argsort(self.unit_strata, kind="stable")
        labels = self.observed[self._units_by_label()]
        positions = (starts[sizes == size, None] + np.arange(size) for size in np.unique(sizes))
        return [_EqualStrata(units[each], labels[each]) for each in positions]

    def n_labellings(self, most: int) -> int | None:
        total = 1
        for counts in self.counts:
            # With this many units outside the largest group there are over 2^64.
            if counts.sum() - counts.max() > 64:
                return None
            total *= _n_arrangements(counts)
            if total > most:
                return None
        return total

    def random_labellings(self, rng: np.random.Generator, count: int) -> Integers:
        """count x units. They depend on the observed labels only through `counts`."""
        n_units = len(self.observed)
        if self._is_one_split:
            inside = random_subsets(rng, count, n_units, int(self.counts[0, 0]))
            return np.logical_not(inside, out=inside).view(np.uint8)
        labellings = np.empty((count, n_units), dtype=np.uint8)
        for units, labels in self._equal_strata:
            labellings[:, units] = rng.permuted(np.tile(labels, (count, 1, 1)), axis=2)
        return labellings

    def numbered_labellings(self, numbers: Integers) -> Integers:
        parts = []
        for counts in self.counts:
            numbers, ranks = np.divmod(numbers, _n_arrangements(counts))
            parts.append(_arrangements(counts, ranks))
        return np.hstack(parts)[:, np.argsort(self._units_by_label())]

    def _members(self, labellings: Integers, label: int) -> Mask:
        """N x count: which rows have this label."""
        members = np.empty(labellings.shape[::-1], dtype=bool)
        # Transposing by slabs keeps both sides in the cache.
        for first in range(0, len(members), 1000):
            slab = slice(first, first + 1000)
            members[slab] = (labellings[:, slab] == label).T
        return members if self.clusters is None else members[self.clusters]

    def contrasts(self, labellings: Integers, group: int, dtype: type = np.float32) -> Floats:
        """N x count. The contrasts sum to 0 in each stratum, and to 1 over the members.

        Without strata they are 1/n and -1/m. With them, the gap is the average of the gaps
        within strata, each weighted by n m / (n + m).
        """
        members = self._members(labellings, self._label_of_group[group])
        shares, variance = self._shares(members if self.clusters is not None else members[:, :1])
        contrasts: Floats = members.astype(dtype)
        contrasts -= shares.astype(dtype)[self._stratum_index]
        contrasts *= (1 / variance).astype(dtype)
        return contrasts

    def visible(self, columns: Floats) -> Floats:
        return columns - (self.stratum_totals(columns) / self._sizes[:, None])[self._stratum_index]

    def multipliers(self, rng: np.random.Generator, count: int) -> Floats:
        """N x count Gaussian contrasts with the covariance of the permutation contrasts."""
        shares, variance = self._shares(self._members(self.observed[None], 0))
        sizes = self._sizes[:, None]
        # Centring takes 1/size of the variance, which for pairs is half: put it back.
        spread = np.sqrt(shares * (1 - shares) * sizes / (sizes - 1)) / variance
        draws = rng.standard_normal((self.n_rows, count), dtype=np.float32)
        draws -= (self.stratum_totals(draws) / sizes).astype(np.float32)[self._stratum_index]
        draws *= spread.astype(np.float32)[self._stratum_index]
        return draws

    @property
    def _stratum_index(self) -> Integers | slice:
        """Spreads one value a stratum over the rows; a single stratum broadcasts instead."""
        return slice(None) if len(self._sizes) == 1 else self.strata

    def stratum_totals(self, values: Floats | Mask) -> Floats:
        if len(self._sizes) == 1:
            return values.sum(axis=0, dtype=np.float64, keepdims=True)
        starts = np.cumsum(self._sizes) - self._sizes
        return np.add.reduceat(values[self._rows_by_stratum], starts, axis=0, dtype=np.float64)

    def _shares(self, members: Mask) -> tuple[Floats, Floats]:
        """The members' share p of each stratum, and the sum over strata of size * p (1 - p)."""
        totals = self.stratum_totals(members)
        shares = totals / self._sizes[:, None]
        return shares, np.sum(totals * (1 - shares), axis=0)


def exchangeable_units(sample: Sample, seed: int) -> Exchangeable:
    return Exchangeable(*sample.codes)
