"""Tests of pairs of variables: a changed correlation, or a shift of one against the other."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats, Integers, Mask
from prelutst.columns.ranks import midranks, normal_scores, standardised
from prelutst.explanation.claims import Claim
from prelutst.explanation.columns import Column
from prelutst.explanation.gaps import measure_gaps, p_values_if_alike
from prelutst.explanation.layout import Layout

# These bound the cost, which grows with the square of the number of traits.
MOST_TRAITS = 1000
_MOST_LEVELS = 12
# In each group, off either extreme. With fewer, a correlation hangs on single rows.
_FEWEST_ROWS = 5
# Only the most promising pairs are tested, but all of them count in the correction.
_MOST_TESTED = 24
# From here on, a pair's difference varies under 0.6 times as much as either variable does.
_CLOSE = 0.7


class _Trait(NamedTuple):
    """An amount, or the indicator of one level, for all N rows: NaN where it is missing."""

    column: Column
    value: float | None
    values: Floats


def _traits(columns: Sequence[Column], layout: Layout) -> Iterator[_Trait]:
    """Each amount and level that varies in every group, net of the design."""
    sizes = np.bincount(layout.groups)
    for column in columns:
        own = column.standard[0][:, None]
        levels: list[float | None] = [None]
        if column.has_levels:
            if len(column.level_values) > _MOST_LEVELS:
                continue
            own, levels = column.indicators(column.level_values), column.level_values.tolist()
        for value, raw in zip(levels, own.T, strict=True):
            groups = column.layout.groups
            at_ends = (
                np.bincount(groups, raw != end, len(sizes)) for end in (raw.min(), raw.max())
            )
            if min(each.min() for each in at_ends) >= _FEWEST_ROWS:
                values = np.full(len(layout.groups), np.nan)
                values[column.present] = column.layout.as_distributed(raw[:, None])[:, 0].round(12)
                yield _Trait(column, value, values)


def _scores(values: Floats, parts: Sequence[Mask]) -> Floats:
    """Normal scores within each part of the rows, and 0 where a value is missing."""
    scores, present = np.zeros(len(values)), ~np.isnan(values)
    for rows in parts:
        scores[rows & present] = normal_scores(values[rows & present])
    return scores


def _influence(first: Floats, second: Floats, present: Mask) -> Floats:
    """N x F: a row's pull on the correlation r of standard x and y, xy - r (x^2 + y^2) / 2."""
    count = np.maximum(present.sum(axis=0), 1)
    products, squares = first * second * present, (first**2 + second**2) / 2 * present
    return products - squares * (products.sum(axis=0) / np.maximum(squares.sum(axis=0), count / 99))


def _rank_correlation(first: Floats, second: Floats, rows: Mask) -> float:
    rows = rows & ~np.isnan(first + second)
    if rows.sum() < 2:
        return 0.0
    return float(
        np.mean(standardised(midranks(first[rows])) * standardised(midranks(second[rows])))
    )


