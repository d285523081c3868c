"""Rows in time order: whole blocks of neighbouring times are resampled, not single rows."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prelutst.arrays import Floats, Integers, dense_codes, one_for_each
from prelutst.designs.base import Design, as_long_as
from prelutst.designs.cutting import cut_into_blocks
from prelutst.designs.scores import scores_of
from prelutst.designs.time_checks import (
    count_advice,
    count_doubts,
    memory_doubts,
    refuse_with_time,
    too_short,
)
from prelutst.designs.timeline import Timeline
from prelutst.samples.sample import Sample

# With this many changes of group in a block, blocks may all show one pattern.
_CHANGES_TO_ROTATE = 1.5


class TimeBlocks(Design):
    is_approximate = True
    bytes_per_entry = 24

    def __init__(self, sample: Sample, timeline: Timeline) -> None:
        """Cuts the timeline, and refuses one that leaves fewer than two blocks."""
        assert sample.time is not None
        self.timeline, self._is_given = timeline, sample.block_length is not None
        self.cut = cut = cut_into_blocks(timeline, sample.block_length)
        if cut.count < 2:
            raise ValueError(too_short(sample.time.name, cut, is_given=self._is_given))
        self.n_rows, order = len(sample.groups), timeline.group_order.tolist()
        self.compared = order[:1] if len(order) == 2 else order
        self.hides_differences = sample.strata is not None
        self.units = cut.slots[timeline.cells.codes]
        self._gaps = np.array([timeline.plain_contrast(group) for group in range(len(order))])
        self.inflation = 1 + cut.lost_variance
        self.figures = {"block_length": cut.length, "n_blocks": cut.count}

    @abstractmethod
    def smallest_p_value(self) -> float: ...

    def doubts(self, alpha: float) -> list[str]:
        persistence, smallest = self.timeline.persistence, self.smallest_p_value()
        return [
            *memory_doubts(persistence, self.cut, is_given=self._is_given),
            *count_doubts(self.cut, smallest, alpha, is_given=self._is_given),
        ]

    def advice(self) -> list[str]:
        return count_advice(self.cut, self.timeline.n_periods)

    def visible(self, columns: Floats) -> Floats:
        return self.timeline.row_strata.centred(columns)

    @abstractmethod
    def _uncentred(self, labellings: Integers, group: int, dtype: type) -> Floats:
        """N x count contrasts, up to a constant in each stratum and a factor."""

    def contrasts(self, labellings: Integers, group: int, dtype: type = np.float32) -> Floats:
        """Centred in strata. Resampled ones have sqrt(1 + lost) times the observed length."""
        contrasts, strata = self._uncentred(labellings, group, dtype), self.timeline.row_strata
        contrasts -= strata.spread(strata.means(contrasts))
        contrasts = as_long_as(self._gaps[group], contrasts)
        # Resampling parts neighbouring blocks, and loses their covariance: put it back.
        is_resampled = (labellings != self.observed).any(axis=1)
        contrasts *= np.sqrt(1 + self.cut.lost_variance * is_resampled).astype(dtype)
        return contrasts


class BlockPermutation(TimeBlocks):
    """Each block takes the labels of another in its stratum, forwards or backwards.

    A labelling gives each cell a group. A block astride a change of group carries its pattern
    along, stretched to fit. Where the groups alternate quickly, the pattern is also rotated, which
    keeps its rhythm and loses its phase.
    """

    def __init__(self, sample: Sample, timeline: Timeline) -> None:
        """Finds each block's cells, and each cell's phase: its place in the block, from 0 to 1."""
        super().__init__(sample, timeline)
        cut = self.cut
        self.observed = timeline.groups.astype(np.uint8)
        self._blocks = dense_codes(timeline.strata, cut.slots)
        self._sizes = np.bincount(self._blocks)
        self._starts = np.cumsum(self._sizes) - self._sizes
        self._slots, self._strata = cut.slots[self._starts], timeline.strata[self._starts]
        changes = (np.diff(timeline.groups) != 0) & (np.diff(self._blocks) == 0)
        self._n_changes = np.bincount(self._blocks[1:][changes], minlength=len(self._sizes))
        self._rotates = self._n_changes.mean() >= _CHANGES_TO_ROTATE
        within = np.arange(len(self._blocks)) - self._starts[self._blocks]
        self._phases = ((within + 0.5) / self._sizes[self._blocks]).astype(np.float32)

    def random_labellings(self, rng: np.random.Generator, count: int) -> Integers:
        """count x cells. A cell takes the group found at its own phase of the block's source."""
        keys, turns = rng.random((2, count, self.cut.count))[:, :, self._slots]
        sources = np.argsort(keys + self._strata, axis=1)

        def for_cells(by_block: NDArray[Any]) -> NDArray[Any]:
            return np.repeat(by_block, self._sizes, axis=1)

        if not self._n_changes.any():
            return for_cells(self.observed[self._starts][sources]).astype(np.uint8, copy=False)
        # The first binary digit of a turn gives the direction, and the others the rotation.
        phases = for_cells(np.where(turns < 0.5, np.float32(1), np.float32(-1))) * self._phases
        if self._rotates:
            phases += for_cells((2 * turns).astype(np.float32))
        phases -= np.floor(phases)
        phases *= for_cells((self._sizes * (1 - 1e-6)).astype(np.float32)[sources])
        cells = phases.astype(np.int32) + for_cells(self._starts.astype(np.int32)[sources])
        return np.take(self.observed, cells)

    def _uncentred(self, labellings: Integers, group: int, dtype: type) -> Floats:
        members = np.ascontiguousarray((labellings == group).T)
        return members[self.timeline.cells.codes].astype(dtype)

    def smallest_p_value(self) -> float:
        """One over the number of ways to arrange the blocks' patterns, about."""
        is_mixed, n_groups = self._n_changes > 0, len(self._gaps)
        patterns = np.where(is_mixed, n_groups + self._slots, self.observed[self._starts])
        kinds = dense_codes(self._strata, patterns)
        log_factorial = np.vectorize(lambda count: math.lgamma(count + 1))
        ways = log_factorial(np.bincount(self._strata))
        ways -= np.bincount(one_for_each(self._strata, kinds), log_factorial(np.bincount(kinds)))
        ways += np.bincount(self._strata, is_mixed * np.log(self._sizes if self._rotates else 2))
        # Groups of one size can trade all their blocks, which leaves the statistic as it was.
        _, alike = np.unique(np.bincount(self.timeline.groups), return_counts=True)
        repeats = log_factorial(alike.clip(max=2) if is_mixed.any() else alike).sum()
        return math.exp(min(0, repeats - (ways.max() if self.timeline.is_joint else ways.sum())))


