"""The variables on the right side of a model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from prelutst.arrays import Floats, Integers, dense_codes
from prelutst.columns.variables import Variable, plain_label


@dataclass(frozen=True)
class Predictor:
    """A factor, whose one column holds codes from 0 with none left out, or else numbers."""

    name: str
    columns: tuple[Variable, ...]
    labels: tuple[Any, ...] = ()

    @property
    def is_factor(self) -> bool:
        return self.columns[0].kind == "category"

    @property
    def values(self) -> Floats:
        """N x q."""
        return np.column_stack([column.values for column in self.columns])

    @property
    def codes(self) -> Integers:
        return dense_codes(*self.values.T)

    def label_at(self, row: int) -> Any:
        value = self.columns[0].values[row]
        return self.labels[int(value)] if self.is_factor else plain_label(value)

    def take(self, rows: Integers) -> "Predictor":
        used = np.unique(self.columns[0].values[rows]).astype(int) if self.is_factor else ()
        columns = tuple(column.take(rows) for column in self.columns)
        return Predictor(self.name, columns, tuple(self.labels[code] for code in used))
