"""Tests of one variable: its location, spread and shape, or its levels, and what is missing."""

import numpy as np

from prelutst.arrays import Floats, Integers, dense_codes
from prelutst.columns.ranks import normal_scores
from prelutst.explanation.claims import Best, Claim, best_of
from prelutst.explanation.columns import Column
from prelutst.explanation.gaps import measure_gaps, p_values_if_alike
from prelutst.explanation.layout import Layout

# How an amount's share of the error rate is split, and location's between ranks and means.
_LOCATION, _SPREAD, _SHAPE = 0.48, 0.32, 0.2
_RANKS_AND_MEANS = np.array([0.75, 0.25])
# Unadjusted p-values of the checks on a claim. They can only withdraw it, so they spend nothing.
_HINT, _CLEAR = 0.1, 0.01
_SHAPES = ("", "skew", "tails", "high", "low")
# A recurring value is tested if it has the rows for a chi-square, and is among the commonest.
_FEWEST_REPEATS, _MOST_SPIKES = 5, 3
# In normal scores: a tail is the outer 7%, and the outer 0.25% count alike, or one row could rule.
_TAIL, _FURTHEST_SCORE = 1.5, 2.8
# A median lies nearer to its own n rows than to new ones, by the share c / n. With density f at the
# median, c = 1 / (4 f E|x|): 0.5 for Laplace's distribution, 0.79 for a normal, 1 for a uniform.
_PULL_OF_A_MEDIAN = 0.7
# Bounds the memory, at 32 MB.
_INDICATOR_FLOATS = 2**22


