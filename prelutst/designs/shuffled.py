"""Designs for the columns of a model's terms, whose units trade places within their blocks."""

from collections.abc import Sequence

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.columns.ranks import standardised
from prelutst.columns.variables import Variable
from prelutst.designs.base import Design, as_long_as
from prelutst.designs.basis import covariate_basis
from prelutst.designs.levels import Level
from prelutst.designs.patterns import pattern_doubts, refined
from prelutst.designs.scores import outcome_targets
from prelutst.linear.least_squares import fitted_spreads, new_directions, residuals
from prelutst.linear.projection import Projection
from prelutst.samples.sample import Sample

# Of the term's spread given the covariates' linear terms. Less means that it is a curve of them.
_LEAST_SPREAD_LEFT = 0.2


class Shuffled(Design):
    """A labelling is a permutation of the units, and a contrast one of `columns`, permuted.

    `columns` is units x p, and so a contrast has an entry for each unit.
    """

    # An index, and two copies of an entry in float64.
    bytes_per_entry = 20

    def __init__(self, columns: Floats, level: Level) -> None:
        self._columns, self.level, self.n_rows = columns, level, level.n_units
        self.units, self.compared = level.unit_of_row, range(columns.shape[1])
        self.observed = np.arange(level.n_units, dtype=np.int32)

    def random_labellings(self, rng: np.random.Generator, count: int) -> Integers:
        """count x units. Blocks of one size are shuffled as one array."""
        blocks, drawn = self.level.unit_blocks, np.tile(self.observed, (count, 1))
        if len(blocks.sizes) == 1:
            return rng.permuted(drawn, axis=1, out=drawn)
        in_order, stops = np.argsort(blocks.codes, kind="stable"), np.cumsum(blocks.sizes)
        for length in np.unique(blocks.sizes):
            members = in_order[stops[blocks.sizes == length, None] - length + np.arange(length)]
            drawn[:, members] = rng.permuted(drawn[:, members], axis=2)
        return drawn

    def contrasts(self, labellings: Integers, group: int, dtype: type = np.float32) -> Floats:
        """In float64 whatever is asked, since F is quoted to more digits than float32 has."""
        return self._columns[:, group].copy().take(labellings).T


class ShuffledResiduals(Shuffled):
    """For a numeric term: its residuals on the covariates trade places, and stand for their rows.

    With residuals e and fitted spreads s, a permutation p gives unit i the entry s[i] e[p[i]] /
    s[p[i]], which is then freed of the covariates again. Without the spreads, a covariate that
    widens both the term and the variables would pass for an effect.
    """

    def __init__(
        self, columns: Floats, level: Level, covariates: Sequence[Variable], sample: Sample
    ) -> None:
        """`columns` is N x k. `has_freedom` then says whether the covariates leave enough of it."""
        values, basis = new_directions(level.reduced(columns)), np.empty((level.n_units, 0))
        self.has_freedom, units = values.shape[1] > 0, level.unit_of_row
        self._doubts: list[str] = []
        if covariates and self.has_freedom:
            targets = standardised(values[units]), outcome_targets(sample)
            found = covariate_basis(
                covariates, np.hstack(targets), level.unit_blocks, level.clusters
            )
            found = refined(found, covariates, *targets, level)
            self._doubts = pattern_doubts(found)
            basis = found.columns / np.sqrt(level.n_units)
            values = new_directions(values, basis[:, : found.n_linear])
            left = np.linalg.svd(residuals(values, basis), compute_uv=False)
            self.has_freedom = len(left) > 0 and left.min() > _LEAST_SPREAD_LEFT
            values = new_directions(values, basis)
        super().__init__(values / values.clip(min=0).sum(axis=0), level)
        self.n_rows = len(columns)
        self.is_approximate = bool(covariates)
        self.is_free = not (level.units or level.blocks or covariates)
        self.hides_differences = bool(level.blocks or covariates)
        self._spreads = fitted_spreads(abs(values), basis) if basis.size else np.ones_like(values)
        self._projection = Projection(basis, level.unit_blocks)

    def contrasts(self, labellings: Integers, group: int, dtype: type = np.float32) -> Floats:
        """N x count, by the rule above."""
        observed, spreads = self._columns[:, group], self._spreads[:, group]
        contrasts: Floats = np.ascontiguousarray((observed / spreads).astype(dtype)[labellings].T)
        contrasts *= spreads[:, None].astype(dtype)
        if self.is_approximate:
            contrasts = as_long_as(observed, self._projection.balanced(contrasts))
        return self.level.shared_out(contrasts)

    def doubts(self, alpha: float) -> list[str]:
        return self._doubts

    def visible(self, columns: Floats) -> Floats:
        return self.level.freed(columns, self._projection)
