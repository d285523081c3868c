"""A survey's units and strata, taken to be drawn with replacement."""

import numpy as np

from prelutst.arrays import Floats, Integers, Mask, one_for_each
from prelutst.linear.partition import Partition
from prelutst.samples.sample import Sample

# A unit that all but makes up its group would otherwise have its residual blown up without bound.
_LEAST_LEFT = 0.1
# A trait that a few strata hold has fewer degrees of freedom than their sizes promise. Empirical:
# with all of them, 15 strata of two clusters reject 7% of true nulls.
_WORTH_OF_STRATA = 0.75


def satterthwaite(variances: Floats, strata: Integers, n_units: Floats | Integers) -> float:
    """The degrees of freedom of a variance that is measured about each stratum's mean.

    With n units in a stratum, whose variances sum to S and their squares to Q, they are (sum of
    S)^2 over the sum of (n (n - 2) Q + S^2) / (n - 1)^2. A lone unit is measured about 0, with Q.
    """
    totals, squares = (np.bincount(strata, variances**k, len(n_units)) for k in (1, 2))
    about_means = (n_units * (n_units - 2.0) * squares + totals**2) / np.maximum(
        n_units - 1.0, 1
    ) ** 2
    return max(1.0, float(totals.sum() ** 2 / np.where(n_units > 1, about_means, squares).sum()))


class Survey:
    """`units` has a code for each row. Values are units x F."""

    def __init__(
        self, units: Integers, strata: Integers | None = None, n_units: Integers | None = None
    ) -> None:
        """`n_units` is for each row, and counts the units of its stratum that have no rows too."""
        self.units, self.n_units = units, int(units.max()) + 1
        self._rows = strata, n_units
        self.strata = None if strata is None else Partition(one_for_each(strata, units))
        if self.strata and strata is not None and n_units is not None:
            self.drawn = np.maximum(one_for_each(n_units, strata), self.strata.sizes)

    @classmethod
    def of(cls, sample: Sample) -> "Survey":
        units = sample.clusters.codes if sample.clusters else np.arange(sample.n_rows)
        strata = sample.survey_strata
        return cls(units, *((strata.codes, strata.n_units) if strata else ()))

    def take(self, rows: Mask, units: Integers) -> "Survey":
        """A part of the survey, whose rows have these codes."""
        strata, n_units = self._rows
        if strata is None or n_units is None:
            return Survey(units)
        return Survey(units, np.unique(strata[rows], return_inverse=True)[1], n_units[rows])

    @property
    def n_lonely(self) -> int:
        """The strata from which only one unit was drawn."""
        return int(np.sum(self.drawn == 1)) if self.strata else 0

    @property
    def n_degrees(self) -> int:
        """The usual count for strata: the units that have rows, less their strata."""
        assert self.strata
        return int(np.sum(np.maximum(np.minimum(self.strata.sizes, self.drawn - 1), 1)))

    def centred(self, totals: Floats) -> Floats:
        """Their squares sum to the variance of the grand total. The map is symmetric.

        That is n / (n - 1) times the squares about the mean of a stratum's n units. The n - k units
        with no rows have totals of 0, which comes to taking 1 - sqrt(1 - k / n) of the mean of the
        k off them. A lone unit is left as it is, which overstates its variance.
        """
        if not self.strata:
            return totals
        pull = np.where(self.drawn > 1, 1 - np.sqrt(1 - self.strata.sizes / self.drawn), 0)
        factors = np.sqrt(self.drawn / np.maximum(self.drawn - 1, 1))
        pull, factors = (each[:, None].astype(totals.dtype) for each in (pull, factors))
        spread = self.strata.spread
        return (totals - spread(pull * self.strata.means(totals))) * spread(factors)

    def shares(self, contrast: Floats) -> Floats:
        """2 x units: each unit's share of the contrast's positive side, and of its negative one."""
        sides = (np.maximum(sign * contrast, 0) for sign in (1, -1))
        return np.array([np.bincount(self.units, side) / (side.sum() or 1) for side in sides])

    def inflation(self, contrast: Floats) -> Floats:
        """Undoes the shrinking of each unit's residual by its side's weighted mean.

        With shares h, a residual keeps 1 - 2 h + sum h^2 of its variance (Bell and McCaffrey 2002).
        """
        shares = self.shares(contrast)
        left = 1 - 2 * shares + np.sum(shares**2, axis=1, keepdims=True)
        parts = shares**2 + 1e-300
        return np.asarray(np.average(left, axis=0, weights=parts).clip(_LEAST_LEFT, 1) ** -0.5)

    def degrees(self, contrast: Floats) -> float:
        """Of the gap's variance, halfway between rows that are independent and all alike in a unit.

        A side's mean costs what a stratum's does, so the fewer of the two counts is taken.
        """
        shares = self.shares(contrast)
        kinds = np.bincount(self.units, contrast**2), np.sum(shares**2, axis=0)
        variances = sum(each / each.sum() for each in kinds)
        assert isinstance(variances, np.ndarray)
        sides = (shares[0] > 0) + 2 * (shares[1] > 0)
        by_side = satterthwaite(variances, sides, np.bincount(sides))
        if not self.strata:
            return by_side
        worth = _WORTH_OF_STRATA if self.n_units < len(self.units) else 1
        return max(1, min(by_side, worth * satterthwaite(variances, self.strata.codes, self.drawn)))
