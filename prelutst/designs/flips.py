"""Designs for nulls under which no rows are exchangeable, so that units change sign instead.

They are wild bootstraps. A labelling has a multiplier for each unit, and the observed one is all 1.
"""

from typing import Any

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.designs.base import Design, as_long_as
from prelutst.designs.levels import FEW_CLUSTERS, Level
from prelutst.linear.projection import Projection
from prelutst.messages import counted
from prelutst.samples.sample import Blocks

# Ten units give 512 distinct flips. Fewer get normal multipliers, which at one length of contrast
# turn the units at random, and for a single normal feature give Student's t test exactly.
_FEWEST_FOR_SIGNS = 10
# Strata this small on average, and this many, are taken for subjects; others, for sites.
_LARGEST_SUBJECT, _FEWEST_SUBJECTS = 10, 10
# A cluster with less than this share of the mean squared contrast has no say, and is not counted.
_NO_SAY = 0.01
# Of a squared length that was 1 before the projection.
_NO_LENGTH = 1e-9


class Flips(Design):
    is_approximate = True
    # Three copies of an entry in float64.
    bytes_per_entry = 24
    flipped: Blocks | None
    """The units, if they are more than rows."""

    def _flip(self, units: Integers, squares: Floats) -> None:
        """`squares` has each entry's squared contrasts."""
        mass = np.bincount(units, squares)
        self.units, self.observed = units, np.ones(len(mass), dtype=np.int8)
        self._count = int(np.sum(mass > _NO_SAY * mass.mean())) if self.flipped else len(mass)
        self.by_signs = self._count >= _FEWEST_FOR_SIGNS
        self.noun = "sign flip" if self.by_signs else "rotation"

    def random_labellings(self, rng: np.random.Generator, count: int) -> Any:
        shape = len(self.observed), count
        if self.by_signs:
            return 1 - 2 * rng.integers(2, size=shape, dtype=np.int8).T
        return rng.standard_normal(shape).T

    def doubts(self, alpha: float) -> list[str]:
        if self.flipped is None or self._count > 1:
            return []
        return [
            f"The term varies within only one unit of {self.flipped.name!r}, so the test cannot "
            "reject. Test that unit's rows alone."
        ]

    def advice(self) -> list[str]:
        if self.flipped is None or not 1 < self._count < FEW_CLUSTERS:
            return []
        return [
            f"The test rests on {counted(self._count, 'unit')} of {self.flipped.name!r}, however "
            "many their rows, so only a large and consistent effect can show."
        ]


class ClusterFlips(Flips):
    """For a term that varies within clusters: each cluster's part of the contrast changes sign.

    The null is that every feature's gap is zero on average over the clusters. That allows for
    serial correlation, and for clusters with effects of their own, which permuting rows does not.
    """

    hides_differences = True

    def __init__(self, within: Design, clusters: Blocks) -> None:
        self.within, self.flipped, self.figures = within, clusters, within.figures
        self.n_rows, self.compared, self._inner = within.n_rows, within.compared, within
        squares = np.square([self.observed_contrast(group) for group in self.compared])
        self._flip(clusters.codes, squares.sum(axis=0))

    def observed_contrast(self, group: int) -> Floats:
        return self._inner.observed_contrast(group)

    def contrasts(self, labellings: Integers, group: int, dtype: type = np.float32) -> Floats:
        """Freed again of any covariates, and at the observed length."""
        observed = self.observed_contrast(group)
        contrasts = observed[:, None] * labellings.T[self.units]
        contrasts = self.visible(contrasts) if self._inner.is_approximate else contrasts
        return np.ascontiguousarray(as_long_as(observed, contrasts), dtype)

    def visible(self, columns: Floats) -> Floats:
        return self._inner.visible(columns)

    def doubts(self, alpha: float) -> list[str]:
        return super().doubts(alpha) + self._inner.doubts(alpha)


class SignFlips(Flips):
    """For the columns of a model's term. It leaves each unit its own variance.

    `columns` (units x k, orthonormal) are what the term adds to the others, and `projection` is the
    fit on those others with weights 1 / `spreads`^2. Under multipliers e, column c has the contrast
    R(c * spreads * e) / spreads at length 1, where R takes the residuals of that fit. The observed
    contrast is c itself.
    """

    def __init__(
        self, columns: Floats, spreads: Floats, projection: Projection, level: Level
    ) -> None:
        """A subject's rows flip as one, whatever their correlations."""
        self._columns, self._spreads, self._projection = columns, spreads, projection
        self.level, self.n_rows, self.compared = level, level.n_units, range(columns.shape[1])
        n_blocks = len(level.unit_blocks.sizes)
        are_small = n_blocks >= _FEWEST_SUBJECTS and level.n_units <= _LARGEST_SUBJECT * n_blocks
        self.flips_blocks = (level.in_clusters or are_small) and n_blocks < level.n_units
        self.flipped = level.blocks if self.flips_blocks else level.units
        units = level.unit_blocks.codes if self.flips_blocks else np.arange(level.n_units)
        self._flip(units, np.sum(columns**2, axis=1))

    def contrasts(self, labellings: Integers, group: int, dtype: type = np.float32) -> Floats:
        """units x count, in float64 whatever is asked."""
        signs = labellings.T[self.units]
        contrasts = np.multiply(self._columns[:, [group]] / self._spreads, signs, order="C")
        contrasts = self._projection.balanced(contrasts)
        contrasts *= self._spreads
        # The projection shortens flipped contrasts, and not the observed one.
        contrasts /= np.sqrt(np.maximum(np.einsum("ij,ij->j", contrasts, contrasts), _NO_LENGTH))
        return contrasts
