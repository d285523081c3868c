"""What an omnibus view is, and the two usual ways to pool its features."""

import math
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np
from torch import Tensor, cat
from torch.nn.functional import pad

from prelutst.arrays import Floats, Integers
from prelutst.statistics.base import Labellings, Scores, View
from prelutst.statistics.omnibus.kept import Kept, NewRows, Slab, only_fitted
from prelutst.statistics.omnibus.ranking import normal_scores, ranking
from prelutst.statistics.omnibus.table import Table
from prelutst.statistics.omnibus.whitening import LinearMap

# If a changed feature's z has mean square 1 + 12, its log Bayes factor rises as this times z^2 / 2.
SIGNAL = 12
TRUST = SIGNAL / (1 + SIGNAL)
# So many columns at most are named as deciding, each with over half the part of the largest.
_MOST_NAMED, _SHARE_OF_THE_LARGEST = 5, 0.5


class Sets(NamedTuple):
    """Runs of rows, as positions in the variables' sorted orders laid end to end."""

    starts: Integers
    stops: Integers


class TableView(View):
    """It compares the groups' means of F features, which are columns or else sets of rows.

    Its directions are among the table's columns.
    """

    standardises: ClassVar[bool] = True
    """Whether each feature's gap comes as a z score, or in the feature's own scale."""
    n_features = 0
    sets: Sets | None = None

    def __init__(self, table: Table) -> None:
        self.width = table.width
        self.fit(table)

    def fit(self, table: Table) -> None:
        """Sets `n_features`, and whatever `features` needs."""
        raise NotImplementedError

    @property
    def applies(self) -> bool:
        return self.n_features > 0

    def features(self, rows: Slab) -> Tensor:
        """F x rows. They are made again for each chunk of labellings if too many to keep."""
        raise NotImplementedError

    def score(self, gaps: Tensor, labellings: Labellings) -> Scores:
        """B scores from F x B gaps. By default, one or a few features are expected to differ."""
        return best_few(gaps.square().mul_(TRUST / 2))

    def totals(self, rows: NewRows, add: Callable[[Tensor], Tensor]) -> Tensor:
        """F x bins, up to a constant for each row. `add` sums the columns of any array by bin."""
        return add(self.features(rows))

    def columns(self, clues: Floats, contrast: Floats) -> list[int]:
        """The table's columns that count most in the direction, the largest first."""
        direction = self.direction(clues, contrast)
        return [] if direction is None else largest_few(direction)

    def axis(self, column: float) -> Floats:
        return np.eye(1, self.width, int(column) % self.width)[0]


class RankView(TableView):
    """Its features are the normal scores of a few measures of each row."""

    def measures(self, table: Table) -> Floats:
        """F x N."""
        raise NotImplementedError

    def fit(self, table: Table) -> None:
        measures = self.measures(table)
        scores, self.n_features = normal_scores(ranking(measures)), len(measures)
        self._scores = Kept(table.tensor(scores), self.extended(measures, scores))

    def extended(self, measures: Floats, scores: Floats) -> Callable[[NewRows], Tensor]:
        """What gives the scores of new rows."""
        return only_fitted

    def features(self, rows: Slab) -> Tensor:
        return self._scores(rows)


def log_lengths(columns: Floats) -> Floats:
    """1 x N, rounded so that rows equally far out are not ranked by their rounding errors."""
    return np.asarray(np.log1p(np.square(columns).sum(axis=0, keepdims=True)).round(4))


def largest_few(parts: Floats) -> list[int]:
    sizes = np.abs(parts)
    largest = np.argsort(-sizes, kind="stable")[:_MOST_NAMED]
    return largest[sizes[largest] > _SHARE_OF_THE_LARGEST * sizes.max()].tolist()


def best_few(evidence: Tensor) -> Scores:
    """The log of the mean of F x B Bayes factors, from their logs; and the first one's largest."""
    top = evidence.amax(dim=0)
    best = evidence[:, :1].argmax(dim=0).float()
    # Left to underflow, the small terms would be denormal numbers, which are very slow.
    total = (evidence - top).clamp_min_(-40).exp_().sum(dim=0)
    return Scores(total.log_().add_(top).sub_(math.log(len(evidence))), best)


class ColumnView(TableView):
    """Its features are one or more rounds of the table's columns."""

    def direction(self, clues: Floats, contrast: Floats) -> Floats:
        return self.axis(clues[0])


class DenseView(TableView):
    """The squared length of all its gaps, for a change that is spread over them."""

    standardises = False

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.own_term = table.is_free / math.sqrt(table.n_rows)

    def basis(self, rows: Slab) -> Tensor:
        """(F - 1) x rows, centred."""
        raise NotImplementedError

    def features(self, rows: Slab) -> Tensor:
        basis = self.basis(rows)
        return cat([basis, basis.square().sum(dim=0, keepdim=True)])

    def score(self, gaps: Tensor, labellings: Labellings) -> Scores:
        # Each row's product with itself is mere noise. With a contrast of two values, its sum is
        # a constant plus this multiple of the last gap.
        own = gaps[-1] * labellings.skewness * self.own_term
        return Scores(gaps[:-1].square().sum(dim=0) - own, gaps[:-1, 0])


class BumpView(DenseView):
    """Its basis is a linear map of many bumps, which may as well be applied to their sums."""

    _whitening: Tensor

    def bumps(self, rows: Slab) -> Tensor:
        raise NotImplementedError

    def totals(self, rows: NewRows, add: Callable[[Tensor], Tensor]) -> Tensor:
        """A bin's own term is made from its sums, so that one is left blank."""
        return pad(self._whitening @ add(self.bumps(rows)), (0, 0, 0, 1))


class MapOnDevice:
    def __init__(self, table: Table, linear: LinearMap) -> None:
        self.linear, self._centre = linear, table.tensor(linear.centre)
        self._matrices = [table.tensor(each) for each in linear.matrices]

    def of(self, columns: Tensor) -> Tensor:
        centred = columns - self._centre
        pairs = zip(self.linear.blocks, self._matrices, strict=True)
        return cat([matrix @ centred[own] for own, matrix in pairs])


class Mapped(MapOnDevice):
    """A linear map of some columns, applied to a slab of rows at a time."""

    def __init__(self, table: Table, columns: Kept, linear: LinearMap) -> None:
        super().__init__(table, linear)
        self._columns = columns

    def __call__(self, rows: Slab) -> Tensor:
        return self.of(self._columns(rows))
