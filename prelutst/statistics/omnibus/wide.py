"""Views for wide tables, where one changed pair or one heavy tail is lost among all the others."""

import math

import numpy as np
from torch import Tensor, cat

from prelutst.arrays import Floats
from prelutst.statistics.base import Labellings, Scores
from prelutst.statistics.omnibus.form import MOST_PAIRS
from prelutst.statistics.omnibus.kept import Slab
from prelutst.statistics.omnibus.ranking import standardise
from prelutst.statistics.omnibus.table import Table
from prelutst.statistics.omnibus.view import TRUST, TableView, best_few

# Bounds the cost: rows times pairs.
_MOST_PRODUCTS = 2**23
# A z score is at most the root of the rows, so with fewer none could stand out among the pairs.
_FEWEST_ROWS = 48
# Empirical: the columns whose tails are looked at, and the power of its rank that divides a prior.
_N_HEAVY, _DECAY = 32, 1.5
# In robust standard deviations: where a tail counts half.
_TAIL = 3


def _kurtosis(table: Table) -> Floats:
    """Of each column, in logs over a normal one's. One of few values counts as normal."""
    squares = np.square(standardise(table.shapes.values.astype(np.float64)))
    n_values = np.count_nonzero(table.ranking.starts == np.arange(table.n_rows), axis=1)
    has_tails = ((n_values > table.n_rows**0.5) & ~table.is_category)[table.owners]
    return np.log(np.square(squares).mean(axis=1).clip(1) / 3) * has_tails


class AnyPair(TableView):
    """The largest gap in the product of two columns' normal scores, among all pairs if it can.

    Opposite relations cancel in the pooled rows, so that no screen of pairs need find them. Where
    the columns are too many, those are taken that are least like a normal one.
    """

    name, kind = "the dependence of any two columns", "dependence"
    credit = 0.8

    def fit(self, table: Table) -> None:
        count = min(table.width, math.isqrt(2 * _MOST_PRODUCTS // table.n_rows))
        if table.n_rows < _FEWEST_ROWS or count * (count - 1) <= 2 * MOST_PAIRS:
            return
        chosen = np.sort(np.argsort(-np.abs(table.once(_kurtosis)), kind="stable")[:count])
        owners = table.owners[chosen]
        self._pairs = chosen[np.array(np.nonzero(owners[:, None] < owners))]
        self._first, self._second = map(table.indices, self._pairs)
        self._scores, self.n_features = table.kept(table.shapes, "scores"), self._pairs.shape[1]

    def features(self, rows: Slab) -> Tensor:
        scores = self._scores(rows).contiguous()
        return scores.index_select(0, self._first).mul_(scores.index_select(0, self._second))

    def score(self, gaps: Tensor, labellings: Labellings) -> Scores:
        largest = gaps.amax(dim=0).maximum(-gaps.amin(dim=0))
        return Scores(largest.square_().mul_(TRUST / 2), gaps[:, :1].abs().argmax(dim=0).float())

    def direction(self, clues: Floats, contrast: Floats) -> Floats:
        first, second = self._pairs[:, int(clues[0])]
        return self.axis(first) + self.axis(second)


class HeavyTails(TableView):
    """The tails of the columns whose pooled kurtosis is largest, as likeliest to have changed."""

    name, kind = "the tails of a heavy-tailed column", "spread"
    credit = 0.7

    def fit(self, table: Table) -> None:
        kurtosis = table.once(_kurtosis)
        self._columns = np.argsort(-kurtosis, kind="stable")[: min(_N_HEAVY, np.sum(kurtosis > 0))]
        self._values, self._chosen = (
            table.kept(table.shapes, "values"),
            table.indices(self._columns),
        )
        ranks = np.tile(np.arange(1, len(self._columns) + 1), 2)
        self._log_priors, self.n_features = (
            table.tensor(-_DECAY * np.log(ranks)[:, None]),
            len(ranks),
        )

    def features(self, rows: Slab) -> Tensor:
        squares = self._values(rows).index_select(0, self._chosen).div_(_TAIL).square_()
        return cat([1 / (1 + squares), 1 / (1 + squares.square())])

    def score(self, gaps: Tensor, labellings: Labellings) -> Scores:
        return best_few(gaps.square().mul_(TRUST / 2).add_(self._log_priors))

    def direction(self, clues: Floats, contrast: Floats) -> Floats:
        return self.axis(self._columns[int(clues[0]) % len(self._columns)])
