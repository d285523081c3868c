"""Rows that the views were not fitted to, in the forms that they read. Arrays are columns x N."""

from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats, Integers
from prelutst.statistics.omnibus.kept import CentredCurves, Curves, Pull
from prelutst.statistics.omnibus.table import FARTHEST, Table
from prelutst.statistics.omnibus.view import MapOnDevice

# The residual of a column with one value in so many rows would rank them by the other columns.
_NEARLY_ALL = 0.99


class _Aligned:
    """What `Table.aligned` did to some columns: each stratum's mean taken off, and a factor."""

    def __init__(self, before: Floats, after: Floats, strata: Integers) -> None:
        # The last is for any stratum that the fitted rows lack.
        sizes = np.bincount(strata, minlength=strata.max() + 2).clip(1)
        means = np.array([np.bincount(strata, each, len(sizes)) for each in before]) / sizes
        lengths = np.linalg.norm(before - means[:, strata], axis=1, keepdims=True)
        factors = np.linalg.norm(after, axis=1, keepdims=True) / np.maximum(lengths, 1e-6)
        self._means, self._factors = (
            torch.tensor(e, dtype=torch.float32) for e in (means, factors)
        )

    def __call__(self, columns: Tensor, strata: Integers) -> Tensor:
        own = torch.from_numpy(strata.clip(max=self._means.shape[1] - 1))
        return (columns - self._means[:, own]).mul_(self._factors)


class Extension:
    """The functions that gave a table its forms, recovered so that they apply to any row."""

    def __init__(self, table: Table, strata: Integers) -> None:
        """`strata` are those of the table's rows, in its order."""
        self.table, form = table, table.shifts
        self.scores = Curves(table.expanded(table.values), table.scores)
        self.uniform = CentredCurves(table.scores, table.uniform)
        self.aligned = None
        if not table.is_free:
            pairs = (table.scaled, form.values), (table.scores, form.scores)
            self.aligned = [_Aligned(before, after, strata) for before, after in pairs]
        self.lengths = table.tensor(table.lengths)
        self.pull = Pull(np.square(form.values * table.lengths).sum(axis=0), form.pull)
        commonest = (np.unique(own, return_counts=True)[1].max() for own in table.scores)
        self.is_rare = torch.tensor([n > _NEARLY_ALL * table.n_rows for n in commonest])[:, None]
        self.residuals = [
            (MapOnDevice(table, linear), CentredCurves(linear(columns), scores))
            for linear, columns, scores in (
                (form.of_values.residuals(), form.values, form.value_residuals),
                (form.of_scores.residuals(), form.scores, form.score_residuals),
            )
        ]


class ExtendedRows:
    """`NewRows`, by an extension."""

    def __init__(self, extension: Extension, raw: Floats, strata: Integers) -> None:
        """`raw` is variables x N, like `Table.values`."""
        table, self.raw, self._fit = extension.table, raw, extension
        columns = table.expanded(raw)
        self.scores = self._pooled_scores = extension.scores(columns)
        scaled = ((columns - table.centre) / table.spread).clip(-FARTHEST, FARTHEST)
        self.values = torch.from_numpy(scaled.astype(np.float32))
        is_level = torch.from_numpy(table.is_category[table.owners])
        self.values[is_level] = self.scores[is_level]
        if extension.aligned:
            pairs = zip(extension.aligned, (self.values, self.scores), strict=True)
            self.values, self.scores = (align(own, strata) for align, own in pairs)
        self.pull = extension.pull(self.values * extension.lengths)

    @cached_property
    def uniform(self) -> Tensor:
        return self._fit.uniform(self._pooled_scores)

    @cached_property
    def value_residuals(self) -> Tensor:
        linear, curves = self._fit.residuals[0]
        return self.scores.where(self._fit.is_rare, curves(linear.of(self.values)))

    @cached_property
    def score_residuals(self) -> Tensor:
        linear, curves = self._fit.residuals[1]
        return self.scores.where(self._fit.is_rare, curves(linear.of(self.scores)))
