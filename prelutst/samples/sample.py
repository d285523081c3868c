"""The pooled sample: its rows, in an order that says nothing about their groups."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from prelutst.arrays import Floats, Integers, Mask
from prelutst.columns.variables import Variable
from prelutst.columns.weighting import Weighting, effective_size
from prelutst.samples.predictors import Predictor
from prelutst.samples.roles import ROLES


@dataclass(frozen=True)
class Blocks:
    """Strata or clusters: a code for each row, from 0 with none left out; -1 if missing."""

    name: str
    codes: Integers
    n_units: Integers | None = None
    """Of a survey's strata: for each row, its stratum's units before any was left out."""

    @property
    def count(self) -> int:
        return int(self.codes.max()) + 1

    @property
    def values(self) -> Floats:
        """The codes as a variable would hold them."""
        return np.where(self.codes < 0, np.nan, self.codes)

    def take(self, rows: Any) -> "Blocks":
        """Numbered as they first appear, so that the caller's labels for them do not matter."""
        _, first, codes = np.unique(self.codes[rows], return_index=True, return_inverse=True)
        n_units = None if self.n_units is None else self.n_units[rows]
        return Blocks(self.name, np.argsort(np.argsort(first))[codes], n_units)


def _column_in(role: str) -> Any:
    return property(lambda sample: next(iter(sample.roles.get(role, ())), None))


@dataclass(frozen=True, kw_only=True)
class Sample:
    """Only `variables` can have missing values, and only if the caller kept them."""

    variables: tuple[Variable, ...]
    groups: Integers
    labels: tuple[Any, ...]
    """A model has all its rows in one group, and `predictors` in their place."""
    roles: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    """The columns in each of `ROLES`: `Blocks` for labels, and else variables."""
    block_length: int | None = None
    predictors: Mapping[str, Predictor] = field(default_factory=dict)
    distances: Floats | None = None
    """N x N, for a statistic that takes them whole."""

    strata, clusters, time = map(_column_in, ("strata", "cluster", "time"))
    weights, survey_strata, frequency = map(_column_in, ("weights", "survey_strata", "frequency"))

    @property
    def weighting(self) -> Weighting:
        column = self.weights or self.frequency
        return Weighting(column and column.values, self.frequency is not None)

    @property
    def covariates(self) -> tuple[Variable, ...]:
        return self.roles.get("adjust", ())

    @property
    def columns(self) -> tuple[Any, ...]:
        """Every variable, predictor and column of a role. Each has a `name` and `values`."""
        others = (*(each.columns for each in self.predictors.values()), *self.roles.values())
        return (*self.variables, *(column for own in others for column in own))

    @property
    def n_rows(self) -> int:
        return len(self.groups)

    @property
    def sizes(self) -> list[int]:
        """The observations in each group."""
        return self.sizes_among(slice(None)).tolist()

    def sizes_among(self, rows: Any) -> Integers:
        return self.weighting[rows].tally(self.groups[rows], len(self.labels))

    @property
    def effective_sizes(self) -> list[float]:
        """Of the groups under their `weights`."""
        mass = self.weights.values
        return [effective_size(mass[self.groups == group]) for group in range(len(self.labels))]

    @property
    def codes(self) -> tuple[Integers, Integers | None, Integers | None]:
        """Groups, strata and clusters, as a design takes them."""
        strata, clusters = (None if b is None else b.codes for b in (self.strata, self.clusters))
        return self.groups, strata, clusters

    def take(self, rows: Any) -> "Sample":
        return replace(
            self,
            variables=tuple(variable.take(rows) for variable in self.variables),
            groups=self.groups[rows],
            roles={name: tuple(c.take(rows) for c in own) for name, own in self.roles.items()},
            predictors={name: each.take(rows) for name, each in self.predictors.items()},
            distances=None if self.distances is None else self.distances[np.ix_(rows, rows)],
        )

    def against_the_rest(self, members: Mask) -> "Sample":
        return replace(self, groups=(~members).astype(np.intp), labels=("focus", "rest"))


def content_order(sample: Sample, rows: Integers, rng: np.random.Generator) -> Integers:
    """`rows` sorted by their values, ties at random.

    Anything that later picks a row by position is then blind to the labels, and neither the
    order of the rows nor that of the groups changes the statistic.
    """
    if not sample.variables:
        return rows
    first = sample.variables[0].values[rows]
    moves = np.argsort(first)
    if ((ranked := first[moves])[1:] > ranked[:-1]).all():
        return rows[moves]
    del first, moves, ranked
    order = rng.permutation(rows)
    runs = np.zeros(len(order), dtype=np.intp)
    tied = np.arange(len(order))
    # A model's terms may vary between its strata, which would then give them away.
    roles = [name for name, role in ROLES.items() if role.orders_rows and not sample.predictors]
    for column in (*sample.variables, *(c for name in roles for c in sample.roles.get(name, ()))):
        values = column.values[order[tied]]
        values = np.where(np.isnan(values), np.inf, values)
        moves = np.lexsort((values, runs))
        order[tied], values = order[tied[moves]], values[moves]
        runs = np.cumsum(np.r_[True, (values[1:] != values[:-1]) | (runs[1:] != runs[:-1])])
        still_tied = np.bincount(runs)[runs] > 1
        tied, runs = tied[still_tied], runs[still_tied]
        if not len(tied):
            break
    return order
