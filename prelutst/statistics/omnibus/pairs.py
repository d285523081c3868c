"""Views of how two columns go together."""

import numpy as np
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.statistics.omnibus.kept import Slab
from prelutst.statistics.omnibus.table import Table
from prelutst.statistics.omnibus.view import TableView


class PairProducts(TableView):
    name, kind = "the dependence of two columns", "dependence"
    credit = 0.8

    def fit(self, table: Table) -> None:
        form = table.shapes
        self._pairs, self.n_features = form.pairs, len(form.pairs.first)
        self._first, self._second = map(table.indices, form.pairs[:2])
        self._values, self._pull = table.kept(form, "values"), table.kept(form, "pull")

    def _both(self, columns: Tensor) -> tuple[Tensor, Tensor]:
        return columns.index_select(0, self._first), columns.index_select(0, self._second)

    def features(self, rows: Slab) -> Tensor:
        first, second = self._both(self._values(rows) * self._pull(rows).sqrt())
        return first.mul_(second)

    def direction(self, clues: Floats, contrast: Floats) -> Floats:
        first, second, correlation = (each[int(clues[0])] for each in self._pairs)
        return self.axis(first) - np.copysign(1, correlation) * self.axis(second)


class PairResiduals(PairProducts):
    """The score for a change in their correlation, which is sharper where that is strong."""

    name = "the agreement of two columns"

    def fit(self, table: Table) -> None:
        super().fit(table)
        self._scores = table.kept(table.shapes, "scores")
        self._correlations = table.tensor(self._pairs.correlations[:, None])

    def features(self, rows: Slab) -> Tensor:
        first, second = self._both(self._scores(rows))
        residual = first.addcmul(second, self._correlations, value=-1)
        return second.addcmul_(first, self._correlations, value=-1).mul_(residual)