class BlockSwaps(TimeBlocks):
    """Groups side by side swap names, block by block. Whatever they share at one time cancels.

    A labelling lists, for each block, the group that each name now stands for.
    """

    def __init__(self, sample: Sample, timeline: Timeline) -> None:
        super().__init__(sample, timeline)
        self._names = np.tile(timeline.group_order.astype(np.uint8), (self.cut.count, 1))
        self._places, self.observed = np.argsort(timeline.group_order), self._names.ravel()

    def random_labellings(self, rng: np.random.Generator, count: int) -> Integers:
        return rng.permuted(np.tile(self._names, (count, 1, 1)), axis=2).reshape(count, -1)

    def _uncentred(self, labellings: Integers, group: int, dtype: type) -> Floats:
        named = np.ascontiguousarray(labellings[:, self._places[group] :: len(self._gaps)].T)
        return np.take_along_axis(self._gaps.T.astype(dtype), named[self.units], axis=1)

    def smallest_p_value(self) -> float:
        return float(len(self._gaps)) ** (1 - self.cut.count)


def time_blocks(sample: Sample, seed: int) -> Design | None:
    if sample.time is None:
        return None
    refuse_with_time(sample)
    strata = sample.strata.codes if sample.strata else np.zeros_like(sample.groups)
    timeline = Timeline(sample.groups, strata, sample.time.values, scores_of(sample.variables))
    return (BlockSwaps if timeline.layout == "side by side" else BlockPermutation)(sample, timeline)
