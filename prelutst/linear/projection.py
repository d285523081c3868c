"""Contrasts made blind to the covariates, and columns freed of them."""

import functools

import numpy as np

from prelutst.arrays import Floats
from prelutst.linear.least_squares import residuals
from prelutst.linear.partition import Partition
from prelutst.linear.products import add_product, product


class Projection:
    """Least squares on `columns` (units x p) and on a constant in each stratum.

    `mass` weights the units, and `ridge` adds to each coefficient's precision. Without a ridge,
    `balanced(w).T @ columns` is zero, and `balanced(w).T @ y` equals `w.T @ residuals(y)`.
    """

    def __init__(
        self,
        columns: Floats,
        strata: Partition,
        mass: Floats | None = None,
        ridge: Floats | float = 0.0,
    ) -> None:
        """`precision` is X'MX plus the ridge, for the columns X once centred under the mass M."""
        mass = np.ones((len(columns), 1)) if mass is None else mass[:, None]
        self._strata, self._mass = strata, mass
        self._shares = mass / strata.spread(strata.totals(mass))
        self.centred = self._centre(columns)
        rooted = self.centred * np.sqrt(mass)
        self.precision = rooted.T @ rooted + ridge * np.eye(columns.shape[1])
        self._factors: dict[np.dtype, list[Floats]] = {}

    def _centre(self, values: Floats) -> Floats:
        return values - self._strata.spread(self._strata.totals(self._shares * values))

    @functools.cached_property
    def _basis(self) -> Floats:
        """Orthonormal under `mass`, so that float32 loses no digits to cancellation."""
        return np.asarray(self.centred @ np.linalg.inv(np.linalg.cholesky(self.precision)).T)

    def residuals(self, values: Floats) -> Floats:
        """units x d: what the fit leaves of `values`."""
        return residuals(self._centre(values), self._basis, self._mass)

    def balanced(self, contrasts: Floats) -> Floats:
        """units x B, changed in place so that no column, and no stratum, shows a gap."""
        if contrasts.dtype not in self._factors:
            factors = self._shares, self._basis, self._mass * self._basis
            self._factors[contrasts.dtype] = [each.astype(contrasts.dtype) for each in factors]
        shares, unit, weighted = self._factors[contrasts.dtype]
        contrasts -= shares * self._strata.spread(self._strata.totals(contrasts))
        add_product(contrasts, weighted, -product(unit.T, contrasts))
        return contrasts
