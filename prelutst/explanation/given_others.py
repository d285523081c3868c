"""Each amount against what the other variables predict for it, from all rows and without labels.

When one variable moves against the rest, the residuals of its partners move too. So a variable is
named only if it still stands out once any one partner is set aside.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats
from prelutst.columns.ranks import normal_scores, standardised
from prelutst.explanation.columns import Column
from prelutst.explanation.layout import Layout
from prelutst.explanation.marginal import without_outliers
from prelutst.explanation.screen import Evidence, Screen

# The first two bound the cost. With fewer rows to a predictor, residuals are mostly noise.
_MOST_PREDICTORS, _MOST_LEVELS, _ROWS_PER_PREDICTOR = 200, 12, 4
# Keeps an exact relation's residuals from being rounding errors.
_RIDGE = 1e-6
# A residual that keeps more of the variance says little that the variable alone does not.
_MOST_LEFT = 0.85
# In standard deviations: a far value counts as no further.
_FURTHEST = 6
_MOST_PARTNERS = 4
MEASURES = ("location", "spread", "spread") * 2
"""What each of a variable's features measures: three of values, and three of normal scores."""


def _both_forms(column: Column) -> list[Floats]:
    """N x k twice: as values and as normal scores, with 0 where missing."""
    if column.has_levels:
        own = [column.indicators(column.level_values[:_MOST_LEVELS])] * 2
    else:
        own = [column.standard[0][:, None], column.scores[:, None]]
    forms: list[Floats] = [np.zeros((len(column.present), own[0].shape[1])) for _ in own]
    for form, values in zip(forms, own, strict=True):
        form[column.present] = standardised(values, column.weighting.mass).clip(
            -_FURTHEST, _FURTHEST
        )
    return forms


class Suspect(NamedTuple):
    column: Column
    evidence: Evidence
    features: Floats


class GivenOthers:
    def __init__(self, columns: Sequence[Column], layout: Layout, screen: Screen) -> None:
        self._columns, self._screen, self._weighting = list(columns), screen, layout.weighting
        self.suspects: list[Suspect] = []
        most = min(
            _MOST_PREDICTORS, sum(layout.weighting.tally(layout.groups)) // _ROWS_PER_PREDICTOR
        )
        if not 2 <= len(columns) <= most:
            return
        forms = [_both_forms(column) for column in columns]
        self._owners = np.repeat(np.arange(len(forms)), [each[0].shape[1] for each in forms])
        self._tables = [np.hstack([each[k] for each in forms]) for k in range(2)]
        if layout.adjusts and not layout.strata_are_units:
            self._tables = [layout.residuals_if_alike(table) for table in self._tables]
        self._tables = [standardised(table, layout.weighting.mass) for table in self._tables]
        self._inverses = [
            np.linalg.inv(layout.weighting.mean_products(table) + _RIDGE * np.eye(table.shape[1]))
            for table in self._tables
        ]
        left = 1 / np.max([inverse.diagonal() for inverse in self._inverses], axis=0)
        for index, column in enumerate(columns):
            if not column.has_levels and left[self._owners == index][0] < _MOST_LEFT:
                self.suspects.append(self._examined(index))

    def _examined(self, index: int, without: int = -1) -> Suspect:
        at, gone, features = int(np.argmax(self._owners == index)), self._owners == without, []
        weighting = self._weighting
        for table, inverse in zip(self._tables, self._inverses, strict=True):
            weights = inverse[:, at]
            if gone.any():
                block = inverse[np.ix_(gone, gone)]
                weights = weights - inverse[:, gone] @ np.linalg.solve(block, inverse[gone, at])
            left = standardised(table @ (weights / weights[at]), weighting.mass)
            left = left * self._columns[index].present
            sizes = np.abs(left - weighting.quantile(left, 0.5))
            scores = normal_scores(left.round(9), weighting.mass)
            features += [scores, without_outliers(sizes.round(9), weighting), sizes]
        stacked = np.column_stack(features)
        evidence = self._screen.evidence(stacked, np.full(len(MEASURES), 1 / len(MEASURES)))
        return Suspect(self._columns[index], evidence, stacked)

    def weakest_without_a_partner(self, suspect: Suspect) -> tuple[float, Column]:
        """Its best feature's largest p-value as each partner is set aside, and that partner."""
        index = self._columns.index(suspect.column)
        at = int(np.argmax(self._owners == index))
        ties = np.max(
            [np.abs(v[at]) / np.sqrt(v.diagonal() * v[at, at]) for v in self._inverses], 0
        )
        partners = dict.fromkeys(self._owners[np.argsort(-ties, kind="stable")].tolist())
        del partners[index]
        tried = [
            (float(self._examined(index, other).evidence.p_values[suspect.evidence.best]), other)
            for other in list(partners)[:_MOST_PARTNERS]
        ]
        return max(tried)[0], self._columns[max(tried)[1]]
