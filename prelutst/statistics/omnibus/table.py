"""The pooled rows in the forms that the views share. Arrays here are columns x N, in float32."""

from collections.abc import Callable
from functools import cached_property
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np
import torch
from torch import Tensor, from_numpy

from prelutst.arrays import Floats, Integers, Mask
from prelutst.samples.encoding import WINSORISED_NORMAL_SPREAD
from prelutst.statistics.base import Problem
from prelutst.statistics.omnibus.form import Form
from prelutst.statistics.omnibus.kept import Kept
from prelutst.statistics.omnibus.ranking import NO_SPREAD, normal_scores, ranking, standardise
from prelutst.statistics.omnibus.rows import Rows

Fitted = TypeVar("Fitted")

# The rarer levels of a category are seen only by the views of that variable alone.
_MOST_LEVELS = 24
# In spreads. Squares, and their sums, then stay within float32.
FARTHEST = 1e6


def _robust_scale(columns: Floats) -> tuple[Floats, Floats]:
    """The winsorised centre and spread, or the plain ones where most values are the same."""
    ranked, cut = np.sort(columns, axis=1), columns.shape[1] // 10
    inner = ranked.clip(ranked[:, [cut]], ranked[:, [-1 - cut]])
    is_flat = inner[:, 0] == inner[:, -1]
    inner[is_flat] = ranked[is_flat]
    spread = inner.std(axis=1) / np.where(is_flat, 1, WINSORISED_NORMAL_SPREAD)
    return inner.mean(axis=1, keepdims=True), np.where(spread > 0, spread, 1)[:, None]


class Values:
    """The variables x N values in order: all that the views of one variable's sets need."""

    owners: Integers
    """The variable of each of the table's columns."""

    def __init__(self, values: Floats, is_category: Mask, device: torch.device) -> None:
        self.values, self.ranking, self.is_category = values, ranking(values), is_category
        (self.n_variables, self.n_rows), self.device = values.shape, device
        self._tensors: dict[int, tuple[Floats, Tensor]] = {}

    @property
    def width(self) -> int:
        return len(self.owners)

    def indices(self, array: Integers) -> Tensor:
        return from_numpy(np.ascontiguousarray(array)).to(self.device)

    def tensor(self, array: Floats) -> Tensor:
        """On the device. Views that ask for the same array share it."""
        if id(array) not in self._tensors:
            as_float32 = np.ascontiguousarray(array, dtype=np.float32)
            self._tensors[id(array)] = array, from_numpy(as_float32).to(self.device)
        return self._tensors[id(array)][1]


class Table(Values):
    """A column for each number, and one for each level of a category but its commonest."""

    def __init__(self, problem: Problem, rows: Rows) -> None:
        """Expands the categories, and takes each column's ranks, normal scores and robust scale."""
        self._rows, self.is_free = rows, rows.is_free
        self.is_one_unit, self.visible = problem.is_one_unit, rows.visible
        self.is_flipped = problem.is_flipped
        # A constant seed: the statistic does not move with the caller's.
        self.rng = np.random.default_rng(0)
        encoding = problem.encoded.encoding
        is_category = np.array([block.kind == "category" for block in encoding.blocks])
        super().__init__(rows.values, is_category, problem.device)
        self._choose_columns([own.start for own in encoding.slices])
        columns = self.expanded(self.values)
        is_level = self.is_category[self.owners]
        self._ranks = ranking(columns) if self.is_category.any() else self.ranking
        self.scores = normal_scores(self._ranks)
        self.centre, self.spread = centre, spread = _robust_scale(columns)
        self.scaled = ((columns - centre) / spread).clip(-FARTHEST, FARTHEST).astype(np.float32)
        self.scaled[is_level] = self.scores[is_level]
        self._errors = rows.errors[self.owners, None] / spread
        self.per_encoded_unit = np.frexp(encoding.spread[self.encoded_columns])[0] / spread[:, 0]
        self.per_encoded_unit[is_level] = 1
        self._fitted: dict[object, Any] = {}

    def _choose_columns(self, first_columns: list[int]) -> None:
        """Sets each column's variable, encoded column, and factor in a distance."""
        self._levels: list[int] = []
        facts: list[tuple[int, int, float]] = []
        for owner, (values, first) in enumerate(zip(self.values, first_columns, strict=True)):
            if not self.is_category[owner]:
                self._levels.append(-1)
                facts.append((owner, first, 1))
                continue
            counts = np.bincount(values.astype(np.intp))
            levels = np.argsort(-counts, kind="stable")[1:_MOST_LEVELS]
            variances = counts[levels] * (self.n_rows - counts[levels])
            self._levels.extend(levels)
            shares = zip(levels, variances / variances.sum(), strict=True)
            facts.extend((owner, first + level, share) for level, share in shares)
        self.owners, self.encoded_columns, variance_shares = map(np.array, zip(*facts, strict=True))
        # Each variable counts once in a distance, however many its levels.
        self.lengths = np.sqrt(variance_shares, dtype=np.float32)[:, None]

    def expanded(self, values: Floats) -> Floats:
        """The columns x N of any variables x N."""
        if not self.is_category.any():
            return values
        pairs = zip(self.owners, self._levels, strict=True)
        columns = [values[owner] if at < 0 else values[owner] == at for owner, at in pairs]
        return np.array(columns, dtype=np.float64)

    def once(self, fit: Callable[["Table"], Fitted]) -> Fitted:
        """What several views need, fitted at the first one's request."""
        if fit not in self._fitted:
            self._fitted[fit] = fit(self)
        return self._fitted[fit]

    def kept(self, holder: "Form | Table", name: str) -> Kept:
        """One of their arrays, which `NewRows` has under the same name."""
        return Kept(self.tensor(getattr(holder, name)), attrgetter(name))

    def aligned(self, columns: Floats) -> Floats:
        """Less what strata or covariates explain, with unit variance."""
        return columns if self.is_free else standardise(self._rows.visible(columns))

    @cached_property
    def _hides_squares(self) -> bool:
        """So it is with pairs: once aligned, the two rows are each other's mirror image."""
        squares = np.square(self.aligned_scores[:_MOST_LEVELS])
        return bool(
            np.square(self._rows.visible(squares)).mean() < 0.25 * squares.var(axis=1).mean()
        )

    @cached_property
    def aligned_scores(self) -> Floats:
        return self.aligned(self.scores)

    def _aligned_values(self) -> tuple[Floats, Floats]:
        """And their rounding errors."""
        if self.is_free:
            return self.scaled, self._errors
        visible = self._rows.visible(self.scaled)
        visible[np.abs(visible) < NO_SPREAD] = 0
        _, spread = _robust_scale(visible)
        values = (visible / spread).clip(-FARTHEST, FARTHEST)
        return values.astype(np.float32), self._errors / spread

    @cached_property
    def shifts(self) -> Form:
        """The form in which to look for changes of location."""
        return Form(*self._aligned_values(), self.aligned_scores, self.lengths, self.owners)

    @cached_property
    def shapes(self) -> Form:
        """The form in which to look for all other changes.

        Where subjects flip, it is that of the rows as they are. Under serial correlation, a
        subject's first and last rows lie further from its mean than the others, though they are no
        more spread out.
        """
        if self.is_free or not (self.is_flipped or self._hides_squares):
            return self.shifts
        return Form(self.scaled, self._errors, self.scores, self.lengths, self.owners)

    @cached_property
    def uniform(self) -> Floats:
        """Ranks, scaled for distances."""
        ranks = self._ranks
        return self.lengths * standardise(ranks.by_row(ranks.starts + ranks.stops))
