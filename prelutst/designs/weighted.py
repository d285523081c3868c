"""The null that weighted distributions are equal. Rows as sampled may differ, so none trade labels.

The observed contrast is each row's share of its group's weight, less its share of the others'. Two
kinds of resample are drawn, and the larger p-value counts. `Rotations` take the variance from the
sampling units, and so allow for clusters, strata and weights that go with the variables. They
overrate a small group that happens to lack a rare value, which `Redraws` do not.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.columns.weighting import effective_size
from prelutst.designs.base import Design, as_long_as
from prelutst.designs.survey import Survey
from prelutst.designs.weight_checks import advice_on_weights, doubts_about_weights
from prelutst.linear.partition import Partition
from prelutst.samples.sample import Sample

# Redraws stay within units, or else strata, if these hold so much of the squared contrasts.
_MOSTLY_WITHIN = 0.8
# With fewer rows, the turns of one arrangement would repeat too often among 64 resamples.
_FEWEST_TO_TURN = 500


def _contrast(groups: Integers, weights: Floats, group: int) -> Floats:
    inside = groups == group
    contrast = np.empty(len(groups))
    for rows, sign in ((inside, 1), (~inside, -1)):
        own = weights[rows] / weights[rows].max()
        contrast[rows] = sign * own / own.sum()
    return contrast


class _Weighted(Design):
    is_approximate, noun = True, "weighted resample"
    # A multiplier or a place, the contrast, and a working copy.
    bytes_per_entry = 16

    def __init__(self, sample: Sample) -> None:
        self.n_rows, self.survey = sample.n_rows, Survey.of(sample)
        self.units, groups = self.survey.units, range(len(sample.labels))
        self._observed = [_contrast(sample.groups, sample.weights.values, g) for g in groups]
        # Of two groups the smaller is compared, so that their order changes nothing.
        sizes = sample.effective_sizes
        self.compared = [int(np.argmin(sizes))] if len(sizes) == 2 else list(groups)

    def observed_contrast(self, group: int) -> Floats:
        return self._observed[group]


class _Turn(NamedTuple):
    """What `Rotations` need of one contrast."""

    contrast: Floats
    side_of_row: Integers
    shares: Floats
    reach: Floats
    """For each unit, its inflation times the root of the degrees of freedom."""


class Rotations(_Weighted):
    """A rotation test (Langsrud 2005) among the observed contrast and the units' residual ones.

    A labelling has a normal multiplier a for each unit, and a0. With v degrees of freedom, a
    resample's gap is a0 * observed gap + sqrt(v) * sum of a * residual total, at the observed
    length. For normal totals of one covariance that is exact whatever the statistic, and for one
    feature it is the survey's t test. Flipping signs leaves tails too light when units are few.
    """

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample)
        self.guard, self.has_uneven_units = Redraws(sample), sample.clusters is not None
        self.observed = np.eye(1, self.survey.n_units + 1, dtype=np.float32)[0]  # type: ignore[assignment]
        self.degrees = {g: self.survey.degrees(self._observed[g]) for g in self.compared}
        self.n_free = min(self.degrees.values())
        self._doubts = doubts_about_weights(sample, self.survey)
        self._advice = advice_on_weights(sample, self.survey)
        self._turns = {group: self._turn(group) for group in self.compared}

    def doubts(self, alpha: float) -> list[str]:
        return self._doubts

    def advice(self) -> list[str]:
        return self._advice

    def _turn(self, group: int) -> _Turn:
        contrast = self._observed[group]
        reach = math.sqrt(self.degrees[group]) * self.survey.inflation(contrast)
        own, shares, reach = (
            each.astype(np.float32)
            for each in (contrast[:, None], self.survey.shares(contrast), reach[:, None])
        )
        return _Turn(own, (contrast < 0).astype(np.intp), shares, reach)

    def random_labellings(self, rng: np.random.Generator, count: int) -> Any:
        return rng.standard_normal((len(self.observed), count), dtype=np.float32).T

    def contrasts(self, labellings: Integers, group: int, dtype: type = np.float32) -> Floats:
        """Taking residuals and centring in strata are linear, so they act on the multipliers."""
        turn, drawn = self._turns[group], np.ascontiguousarray(labellings.T, np.float32)
        multipliers = self.survey.centred(drawn[1:]) * turn.reach
        offsets = drawn[0] - np.einsum("su,ub->sb", turn.shares, multipliers)
        contrasts = multipliers[self.units] if self.has_uneven_units else multipliers
        contrasts += offsets[turn.side_of_row]
        contrasts *= turn.contrast
        return as_long_as(self._observed[group], contrasts).astype(dtype, copy=False)


class Redraws(_Weighted):
    """The contrast dealt out at random over the rows of the pooled weighted distribution.

    The sides are pooled by their effective sizes, which gives row j a share p. It gets a random
    row's contrast times sqrt(N p), so that a gap has the variance and about the skew of a sample
    from that distribution. With equal weights this is the permutation test. A labelling says whose
    contrast each row gets, and the observed one is all -1.
    """

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample)
        self.observed = np.full(self.n_rows, -1, dtype=np.int32)
        pooled = {group: self._pooled(self._observed[group]) for group in self.compared}
        given = (each.codes for each in (sample.clusters, sample.survey_strata) if each)
        for codes in (*given, np.zeros(self.n_rows, dtype=np.intp)):
            self.blocks = Partition(codes)
            shares = {g: p / self.blocks.spread(self.blocks.totals(p)) for g, p in pooled.items()}
            within = {g: self._balanced(self._observed[g][:, None], shares[g]) for g in shares}
            if all(
                np.sum(within[g] ** 2) >= _MOSTLY_WITHIN * np.sum(self._observed[g] ** 2)
                for g in within
            ):
                break
        sizes = self.blocks.spread(self.blocks.sizes[:, None])
        self._parts = {
            g: [each.astype(np.float32) for each in (within[g][:, 0], np.sqrt(sizes * own), own)]
            for g, own in shares.items()
        }

    @staticmethod
    def _pooled(contrast: Floats) -> Floats:
        """N x 1, in proportion to p."""
        sizes = [effective_size(np.abs(contrast[rows])) for rows in (contrast > 0, contrast < 0)]
        return np.maximum(np.abs(contrast) * np.where(contrast > 0, *sizes), 1e-300)[:, None]

    def _balanced(self, contrasts: Floats, shares: Floats) -> Floats:
        """So that they sum to 0 in each block."""
        return contrasts - shares * self.blocks.spread(self.blocks.totals(contrasts))

    def _shuffled(self, rng: np.random.Generator, *shape: int) -> Integers:
        """The rows block by block, at random within each."""
        return np.argsort(self.blocks.codes + rng.random((*shape, self.n_rows)), axis=-1)

    def random_labellings(self, rng: np.random.Generator, count: int) -> Integers:
        """Each is uniform within blocks. Among many rows they are turns of each block's ring."""
        codes, sizes = self.blocks.codes, self.blocks.sizes
        places = np.argsort(self._shuffled(rng))
        if self.n_rows < _FEWEST_TO_TURN:
            return self._shuffled(rng, count)[:, places].astype(np.int32)
        starts, ring = np.cumsum(sizes) - sizes, self._shuffled(rng)
        # Each block's ring is laid out twice, so that a turn needs no remainder.
        twice = np.tile(ring, 2)[np.argsort(np.tile(codes[ring], 2), kind="stable")]
        turns = rng.integers(sizes[:, None], size=(len(sizes), count))
        return (
            twice.astype(np.int32)
            .take((places + starts[codes])[:, None] + self.blocks.spread(turns))
            .T
        )

    def contrasts(self, labellings: Integers, group: int, dtype: type = np.float32) -> Floats:
        dealt, factors, shares = self._parts[group]
        contrasts = dealt.take(np.ascontiguousarray(labellings.T))
        contrasts *= factors
        contrasts = as_long_as(self._observed[group], self._balanced(contrasts, shares))
        contrasts[:, labellings[:, 0] < 0] = self._observed[group][:, None]
        return contrasts.astype(dtype, copy=False)
