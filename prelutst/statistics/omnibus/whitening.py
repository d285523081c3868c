"""Functions of the pooled correlation matrix. Wide data are taken in blocks of columns."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats

# These bound the cost, which is the rows times the square of a block's width.
_MOST_IN_A_BLOCK = 256
_ROWS_FOR_THE_FIT = 20_000
# Next to none: real columns are nearly collinear, and a change shows best across that relation.
_LEAST_RIDGE = 1e-9
_NO_VARIANCE = 10 * _LEAST_RIDGE
# Empirical: with fewer rows the minor axes are noise, and get 0.3 crowding^2 as a ridge.
_ROWS_PER_COLUMN_WITHOUT_RIDGE = 4


def column_blocks(width: int, most: int) -> Iterator[slice]:
    length = -(-width // -(-width // most))
    return (slice(first, min(first + length, width)) for first in range(0, width, length))


class LinearMap(NamedTuple):
    """From P x N columns to Q x N, by one matrix for each block of columns."""

    blocks: list[slice]
    matrices: list[Floats]
    centre: Floats

    def __call__(self, columns: Floats) -> Floats:
        pairs = zip(self.blocks, self.matrices, strict=True)
        return np.vstack([matrix @ (columns[own] - self.centre[own]) for own, matrix in pairs])

    def error_bounds(self, errors: Floats) -> Floats:
        """Q x 1, from the P x 1 errors of the columns."""
        pairs = zip(self.blocks, self.matrices, strict=True)
        return np.vstack([np.abs(matrix) @ errors[own] for own, matrix in pairs])

    def pulled_back(self, direction: Floats) -> Floats:
        """The direction among the P columns that projects as this one does among the Q."""
        parts = np.split(direction, np.cumsum([len(each) for each in self.matrices])[:-1])
        return np.concatenate(
            [part @ each for part, each in zip(parts, self.matrices, strict=True)]
        )


class Spectrum:
    """The principal axes of P x N columns, whose rows may have 1 x N weights."""

    def __init__(self, columns: Floats, weights: Floats | None = None) -> None:
        """Takes the eigenvectors of each block's weighted correlation matrix."""
        some = slice(None, None, -(-columns.shape[1] // _ROWS_FOR_THE_FIT))
        sample = columns[:, some].astype(np.float64)
        mass = np.ones(sample.shape[1]) if weights is None else weights[0, some].astype(np.float64)
        mass /= mass.sum()
        centre = (sample @ mass)[:, None]
        sample = (sample - centre) * np.sqrt(mass)
        spread = np.linalg.norm(sample, axis=1)
        self._centre, self._spread = centre.astype(np.float32), np.where(spread > 1e-6, spread, 1)
        sample /= self._spread[:, None]
        self._blocks = list(column_blocks(len(sample), _MOST_IN_A_BLOCK))
        self._axes = [np.linalg.eigh(sample[own] @ sample[own].T) for own in self._blocks]
        self.crowding = self._blocks[0].stop / sample.shape[1]
        """Columns per row, in a block."""
        is_crowded = self.crowding * _ROWS_PER_COLUMN_WITHOUT_RIDGE >= 1
        self._ridge = _LEAST_RIDGE + is_crowded * 0.3 * self.crowding**2

    def _map(self, matrix_of: Callable[[Floats, Floats], Floats]) -> LinearMap:
        matrices = [
            (matrix_of(variances.clip(0), axes) / self._spread[own]).astype(np.float32)
            for own, (variances, axes) in zip(self._blocks, self._axes, strict=True)
        ]
        return LinearMap(self._blocks, matrices, self._centre)

    def power(self, exponent: float, ridge: float = 0) -> LinearMap:
        """Multiplies by this power of the correlation matrix, so each column keeps its meaning."""
        return self._map(lambda v, axes: axes * (v + ridge + self._ridge) ** exponent @ axes.T)

    def whitening(self, errors: Floats | float = 0) -> LinearMap:
        """The power -1/2 with no ridge, less the axes along which only these errors vary."""
        noise, matrices = np.square(np.ravel(errors) / self._spread), []
        for own, (variances, axes) in zip(self._blocks, self._axes, strict=True):
            varies = variances > np.maximum(noise[own] @ np.square(axes), _NO_VARIANCE)
            matrix = axes[:, varies] / np.sqrt(variances[varies]) @ axes[:, varies].T
            matrices.append((matrix / self._spread[own]).astype(np.float32))
        return LinearMap(self._blocks, matrices, self._centre)

    def residuals(self) -> LinearMap:
        """Each column less its regression on the others."""

        def matrix_of(variances: Floats, axes: Floats) -> Floats:
            precision = axes / (variances + self._ridge) @ axes.T
            return precision / np.diag(precision)[:, None]

        return self._map(matrix_of)

    def components(self, ridge: float = 0, most: int | None = None) -> LinearMap:
        """Whitened principal components: those that vary, or the `most` that vary most."""
        ranked = np.sort(np.concatenate([variances for variances, _ in self._axes]))
        least = _NO_VARIANCE
        if most is not None and most < len(ranked):
            least = max(least, ranked[-most - 1])
        return self._map(lambda v, axes: (axes / np.sqrt(v + ridge + self._ridge)).T[v > least])
