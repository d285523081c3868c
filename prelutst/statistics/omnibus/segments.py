"""A view of segments: rows that are alike in a few variables, whatever their other values."""

import numpy as np
from torch import Tensor, cat

from prelutst.arrays import Floats
from prelutst.statistics.omnibus.kept import Slab
from prelutst.statistics.omnibus.ranking import NO_SPREAD
from prelutst.statistics.omnibus.table import Table
from prelutst.statistics.omnibus.view import BumpView

# Empirical: the bumps, the leading axes of theirs that are kept (with the view's own
# term, a multiple of the kernel's six), and a ridge that keeps the minor axes from counting in
# full.
_N_SEGMENTS, _N_AXES, _RIDGE = 384, 59, 10
# Also empirical: the variables of a bump, and the share of the rows that it covers.
_FEWEST_VARIABLES, _MOST_VARIABLES = 2, 4
_SHARE_OF_ROWS = 0.4
# A variable with this many values has the full chance of being used.
_ENOUGH_VALUES = 16
# These bound the cost.
_ROWS_FOR_THE_FIT, _ROWS_FOR_THE_RADII = 2000, 300


def _random_variables(table: Table) -> Floats:
    """segments x columns, 1 where used. A variable's chance goes with the bits that it holds."""
    n_values = np.count_nonzero(table.ranking.starts == np.arange(table.n_rows), axis=1)
    bits = np.where(table.is_category, 1, np.log2(n_values.clip(2, _ENOUGH_VALUES)))
    keys = table.rng.exponential(size=(_N_SEGMENTS, table.n_variables)) / bits
    counts = table.rng.integers(_FEWEST_VARIABLES, _MOST_VARIABLES + 1, (_N_SEGMENTS, 1))
    last = np.take_along_axis(np.sort(keys, axis=1), counts - 1, axis=1)
    return (keys <= last)[:, table.owners].astype(np.float32)


def _whitening(bumps: Floats) -> tuple[Floats, Floats]:
    """The matrix and offsets that whiten the bumps along their leading axes, with a ridge."""
    means, spreads = bumps.mean(axis=1, keepdims=True), bumps.std(axis=1, keepdims=True)
    spreads[spreads < NO_SPREAD] = np.inf
    standard = (bumps - means) / spreads
    correlations = (standard @ standard.T).astype(np.float64) / bumps.shape[1]
    # Two steps of the power method cost a tenth of the exact axes.
    axes = np.linalg.qr(correlations @ correlations[:, :_N_AXES])[0]
    root = np.linalg.cholesky(axes.T @ correlations @ axes + _RIDGE * np.eye(_N_AXES))
    matrix = np.linalg.inv(root) @ axes.T / spreads.T
    return matrix, -matrix @ means


class Segments(BumpView):
    """Hotelling's statistic on many bumps, each around a random row in a few variables' ranks."""

    name, kind = "a segment of the rows", "shape"
    credit = 0.5

    def fit(self, table: Table) -> None:
        """A bump is max(0, 1 - squared distance / reach), and reaches 40% of the rows."""
        if table.n_variables < _MOST_VARIABLES:
            return
        some = table.uniform[:, table.rng.permutation(table.n_rows)[:_ROWS_FOR_THE_FIT]]
        used = _random_variables(table)
        centres = used * some[:, np.arange(_N_SEGMENTS) % some.shape[1]].T
        # A squared distance is linear in the ranks and their squares.
        slopes, offsets = np.c_[-2 * centres, used], np.square(centres).sum(axis=1, keepdims=True)
        apart = slopes @ np.r_[some, np.square(some)] + offsets
        nearest = np.sort(apart[:, :_ROWS_FOR_THE_RADII], axis=1)
        reach = nearest[:, [int(_SHARE_OF_ROWS * nearest.shape[1])]] + 1e-2
        self._whitening, self._origin = map(table.tensor, _whitening((1 - apart / reach).clip(0)))
        self._slopes, self._offsets = map(table.tensor, (-slopes / reach, 1 - offsets / reach))
        self._points = table.kept(table, "uniform")
        self.n_features = _N_AXES + 1

    def bumps(self, rows: Slab) -> Tensor:
        points = self._points(rows)
        return self._offsets.addmm(self._slopes, cat([points, points.square()])).relu_()

    def basis(self, rows: Slab) -> Tensor:
        return self._origin.addmm(self._whitening, self.bumps(rows))
