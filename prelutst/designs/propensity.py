"""The chance of each label given the covariates: a logistic model, with a ridge."""

from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.designs.basis import Basis
from prelutst.linear.partition import Partition
from prelutst.linear.projection import Projection

# Prior precisions, in log odds for a column of variance 1: covariates, then curves and products.
_LINEAR_RIDGE, _FURTHER_RIDGE = 0.2, 4.0
# Bounds on a fit that diverges, and a gain in log likelihood too small to change any odds.
_MOST_ROUNDS, _MOST_HALVINGS = 30, 20
_SMALL_GAIN = 0.01


class Propensity(NamedTuple):
    chances: Floats
    """units x labels. In each stratum they add up to about the labels' counts."""
    log_odds: Floats
    """units x labels, given those counts, and up to a constant for each label in each stratum."""


def _log_chances(scores: Floats) -> Floats:
    """labels x units."""
    shifted = scores - scores.max(axis=0)
    return np.asarray(shifted - np.log(np.exp(shifted).sum(axis=0)))


def fit_propensity(basis: Basis, labels: Integers, strata: Partition) -> Propensity:
    """Multinomial, with an intercept for each stratum, by Newton steps for one label at a time."""
    n_labels, width = int(labels.max()) + 1, basis.columns.shape[1]
    members = (np.arange(n_labels)[:, None] == labels).astype(np.float64)
    ridge = np.where(np.arange(width) < basis.n_linear, _LINEAR_RIDGE, _FURTHER_RIDGE)
    # With more labels than two, each has slopes of its own, and only their differences count.
    free, ridge = (range(1), ridge) if n_labels == 2 else (range(n_labels), 2 * ridge)
    slopes = np.zeros((n_labels, width))
    scores = np.log(strata.means(members.T) + 1e-12)[strata.codes].T.copy()

    def fit() -> float:
        return float(np.sum(members * _log_chances(scores)) - np.sum(ridge * slopes**2) / 2)

    best = fit()
    for _ in range(_MOST_ROUNDS):
        before = best
        for label in free:
            chances = np.exp(_log_chances(scores)[label])
            variances, surprise = chances * (1 - chances) + 1e-9, members[label] - chances
            local = Projection(basis.columns, strata, variances, ridge)
            step = np.linalg.solve(
                local.precision, surprise @ local.centred - ridge * slopes[label]
            )
            totals = strata.totals(np.column_stack([surprise, variances]))
            change = local.centred @ step + (totals[:, 0] / totals[:, 1])[strata.codes]
            scores[label] += change
            slopes[label] += step
            for _ in range(_MOST_HALVINGS):
                if (reached := fit()) >= best - _SMALL_GAIN:
                    break
                change, step = change / 2, step / 2
                scores[label] -= change
                slopes[label] -= step
            best = reached
        if best - before < _SMALL_GAIN:
            break
    # An intercept for n units inflates the slopes by n / (n - 1): in pairs it doubles them.
    deflation = (1 - 1 / strata.sizes)[strata.codes, None]
    return Propensity(np.exp(_log_chances(scores)).T, basis.columns @ slopes.T * deflation)
