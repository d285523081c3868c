"""The data of a test, from the columns that R evaluated for a formula or from two R samples."""

import dataclasses
from typing import Any

import pandas as pd

from prelutst.formulas.formula import Term
from prelutst.inputs.context import beside_samples
from prelutst.inputs.distances.response import as_variables
from prelutst.inputs.r.distances import read_r_distances
from prelutst.inputs.source import Source, describe_variables
from prelutst.inputs.stacking import from_samples
from prelutst.robjects.columns import is_table, read_columns, read_data, row_names
from prelutst.robjects.serialisation import NULL, RObject, Type
from prelutst.robjects.vectors import read_column, read_labels


def one_column(role: RObject, *, as_labels: bool = True) -> pd.Series | None:
    """`role` is a named list of one vector, or of none."""
    for name, vector in role.members.items():
        if is_table(vector):
            first, *others = read_columns(vector, name)
            if others:
                raise ValueError(f"{name!r} must be one column. Combine with `interaction(a, b)`.")
            return first
        column = (read_labels if as_labels else read_column)(vector, name)
        if vector.type == Type.LOGICAL and as_labels:
            return column.map({False: "FALSE", True: "TRUE"}).astype("category")
        return column
    return None


def read_terms(role: RObject) -> dict[Term, pd.Series]:
    """`role` is a named list of vectors, matrices and frames."""
    columns = [each for name, value in role.members.items() for each in read_columns(value, name)]
    by_term = {Term(str(column.name)): column for column in columns}
    if len(by_term) < len(columns):
        raise ValueError("Two of the variables have the same name. Rename them.")
    return by_term


def read_formula_columns(value: RObject) -> Source:
    """What `formula_columns` makes in code/columns.R, where the lengths have been checked."""
    parts = value.members
    group = one_column(parts["group"])
    assert group is not None
    variables: dict[Term, Any] = read_terms(parts["variables"])
    name, notes = describe_variables(list(parts["variables"].members)), list[str]()
    if "distances" in parts:
        name, distances = read_r_distances(parts["distances"], notes)
        variables = as_variables(distances, notes)
    return Source(
        variables,
        group.set_axis(row_names(parts["rows"], len(group))),
        one_column(parts.get("strata", NULL)),
        one_column(parts.get("cluster", NULL)),
        f"{name} by {group.name}",
        frozenset(parts["unnamed"].values),
        time=one_column(parts.get("time", NULL), as_labels=False),
        covariates=read_terms(parts.get("adjust", NULL)),
        notes=tuple(notes),
        is_from_distances="distances" in parts,
    )


def _design(value: RObject, argument: str) -> Any:
    if value.type == Type.LIST and not value.inherits("data.frame"):
        return [_values_of_rows(part, argument) for part in value.values]
    if value.type == Type.CHARACTER and len(value.values) == 1:
        return value.values[0]
    return None if value.type == Type.NULL else _values_of_rows(value, argument)


def _values_of_rows(value: RObject, argument: str) -> pd.DataFrame | pd.Series:
    names_blocks = argument in ("strata", "cluster") and not is_table(value)
    return (read_labels if names_blocks else read_data)(value, argument)


def read_samples(value: RObject) -> Source:
    """What `sample_columns` makes in code/samples.R."""
    parts = value.members
    x, y = (read_data(parts[name], name) for name in "xy")
    strata, cluster, time, adjust = (
        _design(parts.get(role, NULL), role) for role in ("strata", "cluster", "time", "adjust")
    )
    source = beside_samples(from_samples(x, y, strata, cluster), time, adjust)
    used = set(parts.get("used", NULL).values)
    return dataclasses.replace(
        source,
        variables={term: each for term, each in source.variables.items() if term.text not in used},
        covariates=source.covariates or read_terms(parts.get("covariates", NULL)),
        data_name=parts["data.name"].values[0],
    )
