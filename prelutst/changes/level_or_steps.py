"""A level that moves slowly under noise, against a few steps or a line: which is likelier?

The steps that a search fits take up a slow level's largest swings, so their residuals seldom show
it. Here each account is judged on the whole series, by its marginal likelihood.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats
from prelutst.changes.features import LOCATION, FeatureView
from prelutst.changes.stretch import Stretch, even_edges
from prelutst.columns.ranks import standardised
from prelutst.linear.partition import Partition

# Bounds the cost, which is quadratic.
_MOST_BINS = 128
# A level's variance, as a multiple of the noise's at one time, and the times that it lasts.
_RATIOS, _SPANS = (0.05, 0.12, 0.3, 0.8, 2, 6), (4, 8, 16, 32, 64)
# A level must change about five times to be told from a trend.
_FEWEST_SPANS = 5
# The noise's variance, as a multiple of what the differences of neighbours show.
_NOISES = np.array([0.7, 0.85, 1, 1.2])
# Empirical: the prior odds of each further step, and of a line.
_ODDS_OF_A_STEP, _ODDS_OF_A_LINE = 0.5, 0.5
# A weaker correlation at lag 1 may be the level's own, and is left in.
_WEAK = 0.35
# A direction with less variance is all but a copy of others. Their number bounds the cost.
_LEAST_VARIANCE, _MOST_OTHERS = 0.05, 16


class Odds(NamedTuple):
    """For each column, the log Bayes factors of a slow level."""

    against_changes: Floats
    """Against steps, a line or nothing."""
    against_noise: Floats


def _log_mean(logs: Floats) -> Floats:
    return np.asarray(np.logaddexp.reduce(logs, axis=0) - math.log(len(logs)))


def _of_steps(values: Floats, noises: Floats) -> Floats:
    """noises x columns: over the likelihood of noise alone, summed over all ways to cut.

    The segments' means have the variance that the series has beyond its noise.
    """
    count = len(values)
    sums = np.vstack([0 * values[:1], np.cumsum(values, axis=0)])
    prior = np.maximum(values.var(axis=0) / noises - 1, 4 / count) * 2
    sizes = np.arange(count, 0, -1)[:, None, None]
    costs, shrunk = np.log1p(sizes * prior) / 2, prior / (1 + sizes * prior) / noises / 2
    costs -= math.log(_ODDS_OF_A_STEP / count)
    ways = np.zeros((count + 1, *noises.shape))
    for stop in range(1, count + 1):
        gaps = np.square(sums[stop] - sums[:stop])[:, None]
        logs = ways[:stop] + shrunk[-stop:] * gaps - costs[-stop:]
        top = logs.max(axis=0)
        ways[stop] = top + np.log(np.exp(logs - top).sum(axis=0))
    # The overall mean is known to be 0, and costs nothing.
    return np.asarray(ways[-1] + costs[0])


def _of_a_line(values: Floats, noises: Floats) -> Floats:
    squares = (standardised(np.arange(len(values), dtype=np.float64)) @ values) ** 2
    squares = squares / len(values) / noises
    prior = np.maximum(squares, 4)
    return np.asarray(squares / 2 * prior / (1 + prior) - np.log1p(prior) / 2)


def _spectra(n_bins: int, length: float) -> Floats:
    """levels x waves, of bins of that length, over the noise's."""
    longest = max(_SPANS[0], n_bins * length / _FEWEST_SPANS)
    ratios, spans = np.array([(r, s) for r in _RATIOS for s in _SPANS if s <= longest]).T[..., None]
    decays, cosines = 1 - 1 / spans, np.cos(np.arange(1, n_bins) * math.pi / n_bins / length)
    return np.asarray(1 + ratios * (1 - decays**2) / (1 + decays**2 - 2 * decays * cosines))


def odds_of_a_level(columns: Floats) -> Odds:
    """For atoms x columns whose noise is about uncorrelated, by Whittle's likelihood."""
    from scipy.fft import dct

    edges = even_edges(len(columns), n_bins := min(_MOST_BINS, len(columns)))
    sums = np.add.reduceat(standardised(columns), edges[:-1])
    values = standardised(sums / np.sqrt(np.diff(edges))[:, None])
    noises = _NOISES[:, None] * (np.square(np.diff(values, axis=0)).mean(axis=0) / 2 + 1e-9)
    power = dct(values, norm="ortho", axis=0)[1:] ** 2
    of_noise = -((n_bins - 1) * np.log(noises) + power.sum(axis=0) / noises) / 2
    spectra = _spectra(n_bins, len(columns) / n_bins)
    gains = ((1 - 1 / spectra) @ power) / noises[:, None] - np.log(spectra).sum(axis=1)[:, None]
    of_level = _log_mean(_log_mean(of_noise[:, None] + gains / 2))
    of_changes = np.logaddexp(
        _of_steps(values, noises), _of_a_line(values, noises) + math.log(_ODDS_OF_A_LINE)
    )
    return Odds(of_level - _log_mean(of_noise + of_changes), of_level - _log_mean(of_noise))


def odds_against_cuts(
    stretch: Stretch, view: FeatureView, cuts: Sequence[int], correlation: float
) -> float:
    """The log odds that what a view found at these cuts is a slow level.

    It is judged along the direction in which the segments differ most. A level in the other
    directions speaks for one there too.
    """
    features = stretch.features_of(view)
    means = features - Partition(stretch.segments_at(cuts)).centred(features)
    along = standardised(features @ np.linalg.svd(means, full_matrices=False)[2][0])
    scores = standardised(stretch.atoms[:, stretch.parts[LOCATION]].astype(np.float64))
    others, lengths, _ = np.linalg.svd(scores - np.outer(along, along @ scores / len(along)), False)
    others = others[:, lengths**2 > _LEAST_VARIANCE * len(along)][:, :_MOST_OTHERS]
    columns = np.column_stack([along, others])
    odds = odds_of_a_level(columns[1:] - correlation * (correlation > _WEAK) * columns[:-1])
    return float(odds.against_changes[0] + _log_mean(np.r_[0, odds.against_noise[1:].sum()]))
