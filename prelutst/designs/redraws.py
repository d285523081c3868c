"""The second null under weights: groups drawn afresh from the pooled weighted distribution."""

from collections.abc import Mapping

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.columns.weighting import effective_size
from prelutst.designs.base import Design, as_long_as
from prelutst.linear.partition import Partition
from prelutst.linear.products import add_product
from prelutst.samples.sample import Sample

# Redraws stay within units, or else strata, if these hold so much of the squared contrasts.
_MOSTLY_WITHIN = 0.8
# With fewer rows, the turns of one ring would repeat too often among 64 resamples.
_FEWEST_TO_TURN = 500
# So that the temporaries stay in the cache.
_SLAB_ROWS = 1024


def _pooled(contrast: Floats) -> Floats:
    """N x 1: in proportion to each row's weight, with the sides pooled by their effective sizes."""
    sizes = [effective_size(np.abs(contrast[rows])) for rows in (contrast > 0, contrast < 0)]
    return np.maximum(np.abs(contrast) * np.where(contrast > 0, *sizes), 1e-300)[:, None]


class Redraws(Design):
    """The observed contrast, dealt out at random within blocks.

    A row with the share p of its block's n rows gets a random one's contrast times sqrt(n p). A gap
    then has the variance, and about the skew, that a sample from the pooled distribution would.
    With equal weights this is the permutation test. A labelling is the seed of a batch, its size,
    and a place in it; the observed one has no seed.
    """

    is_approximate, noun, bytes_per_entry = True, "weighted resample", 8

    def __init__(self, sample: Sample, observed: Mapping[int, Floats]) -> None:
        """The blocks are the units if the groups meet mostly within those, as pairs do."""
        self.n_rows, self._observed, self.compared = sample.n_rows, observed, list(observed)
        self.observed, self.units = np.full(3, -1), np.arange(self.n_rows)
        given = (each.codes for each in (sample.clusters, sample.survey_strata) if each)
        for codes in (*given, 0 * self.units):
            self._blocks = Partition(codes)
            self._parts = {group: self._parts_of(own) for group, own in observed.items()}
            kept = (np.sum(self._parts[g][0] ** 2) / np.sum(own**2) for g, own in observed.items())
            if min(kept) >= _MOSTLY_WITHIN:
                break

    def _parts_of(self, contrast: Floats) -> list[Floats]:
        """The contrast less its total in each block, and N x 1 each: sqrt(n p), and p."""
        blocks, pooled = self._blocks, _pooled(contrast)
        shares = pooled / blocks.spread(blocks.totals(pooled))
        within = contrast - (shares * blocks.spread(blocks.totals(contrast[:, None])))[:, 0]
        factors = np.sqrt(blocks.spread(1.0 * blocks.sizes[:, None]) * shares)
        return [each.astype(np.float32) for each in (within, factors, shares)]

    def observed_contrast(self, group: int) -> Floats:
        return self._observed[group]

    def random_labellings(self, rng: np.random.Generator, count: int) -> Integers:
        return np.column_stack(np.broadcast_arrays(rng.integers(2**62), count, np.arange(count)))

    def _shuffled(self, rng: np.random.Generator, *shape: int) -> Integers:
        """The rows block by block, at random within each."""
        if len(self._blocks.sizes) == 1 and not shape:
            return rng.permutation(self.n_rows)
        return np.argsort(self._blocks.codes + rng.random((*shape, self.n_rows)), axis=-1)

    def _dealt(self, values: Floats, batch: Integers) -> Floats:
        """For labellings of one batch. Among many rows, each block's values turn as a ring."""
        (seed, count), chosen = batch[0, :2], batch[:, 2]
        rng, blocks = np.random.default_rng(seed), self._blocks
        places = np.empty(self.n_rows, dtype=np.intp)
        places[self._shuffled(rng)] = self.units
        if self.n_rows < _FEWEST_TO_TURN:
            return values[self._shuffled(rng, count)[chosen].T[places]]
        ring, starts = self._shuffled(rng), np.cumsum(blocks.sizes) - blocks.sizes
        # Each ring is laid out twice, so that a turn needs no remainder.
        twice, first = (
            np.empty(2 * self.n_rows, np.float32),
            self.units + starts[blocks.codes[ring]],
        )
        twice[first] = twice[first + blocks.sizes[blocks.codes[ring]]] = values[ring]
        places += starts[blocks.codes]
        turns = rng.integers(blocks.sizes[:, None], size=(len(starts), count))[:, chosen].copy()
        dealt = np.empty((self.n_rows, len(chosen)), np.float32)
        for rows in (slice(at, at + _SLAB_ROWS) for at in range(0, self.n_rows, _SLAB_ROWS)):
            own = turns if len(turns) == 1 else turns.take(blocks.codes[rows], axis=0)
            twice.take(places[rows, None] + own, out=dealt[rows], mode="clip")
        return dealt

    def contrasts(self, labellings: Integers, group: int, dtype: type = np.float32) -> Floats:
        (within, factors, shares), blocks = self._parts[group], self._blocks
        is_observed = labellings[:, 0] < 0
        # The observed one joins the batch that follows it, and is put back at the end.
        drawn = np.where(is_observed[:, None], np.abs(labellings[:2][-1]) * [1, 1, 0], labellings)
        batches = np.split(drawn, 1 + np.flatnonzero(np.diff(drawn[:, 0])))
        dealt = [self._dealt(within, batch) for batch in batches]
        contrasts = np.ascontiguousarray(dealt[0] if len(dealt) == 1 else np.hstack(dealt))
        contrasts *= factors
        totals = blocks.totals(contrasts)
        if len(totals) == 1:
            add_product(contrasts, shares, -totals)
        else:
            for rows in (slice(at, at + _SLAB_ROWS) for at in range(0, self.n_rows, _SLAB_ROWS)):
                contrasts[rows] -= totals.take(blocks.codes[rows], axis=0) * shares[rows]
        as_long_as(self._observed[group], contrasts)[:, is_observed] = self._observed[group][
            :, None
        ]
        return contrasts.astype(dtype, copy=False)
