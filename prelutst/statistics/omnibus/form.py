"""What is fitted to the table's columns and shared by several views. Arrays are columns x N."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.statistics.omnibus.ranking import normal_scores, ranking, standardise
from prelutst.statistics.omnibus.whitening import Spectrum, column_blocks
from prelutst.statistics.views.robust import student_weights_at

# Smaller residuals, in standard deviations, are the rounding or chance ties of collinear columns.
_LEAST_OF_VALUES, _LEAST_OF_SCORES = 1e-4, 1e-3
# These bound the cost on wide and long data.
MOST_PAIRS = 500
_COLUMNS_SCREENED_TOGETHER, _ROWS_FOR_THE_SCREEN = 1024, 2000


class Pairs(NamedTuple):
    first: Integers
    second: Integers
    correlations: Floats


def student_pull(squared_lengths: Floats, n_dimensions: int) -> Floats:
    """1 x N weights of mean 1, which pull in the far rows as much as the tails call for."""
    weights = student_weights_at(squared_lengths.astype(np.float64), n_dimensions).T
    return (weights / weights.mean()).astype(np.float32)


def _residual_scores(residuals: Floats, least: Floats | float) -> Floats:
    residuals[np.abs(residuals) < least] = 0
    return normal_scores(ranking(residuals))


class Form:
    """Robustly scaled values, each column's rounding error, and their normal scores.

    `owners` are the columns' variables.
    """

    def __init__(
        self, values: Floats, errors: Floats, scores: Floats, lengths: Floats, owners: Integers
    ) -> None:
        self.values, self.errors, self.scores, self._owners = values, errors, scores, owners
        self.pull = student_pull(np.square(values * lengths).sum(axis=0), int(owners[-1]) + 1)
        self.of_values, self.of_scores = Spectrum(values, self.pull), Spectrum(scores)

    @cached_property
    def value_residuals(self) -> Floats:
        """Normal scores of each column's residuals on the others."""
        residuals = self.of_values.residuals()
        least = residuals.error_bounds(self.errors).clip(_LEAST_OF_VALUES)
        return _residual_scores(residuals(self.values), least)

    @cached_property
    def score_residuals(self) -> Floats:
        return _residual_scores(self.of_scores.residuals()(self.scores), _LEAST_OF_SCORES)

    @cached_property
    def pairs(self) -> Pairs:
        """All pairs of columns or, if there are many, those most dependent in the pooled rows.

        Opposite correlations in two groups cancel when pooled, but leave the squares correlated.
        """
        step = -(-self.scores.shape[1] // _ROWS_FOR_THE_SCREEN)
        scores = standardise(self.scores[:, ::step].copy())
        squares, found = standardise(np.square(scores)), []
        for own in column_blocks(len(scores), _COLUMNS_SCREENED_TOGETHER):
            first, second = np.nonzero(self._owners[own, None] < self._owners[own])
            plain, of_squares = (
                (each[own] @ each[own].T)[first, second] / each.shape[1]
                for each in (scores, squares)
            )
            strength = np.maximum(np.abs(plain), of_squares)
            found.append((first + own.start, second + own.start, plain, strength))
        first, second, plain, strength = map(np.concatenate, zip(*found, strict=True))
        kept = np.arange(len(first))
        if len(kept) > MOST_PAIRS:
            kept = np.sort(np.argpartition(-strength, MOST_PAIRS)[:MOST_PAIRS])
        return Pairs(first[kept], second[kept], plain[kept])