def deviations(values: Floats, cells: Integers) -> Floats:
    """From the median of each row's cell. A shift leaves them as they were."""
    order, sizes = np.lexsort((values, cells)), np.bincount(cells)
    starts, ranked = np.cumsum(sizes) - sizes, values[order]
    lower, upper = ((starts + n // 2)[cells] for n in (sizes - 1, sizes))
    return values - (ranked[lower] + ranked[upper]) / 2


def _without_outliers(distances: Floats) -> Floats:
    """Pulls in what lies beyond about 3.4 standard deviations of a normal variable."""
    median, high = np.quantile(distances, [0.5, 0.9])
    kept = np.minimum(distances, max(5 * median, high) or np.inf)
    return kept / (kept.max() or 1)


def _side_means(layout: Layout, values: Floats, group: int) -> tuple[float, float]:
    """The mean of `values` in the group and outside it, with the contrast for weights."""
    contrast, members = layout.contrasts[:, layout.compared.index(group)], layout.groups == group
    return float(contrast[members] @ values[members]), -float(contrast[~members] @ values[~members])


class Amount:
    """The three families of tests of a numeric column."""

    def __init__(self, column: Column) -> None:
        """Tests normal scores and values for a shift, and distances from the median for spread."""
        self.column, self.layout = column, column.layout
        layout, values = column.layout, column.standard[0]
        self._scores = normal_scores(column.variable.values)
        self._shifts = measure_gaps(layout, np.column_stack([self._scores, values]))
        self._p_shifts = self._shifts.p_values()

        self._own = layout.as_distributed(values[:, None])[:, 0]
        self._centred = deviations(self._own, layout.groups)
        n_units = np.maximum(layout.n_units_by_group() // 2 * 2, 2)
        self._distances = np.abs(self._centred) / (1 - _PULL_OF_A_MEDIAN / n_units)[layout.groups]
        self._sizes = _without_outliers(self._distances)
        self._p_spreads = p_values_if_alike(layout, self._sizes[:, None])

    def _claim(self, kind: str, best: Best, gap: float, share: float, **more: object) -> Claim:
        claim = Claim(
            "distribution", (self.column.name,), best.group, gap > 0, best.p_value / share
        )
        return claim._replace(kind=kind, **more)  # type: ignore[arg-type]

    def location(self) -> Claim:
        return self._shift(best_of(self.layout, self._p_shifts, _RANKS_AND_MEANS), _LOCATION)

    def location_one_way(self, group: int, *, is_more: bool) -> Claim:
        """A one-sided test by ranks, with no correction."""
        comparison = self.layout.compared.index(group)
        agrees = (self._shifts.estimate[comparison, 0] > 0) == is_more
        p_value = float(self._p_shifts[comparison, 0]) / 2 if agrees else 1.0
        return self._shift(Best(p_value, comparison, 0, group), 1)

    def _shift(self, best: Best, share: float) -> Claim:
        gaps, weaker = self._shifts.estimate[best.comparison], self._p_shifts[best.comparison].max()
        # Stretching a skewed variable moves its mean or its ranks, whichever was not held fixed.
        agree = gaps[0] * gaps[1] > 0 and weaker <= _CLEAR
        is_sure = agree or self._p_spreads[best.comparison, 0] > _HINT
        kind = "shift" if is_sure else "distribution"
        return self._claim(kind, best, gaps[best.feature], share)

    def spread(self) -> Claim:
        """By distances from each group's median, as in Brown and Forsythe's test, with a ratio."""
        layout, best = self.layout, best_of(self.layout, self._p_spreads)
        contrast = layout.contrasts[:, best.comparison]
        gap, kind = float(contrast @ self._sizes), "spread"
        if len(layout.strata.sizes) > 1 and not layout.strata_are_units:
            # A shift in some strata alone widens a group too, but not within its own cells.
            cells = dense_codes(layout.strata.codes, layout.groups)
            within = _without_outliers(np.abs(deviations(self._own, cells)))
            p_within = p_values_if_alike(layout, within[:, None])[best.comparison, 0]
            kind = kind if p_within <= _HINT and gap * (contrast @ within) > 0 else "distribution"
        inside, outside = _side_means(layout, self._distances, best.group)
        can_quote = min(inside, outside) > 0 and (inside - outside) * gap > 0
        figures = (inside / outside,) if can_quote else ()
        return self._claim(kind, best, gap, _SPREAD, figures=figures)

    def shape(self) -> Claim:
        """The strongest of `_shape_features` and of the indicators of recurring values.

        It is called a change of shape only if it outlasts a change of location or spread.
        """
        layout, (values, counts) = self.layout, self.column.distinct
        commonest = np.argsort(-counts, kind="stable")[:_MOST_SPIKES]
        spikes = values[commonest[counts[commonest] >= _FEWEST_REPEATS]]
        curves, indicators = _shape_features(self._scores), self.column.indicators(spikes)
        p_values = p_values_if_alike(layout, curves)
        if len(spikes):
            p_values = np.hstack([p_values, p_values_if_alike(layout, indicators, counts=True)])
        best = best_of(layout, p_values)
        feature = np.hstack([curves, indicators])[:, best.feature]
        gap = float(layout.contrasts[:, best.comparison] @ feature)
        rival = min(self._p_shifts[best.comparison].min(), self._p_spreads[best.comparison, 0])
        if best.feature >= len(_SHAPES):
            kind = "distribution" if rival <= _CLEAR and self.column.is_coarse else "shape"
            value = float(spikes[best.feature - len(_SHAPES)])
            return self._claim(kind, best, gap, _SHAPE, values=(value,))
        is_sure = best.feature > 0 and self._p_aligned(best, gap) < min(_CLEAR, rival)
        kind = "shape" if is_sure else "distribution"
        return self._claim(kind, best, gap, _SHAPE, detail=_SHAPES[best.feature])

    def _p_aligned(self, best: Best, gap: float) -> float:
        """Of the same gap, once the groups are given one median and one spread."""
        if best.p_value > _HINT:
            return 1.0
        groups = self.layout.groups
        spreads = np.bincount(groups, self._sizes) / np.maximum(np.bincount(groups), 1)
        aligned = self._centred / np.where(spreads > 0, spreads, 1)[groups]
        feature = _shape_features(normal_scores(aligned))[:, [best.feature]]
        has_sign = gap * (self.layout.contrasts[:, best.comparison] @ feature[:, 0]) > 0
        return (
            float(p_values_if_alike(self.layout, feature)[best.comparison, 0]) if has_sign else 1.0
        )


def _shape_features(scores: Floats) -> Floats:
    """N x 5, as in `_SHAPES`: Hermite's polynomials of degree 2 to 4, and either tail's excess."""
    z = scores.clip(-_FURTHEST_SCORE, _FURTHEST_SCORE)
    square = z * z
    tails = (np.maximum(side - _TAIL, 0) for side in (z, -z))
    return np.column_stack([square, z * (square - 3), square * (square - 6), *tails])


def _amount_claims(column: Column, alpha: float) -> list[Claim]:
    """Location and spread where each holds at `alpha`, and shape where it adds to them."""
    amount = Amount(column)
    *plain, shape = amount.location(), amount.spread(), amount.shape()
    found = [claim for claim in plain if claim.p_value <= alpha]
    # A shift or a stretch changes every shape feature, so only a sharper spike adds to them.
    is_spike = shape.values[0] is not None and not column.is_coarse
    is_news = all(
        claim.kind == "distribution" or (is_spike and shape.p_value < claim.p_value)
        for claim in found
    )
    found += [shape] * (shape.p_value <= alpha and is_news)
    sure = [claim for claim in found if claim.kind != "distribution"]
    return sure or sorted(found, key=lambda claim: claim.p_value)[:1]


def level_slabs(column: Column) -> list[Floats]:
    """The levels in runs whose indicators fit in memory."""
    levels = column.level_values
    return np.array_split(levels, -(-len(levels) * len(column.present) // _INDICATOR_FLOATS))


def _level_claim(column: Column) -> Claim:
    """The level whose share differs most clearly, corrected for the number of levels."""
    layout = column.layout
    p_values = [
        p_values_if_alike(layout, column.indicators(slab), counts=True)
        for slab in level_slabs(column)
    ]
    best = best_of(layout, np.hstack(p_values))
    value = float(column.level_values[best.feature])
    is_more = layout.contrasts[:, best.comparison] @ (column.variable.values == value) > 0
    return Claim("category", (column.name,), best.group, bool(is_more), best.p_value, (value,))


def claims_about_values(column: Column, alpha: float) -> list[Claim]:
    """Those that hold at level `alpha`, which is this variable's own share."""
    if not column.has_levels:
        return _amount_claims(column, alpha)
    claim = _level_claim(column)
    return [claim] * (claim.p_value <= alpha)


def claim_about_missing(column: Column, whole: Layout) -> Claim:
    is_missing = 1.0 * ~column.present
    best = best_of(whole, p_values_if_alike(whole, is_missing[:, None], counts=True))
    is_more = bool(whole.contrasts[:, best.comparison] @ is_missing > 0)
    return Claim("missing", (column.name,), best.group, is_more, best.p_value)
