"""The null that nothing changes along a series: its blocks of time could come in any order."""

from collections.abc import Sequence

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.designs.base import Design


class Reordering(Design):
    """The series may be cut into blocks in several ways, and each way is shuffled on its own.

    A labelling lists the blocks of each way in turn. The contrast of a block is its place in time,
    about the middle. Shuffling the ways apart can only raise the p-value.
    """

    compared, bytes_per_entry, noun = (0,), 16, "reordering"

    def __init__(self, n_blocks: Sequence[int], inflation: float, *, is_approximate: bool) -> None:
        self._places = [np.arange(count) for count in n_blocks]
        self.observed, self.n_rows = np.concatenate(self._places), sum(n_blocks)
        self.units, self.inflation = np.arange(self.n_rows), inflation
        self.is_approximate = is_approximate
        self._middles = np.repeat((np.array(n_blocks) - 1) / 2, n_blocks)

    def random_labellings(self, rng: np.random.Generator, count: int) -> Integers:
        return np.hstack([rng.permuted(np.tile(own, (count, 1)), axis=1) for own in self._places])

    def contrasts(self, labellings: Integers, group: int, dtype: type = np.float32) -> Floats:
        return np.ascontiguousarray((labellings - self._middles).T, dtype)
