"""Views that keep the rows' distances, for columns in one unit such as principal coordinates.

The other views give every column the same spread, and so a minor axis the weight of the first.
"""

import numpy as np
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.statistics.omnibus.kept import Kept, Slab, only_fitted
from prelutst.statistics.omnibus.table import Table
from prelutst.statistics.omnibus.view import DenseView, RankView, log_lengths


def _in_proportion(table: Table) -> Floats:
    """The encoded columns x N, with mean square 1, less what strata or covariates explain."""
    visible = table.visible(table.scaled / table.per_encoded_unit[:, None])
    return np.asarray(visible / (np.sqrt(np.mean(visible**2)) or 1))


class Centroids(DenseView):
    """What PERMANOVA sees."""

    name, kind = "the centroid", "location"

    def fit(self, table: Table) -> None:
        if table.is_one_unit:
            self._columns = Kept(table.tensor(table.once(_in_proportion)), only_fitted)
            self._per_unit, self.n_features = table.per_encoded_unit, table.width + 1

    def basis(self, rows: Slab) -> Tensor:
        return self._columns(rows)

    def direction(self, clues: Floats, contrast: Floats) -> Floats:
        return np.asarray(clues[: self.width] / self._per_unit)


class Dispersion(RankView):
    name, kind = "the distance from the centroid", "spread"

    def fit(self, table: Table) -> None:
        if table.is_one_unit:
            super().fit(table)

    def measures(self, table: Table) -> Floats:
        if not table.is_flipped:
            return log_lengths(table.once(_in_proportion))
        # As they are, for the reason that `Table.shapes` gives.
        rows = table.scaled / table.per_encoded_unit[:, None]
        return log_lengths(rows / (np.sqrt(np.mean(rows**2)) or 1))
