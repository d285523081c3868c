"""Independent answers, by brute force, and tolerances from the binomial distribution."""

from itertools import pairwise

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.stats import binom


def largest_gap(x, y, neurons, slopes=(-1, 0.5)):
    """Straight from the definition, over these neurons: a direction, then an offset, a row each."""
    first, second = (np.column_stack([rows, np.ones(len(rows))]) @ neurons.T for rows in (x, y))
    return np.max(
        [
            np.abs(np.maximum(first, s * first).mean(0) - np.maximum(second, s * second).mean(0))
            for s in slopes
        ]
    )


def one_variable_ipm(x, y, slopes=(-1, 0.5)):
    """A bounded search on every arc of the circle between two data values."""
    kinks = np.arctan(-np.r_[x, y])
    kinks = np.unique(np.r_[-np.pi / 2, kinks, np.pi / 2, kinks + np.pi, 3 * np.pi / 2])

    def gap(angle, slope):
        return largest_gap(x, y, np.array([[np.cos(angle), np.sin(angle)]]), [slope])

    best = 0
    for slope in slopes:
        for low, high in pairwise(kinks):
            found = minimize_scalar(
                lambda angle, slope=slope: -gap(angle, slope), bounds=(low, high), method="bounded"
            )
            best = max(best, -found.fun, gap(low, slope))
    return best


def sphere_grid(n_points):
    """Nearly evenly spaced points of the unit sphere in three dimensions."""
    height = 1 - (2 * np.arange(n_points) + 1) / n_points
    angle = np.pi * (1 + np.sqrt(5)) * np.arange(n_points)
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])


def binomial_range(n_trials, rate):
    """The counts that a true `rate` gives 999 times in 1,000."""
    return binom.interval(0.999, n_trials, rate)


# The fewest, in round figures, that `assert_uniform` accepts.
N_DATA_SETS = 200


def assert_uniform(p_values, *, conservative=False):
    """At the usual level, and at two where few data sets give a sharper check.

    There must be enough of them to catch a level of 15% nine times in ten. Even `conservative`
    p-values must be under 0.5 half as often as uniform ones.
    """
    p_values, count = np.asarray(p_values), len(p_values)
    assert binom.cdf(binomial_range(count, 0.05)[1], count, 0.15) < 0.1, "too few data sets"
    for level in (0.05, 0.2, 0.5):
        low = binomial_range(count, level / 2 * (level == 0.5) if conservative else level)[0]
        assert low <= np.sum(p_values <= level) <= binomial_range(count, level)[1]
