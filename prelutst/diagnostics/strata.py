"""Remarks on strata that behave as subjects do. They never change the test."""

from collections.abc import Sequence

import numpy as np

from prelutst.arrays import Floats, dense_codes
from prelutst.columns.ranks import standardised
from prelutst.columns.variables import Variable
from prelutst.designs.levels import Level
from prelutst.linear.least_squares import residuals
from prelutst.linear.partition import Partition
from prelutst.messages import listing
from prelutst.samples.predictors import Predictor
from prelutst.samples.sample import Blocks

# A variance larger by this factor lifts a test at 5% to 8%.
_LEAST_INFLATION, _FALSE_ALARMS = 1.25, 0.015
# Empirical: from this ratio of spreads on, the standard variant falls clearly behind in pairs.
_FAR_APART = 3
# A field trial may have no more blocks.
_FEWEST_STRATA = 3
# Bounds the cost on wide data.
_MOST_VARIABLES = 32


def spread_between_strata(variables: Sequence[Variable], strata: Blocks | None) -> list[str]:
    """The numbers that differ far more between strata than within them. No label is seen."""
    numbers = [each for each in variables if each.kind != "category"][:_MOST_VARIABLES]
    # With one variable there is no direction to find, and the variants are alike.
    if strata is None or not numbers or len(variables) < 2:
        return []
    values = np.column_stack([each.values for each in numbers])
    values = standardised(values / np.maximum(np.abs(values).max(axis=0), 1e-300))
    within = np.sum(Partition(strata.codes).centred(values) ** 2, axis=0) / (
        len(values) - strata.count
    )
    are_apart = (within > 1e-12) & (within * (1 + _FAR_APART**2) < 1)
    return [each.name for each, is_apart in zip(numbers, are_apart, strict=True) if is_apart]


def own_effects(scores: Floats, own: Floats, model: Floats, level: Level) -> list[str]:
    """A doubt if a term's effect varies between the level's strata more than permutation allows.

    `own` and `model` are orthonormal bases of the term and of all terms. A stratum's sum of column
    * residual has the variance v = sum of column^2 * its own mean squared residual, if its rows are
    exchangeable. The excess of those sums' squares over v is set against its standard error.
    """
    from scipy.special import chdtri

    strata = level.unit_blocks
    if level.blocks is None or level.in_clusters or len(strata.sizes) < _FEWEST_STRATA:
        return []
    if np.median(strata.sizes) <= own.shape[1] + 1 or not scores.size:
        return []
    left = residuals(level.reduced(scores), model)
    left = left @ np.linalg.pinv(np.linalg.qr(left, mode="r"), 1e-6)
    free = np.maximum(strata.sizes - 1, 1)
    squares = sum(np.sum(strata.totals(column[:, None] * left) ** 2) for column in own.T)
    spreads, mass = strata.totals(np.sum(left**2, axis=1)), strata.totals(np.sum(own**2, axis=1))
    expected = mass * spreads / free
    df = expected.sum() ** 2 / max(np.sum(expected**2), 1e-300) * own.shape[1] * np.sum(left**2)
    if df < 1 or squares <= expected.sum() * max(_LEAST_INFLATION, chdtri(df, _FALSE_ALARMS) / df):
        return []
    return [
        f"Its effect varies between the levels of {listing([level.blocks.name])} more than chance "
        "allows, as under serial correlation or slopes of their own, so the p-value may be too "
        "small. If they are subjects, or a sample of sites, give them as `cluster`, in place of "
        "any other. In a split plot, give the whole plots as `cluster`."
    ]


def reused_ids(scores: Floats, model: Floats, factor: Predictor, clusters: Blocks) -> list[str]:
    """A note if a cluster's rows are alike within each level of `factor`, and not across them.

    Two F ratios of the model's residuals show that: cells against rows, and clusters against cells.
    """
    from scipy.special import fdtrc

    cells, whole = Partition(dense_codes(clusters.codes, factor.codes)), Partition(clusters.codes)
    left = residuals(scores - scores.mean(axis=0), model)
    in_cells, in_clusters = (np.sum(each.centred(left) ** 2) for each in (cells, whole))
    squares = np.diff([0, in_cells, in_clusters, np.sum(left**2)])
    df = -np.diff([len(left), len(cells.sizes), clusters.count, 1])
    if df.min() < 1 or squares[:2].min() <= 0:
        return []
    of_cells, of_clusters = fdtrc(df[1:], df[:-1], (squares / df)[1:] / (squares / df)[:-1])
    return [
        f"Rows of one {clusters.name!r} are alike within a level of {factor.name!r}, and not "
        "across its levels. If those merely reuse the ids, make the ids unique: the term was "
        "tested within subjects."
    ] * bool(of_cells < _FALSE_ALARMS < of_clusters)
