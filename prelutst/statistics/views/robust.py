"""Rows pulled in toward the centre as far as the pooled tails call for, and no further."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from prelutst.arrays import Floats
from prelutst.columns.ranks import normal_scores, standardised
from prelutst.samples.encoding import Whitening, fit_whitening
from prelutst.statistics.base import Problem, View

N_LANDMARKS = 64
N_DEGREES = 4
_LARGEST_VALUE = 1e50
# The largest is as good as normal, and leaves the rows as they are.
_DEGREES_OF_FREEDOM = np.array([1, 2, 4, 8, 16, 64, 10_000])[:, None]
_ROWS_FOR_THE_FIT = 2000
# With many rows exactly at the centre, the fitted variance would collapse onto them.
_LEAST_VARIANCE = 0.05


def squared_lengths(rows: Floats) -> Floats:
    return np.einsum("ij,ij->i", rows, rows)


def student_weights(rows: Floats, n_variables: int) -> Floats:
    """N x 1: each row's weight in a fitted spherical Student distribution.

    Weight times row is then the most efficient score for a shift, and root weight times row for a
    change of scatter. Both are bounded.
    """
    return student_weights_at(squared_lengths(rows), n_variables)


def student_weights_at(lengths: Floats, n_variables: int) -> Floats:
    """The same from the rows' N squared lengths."""
    some, degrees = lengths[:: -(-len(lengths) // _ROWS_FOR_THE_FIT)], _DEGREES_OF_FREEDOM
    variance = np.full(degrees.shape, max(float(np.median(some)) / n_variables, _LEAST_VARIANCE))
    for _ in range(5):
        weights = 1 / (degrees + some / variance)
        updated = np.sum(weights * some, axis=1) / np.sum(weights, axis=1) / n_variables
        variance = np.maximum(updated, _LEAST_VARIANCE)[:, None]
    constants = [math.lgamma((v + n_variables) / 2) - math.lgamma(v / 2) for v in degrees[:, 0]]
    spread = (degrees + n_variables) * np.log1p(some / (degrees * variance)).mean(
        axis=1, keepdims=True
    )
    best = np.argmax(constants - (n_variables * np.log(degrees * variance) + spread)[:, 0] / 2)
    return ((degrees[best] + n_variables) / (degrees[best] * variance[best] + lengths))[:, None]


def unit_variance(rows: Floats) -> Floats:
    """One factor for all columns, so that their mean variance is 1."""
    centred = rows - rows.mean(axis=0)
    return centred / (np.sqrt(np.mean(centred**2)) or 1)


class Damped:
    """N x P rows, and the two ways to pull them in."""

    def __init__(self, rows: Floats, n_variables: int, shares: Floats | None = None) -> None:
        # Scaled within strata, a column is stretched, and its ordinary rows would pass for far.
        self._weights = student_weights(rows if shares is None else rows * shares, n_variables)
        self.rows = rows
        self.for_scatter = unit_variance(np.sqrt(self._weights) * rows)

    def for_shifts(self) -> Floats:
        return unit_variance(self._weights * self.rows)


@dataclass(frozen=True)
class NumericWhitening:
    """Whitens the numeric columns of rows, or of one direction, and leaves the indicators."""

    numeric: list[bool]
    whitening: Whitening | None

    def __call__(self, rows: Floats) -> Floats:
        white = rows.copy()
        if self.whitening:
            white[..., self.numeric] = self.whitening(rows[..., self.numeric])
        return white


class RobustRows:
    """What the adaptive views share, fitted on all the robustly scaled rows."""

    def __init__(self, problem: Problem) -> None:
        matrix, encoding = problem.encoded.matrix, problem.encoded.encoding
        self.problem, self.width, numeric = problem, matrix.shape[1], encoding.is_numeric
        rows = matrix.clip(-_LARGEST_VALUE, _LARGEST_VALUE)
        self.plain = Damped(rows, len(encoding.blocks), problem.encoded.shares)
        numbers = self.plain.for_scatter[:, numeric]
        whitening = fit_whitening(unit_variance(numbers)) if sum(numeric) > 1 else None
        self.whiten = NumericWhitening(numeric, whitening)
        self.white = Damped(self.whiten(self.plain.rows), len(encoding.blocks))
        self.landmarks = problem.rng.integers(len(matrix), size=N_LANDMARKS)

    @functools.cached_property
    def polynomials(self) -> list[Floats]:
        """N x P each: orthonormal polynomials of every column's normal scores, of degree 1 to 4.

        They measure location, spread, skewness and tails. Those that a column with few distinct
        values cannot support are zero.
        """
        scores = np.array([normal_scores(column) for column in self.plain.rows.T]).T
        polynomials: list[Floats] = [scores]
        while len(polynomials) < N_DEGREES:
            higher = polynomials[-1] * scores
            for lower in polynomials[-2:]:
                higher -= lower * np.mean(higher * lower, axis=0)
            polynomials.append(standardised(higher))
        return polynomials


class RobustView(View):
    """A view of the adaptive variant, on `RobustRows`. Directions are on encoded columns."""

    features: Floats | None = None
    """N x F, on all the pooled rows."""
    floats_per_labelling, rounding = 0, 0.0
