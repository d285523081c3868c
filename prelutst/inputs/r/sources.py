"""The data of a test, from the columns that R evaluated for a formula or from two R samples."""

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from prelutst.inputs.formula import Term
from prelutst.inputs.r.columns import read_column, read_columns, read_data, row_names
from prelutst.inputs.r.serial import RObject, Type
from prelutst.inputs.source import Source, describe_variables
from prelutst.inputs.stacking import from_samples

Named = tuple[str, RObject]


def _group(name: str, vector: RObject) -> pd.Series:
    column = read_column(vector, name)
    if vector.type == Type.LOGICAL:
        return column.map({False: "FALSE", True: "TRUE"}).astype("category")
    return column


def from_columns(
    variables: Mapping[str, RObject],
    group: Named,
    strata: pd.Series | None,
    cluster: pd.Series | None,
    unnamed: Collection[str],
    rows: RObject | None = None,
) -> Source:
    labels = _group(*group)
    columns = [column for name, value in variables.items() for column in read_columns(value, name)]
    for column in (*columns, strata, cluster):
        if column is not None and len(column) != len(labels):
            raise ValueError(
                f"{column.name!r} has {len(column):,} values, and {labels.name!r} has "
                f"{len(labels):,}. Give one value for each row."
            )
    by_term = {Term(str(column.name)): column for column in columns}
    if len(by_term) < len(columns):
        raise ValueError("Two of the variables have the same name. Rename them.")
    return Source(
        by_term,
        labels.set_axis(row_names(rows, len(labels))),
        strata,
        cluster,
        f"{describe_variables(list(variables))} by {group[0]}",
        frozenset(unnamed),
    )


def read_formula_columns(value: RObject) -> Source:
    """What `formula_columns` makes in R/formula.R."""
    parts = value.members
    strata, cluster = (
        next((read_column(vector, name) for name, vector in parts[role].members.items()), None)
        for role in ("strata", "cluster")
    )
    (group,) = parts["group"].members.items()
    return from_columns(
        parts["variables"].members, group, strata, cluster, parts["unnamed"].values, parts["rows"]
    )


def _design(value: RObject, argument: str) -> Any:
    if value.type == Type.LIST and not value.inherits("data.frame"):
        return [read_data(part, argument) for part in value.values]
    if value.type == Type.CHARACTER and len(value.values) == 1:
        return value.values[0]
    return None if value.type == Type.NULL else read_data(value, argument)


def read_samples(value: RObject) -> Source:
    """What `test_data` makes of two samples in R/arguments.R."""
    parts = value.members
    x, y = (read_data(parts[name], name) for name in "xy")
    strata, cluster = (_design(parts[name], name) for name in ("strata", "cluster"))
    source = from_samples(x, y, strata, cluster)
    return dataclasses.replace(source, data_name=parts["data.name"].values[0])
