"""Rows pulled in toward the centre as far as the pooled tails call for, and no further."""

import math

import numpy as np

from prelutst.arrays import Floats

# The largest is as good as normal, and leaves the rows as they are.
_DEGREES_OF_FREEDOM = np.array([1, 2, 4, 8, 16, 64, 10_000])[:, None]
_ROWS_FOR_THE_FIT = 2000
# With many rows exactly at the centre, the fitted variance would collapse onto them.
_LEAST_VARIANCE = 0.05


def squared_lengths(rows: Floats) -> Floats:
    return np.einsum("ij,ij->i", rows, rows)


def student_weights(rows: Floats, n_variables: int) -> Floats:
    """N x 1: each row's weight in a fitted spherical Student distribution.

    Weight times row is then the most efficient score for a shift, and root weight times row for a
    change of scatter. Both are bounded.
    """
    lengths = squared_lengths(rows)
    some, degrees = lengths[:: -(-len(rows) // _ROWS_FOR_THE_FIT)], _DEGREES_OF_FREEDOM
    variance = np.full(degrees.shape, max(float(np.median(some)) / n_variables, _LEAST_VARIANCE))
    for _ in range(5):
        weights = 1 / (degrees + some / variance)
        updated = np.sum(weights * some, axis=1) / np.sum(weights, axis=1) / n_variables
        variance = np.maximum(updated, _LEAST_VARIANCE)[:, None]
    constants = [math.lgamma((v + n_variables) / 2) - math.lgamma(v / 2) for v in degrees[:, 0]]
    spread = (degrees + n_variables) * np.log1p(some / (degrees * variance)).mean(
        axis=1, keepdims=True
    )
    best = np.argmax(constants - (n_variables * np.log(degrees * variance) + spread)[:, 0] / 2)
    return ((degrees[best] + n_variables) / (degrees[best] * variance[best] + lengths))[:, None]


def unit_variance(rows: Floats) -> Floats:
    """One factor for all columns, so that their mean variance is 1."""
    centred = rows - rows.mean(axis=0)
    return centred / (np.sqrt(np.mean(centred**2)) or 1)
