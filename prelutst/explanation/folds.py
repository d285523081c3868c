"""Held-out scores under a design: the folds, the ranks, and the interval of Cliff's delta."""

import math

import numpy as np

from prelutst.arrays import Floats, Integers, dense_codes, one_for_each
from prelutst.columns.ranks import midranks
from prelutst.explanation.layout import Comparison, Layout

# Each row trains what scores the others, which doubles the variance of a null effect.
SHARED_TRAINING = 2.0


def rank_shares(scores: Floats, strata: Integers, mass: Floats | None = None) -> Floats:
    """From 0 to 1 within each stratum. Twice their gap under the contrasts is Cliff's delta.

    Rows with a `mass` are in one stratum.
    """
    ranks, sizes = midranks(scores, mass), np.bincount(strata)
    if len(sizes) > 1:
        ranks = midranks(strata * float(len(scores)) + ranks) - (np.cumsum(sizes) - sizes)[strata]
    return ranks / sizes[strata]


def deal_folds(
    layout: Layout, comparison: Comparison, count: int, rng: np.random.Generator
) -> Integers:
    """A fold for each row. The units of each side of each stratum are dealt out evenly."""
    codes = layout.units.codes
    strata = one_for_each(layout.strata.codes, codes) * (not layout.strata_are_units)
    order = np.lexsort((rng.random(len(strata)), dense_codes(comparison.sides, strata)))
    return (np.argsort(order) % count)[codes]


def wilson_limits(delta: float, error: float, degrees: float, n_units: int, alpha: float) -> Floats:
    """Both ends, as for a proportion: the variance is taken to scale with 1 - delta^2."""
    from scipy.special import stdtrit

    # Near 1 the errors say little, but whatever the distributions, 1 / n is the most at zero.
    most = max(1 / n_units, error**2)
    at_zero = min(error**2 / max(1 - delta**2, 1e-12), most) if error > 1e-10 else most
    scaled = float(stdtrit(degrees, alpha / 2)) ** 2 * at_zero
    half = math.sqrt(scaled * (scaled + max(0, 1 - delta**2)))
    return (np.array([delta - half, delta + half]) / (1 + scaled)).clip(-1, 1)
