"""The design for a numeric term: its values, or its residuals on the other terms, trade places."""

import numpy as np

from prelutst.anova.conditioning import Conditioning
from prelutst.anova.levels import shuffles
from prelutst.anova.linear import fitted_spreads, new_directions, residuals
from prelutst.arrays import Floats, Integers
from prelutst.columns.ranks import standardised
from prelutst.designs.adjusted import outcome_targets
from prelutst.designs.base import Design
from prelutst.designs.basis import covariate_basis
from prelutst.designs.partition import Partition, as_long_as
from prelutst.designs.projection import Projection
from prelutst.samples.sample import Sample

# Of the term's spread given the covariates' linear terms. Less means that it is a curve of them.
_LEAST_SPREAD_LEFT = 0.2


class ShuffledResiduals(Design):
    """A labelling is a permutation of the units. A contrast is one of the term's columns.

    Each residual is rescaled to the spread that the covariates give its new place. Otherwise a
    covariate that widens both the term and the variables would pass for an effect.
    """

    bytes_per_entry = 20

    def __init__(self, columns: Floats, given: Conditioning, sample: Sample) -> None:
        level = self._level = given.level
        self.n_rows, self.units = len(columns), level.unit_of_row
        self.observed = np.arange(level.n_units, dtype=np.int32)
        self.description, self.is_approximate = level.description, bool(given.covariates)
        self.is_plain = not (level.units or level.blocks or given.covariates)
        self.hides_differences = bool(level.blocks or given.covariates)
        self._sizes = np.bincount(self.units)[:, None]
        values = new_directions(level.reduced(columns))
        basis = np.empty((level.n_units, 0))
        self.has_freedom = values.shape[1] > 0
        if given.covariates and self.has_freedom:
            targets = np.hstack([standardised(values[self.units]), outcome_targets(sample)])
            clusters = Partition(self.units) if level.units else None
            found = covariate_basis(given.covariates, targets, level.unit_blocks, clusters)
            basis = found.columns / np.sqrt(level.n_units)
            values = new_directions(values, basis[:, : found.n_linear])
            left = np.linalg.svd(residuals(values, basis), compute_uv=False)
            self.has_freedom = len(left) > 0 and left.min() > _LEAST_SPREAD_LEFT
            values = new_directions(values, basis)
        self.compared = range(values.shape[1])
        self._values = values / values.clip(min=0).sum(axis=0)
        self._spreads = (
            fitted_spreads(np.abs(values), basis) if basis.size else np.ones_like(values)
        )
        self._projection = Projection(basis, level.unit_blocks)

    def random_labellings(self, rng: np.random.Generator, count: int) -> Integers:
        return shuffles(self._level.unit_blocks, rng, count)

    def contrasts(self, labellings: Integers, group: int, dtype: type = np.float32) -> Floats:
        observed, spreads = self._values[:, group], self._spreads[:, group]
        contrasts = np.ascontiguousarray((observed / spreads).astype(dtype)[labellings].T)
        contrasts *= spreads[:, None].astype(dtype)
        if self.is_approximate:
            contrasts = as_long_as(observed, self._projection.balanced(contrasts))
        return (
            (contrasts / self._sizes.astype(dtype))[self.units] if self._level.units else contrasts
        )

    def visible(self, columns: Floats) -> Floats:
        means = self._level.means(columns)
        return columns - (means - self._projection.residuals(means))[self.units]
