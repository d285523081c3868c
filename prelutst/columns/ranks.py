"""Ranks, and the normal scores that make a column robust without changing a Gaussian one."""

import numpy as np

from prelutst.arrays import Floats


def midranks(values: Floats) -> Floats:
    """From 0.5 to N - 0.5, ties sharing their mean. This spares importing `scipy.stats`."""
    _, position, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[position]


def standardised(values: Floats) -> Floats:
    """Mean 0 and variance 1, or all zeros if the values differ by rounding at most."""
    centred = values - values.mean(axis=0)
    spread = np.sqrt(np.mean(centred**2, axis=0))
    return centred / np.where(spread > 1e-9, spread, np.inf)


def normal_scores(values: Floats) -> Floats:
    from scipy.special import ndtri

    return standardised(ndtri(midranks(values) / len(values)))
