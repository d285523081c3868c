"""The views of one stretch of a series. They are fitted to a sample of its rows, in no order."""

from typing import Literal

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.changes.series import Series
from prelutst.columns.ranks import standardised
from prelutst.linear.partition import Partition
from prelutst.statistics.base import View

# These bound the cost: the rows of the fit, the components and pairs in products, and the bumps.
_ROWS_FOR_THE_FIT, _MOST_MULTIPLIED, _MOST_PAIRS, _N_BUMPS, _BUMP_AXES = 2000, 10, 66, 192, 48
# In standard deviations: a far value counts as no further.
_FARTHEST = 3
# Empirical. A bump is in 2 to 4 columns, and covers 40% of the rows, as the omnibus segments do.
_BUMP_COLUMNS, _BUMP_SHARE = (2, 5), 0.4
# A season needs so many rows for a spread of its own.
_FEWEST_FOR_A_SPREAD = 8


class FeatureView(View):
    """Some of the features. Their squared gaps are added up, unless only the largest counts."""

    def __init__(
        self, name: str, kind: Literal["location", "spread", "dependence", "shape"], prior: float,
        *, is_sparse: bool = False, feels_volatility: bool = False,
    ) -> None:  # fmt: skip
        self.name, self.kind, self.prior = name, kind, prior
        self.is_sparse, self.feels_volatility = is_sparse, feels_volatility


# The priors are empirical, and set only the power.
LOCATION = FeatureView("location", "location", 3)
ONE_COLUMN = FeatureView("the location of one column", "location", 1.5, is_sparse=True)
WHITENED = FeatureView("location across correlated columns", "location", 3)
DEPENDENCE = FeatureView("the dependence of columns", "dependence", 1.5)
SPREAD = FeatureView("spread", "spread", 1, feels_volatility=True)
SCATTER = FeatureView("spread along some directions", "spread", 0.5, feels_volatility=True)
SHAPE = FeatureView("a segment of the rows", "shape", 1, feels_volatility=True)
MIRRORED = FeatureView("a segment of the rows against its mirror image", "shape", 2)


def _principal_axes(columns: Floats) -> tuple[Floats, Floats]:
    """Of centred columns: the variances, largest first, and P x Q directions."""
    variances, axes = np.linalg.eigh(columns.T.astype(np.float64) @ columns / len(columns))
    kept = np.flatnonzero(variances > 1e-7)[::-1]
    return variances[kept], axes[:, kept]


def _whitening(axes: tuple[Floats, Floats], ridge: float) -> Floats:
    variances, directions = axes
    return (directions / np.sqrt(variances + ridge)).astype(np.float32)


