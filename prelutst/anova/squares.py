"""Sums of squares, from columns or from distances. Negative eigenvalues count, as in `adonis2`."""

from dataclasses import dataclass

import numpy as np

from prelutst.anova.levels import Level
from prelutst.arrays import Floats, Integers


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

    def permuted(self, basis: Floats, orders: Integers) -> Floats:
        """B x p x p: sums of squares and products along `basis`, its rows in each of B orders."""
        shuffled = np.take(basis.T, orders, axis=1)
        sums = (shuffled.reshape(-1, len(basis)) @ self.values).reshape(*shuffled.shape[:2], -1)
        other = shuffled if self.is_gram else sums
        return np.asarray(sums.transpose(1, 0, 2) @ other.transpose(1, 2, 0))
