"""Least squares on orthonormal columns, and a log-linear model of spreads."""

import numpy as np

from prelutst.arrays import Floats

# The root mean square below which a direction is rounding. R's `lm` has the same tolerance.
_ALIASED = 1e-7
# Newton's method needs about five steps; it stops once no log spread moves by a hundredth.
_SPREAD_STEPS, _SMALL_STEP = 8, 0.01
# In rows' worth of information. It keeps the fit finite where a cell has no spread at all.
_RIDGE = 0.5


def residuals(values: Floats, basis: Floats, mass: Floats | None = None) -> Floats:
    """N x d `values` less their fit on an N x p `basis` that is orthonormal under N x 1 `mass`."""
    if not basis.shape[1]:
        return values
    return np.asarray(values - basis @ (basis.T @ (values if mass is None else mass * values)))


def new_directions(columns: Floats, basis: Floats | None = None) -> Floats:
    """N x r, orthonormal: what N x k columns of about unit size add to an orthonormal basis."""
    if basis is not None:
        # Twice, since once leaves rounding errors that lie along the basis.
        columns = residuals(residuals(columns, basis), basis)
    directions, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(directions[:, sizes > _ALIASED * np.sqrt(len(columns))])


def fitted_spreads(sizes: Floats, basis: Floats) -> Floats:
    """N x d: the mean of each column of `sizes`, with a logarithm that is linear in `basis`.

    `basis` is orthonormal and centred. The fit solves the quasi-Poisson equations X'(y - mu) =
    ridge * slopes, by Newton steps that are cut short where they would move a log mean by over 2.
    """
    n_rows = len(sizes)
    columns = np.hstack([np.ones((n_rows, 1)), basis * np.sqrt(n_rows)])
    ridge = _RIDGE * np.diag(np.arange(columns.shape[1]) > 0)
    fitted = np.zeros_like(sizes)
    for j, mean in enumerate(sizes.mean(axis=0)):
        slopes, shares = np.zeros(columns.shape[1]), np.ones(n_rows)
        for _ in range(_SPREAD_STEPS if mean > 0 else 0):
            gradient = columns.T @ (sizes[:, j] / mean - shares) - ridge @ slopes
            step = np.linalg.solve(columns.T @ (shares[:, None] * columns) + ridge, gradient)
            largest = np.abs(columns @ step).max()
            slopes += step / max(1, largest / 2)
            shares = np.exp(columns @ slopes)
            if largest < _SMALL_STEP:
                break
        fitted[:, j] = mean * shares
    return fitted
