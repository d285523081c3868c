"""Sums of squares, from columns or from distances. Negative eigenvalues count, as in `adonis2`."""

from dataclasses import dataclass

import numpy as np

from prelutst.arrays import Floats
from prelutst.designs.levels import Level
from prelutst.diagnostics.advice import constant_column_notes
from prelutst.distances.coordinates import inner_products
from prelutst.samples.encoding import encode
from prelutst.samples.sample import Sample

# Its square, times the number of values, stays within float64.
_LARGEST_UNIT = 1e140


@dataclass(frozen=True)
class Squares:
    """N x d centred columns or, if `is_gram`, the N x N matrix of their inner products."""

    values: Floats
    is_gram: bool

    @property
    def by_row(self) -> Floats:
        return self.values.diagonal() if self.is_gram else np.sum(self.values**2, axis=1)

    @property
    def total(self) -> float:
        return float(self.by_row.sum())

    def at(self, level: Level) -> "Squares":
        if not (level.units or level.blocks):
            return self
        values = level.reduced(self.values)
        return Squares(level.reduced(values.T) if self.is_gram else values, self.is_gram)

    def along(self, basis: Floats) -> float:
        """The sum of squares that N x p orthonormal columns explain."""
        sums = basis.T @ self.values
        return float(np.sum(sums * (basis.T if self.is_gram else sums)))

    def left_by_row(self, basis: Floats) -> Floats:
        """Each row's squared residual."""
        sums = basis.T @ self.values
        if not self.is_gram:
            return np.asarray(np.sum((self.values - basis @ sums) ** 2, axis=1))
        return np.asarray(self.by_row - np.sum(basis * (2 * sums.T - basis @ (sums @ basis)), 1))


def squares_of(sample: Sample, scale: str, notes: list[str]) -> tuple[Squares, float]:
    """In a unit that keeps them within range, and the factor back to the caller's."""
    if sample.distances is not None:
        unit = float(sample.distances.max()) or 1.0
        squares = Squares(inner_products(sample.distances / unit), is_gram=True)
    else:
        encoded = encode(sample.variables, scale)
        matrix, spread = np.ascontiguousarray(encoded.matrix), encoded.encoding.spread
        unit = float(spread[0]) if scale == "common" and len(spread) else 1.0
        notes += constant_column_notes(sample.variables, encoded.encoding)
        is_wide = matrix.shape[1] > len(matrix)
        squares = Squares(matrix @ matrix.T if is_wide else matrix, is_wide)
    if not 1 / _LARGEST_UNIT < unit < _LARGEST_UNIT:
        raise ValueError(f"Differences of about {unit:.0e} cannot be squared. Change their unit.")
    if squares.total <= 0:
        raise ValueError("All the rows are the same, so no term can explain anything.")
    return squares, unit**2
