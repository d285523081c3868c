"""What a model of means, spreads and correlations leaves, as views of an interaction."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from torch import Tensor

from prelutst.arrays import Floats, Mask
from prelutst.designs.levels import Level
from prelutst.limits import require_memory
from prelutst.linear.least_squares import fitted_spreads, new_directions, residuals
from prelutst.linear.projection import Projection
from prelutst.samples.encoding import fit_whitening
from prelutst.statistics.base import Labellings, Scores, View

# The rows have a spread of about 1, so what is smaller than this is rounding.
ROUNDING = 1e-9
# Floors that keep a cell with next to no spread, or a row that the model all but fits, from taking
# all the weight: on a unit's variance and a fitted spread, as shares of the mean, and on
# 1 - leverage.
_LEAST_VARIANCE, _LEAST_SPREAD, _LEAST_FREEDOM = 0.03, 0.1, 0.05
# A rule of thumb: with fewer units, whitening mostly magnifies the noise of the covariance.
_UNITS_PER_WHITENED_COLUMN = 6
# Bounds the cost: 24 columns have 276 products.
_MOST_CORRELATED = 24
# A column is coarse with this share of the rows at one value, or with so few values, as from 0 to
# 10.
_MOST_TIED_SHARE, _LONGEST_SCALE = 0.25, 11
# A squared z of this size lifts a test at 5% to 8%, and the fused one by less than half as much.
_HARMLESS = 0.25
# Seven rows of one sign are the fewest that flips find rare at 2%. The F is empirical.
_ROWS_IN_A_SMALL_CELL, _CLEAR_F = 7, 4


@dataclass(frozen=True, eq=False)
class MomentView(View):
    """Its gaps come squared, and summed over the term's columns."""

    name: str
    kind: Literal["location", "spread", "dependence"] = field()
    prior: float = field()
    features: Floats = field()
    """units x F, freed of the other terms."""
    is_sparse: bool = False
    """Whether it looks for one feature that stands out, rather than at all together."""
    keeps_scale: bool = False
    """Whether its features are standardised by one common factor."""
    trust: Floats | float = 1.0
    """A factor for each feature, once it is standardised."""

    def score(self, gaps: Tensor, labellings: Labellings) -> Scores:
        """From chi-squares x: the root of their sum or, if sparse, of 2 log mean exp(x / 2)."""
        if not self.is_sparse:
            return Scores(gaps.sum(dim=0).sqrt())
        return Scores((2 * ((gaps / 2).logsumexp(dim=0) - math.log(len(gaps)))).clamp_min(0).sqrt())


def _has_many_values(column: Floats) -> bool:
    """A yes/no answer, a short scale or a sparse count has the spread that its mean gives it."""
    counts = np.unique(column, return_counts=True)[1]
    is_short = len(counts) <= min(_LONGEST_SCALE, len(column) / 2)
    return not is_short and counts.max() <= max(2, _MOST_TIED_SHARE * len(column))


def _products(scaled: Floats) -> Floats:
    """N x pairs, of the first columns."""
    first, second = np.triu_indices(min(scaled.shape[1], _MOST_CORRELATED), 1)
    return scaled[:, first] * scaled[:, second]


def _are_small_and_alike(rows: Floats, basis: Floats, own: Floats, level: Level) -> bool:
    """Whether cells are small, with spreads that do not clearly follow the others' `basis`.

    In a small cell an interaction passes for a large spread, and the cell would lose its weight.
    Spreads fitted to the full model's errors are free of that, but too noisy to weight by. So they
    only decide, by the F of their sizes on `basis`, whether the rows are weighted at all.
    """
    (n_rows, width), root = basis.shape, np.sqrt(len(rows))
    full = new_directions(np.hstack([root * basis, own - own.mean(axis=0)]))
    if n_rows >= _ROWS_IN_A_SMALL_CELL * (1 + full.shape[1]):
        return False
    sizes = np.abs(_errors(rows, root * full, level))
    sizes = np.mean(sizes / np.maximum(sizes.mean(axis=0), ROUNDING), axis=1)
    explained, total = np.sum((basis.T @ sizes) ** 2), n_rows * sizes.var()
    return bool(explained * (n_rows - 1 - width) <= _CLEAR_F * width * (total - explained))


def _errors(rows: Floats, others: Floats, level: Level) -> Floats:
    """N x d residuals, each enlarged by as much as the fit shrank it."""
    # Centred pairs are mirror images, which would hide any change of spread between them.
    has_room = level.blocks and len(rows) >= 3 * level.blocks.count
    by_row = Level(len(rows), blocks=level.blocks if has_room else None)
    basis = new_directions(by_row.reduced(others))
    leverage = np.sum(basis**2, axis=1) + 1 / by_row.unit_blocks.sizes[by_row.row_blocks]
    errors = residuals(by_row.reduced(rows), basis)
    errors /= np.sqrt(np.maximum(1 - leverage, _LEAST_FREEDOM))[:, None]
    errors[np.abs(errors) < ROUNDING] = 0
    return errors


