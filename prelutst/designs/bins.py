"""Units dealt at random into bins of one group, which then trade labels as the units would.

Within a stratum all bins are of one size, so under the null they are exchangeable and the test is
exact (Domingo-Enrich, Dwivedi and Mackey 2025). A cell is a stratum's units of one group.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from prelutst.arrays import Integers
from prelutst.designs.exchangeable import Exchangeable

# Empirical: the bins that are aimed at, in all, in the smallest group and in each cell.
_N_BINS, _IN_A_GROUP, _IN_A_CELL = 512, 128, 8
# Bounds the memory and the time of a permutation.
MOST_BINS = 16_384
# Beside a group that is so many times smaller, more bins lower a gap's variance by 2% at most.
_MOST_LOPSIDED = 50
LEFT_OUT = -1


@dataclass(frozen=True)
class Bins:
    """They are numbered cell by cell, and cells stratum by stratum."""

    n_units: Integers
    n_bins: Integers
    """Both are strata x groups."""
    sizes: Integers
    """The units in each of a stratum's bins."""

    @property
    def count(self) -> int:
        return int(self.n_bins.sum())

    @property
    def cells(self) -> Integers:
        """Each bin's."""
        return np.repeat(np.arange(self.n_bins.size), self.n_bins.ravel())

    @property
    def strata(self) -> Integers:
        """Each bin's, numbered without gaps."""
        return np.unique(self.cells // self.n_bins.shape[1], return_inverse=True)[1]

    def design(self) -> Exchangeable:
        return Exchangeable(self.cells % self.n_bins.shape[1], self.strata)

    def shares(self, counts: Sequence[Integers], rng: np.random.Generator) -> Iterator[Integers]:
        """For parts with these strata x groups of units: how many each gives to each bin."""
        room = self.sizes[self.cells // self.n_bins.shape[1]].copy()
        spare = (self.n_units - self.n_bins * self.sizes[:, None]).ravel()
        stops = np.cumsum(self.n_bins.ravel())
        for part in counts:
            given = np.zeros_like(room)
            for cell in np.flatnonzero(part):
                own = slice(stops[cell] - self.n_bins.flat[cell], stops[cell])
                drawn = rng.multivariate_hypergeometric(
                    np.r_[room[own], spare[cell]], int(part.flat[cell])
                )
                given[own], spare[cell] = drawn[:-1], spare[cell] - drawn[-1]
            room -= given
            yield given

    def deal(self, cells: Integers, share: Integers, rng: np.random.Generator) -> Integers:
        """The bin of each of a part's units, or `LEFT_OUT`."""
        order = rng.permutation(len(cells))
        order = order[
            np.argsort(cells[order].astype(np.min_scalar_type(self.n_bins.size)), kind="stable")
        ]
        taken = np.bincount(self.cells, share, self.n_bins.size).astype(np.intp)
        spare = np.bincount(cells, minlength=self.n_bins.size) - taken
        places = np.arange(taken.sum()) + np.repeat(np.cumsum(spare) - spare, taken)
        bins = np.full(len(cells), LEFT_OUT, dtype=np.int32)
        bins[order[places]] = np.repeat(np.arange(self.count), share)
        return bins


def _size(counts: Integers, largest: int) -> int:
    """Of those from 0.8 of the largest up, the one that leaves the fewest units over."""
    largest = max(1, min(largest, int(counts[counts > 0].min()) // _IN_A_CELL))
    sizes = np.arange(largest, math.ceil(0.8 * largest) - 1, -1)
    return int(sizes[np.sum(counts % sizes[:, None] / counts.clip(1), axis=1).argmin()])


def plan_bins(n_units: Integers) -> Bins | None:
    """For strata x groups of units. None if small strata would need too many bins."""
    is_mixed = np.count_nonzero(n_units, axis=1) > 1
    if np.count_nonzero(n_units[is_mixed]) > MOST_BINS:
        return None
    totals = n_units[is_mixed].sum(axis=0)
    largest = int(min(totals.sum() // _N_BINS, totals.min() // _IN_A_GROUP))
    sizes = np.ones(len(n_units), dtype=np.intp)
    sizes[is_mixed] = [_size(own, largest) for own in n_units[is_mixed]]
    n_bins = n_units // sizes[:, None] * is_mixed[:, None]
    if n_bins.sum() > MOST_BINS:
        n_bins = np.minimum(n_bins, _MOST_LOPSIDED * np.sort(n_bins, axis=1)[:, [-2]])
    return Bins(n_units, n_bins, sizes) if n_bins.sum() <= MOST_BINS else None
