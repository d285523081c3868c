"""Contrasts made blind to the covariates, and columns freed of them."""

import numpy as np
import torch

from prelutst.arrays import Floats
from prelutst.designs.partition import Partition
from prelutst.engine.threads import one_core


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
        mass = np.ones((len(columns), 1)) if mass is None else mass[:, None]
        self._strata, self._mass = strata, mass
        self._shares = mass / strata.spread(strata.totals(mass))
        self.centred = self._centre(columns)
        rooted = self.centred * np.sqrt(mass)
        self.precision = rooted.T @ rooted + ridge * np.eye(columns.shape[1])
        self._factors: dict[np.dtype, tuple[Floats, Floats, Floats]] = {}

    def _centre(self, values: Floats) -> Floats:
        return values - self._strata.spread(self._strata.totals(self._shares * values))

    def residuals(self, values: Floats) -> Floats:
        """units x d: what the fit leaves of `values`."""
        centred = self._centre(values)
        slopes = np.linalg.solve(self.precision, self.centred.T @ (self._mass * centred))
        return np.asarray(centred - self.centred @ slopes)

    def balanced(self, contrasts: Floats) -> Floats:
        """units x B, changed in place so that no column, and no stratum, shows a gap."""
        if contrasts.dtype not in self._factors:
            # Orthonormal under `mass`, so that float32 loses no digits to cancellation.
            unit = self.centred @ np.linalg.inv(np.linalg.cholesky(self.precision)).T
            self._factors[contrasts.dtype] = (
                self._shares.astype(contrasts.dtype),
                unit.astype(contrasts.dtype),
                (self._mass * unit).astype(contrasts.dtype),
            )
        shares, unit, weighted = self._factors[contrasts.dtype]
        contrasts -= shares * self._strata.spread(self._strata.totals(contrasts))
        # NumPy's products would start threads against those that share the resamples.
        with one_core():
            own, onto, along = map(torch.from_numpy, (contrasts, unit, weighted))
            own.addmm_(along, onto.T @ own, alpha=-1)
        return contrasts