class Relations:
    """Every pair of amounts and common levels that belong to different variables."""

    def __init__(self, columns: Sequence[Column], layout: Layout) -> None:
        """Counts the pairs, and those that are close by normal scores taken within the groups."""
        self._layout = layout
        is_searched = 2 <= len(columns) <= MOST_TRAITS
        self._traits = list(_traits(columns, layout))[: 2 * MOST_TRAITS] if is_searched else []
        owners = np.array([id(trait.column) for trait in self._traits])
        self._pairs = np.array(np.nonzero(np.triu(owners[:, None] != owners)))
        self.count, self.n_close = self._pairs.shape[1], 0
        if self.count:
            groups = [layout.groups == group for group in np.unique(layout.groups)]
            self._within = np.column_stack([_scores(t.values, groups) for t in self._traits])
            self._pooled = self._within.T @ self._within / len(self._within)
            is_whole = np.array([t.value is None and t.column.present.all() for t in self._traits])
            self._are_close = (np.abs(self._pooled) >= _CLOSE) & np.outer(is_whole, is_whole)
            self.n_close = int(self._are_close[*self._pairs].sum())

    def _leading(self, promise: Floats) -> Integers:
        """2 x F: the pairs with the largest entries in a traits x traits matrix."""
        order = np.argsort(-promise[*self._pairs], kind="stable")
        return self._pairs[:, order[:_MOST_TESTED]]

    def _stacked(self, traits: Integers) -> Floats:
        return np.column_stack([self._traits[trait].values for trait in traits])

    def _claim(self, kind: str, pair: Integers, comparison: int, gap: float, p: float) -> Claim:
        first, second = (self._traits[trait] for trait in pair)
        names, values = (first.column.name, second.column.name), (first.value, second.value)
        return Claim(kind, names, self._layout.compared[comparison], gap > 0, p, values)  # type: ignore[arg-type]

    def changed_correlations(self, alpha: float) -> Iterator[Claim]:
        """Pairs whose rows' `_influence` differs between the groups, corrected for all pairs.

        Two tests must agree. Ranks within groups ignore any change in one variable alone, but are
        biased in a small group; ranks of the pooled rows are the other way round.
        """
        layout, within = self._layout, self._within
        promise = np.zeros_like(self._pooled)
        for contrast in layout.contrasts.T:
            gaps = (within * contrast[:, None]).T @ within / np.linalg.norm(contrast)
            np.maximum(promise, np.abs(gaps), out=promise)
        pairs = self._leading(promise / np.maximum(1 - self._pooled**2, 1e-3))
        present = ~np.isnan(self._stacked(pairs[0]) + self._stacked(pairs[1]))
        features = _influence(within[:, pairs[0]], within[:, pairs[1]], present)
        gaps, n_tests = layout.contrasts.T @ features, self.count * len(layout.compared)
        p_values = p_values_if_alike(layout, features) * n_tests

        everyone = [np.ones(len(within), dtype=bool)]
        for index in np.flatnonzero(p_values.min(axis=0) <= alpha):
            values = [self._traits[trait].values for trait in pairs[:, index]]
            first, second = (_scores(each, everyone)[:, None] for each in values)
            blind = _influence(first, second, present[:, [index]])
            agrees = (layout.contrasts.T @ blind)[:, 0] * gaps[:, index] > 0
            both = np.maximum(p_values[:, index], p_values_if_alike(layout, blind)[:, 0] * n_tests)
            comparison = int(np.where(agrees, both, np.inf).argmin())
            if agrees[comparison] and both[comparison] <= alpha:
                gap, members = gaps[comparison, index], layout.groups == layout.compared[comparison]
                claim = self._claim("relation", pairs[:, index], comparison, gap, both[comparison])
                inside, outside = (
                    _rank_correlation(values[0], values[1], rows) for rows in (members, ~members)
                )
                yield claim._replace(figures=(inside, outside) * int((inside - outside) * gap > 0))

    def joint_shifts(self, alpha: float) -> Iterator[Claim]:
        """Close pairs whose normal scores' difference (or sum, if they go opposite ways) has a gap.

        One may move against the other by far less than either varies. That shows that one of them
        has changed, but not which.
        """
        if not self.n_close:
            return
        layout, everyone = self._layout, [np.ones(len(self._within), dtype=bool)]
        scores = np.zeros_like(self._within)
        for trait in np.flatnonzero(self._are_close.sum(axis=0) > 1):
            scores[:, trait] = _scores(self._traits[trait].values, everyone)
        signs, promise = np.sign(self._pooled), np.zeros_like(self._pooled)
        for contrast in layout.contrasts.T:
            gaps = contrast @ scores / np.linalg.norm(contrast)
            np.maximum(promise, np.abs(gaps[:, None] - signs * gaps), out=promise)
        promise /= np.sqrt(np.maximum(1 - np.abs(self._pooled), 1e-6))
        pairs = self._leading(np.where(self._are_close, promise, -1))[:, : self.n_close]
        apart = measure_gaps(layout, scores[:, pairs[0]] - signs[*pairs] * scores[:, pairs[1]])
        p_values = apart.p_values() * self.n_close * len(layout.compared)
        for index in np.flatnonzero(p_values.min(axis=0) <= alpha):
            comparison, pair = int(p_values[:, index].argmin()), pairs[:, index]
            gap, p_value = apart.estimate[comparison, index], p_values[comparison, index]
            yield self._claim("joint", pair, comparison, gap, p_value)._replace(
                figures=(signs[*pair],)
            )