class Moments:
    """Fitted to N x d `rows` on N x k `others`: means add, and mean absolute errors multiply."""

    def __init__(self, rows: Floats, others: Floats, own: Floats, level: Level) -> None:
        """Fits each column's spread, and from those each unit's.

        A column's spread is the log-linear fit of its absolute `_errors`. A unit's s^2 is the mean
        over columns and rows of (spread / the column's mean spread)^2, scaled to a mean of 1.
        """
        n_features = 5 * rows.shape[1] + min(rows.shape[1], _MOST_CORRELATED) ** 2
        require_memory(16 * len(rows) * n_features, "An interaction", "Use fewer rows or columns.")
        self._rows, self._level, self._errors = rows, level, _errors(rows, others, level)
        self._basis = basis = new_directions(others - others.mean(axis=0))
        self._spreads = fitted_spreads(np.abs(self._errors), basis)
        self._typical = np.maximum(self._spreads.mean(axis=0), ROUNDING)
        if _are_small_and_alike(rows, basis, own, level):
            self._spreads = np.broadcast_to(self._typical, rows.shape)
        variances = level.means(np.mean((self._spreads / self._typical) ** 2, 1, keepdims=True))
        variances = np.maximum(variances / (variances.mean() or 1), _LEAST_VARIANCE)
        self.unit_spreads = np.sqrt(variances)
        self.projection = Projection(
            new_directions(level.reduced(others)), level.unit_blocks, 1 / variances[:, 0]
        )

    def left(self, values: Floats) -> Floats:
        """units x k: what the other terms leave of `values`, each unit divided by its spread.

        Otherwise a few widely spread units would make most of each column's scale, and the
        observed gaps would have heavier tails than flipped ones.
        """
        return np.asarray(self.projection.residuals(values) / self.unit_spreads)

    def _left(self, features: Floats) -> Floats:
        left = self.left(self._level.means(features))
        left[:, np.abs(left).max(axis=0, initial=0) < 1e3 * ROUNDING] = 0
        return left

    def _trust(self, shifts: Floats, shares: Floats) -> Floats:
        """Less for a column whose units of most weight vary less than the fit expects.

        It is the root of that ratio of variances, at most 1. A small cell of skewed values that
        lacks its share of large ones has both a low mean and a low variance, so its gap looks too
        sure. Empirical.
        """
        expected = self._level.means(self._spreads**2) / self.unit_spreads**2
        expected *= np.sum(shifts**2, axis=0) / np.maximum(expected.sum(axis=0), ROUNDING**2)
        ratios = (shares @ shifts**2) / np.maximum(shares @ expected, ROUNDING**2)
        return np.asarray(np.sqrt(ratios.clip(max=1)))

    def _has_own_spread(self, columns: Floats, zeros: Floats, excess: Floats) -> Mask:
        """Which columns could not show an interaction in spread merely because their means add.

        An amount whose spread is in proportion to its mean m has the log spread log m, which does
        not add where m does. It is left out if that alone would give the term's `columns` a notable
        z.
        """
        means = self._rows - residuals(self._rows, self._basis) - zeros
        logs = np.log(np.maximum(means, _LEAST_SPREAD * np.abs(zeros) + ROUNDING))
        induced = columns.T @ self._left(
            self._spreads / self._typical * residuals(logs - logs.mean(axis=0), self._basis)
        )
        variances = np.mean(columns**2, axis=1) @ self._left(excess) ** 2
        is_amount = self._rows.min(axis=0) >= zeros - ROUNDING
        is_tied = is_amount & (np.sum(induced**2, axis=0) > _HARMLESS * variances)
        return np.array(list(map(_has_many_values, self._rows.T)), dtype=bool) & ~is_tied

    def views(self, columns: Floats, zeros: Floats, *, is_one_unit: bool) -> list[MomentView]:
        """Those that the data support, for the term's `columns`. `zeros` are the variables' 0s.

        The features are what `left` leaves of the rows, of each absolute error less its fitted
        spread, and of the products of two errors over their spreads. The priors are empirical.
        """
        shifts = self._left(self._rows)
        trust = self._trust(shifts, np.mean(columns**2, axis=1))
        has_room = self._level.n_free >= _UNITS_PER_WHITENED_COLUMN * shifts.shape[1]
        white = fit_whitening(shifts)(shifts) if has_room and shifts.any() else shifts[:, :0]
        excess = (np.abs(self._errors) - self._spreads) / self._typical
        scaled = self._errors / np.maximum(self._spreads, _LEAST_SPREAD * self._typical)
        is_free = self._has_own_spread(columns, zeros, excess)
        excess, products = excess[:, is_free], self._left(_products(scaled[:, is_free]))
        views = [
            MomentView("location", "location", 8, shifts, keeps_scale=is_one_unit, trust=trust),
            MomentView("location across correlated columns", "location", 1, white),
            MomentView(
                "the location of one column", "location", 2, shifts, is_sparse=True, trust=trust
            ),
            MomentView(
                "overall spread", "spread", 1, self._left(excess.sum(axis=1, keepdims=True))
            ),
            MomentView("the spread of one column", "spread", 1, self._left(excess), is_sparse=True),
            MomentView("correlations", "dependence", 1, products, is_sparse=True),
        ]
        return [view for view in views if view.features.any()] or views[:1]
