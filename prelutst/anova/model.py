"""The rows that an analysis uses: complete, checked, and in an order that is blind to the terms."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from prelutst.anova.source import ModelSource
from prelutst.arrays import Floats, Integers
from prelutst.columns.variables import (
    Variable,
    factorise,
    looks_like_row_numbers,
    plain_label,
    read_variable,
    refuse_near_unique,
)
from prelutst.designs.partition import dense_codes
from prelutst.formulas.terms import SHAPE
from prelutst.inputs.groups import refuse_lookalikes
from prelutst.inputs.remarks import read_variables
from prelutst.messages import counted, listing, warn
from prelutst.samples.encoding import is_constant
from prelutst.samples.sample import Blocks, Sample, content_order
from prelutst.streams import Stream, stream

_FEWEST_ROWS = 3


@dataclass(frozen=True)
class Predictor:
    """A factor, whose one column holds codes from 0 without gaps, or else numbers."""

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


@dataclass(frozen=True)
class Model:
    variables: tuple[Variable, ...]
    distances: Floats | None
    response_name: str
    predictors: dict[str, Predictor]
    terms: list[tuple[str, ...]]
    strata: Blocks | None
    clusters: Blocks | None
    n_rows: int

    def take(self, rows: Integers) -> "Model":
        return dataclasses.replace(
            self,
            variables=tuple(variable.take(rows) for variable in self.variables),
            distances=None if self.distances is None else self.distances[np.ix_(rows, rows)],
            predictors={name: each.take(rows) for name, each in self.predictors.items()},
            strata=self.strata and self.strata.take(rows),
            clusters=self.clusters and self.clusters.take(rows),
            n_rows=len(rows),
        )

    @property
    def ungrouped(self) -> Sample:
        return Sample(self.variables, np.zeros(self.n_rows, dtype=np.intp), ("all",))

    def in_content_order(self, seed: int) -> "Model":
        rows = np.arange(self.n_rows)
        return self.take(content_order(self.ungrouped, rows, stream(seed, Stream.TIES)))


def term_name(term: tuple[str, ...]) -> str:
    return ":".join(term)


def _predictor(name: str, columns: list[pd.Series]) -> Predictor:
    """Ordered factors and logicals are factors here, as they are to R's models."""
    titles = [name] if len(columns) == 1 else [str(column.name) for column in columns]
    variables = tuple(map(read_variable, columns, titles))
    if len(columns) > 1 and any(variable.levels for variable in variables):
        raise ValueError(f"{name!r} has several columns, so they must all be numbers.")
    if len(columns) > 1 or variables[0].kind not in ("category", "ordered", "boolean"):
        return Predictor(name, variables)
    codes, labels = factorise(columns[0], name)
    refuse_lookalikes(labels, name, ())
    values, levels = np.where(codes < 0, np.nan, codes), tuple(map(str, labels))
    return Predictor(name, (Variable(name, "category", values, levels),), tuple(labels))


def _complete_rows(whole: Model, index: pd.Index, na_action: str, notes: list[str]) -> Integers:
    columns = [*whole.variables, *(c for each in whole.predictors.values() for c in each.columns)]
    gaps = {column.name: np.isnan(column.values) for column in columns}
    gaps |= {blocks.name: blocks.codes < 0 for blocks in (whole.strata, whole.clusters) if blocks}
    gaps = {name: rows for name, rows in gaps.items() if rows.any()}
    for name, rows in gaps.items() if na_action == "fail" else ():
        raise ValueError(
            f"Column {name!r} has a missing value in row {plain_label(index[rows.argmax()])!r}. "
            'Use `na_action="omit"` to drop such rows.'
        )
    complete = ~np.any([np.zeros(whole.n_rows, dtype=bool), *gaps.values()], axis=0)
    if gaps:
        dropped = counted(int(np.sum(~complete)), "row")
        notes.append(f"Dropped {dropped} with missing values in {listing(gaps, 6)}.")
    for column in columns:
        if (infinite := np.isinf(column.values) & complete).any():
            raise ValueError(
                f"Column {column.name!r} has an infinite value in row "
                f"{plain_label(index[infinite.argmax()])!r}. Correct it, or make it missing."
            )
    if complete.sum() < _FEWEST_ROWS:
        usable = counted(int(complete.sum()), "usable row")
        raise ValueError(" ".join([f"The data have {usable}, which is too few.", *notes]))
    return np.flatnonzero(complete)


def _check_formula(source: ModelSource) -> None:
    if not source.terms:
        raise ValueError(f"The formula has no term to test. {SHAPE}")
    if not source.variables and source.distances is None:
        raise ValueError("There is no variable to compare. Give at least one column.")
    for name in (term.text for term in source.variables if term.text in source.predictors):
        raise ValueError(f"{name!r} is on both sides of the formula. Remove it from one.")


def _check_columns(model: Model, unnamed: frozenset[str], notes: list[str]) -> None:
    for name, predictor in model.predictors.items():
        if all(map(is_constant, predictor.columns)):
            raise ValueError(f"{name!r} has one value in all the usable rows. Leave it out.")
    for variable in model.variables:
        refuse_near_unique(variable)
        if variable.name in unnamed and looks_like_row_numbers(variable):
            notes.append(
                f"Column {variable.name!r} looks like an identifier. Leave it out of the variables "
                "unless it is a measurement."
            )
            warn(notes[-1])
    strata, clusters = model.strata, model.clusters
    if strata and clusters and dense_codes(clusters.codes, strata.codes).max() >= clusters.count:
        raise ValueError(
            f"A cluster of {clusters.name!r} has rows in more than one stratum of {strata.name!r}. "
            "Each cluster must lie within one; if strata reuse ids, make them unique."
        )


def usable_model(source: ModelSource, na_action: str, notes: list[str]) -> Model:
    _check_formula(source)
    strata, clusters = (
        None if column is None else Blocks(str(column.name), factorise(column, str(column.name))[0])
        for column in (source.strata, source.cluster)
    )
    whole = Model(
        read_variables(source.variables, np.zeros(len(source.rows), dtype=np.intp), notes),
        source.distances,
        source.response_name,
        {name: _predictor(name, columns) for name, columns in source.predictors.items()},
        source.terms,
        strata,
        clusters,
        len(source.rows),
    )
    model = whole.take(_complete_rows(whole, source.rows, na_action, notes))
    _check_columns(model, source.unnamed, notes)
    return model
