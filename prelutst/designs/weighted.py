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
from prelutst.designs.base import Design, as_long_as
from prelutst.designs.redraws import Redraws
from prelutst.designs.survey import Survey
from prelutst.designs.weight_checks import advice_on_weights, doubts_about_weights
from prelutst.linear.products import add_product, product
from prelutst.samples.sample import Sample

# With so many degrees of freedom a sum is normal whatever its multipliers, and bytes are quicker.
_ENOUGH_FOR_BYTES = 500


def _contrast(groups: Integers, weights: Floats, group: int) -> Floats:
    inside = groups == group
    contrast = np.empty(len(groups))
    for rows, sign in ((inside, 1), (~inside, -1)):
        own = weights[rows] / weights[rows].max()
        contrast[rows] = sign * own / own.sum()
    return contrast


class _Parts(NamedTuple):
    """What a resample needs of one contrast, in float32."""

    reach: Floats
    """N x 1: the contrast, times its unit's inflation and the root of the degrees of freedom."""
    signs: Floats
    """2 x N: 1 on the positive side, and -1 on the negative one. They give a side's mean."""
    sides: Floats
    """N x 2: the contrast on either side."""


class Rotations(Design):
    """A rotation test (Langsrud 2005) among the observed contrast and the units' residual ones.

    A labelling has a normal multiplier a0, and one a for each unit. With v degrees of freedom, a
    resample's gap is a0 * observed gap + sqrt(v) * sum of a * residual total, at the observed
    length. For normal totals of one covariance that is exact whatever the statistic, and for one
    feature it is the survey's t test. Flipping signs leaves tails too light when units are few.
    """

    is_approximate, noun = True, "weighted resample"
    # A multiplier, the contrast, and a working copy.
    bytes_per_entry = 12

    def __init__(self, sample: Sample) -> None:
        self.n_rows, self.survey, sizes = sample.n_rows, Survey.of(sample), sample.effective_sizes
        self.units, self.has_uneven_units = self.survey.units, sample.clusters is not None
        groups = range(len(sizes))
        self._observed = [_contrast(sample.groups, sample.weights.values, g) for g in groups]
        # Of two groups the smaller is compared, so that their order changes nothing.
        self.compared = [int(np.argmin(sizes))] if len(sizes) == 2 else list(groups)
        self.guard = Redraws(sample, {group: self._observed[group] for group in self.compared})
        self.observed = np.eye(1, self.survey.n_units + 1, dtype=np.int8)[0]
        degrees = {group: self.survey.degrees(self._observed[group]) for group in self.compared}
        self.n_free = min(degrees.values())
        self._parts = {g: self._parts_of(self._observed[g], own) for g, own in degrees.items()}
        self._doubts = doubts_about_weights(sample, self.survey, self.n_free)
        self._advice = advice_on_weights(sample, self.survey)

    def _parts_of(self, contrast: Floats, degrees: float) -> _Parts:
        reach = contrast * math.sqrt(degrees) * self.survey.inflation(contrast)[self.units]
        on_sides = np.array([contrast > 0, contrast < 0])
        parts = reach[:, None], on_sides * np.sign(contrast), (on_sides * contrast).T
        return _Parts(*(np.ascontiguousarray(each, np.float32) for each in parts))

    def observed_contrast(self, group: int) -> Floats:
        return self._observed[group]

    def random_labellings(self, rng: np.random.Generator, count: int) -> Any:
        shape = len(self.observed), count
        if self.n_free < _ENOUGH_FOR_BYTES:
            return rng.standard_normal(shape, dtype=np.float32).T
        drawn = rng.bit_generator.random_raw(-(-math.prod(shape) // 8)).view(np.int8)
        # Odd numbers lie evenly about 0.
        return (drawn[: math.prod(shape)] | 1).reshape(shape).T

    def contrasts(self, labellings: Integers, group: int, dtype: type = np.float32) -> Floats:
        """Taking residuals and centring in strata are linear, so they act on the multipliers."""
        parts, drawn = self._parts[group], np.array(labellings.T, np.float32, order="C")
        contrasts = self.survey.centred(drawn[1:])
        contrasts = contrasts.take(self.units, axis=0) if self.has_uneven_units else contrasts
        contrasts *= parts.reach
        add_product(contrasts, parts.sides, drawn[0] - product(parts.signs, contrasts))
        return as_long_as(self._observed[group], contrasts).astype(dtype, copy=False)

    def doubts(self, alpha: float) -> list[str]:
        return self._doubts

    def advice(self) -> list[str]:
        return self._advice
