"""Gaps in the means of features, with tests and intervals that follow the design.

A gap is the sum of contrast * feature over the rows. Its error is a sum over independent units of
their parts u: each unit's sum of contrast * residual, times its `inflation` (HC2). A unit's s is
its sum of squared contrasts, and its side says whether it is in the group, outside it, or both.
"""

from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats
from prelutst.explanation.layout import Comparison, Layout

# A side's variance is raised as if it had this many more units, of the pooled variance. A small
# group that happens to lack the rare large values would otherwise look too precise. Empirical.
_BORROWED_UNITS = 2
# With about so many degrees of freedom, a far quantile of t has twice the square of a normal one.
_DEGREES_THAT_DOUBLE = 6
# Features are of order one, so what is smaller than this is rounding.
_ROUNDING = 1e-12


class Gaps(NamedTuple):
    """Each field is comparisons x features. Nothing assumes that the groups have one spread."""

    estimate: Floats
    error: Floats
    degrees: Floats
    left_skew: Floats
    right_skew: Floats
    """How skewed the estimate may be to either side; both are at least 0."""

    def limits(self, alpha: float) -> tuple[Floats, Floats]:
        """Student's interval, lengthened on the long side by Johnson's (1978) term for skew.

        With t's quantile q and skew g, an end lies q + g (2 q^2 + 1) / 6 errors from the estimate.
        """
        from scipy.special import stdtrit

        quantile = -stdtrit(self.degrees, alpha / 2)
        bend = (2 * quantile**2 + 1) / 6
        return (
            self.estimate - self.error * (quantile + self.left_skew * bend),
            self.estimate + self.error * (quantile + self.right_skew * bend),
        )

    def p_values(self, slack: Floats | float = 0.0) -> Floats:
        """The level at which the interval reaches 0, once the estimate is `slack` nearer to it.

        It solves the equation of `limits` for q, and takes both tails of Student's t beyond it.
        """
        from scipy.special import stdtr

        skew = np.where(self.estimate > 0, self.left_skew, self.right_skew)
        distance = np.maximum(np.abs(self.estimate) - slack - _ROUNDING, 0)
        beyond = np.maximum(distance / np.maximum(self.error, _ROUNDING) - skew / 6, 0)
        return 2 * stdtr(self.degrees, -2 * beyond / (1 + np.sqrt(1 + 4 * skew * beyond / 3)))


def _over(numerator: Floats, denominator: Floats) -> Floats:
    return numerator / np.where(denominator > 0, denominator, np.inf)


def _errors(
    comparison: Comparison, parts: Floats, n_free: float, *, is_weighted: bool = False
) -> tuple[Floats, ...]:
    """The standard error, its degrees of freedom and the two skews, from units x F `parts`.

    A side has mass m = sum s, variance v = sum u^2 / m, and n = m^2 / sum s^2 - 1 degrees of
    freedom. A variance from values of kurtosis k is worth w = 2 n / max(k - 1, 2) of them, and v is
    raised to (w v + 2 pooled v) / (w + 2) if that is more. The error is the root of sum m v, with
    Welch and Satterthwaite's degrees of freedom. The skew, sum u^3 / error^3, is measured as it is
    and with one shape for all sides. Each direction takes the larger.
    """
    if not comparison.is_estimable:
        none = np.zeros(parts.shape[1])
        return none + np.inf, none + 1, none, none
    squares, signs = comparison.squares, comparison.sides
    # sides x units, of the sides that have any weight
    sides = np.array([(signs == side) & (squares > 0) for side in (1, -1, 0)], dtype=np.float64)
    sides, repeats = sides[sides.any(axis=1)], comparison.repeats
    sides = sides if repeats is None else sides * repeats
    mass = (sides @ squares)[:, None]
    degrees = np.maximum(mass**2 / (sides @ squares**2)[:, None] - 1, 1)
    seconds = parts * parts
    thirds, own = seconds * parts, sides @ seconds / mass
    pooled = np.sum(degrees * own, axis=0) / degrees.sum()
    # Under long tails a side's own variance is worth fewer degrees of freedom.
    fourths = (sides * _over(np.ones(1), squares**2)) @ (seconds * seconds)
    kurtosis = np.sum(_over(fourths, own**2), axis=0) / sides.sum()
    worth = degrees * 2 / np.maximum(kurtosis - 1, 2)
    raised = (worth * own + _BORROWED_UNITS * pooled) / (worth + _BORROWED_UNITS)
    by_side = np.maximum(own, raised)
    variance = np.sum(mass * by_side, axis=0)
    welch = _over(variance**2, np.sum((mass * by_side) ** 2 / degrees, axis=0))

    # A small group shows little of its skew, so the shape of all units' residuals counts too.
    cubes = sides * signs * squares**1.5
    shape = np.sum(_over((sides * _over(1.0 * signs, squares**1.5)) @ thirds, own**1.5), axis=0)
    borrowed = shape / sides.sum() * (cubes.sum(axis=1) @ by_side**1.5)
    third = thirds.sum(axis=0) if repeats is None else repeats @ thirds
    skews = _over(np.array([third, borrowed]), variance**1.5)
    # A sample understates a large skew, and Johnson's term is only the first of a series. The
    # form of this allowance is empirical: `benchmarks.explanation table` measures its coverage.
    # Heavy rows raise the skew and lower the degrees of freedom, and would count twice: under
    # weights, Johnson's term is about what it would be at the normal quantile.
    skews *= n_free / (n_free + _DEGREES_THAT_DOUBLE) if is_weighted else 1 + np.abs(skews)
    left, right = np.maximum(-skews.min(axis=0), 0), np.maximum(skews.max(axis=0), 0)
    return np.sqrt(variance), welch.clip(1, n_free), left, right


