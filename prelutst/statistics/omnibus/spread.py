"""Views of a change of spread, and of a smooth change in one column's whole distribution."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, cat

from prelutst.arrays import Floats
from prelutst.statistics.base import Labellings, Scores
from prelutst.statistics.omnibus.form import student_pull
from prelutst.statistics.omnibus.kept import Curves, Kept, NewRows, Pull, Slab
from prelutst.statistics.omnibus.table import Table
from prelutst.statistics.omnibus.view import (
    SIGNAL,
    ColumnView,
    RankView,
    TableView,
    best_few,
    log_lengths,
)

# Location, spread, skewness and tails.
_N_DEGREES = 4
# Bounds the cost: 24 components have 300 products.
_MOST_COMPONENTS = 24
# Empirical. It keeps the noise of minor axes from being whitened to full size.
_SCATTER_RIDGE = 0.3


class ColumnSpread(ColumnView):
    name, kind = "the spread of one column", "spread"
    credit = 0.85

    def fit(self, table: Table) -> None:
        form = table.shapes
        self._values, self._pull = table.kept(form, "values"), table.kept(form, "pull")
        self.n_features = table.width

    def features(self, rows: Slab) -> Tensor:
        return self._values(rows).square() * self._pull(rows)


class SpreadGivenOthers(ColumnView):
    name, kind = "the spread of one column given the others", "spread"
    credit = 0.75

    def fit(self, table: Table) -> None:
        form = table.shapes
        self._residuals = [table.kept(form, "score_residuals"), table.kept(form, "value_residuals")]
        self.n_features = 2 * table.width

    def features(self, rows: Slab) -> Tensor:
        return cat([each(rows) for each in self._residuals]).square_()


class OverallSpread(RankView):
    """The normal score of each row's Mahalanobis distance from the centre."""

    name, kind = "overall spread", "spread"
    credit = 0.75

    def measures(self, table: Table) -> Floats:
        scores, spectrum = table.shapes.scores, table.shapes.of_scores
        self._linear = spectrum.components(ridge=4 * spectrum.crowding**2)
        return log_lengths(self._linear(scores))

    def extended(self, measures: Floats, scores: Floats) -> Callable[[NewRows], Tensor]:
        self._curves = Curves(measures, scores)
        return self._scores_of

    def _scores_of(self, rows: NewRows) -> Tensor:
        return self._curves(log_lengths(self._linear(rows.scores.numpy())))


class Scatter(TableView):
    """About the largest eigenvalue of the change in covariance: its Schatten norm of order 8."""

    name, kind, standardises = "spread along one direction", "spread", False
    credit = 0.7

    def fit(self, table: Table) -> None:
        """The features are the products of every two whitened components, with far rows damped."""
        form = table.shapes
        self._linear = form.of_values.components(_SCATTER_RIDGE, _MOST_COMPONENTS)
        white = self._linear(form.values)
        weights = student_pull(lengths := np.square(white).sum(axis=0), max(1, len(white)))
        white *= np.sqrt(weights)
        self._white, self._weights = (
            Kept(table.tensor(white), self._white_of),
            Pull(lengths, weights),
        )
        first, second = np.triu_indices(len(white))
        self._cells = np.empty((len(white), len(white)), dtype=np.intp)
        self._cells[first, second] = self._cells[second, first] = np.arange(len(first))
        self._first, self._second, self._entries = map(
            table.indices, (first, second, self._cells.ravel())
        )
        self.n_features = len(first)

    def _white_of(self, rows: NewRows) -> Tensor:
        white = torch.from_numpy(self._linear(rows.values.numpy()))
        return white.mul_(self._weights(white).sqrt_())

    def features(self, rows: Slab) -> Tensor:
        white = self._white(rows)
        return white.index_select(0, self._first).mul_(white.index_select(0, self._second))

    def score(self, gaps: Tensor, labellings: Labellings) -> Scores:
        largest = gaps.abs().amax(dim=0).clamp_min_(1e-10)
        change = (gaps / largest).index_select(0, self._entries).T.reshape(-1, *self._cells.shape)
        square = torch.bmm(change, change.contiguous())
        norm = torch.bmm(square, square).square_().sum(dim=(1, 2)).sqrt_().sqrt_()
        return Scores(norm * largest.square(), gaps[:, 0])

    def direction(self, clues: Floats, contrast: Floats) -> Floats:
        changes, axes = np.linalg.eigh(clues[self._cells])
        return self._linear.pulled_back(axes[:, np.abs(changes).argmax()])


class ColumnDistribution(ColumnView):
    """Neyman's smooth test: orthonormal polynomials of normal scores, of degree 1 to 4."""

    name, kind = "the distribution of one column", "shape"
    credit = 0.65

    def fit(self, table: Table) -> None:
        """Finds each column's three-term recurrence, so that any slab's polynomials can be made."""
        scores = table.shapes.scores
        previous, current, self._steps = np.ones_like(scores), scores, []
        for _ in range(_N_DEGREES - 1):
            higher = current * scores
            along = [(higher * each).mean(axis=1, keepdims=True) for each in (current, previous)]
            higher -= along[0] * current + along[1] * previous
            spread = np.sqrt(np.square(higher).mean(axis=1, keepdims=True))
            # A column with few distinct values cannot support the higher degrees.
            factor = 1 / np.where(spread > 1e-2, spread, np.inf)
            previous, current = current, higher * factor
            self._steps.append([table.tensor(each) for each in (*along, factor)])
        self._scores, self.n_features = table.kept(table.shapes, "scores"), _N_DEGREES * table.width

    def features(self, rows: Slab) -> Tensor:
        scores = self._scores(rows)
        terms = [torch.ones_like(scores), scores]
        for of_current, of_previous, factor in self._steps:
            terms.append(((scores - of_current) * terms[-1] - of_previous * terms[-2]) * factor)
        return cat(terms[1:])

    def score(self, gaps: Tensor, labellings: Labellings) -> Scores:
        chi_squared = gaps.square().view(_N_DEGREES, self.width, -1).sum(dim=0)
        return best_few(chi_squared.mul_(SIGNAL / (SIGNAL + _N_DEGREES) / 2))
