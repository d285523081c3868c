"""With more columns than rows, search in the span of the rows: the same neurons, for less."""

import numpy as np

from prelutst.arrays import Floats


class RowSpan:
    """Coordinates for directions in which every row keeps its inner products."""

    def __init__(self, matrix: Floats) -> None:
        self._basis: Floats | None = None
        self.matrix = matrix
        if matrix.shape[1] > 1.2 * len(matrix):
            self._basis, triangle = np.linalg.qr(matrix.T)
            self.matrix = triangle.T

    @property
    def is_reduced(self) -> bool:
        return self._basis is not None

    def forget_matrix(self) -> None:
        self.matrix = np.empty((0, self.matrix.shape[1]))

    def reduce(self, directions: Floats) -> Floats:
        return directions if self._basis is None else directions @ self._basis

    def restore(self, direction: Floats) -> Floats:
        return direction if self._basis is None else self._basis @ direction