def _about_the_sides(contrast: Floats, features: Floats) -> Floats:
    """Less the weighted mean of the row's side. In a survey, the others' mix is random too."""
    means = np.maximum([contrast, -contrast], 0) @ features
    return np.asarray(features - means[1 * (contrast < 0)])


def linearised_errors(layout: Layout, contrast: Floats, features: Floats) -> Floats:
    """A survey's usual standard errors of a gap, or of a mean if the contrast has one side."""
    assert layout.survey
    totals = layout.unit_totals(contrast, _about_the_sides(contrast, features))
    factor = 1 if layout.survey.strata else len(totals) / max(len(totals) - 1, 1)
    errors = np.sqrt(factor * np.sum(layout.survey.centred(totals) ** 2, axis=0))
    n_units = np.count_nonzero(layout.survey.shares(contrast), axis=1)
    return errors if n_units[0] and 1 not in n_units else errors * np.nan


def measure_gaps(layout: Layout, features: Floats) -> Gaps:
    """`features` is N x F."""
    survey, by_comparison = layout.survey, []
    residuals = None if survey else layout.residuals(features)
    for each in layout.comparisons:
        own = _about_the_sides(each.contrast, features) if residuals is None else residuals
        parts = layout.unit_totals(each.contrast, own) * each.inflation[:, None]
        if survey and each.is_estimable:
            by_comparison.append(
                _errors(
                    each, survey.centred(parts), survey.degrees(each.contrast), is_weighted=True
                )
            )
        else:
            by_comparison.append(_errors(each, parts, layout.n_free))
    return Gaps(layout.contrasts.T @ features, *map(np.array, zip(*by_comparison, strict=True)))


def _if_exchangeable(comparison: Comparison, parts: Floats, gap: Floats) -> Floats:
    """Two-sided p-values from four moments of the gap's distribution over labellings.

    With x = u / sqrt(s) and a = sqrt(s / sum s), z = |gap| / sqrt(sum s * mean x^2). The gap's skew
    g is that of side * x times sum side * a^3. Its excess kurtosis k is that of x times (sum a^4 -
    3 / units), each at least 0. On the long side, z falls to the normal deviate of a gamma variable
    of skew g. That has kurtosis 1.5 g^2, and any more is matched by a t of variance 1 and 4 + 6 /
    (k - 1.5 g^2) degrees of freedom.
    """
    from scipy.special import stdtr

    used = comparison.squares > 0
    lengths, signs = np.sqrt(comparison.squares[used]), comparison.sides[used]
    repeats = np.ones(len(signs)) if comparison.repeats is None else comparison.repeats[used]
    values, total = parts[used] / lengths[:, None], np.sqrt(repeats @ lengths**2)
    seconds, shares, mean = values * values, lengths / total, repeats / repeats.sum()
    variance = mean @ seconds
    skew = _over(mean * signs @ (seconds * values), variance**1.5) * (repeats * signs @ shares**3)
    excess = _over(mean @ (seconds * seconds), variance**2) - 3
    kurtosis = np.maximum(excess, 0) * max(repeats @ shares**4 - 3 / repeats.sum(), 0)

    z = np.abs(gap) / np.maximum(total * np.sqrt(variance), _ROUNDING)
    # Wilson and Hilferty's cube root takes the long side's skew, and a t the kurtosis left over.
    long = np.maximum(skew * np.sign(gap), 1e-6)
    z = np.minimum(z, 6 / long * (np.cbrt(1 + long * z / 2) - 1) + long / 6)
    degrees = 4 + 6 / np.maximum(kurtosis - 1.5 * long**2, 1e-6)
    return 2 * stdtr(degrees, -z * np.sqrt(degrees / (degrees - 2)))


def p_values_if_alike(layout: Layout, features: Floats, *, counts: bool = False) -> Floats:
    """comparisons x F p-values, for nulls under which a feature has one distribution in all groups.

    That lends a small group the variance of the rest, and so has more power than `measure_gaps`.
    `counts` takes a quarter of the contrasts' range off the gap, which is half of the usual
    correction for continuity, or an eighth where strata are the units. Unless rows are
    exchangeable, the p-value is never less than that of `measure_gaps` without its skews.
    """
    residuals = layout.residuals_if_alike(features)
    rows: list[Floats] = []
    slack = counts * np.ptp(layout.contrasts, axis=0)[:, None] / 4 / (1 + layout.strata_are_units)
    for comparison, step in zip(layout.comparisons, slack, strict=True):
        if not comparison.is_estimable:
            rows.append(np.ones(features.shape[1]))
            continue
        parts = layout.unit_totals(comparison.contrast, residuals)
        gap = parts.sum(axis=0)
        gap = np.sign(gap) * np.maximum(np.abs(gap) - step - _ROUNDING, 0)
        rows.append(
            _if_exchangeable(comparison, parts * comparison.inflation_if_alike[:, None], gap)
        )
    if layout.is_free:
        return np.array(rows)
    # Units of other designs need not share a variance, so the plain sandwich must agree.
    gaps = measure_gaps(layout, features)
    unskewed = gaps._replace(left_skew=0 * gaps.estimate, right_skew=0 * gaps.estimate)
    return np.maximum(rows, unskewed.p_values(slack))
