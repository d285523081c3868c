"""An interaction's test: whether it adds anything to a model of means, spreads and correlations.

1. `Moments` fits the other terms, with curves of their numbers, and gives each unit a spread s.
   In small cells s is 1, unless the spreads clearly differ.
2. L(v) is the residual of v on those terms, by least squares with weights 1 / s^2, divided by s.
   The term's contrasts c are an orthonormal basis of L(its columns), and every feature is an L(f).
3. Feature f has the chi-square trust^2 * sum over c of (c'f)^2 / v(f). Here v(f) (`_variances`)
   is the variance of c'f under plain flips, before the projection.
4. Each view pools its features' chi-squares (`MomentView.score`), and `SoftMaximum` fuses the
   views into Z, standardised on `PILOT_FLIPS` flips.
5. The p-value is (1 + the flips whose Z is as large) / (1 + the flips), as `SignFlips` draws them.

The omnibus statistic cannot serve. On the raw rows, two shifts that merely add would interact in
every feature that is not linear. On residuals, a value that recurs (a count of zero) would differ
from cell to cell by the fitted mean, and the sharp views would find that. So the features here are
smooth functions of the residuals.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.columns.ranks import standardised
from prelutst.designs.basis import covariate_basis
from prelutst.designs.flips import SignFlips
from prelutst.designs.levels import Level
from prelutst.designs.scores import outcome_targets
from prelutst.linear.least_squares import new_directions, residuals
from prelutst.models.layout import Hypothesis, span
from prelutst.models.moments import ROUNDING, Moments, MomentView
from prelutst.samples.encoding import encode
from prelutst.samples.sample import Sample
from prelutst.statistics.base import JointStatistic, Labellings, Scores, score_views

# They measure a view's standard deviation to within about 5%.
PILOT_FLIPS = 256
# Rules of thumb. Curves are fitted from so many units on, may take a third of their degrees of
# freedom, and must leave this much of the length of the term's every direction.
_FEWEST_UNITS_FOR_CURVES, _UNITS_PER_COLUMN, _LEAST_LENGTH_LEFT = 24, 3, 0.4


def _with_curves(sample: Sample, hypothesis: Hypothesis) -> Floats:
    """N x k: the other terms, and curves of their numbers, which could pass for an interaction."""
    term, rows = hypothesis.term, Level(sample.n_rows)
    linear, level = span(hypothesis.given, rows) * np.sqrt(sample.n_rows), term.level
    numeric = [p.columns[0] for p in hypothesis.given_predictors if not p.is_factor]
    if not numeric or level.n_free < _FEWEST_UNITS_FOR_CURVES:
        return linear
    own = hypothesis.bases(level)[1]
    targets = np.hstack([standardised(own[level.unit_of_row]), outcome_targets(sample)])
    curves = [covariate_basis([each], targets, rows.unit_blocks).columns for each in numeric]
    for most in range(max(each.shape[1] for each in curves), 1, -1):
        curved = np.hstack([linear, *(each[:, :most] for each in curves)])
        basis = new_directions(level.reduced(curved))
        # A term such as I(x^2) is itself a curve, and would have nothing left.
        left = np.linalg.svd(residuals(own, basis), compute_uv=False).min()
        if left > _LEAST_LENGTH_LEFT and basis.shape[1] <= level.n_free / _UNITS_PER_COLUMN:
            return curved
    return linear


def _variances(view: MomentView, columns: Floats, design: SignFlips) -> Floats:
    """Of each gap c'f under the flips: the sum of its squared parts, one for each flipped set.

    It is averaged over the term's `columns` c. Features that keep their scale share one value,
    which is summed by unit, since the pilot absorbs any common factor.
    """
    if view.keeps_scale or not design.flips_blocks:
        variances = np.mean(columns**2, axis=1) @ view.features**2
        return np.asarray(variances.mean() if view.keeps_scale else variances)
    parts = (design.level.unit_blocks.totals(c[:, None] * view.features) for c in columns.T)
    return np.asarray(np.mean([np.sum(each**2, axis=0) for each in parts], axis=0))


class Additivity(JointStatistic):
    """views x B scores."""

    def __init__(self, views: Sequence[MomentView], variances: Iterable[Floats]) -> None:
        self.views, self._widths = views, [view.features.shape[1] for view in views]
        pairs = zip(views, variances, strict=True)
        scaled = [v.features * v.trust / np.sqrt(np.maximum(own, ROUNDING**2)) for v, own in pairs]
        self._features = torch.from_numpy(np.hstack(scaled))
        self.floats_per_labelling = 6 * sum(self._widths)

    def of_all(self, contrasts: Iterable[Tensor]) -> Scores:
        squares = torch.zeros(())
        for each in contrasts:
            squares = squares + (self._features.T @ each).square_()
        return score_views(self.views, squares.split(self._widths), Labellings(each))


def additivity(sample: Sample, hypothesis: Hypothesis, scale: str) -> tuple[SignFlips, Additivity]:
    """Steps 1 to 3."""
    level = hypothesis.term.level
    encoded, own = encode(sample.variables, scale), hypothesis.term.columns
    encoding = encoded.encoding
    moments = Moments(encoded.matrix, _with_curves(sample, hypothesis), own, level)
    columns = new_directions(moments.left(level.means(own)))
    design = SignFlips(columns, moments.unit_spreads, moments.projection, level)
    views = moments.views(
        columns, -encoding.centre / encoding.spread, is_one_unit=scale != "columns"
    )
    return design, Additivity(views, (_variances(view, columns, design) for view in views))
