"""A stretch of a series as at most 8,192 atoms: runs of times, with their features' sums."""

import itertools
from collections.abc import Sequence

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.changes.features import LOCATION, WHITENED, Features, FeatureView
from prelutst.changes.series import Series
from prelutst.columns.ranks import standardised
from prelutst.linear.partition import Partition
from prelutst.streams import Stream, stream

# Bounds the cost of placing a cut. A longer stretch is placed roughly, and then again around that.
MOST_ATOMS = 8192
# So that the temporaries stay in the cache.
_SLAB_ROWS = 2048
# With more rows, features of its own add little to a stretch, and cost much.
_MOST_REFITTED = 20_000
# Empirical: a block's own variance is pooled with the usual one, which counts for so many atoms.
_LENT_DEGREES, _LENT_SHARE = 1.0, 0.15


def even_edges(length: int, count: int) -> Integers:
    """Of `count` runs whose lengths differ by one at most."""
    return np.arange(count + 1) * length // count


def _add_runs(totals: Floats, codes: Integers, values: Floats) -> None:
    """For `codes` that rise by steps of one."""
    sums = (
        values
        if codes[-1] - codes[0] == len(codes) - 1
        else Partition(codes - codes[0]).totals(values)
    )
    totals[codes[0] : codes[-1] + 1] += sums


class Stretch:
    """The times from `start` up to `stop`. `edges` are the times at which its atoms begin and end.

    `atoms` is atoms x F, centred, and scaled so that with no change all atoms have one variance.
    `noise` is the part of that which the spread of the rows within them accounts for.
    """

    def __init__(
        self, series: Series, start: int, stop: int, seed: int, whole: "Stretch | None" = None
    ) -> None:
        """With very many rows, it keeps the features and sums of the `whole` series."""
        self.series, self.start, self.stop = series, start, stop
        rows = series.rows(start, stop)
        self.edges = start + even_edges(stop - start, min(stop - start, MOST_ATOMS))
        self.sizes = np.diff(series.starts[self.edges])
        self.n_seasons = 0 if series.seasons is None else len(np.unique(series.seasons[rows]))
        self.features: Features
        self._totals: Floats
        if whole and series.n_times <= MOST_ATOMS and rows.stop - rows.start > _MOST_REFITTED:
            self.features, self._totals = whole.features, whole._totals[:, start:stop]
        else:
            self.features = Features(series, rows, stream(seed, Stream.STRETCH, start, stop))
            self._totals = (
                self._summed() if self.features.parts else np.empty((2, len(self.sizes), 0))
            )
        self.parts = self.features.parts
        self.atoms, self.noise = self._standardised(*self._totals)

    @property
    def atom_length(self) -> float:
        return (self.stop - self.start) / len(self.atoms)

    def atom_at(self, time: int) -> int:
        return int(np.searchsorted(self.edges, time))

    def segments_at(self, cuts: Sequence[int]) -> Integers:
        """Each atom's, numbered from 0."""
        return np.unique(np.searchsorted(cuts, self.edges[:-1], "right"), return_inverse=True)[1]

    def features_of(self, view: FeatureView) -> Floats:
        """atoms x F. The views of location count as one."""
        views = (LOCATION, WHITENED) if view.kind == "location" else (view,)
        parts = [self.parts.get(each, self.parts[LOCATION]) for each in views]
        return np.hstack([self.atoms[:, own] for own in parts]).astype(np.float64)

    def values(self) -> Floats:
        """atoms x traits that vary: standardised means of their own values, with any seasons."""
        series, firsts = self.series, self.series.starts[self.edges]
        rows = slice(firsts[0], firsts[-1])
        columns = (
            series.amounts.get(series.traits[j], series.columns[:, j]) for j in self.features.varies
        )
        sums = [
            np.add.reduceat(each[rows], firsts[:-1] - firsts[0], dtype=float) for each in columns
        ]
        return standardised(np.column_stack(sums) / self.sizes[:, None])

    def _slabs(self) -> list[slice]:
        rows = self.series.rows(self.start, self.stop)
        cuts = [*range(rows.start, rows.stop, _SLAB_ROWS), rows.stop]
        return [slice(*each) for each in itertools.pairwise(cuts)]

    def _season_means(self, features: Features, width: int) -> Floats | None:
        if (seasons := self.series.seasons) is None:
            return None
        totals = np.zeros((seasons.max() + 1, width))
        for rows in self._slabs():
            used, codes = np.unique(seasons[rows], return_inverse=True)
            totals[used] += Partition(codes).totals(features(rows))
        counts = np.bincount(
            seasons[self.series.rows(self.start, self.stop)], minlength=len(totals)
        )
        return (totals / np.maximum(counts, 1)[:, None]).astype(np.float32)

    def _summed(self) -> Floats:
        """2 x atoms x F: the sums of the features, and of their squares."""
        width = max(own.stop for own in self.features.parts.values())
        totals, firsts = np.zeros((2, len(self.sizes), width)), self.series.starts[self.edges]
        means = self._season_means(self.features, width)
        for rows in self._slabs():
            values = self.features(rows)
            if means is not None:
                values -= means[self.series.seasons[rows]]
            codes = np.searchsorted(firsts, np.arange(rows.start, rows.stop), "right") - 1
            _add_runs(totals[0], codes, values)
            _add_runs(totals[1], codes, np.square(values, out=values))
        return totals

    def _standardised(self, sums: Floats, squares: Floats) -> tuple[Floats, Floats]:
        """An atom of n rows, with m pairs of them at one time, has the variance n + 2 m r.

        For each feature, r is the correlation of rows of one time: the shock that they share.
        """
        sizes, n_rows = self.sizes[:, None], int(self.sizes.sum())
        mean, mean_square = sums.sum(axis=0) / n_rows, squares.sum(axis=0) / n_rows
        within = np.sum(squares - sums**2 / sizes, axis=0).clip(0) / max(1, n_rows - len(sizes))
        sums = sums - sizes * mean
        at_times = np.diff(self.series.starts[self.start : self.stop + 1]).astype(np.float64)
        twins = np.add.reduceat(at_times * (at_times - 1), self.edges[:-1] - self.start)[:, None]
        variances = 1.0 * sizes
        if np.ptp(at_times):
            excess = sums**2 / np.maximum(mean_square - mean**2, 1e-12) / sizes - 1
            variances = sizes + twins * (excess.sum(axis=0) / np.sum(twins / sizes)).clip(0, 1)
            sums -= sizes * np.sum(sums * sizes / variances, 0) / np.sum(sizes**2 / variances, 0)
        return (sums / np.sqrt(variances)).astype(np.float32), within * np.mean(
            sizes / variances, 0
        )

    def blocks(self, count: int) -> Floats:
        """The sums of so many runs of atoms, each mostly over the spread within it.

        They then have about one variance, even where the volatility changes.
        """
        edges = even_edges(len(self.atoms), count)
        sums, squares = (
            np.add.reduceat(a, edges[:-1], dtype=np.float64) for a in (self.atoms, self.atoms**2)
        )
        sizes = np.diff(edges)[:, None]
        within = np.maximum(squares - sums**2 / sizes, 0)
        usual = np.maximum(within.sum(axis=0) / max(1, len(self.atoms) - count), 1e-6)
        lent = np.maximum(_LENT_DEGREES, _LENT_SHARE * sizes)
        return np.asarray(sums / np.sqrt(sizes * (within / usual + lent) / (sizes - 1 + lent)))