def _leading_axes(bumps: Floats) -> Floats:
    """Whitened. Two steps of the power method cost a fraction of the exact axes."""
    bumps = bumps - bumps.mean(axis=0)
    spreads = np.maximum(bumps.std(axis=0), 1e-2)
    related = (bumps / spreads).T @ (bumps / spreads) / len(bumps)
    axes = np.linalg.qr(related @ related[:, : min(_BUMP_AXES, len(related) // 3)])[0]
    axes /= spreads[:, None]
    return np.asarray(axes @ _whitening(_principal_axes(bumps @ axes), 0.5))


def _pairs(scores: Floats) -> tuple[Integers, Integers]:
    """All pairs of columns or, if there are many, those whose values or sizes go together most."""
    first, second = np.triu_indices(scores.shape[1], 1)
    if len(first) <= _MOST_PAIRS:
        return first, second
    forms = standardised(scores), standardised(np.abs(scores))
    strength = np.max([np.abs(each.T @ each) for each in forms], axis=0)[first, second]
    kept = np.argpartition(-strength, _MOST_PAIRS)[:_MOST_PAIRS]
    return first[kept], second[kept]


class Features:
    """Called with a run of the stretch's rows, it gives rows x F. `parts` has each view's.

    The views of location and of spread have a feature for each trait in `varies`, and that of
    dependence for each of their `pairs`.
    """

    def __init__(self, series: Series, rows: slice, rng: np.random.Generator) -> None:
        self._series = series
        self._fit_scales(rows)
        count = rows.stop - rows.start
        fitted = self._standard(
            rows.start + rng.choice(count, min(count, _ROWS_FOR_THE_FIT), False)
        )
        self.varies = np.flatnonzero(fitted.std(axis=0) > 1e-3)
        self.parts: dict[FeatureView, slice] = {}
        if not len(self.varies):
            return
        crowding, scores = fitted.shape[1] / len(fitted), fitted[:, self.varies]
        axes = _principal_axes(scores - scores.mean(axis=0))
        self._white = _whitening(axes, 1e-6 + 4 * crowding**2)
        self._axes = _whitening(axes, 0.1 + 2 * crowding)[:, :_MOST_MULTIPLIED]
        self._products, self.pairs = np.triu_indices(self._axes.shape[1]), _pairs(scores)
        self._fit_bumps(scores, rng)
        parts = self._parts(fitted)
        stops = np.cumsum([each.shape[1] for each in parts.values()])
        for (view, own), stop in zip(parts.items(), stops, strict=True):
            self.parts |= {view: slice(stop - own.shape[1], stop)} if own.shape[1] else {}
        self.parts |= {ONE_COLUMN: self.parts[LOCATION]} if len(self.varies) > 2 else {}
        whole = np.hstack(list(parts.values()))
        self._centres, self._factors = whole.mean(axis=0), np.ones(whole.shape[1], np.float32)
        for span in (
            self.parts[view] for view in (DEPENDENCE, SPREAD, SCATTER) if view in self.parts
        ):
            spreads = whole[:, span].std(axis=0)
            self._factors[span] = 1 / np.where(spreads > 1e-3, spreads, np.inf)

    def _fit_scales(self, rows: slice) -> None:
        """A centre and a spread for each column, in each season."""
        columns, seasons = self._series.columns[rows], self._series.seasons
        if seasons is None:
            self._means = columns.mean(axis=0, dtype=np.float64, keepdims=True).astype(np.float32)
            variances = np.square(columns - self._means).mean(
                axis=0, keepdims=True, dtype=np.float64
            )
        else:
            used, codes = np.unique(seasons[rows], return_inverse=True)
            parts, places = Partition(codes), np.searchsorted(used, np.arange(seasons.max() + 1))
            means = parts.means(columns.astype(np.float64))
            squares = np.square(columns - means[codes])
            variances = (parts.totals(squares) + _FEWEST_FOR_A_SPREAD * squares.mean(axis=0)) / (
                parts.sizes[:, None] + _FEWEST_FOR_A_SPREAD
            )
            places = places.clip(max=len(used) - 1)
            self._means, variances = means[places].astype(np.float32), variances[places]
        is_flat = variances <= 1e-11 * np.square(self._means) + 1e-30
        self._spreads = np.where(is_flat, np.inf, np.sqrt(variances)).astype(np.float32)

    def _standard(self, rows: slice | Integers) -> Floats:
        own = 0 if self._series.seasons is None else self._series.seasons[rows]
        standard = (self._series.columns[rows] - self._means[own]) / self._spreads[own]
        return np.asarray(standard.clip(-_FARTHEST, _FARTHEST, out=standard))

    def _fit_bumps(self, scores: Floats, rng: np.random.Generator) -> None:
        """Each is max(0, 1 - squared distance / reach) about a random row, in a few columns."""
        count = min(_N_BUMPS, 16 * scores.shape[1])
        ranks = rng.random((count, scores.shape[1])).argsort(axis=1)
        used = (ranks < rng.integers(*_BUMP_COLUMNS, (count, 1))).astype(np.float32)
        centres = used * scores[rng.integers(len(scores), size=count)]
        # A squared distance is linear in the scores and their squares.
        slopes, offsets = np.hstack([-2 * centres, used]).T, np.square(centres).sum(axis=1)
        apart = np.hstack([scores, scores**2]) @ slopes + offsets
        nearest = np.sort(apart[:300], axis=0)
        reach = nearest[int(_BUMP_SHARE * len(nearest))] + 1e-2
        self._slopes, self._offsets = -slopes / reach, 1 - offsets / reach
        self._bump_axes = [_leading_axes(each) for each in self._bumps(scores)]

    def _bumps(self, scores: Floats) -> tuple[Floats, Floats]:
        """And each less its mirror image, which the volatility of symmetric scores leaves alone."""
        odd, even = (
            a @ b for a, b in zip((scores, scores**2), np.split(self._slopes, 2), strict=True)
        )
        even += self._offsets
        bumps = (even + odd).clip(0)
        return bumps, bumps - (even - odd).clip(0)

    def _parts(self, standard: Floats) -> dict[FeatureView, Floats]:
        scores = standard[:, self.varies]
        white = scores @ self._axes
        lengths = np.square(white).mean(axis=1, keepdims=True)
        # Little more than their signs counts, which volatility leaves alone.
        signs, direction = np.tanh(2 * scores), white / np.sqrt(lengths + 0.1)
        (one, other), (first, second) = self._products, self.pairs
        bumps, mirrored = (a @ b for a, b in zip(self._bumps(scores), self._bump_axes, strict=True))
        return {
            LOCATION: scores,
            WHITENED: scores @ self._white,
            DEPENDENCE: signs[:, first] * signs[:, second],
            SCATTER: (direction[:, one] * direction[:, other])[:, : None if len(one) > 1 else 0],
            SPREAD: np.hstack([np.abs(scores), np.sqrt(lengths)]),
            SHAPE: bumps,
            MIRRORED: mirrored,
        }

    def __call__(self, rows: slice) -> Floats:
        features = np.hstack(list(self._parts(self._standard(rows)).values()))
        features -= self._centres
        features *= self._factors
        return features
