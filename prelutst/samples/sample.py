"""The pooled sample: its rows, in an order that says nothing about their groups."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from prelutst.arrays import Integers, Mask
from prelutst.columns.variables import Variable


@dataclass(frozen=True)
class Blocks:
    """Strata or clusters: a code for each row, from 0 without gaps."""

    name: str
    codes: Integers

    @property
    def count(self) -> int:
        return int(self.codes.max()) + 1

    def take(self, rows: Any) -> "Blocks":
        """Numbered as they first appear, so that the caller's labels for them do not matter."""
        _, first, codes = np.unique(self.codes[rows], return_index=True, return_inverse=True)
        return Blocks(self.name, np.argsort(np.argsort(first))[codes])


@dataclass(frozen=True)
class Sample:
    variables: tuple[Variable, ...]
    groups: Integers
    labels: tuple[Any, ...]
    strata: Blocks | None = None
    clusters: Blocks | None = None
    time: Variable | None = None
    block_length: int | None = None
    covariates: tuple[Variable, ...] = ()
    """Only `variables` can have missing values, and only if the caller kept them."""

    @property
    def sizes(self) -> list[int]:
        return np.bincount(self.groups, minlength=len(self.labels)).tolist()

    @property
    def codes(self) -> tuple[Integers, Integers | None, Integers | None]:
        """Groups, strata and clusters, as a design takes them."""
        strata, clusters = (None if b is None else b.codes for b in (self.strata, self.clusters))
        return self.groups, strata, clusters

    def take(self, rows: Any) -> "Sample":
        return Sample(
            tuple(variable.take(rows) for variable in self.variables),
            self.groups[rows],
            self.labels,
            self.strata and self.strata.take(rows),
            self.clusters and self.clusters.take(rows),
            self.time and self.time.take(rows),
            self.block_length,
            tuple(covariate.take(rows) for covariate in self.covariates),
        )

    def against_the_rest(self, members: Mask) -> "Sample":
        return dataclasses.replace(
            self, groups=(~members).astype(np.intp), labels=("focus", "rest")
        )


def content_order(sample: Sample, rows: Integers, rng: np.random.Generator) -> Integers:
    """`rows` sorted by their values, ties at random.

    Anything that later picks a row by position is then blind to the labels, and neither the
    order of the rows nor that of the groups changes the statistic.
    """
    first = sample.variables[0].values[rows]
    moves = np.argsort(first)
    if ((ranked := first[moves])[1:] > ranked[:-1]).all():
        return rows[moves]
    del first, moves, ranked
    order = rng.permutation(rows)
    # Not by cluster: the ids of clusters often give their group away.
    strata = [sample.strata.codes] if sample.strata else []
    runs = np.zeros(len(order), dtype=np.intp)
    tied = np.arange(len(order))
    columns = (*sample.variables, *sample.covariates, *filter(None, [sample.time]))
    for key in (*(column.values for column in columns), *strata):
        values = key[order[tied]]
        values = np.where(np.isnan(values), np.inf, values)
        moves = np.lexsort((values, runs))
        order[tied], values = order[tied[moves]], values[moves]
        runs = np.cumsum(np.r_[True, (values[1:] != values[:-1]) | (runs[1:] != runs[:-1])])
        still_tied = np.bincount(runs)[runs] > 1
        tied, runs = tied[still_tied], runs[still_tied]
        if not len(tied):
            break
    return order
