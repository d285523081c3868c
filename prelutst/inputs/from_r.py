"""The data of an analysis, from the columns that R evaluated for a formula or two R samples."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from prelutst.arrays import Floats
from prelutst.distances.matrices import read_distances
from prelutst.formulas.formula import Term
from prelutst.inputs.source import Columns, Source, name_data
from prelutst.inputs.stacking import from_samples
from prelutst.robjects.columns import is_table, read_columns, read_data, row_names
from prelutst.robjects.serialisation import NULL, RObject, Type
from prelutst.robjects.vectors import read_column, read_labels
from prelutst.samples.roles import ROLES


def _one_column(vector: RObject, name: str, *, as_labels: bool) -> pd.Series:
    if is_table(vector):
        first, *others = read_columns(vector, name)
        if others:
            raise ValueError(f"{name!r} must be one column. Combine with `interaction(a, b)`.")
        return first
    column = (read_labels if as_labels else read_column)(vector, name)
    if vector.type == Type.LOGICAL and as_labels:
        return column.map({False: "FALSE", True: "TRUE"}).astype("category")
    return column


def _read_terms(listed: RObject, holds: str = "terms") -> Columns:
    """From a named list of vectors, matrices and frames. `holds` is as in `Role`."""
    columns: list[pd.Series] = []
    for name, value in listed.members.items():
        if holds == "terms":
            columns += read_columns(value, name)
        else:
            columns.append(_one_column(value, name, as_labels=holds == "labels"))
    by_term = {Term(str(column.name)): column for column in columns}
    if len(by_term) < len(columns):
        raise ValueError("Two of the variables have the same name. Rename them.")
    return by_term


def _read_distances(value: RObject, notes: list[str]) -> Floats:
    """N x N among the chosen rows, from what `with_distances` makes in distances.R."""
    parts = {key: member.values for key, member in value.members.items()}
    (name,), values = parts["name"], parts["values"]
    ids = {title: each.values for title, each in value.members["ids"].members.items()}
    index = row_names(value.members["rows"], len(parts["rows"]))
    labels, columns = (list(parts[key]) or None for key in ("row_labels", "column_labels"))
    if not parts["is_triangle"][0]:
        square = np.reshape(values, (math.isqrt(len(values)), -1), order="F")
        values, labels = pd.DataFrame(square, index=labels, columns=columns), None
    frame, chosen = pd.DataFrame(ids, index=index, dtype=object), np.asarray(parts["chosen"]) - 1
    return read_distances(values, name, frame, notes, labels, chosen)


def read_formula_columns(value: RObject) -> Source:
    """What `formula_columns` makes in columns.R, where the lengths have been checked."""
    parts, notes = value.members, list[str]()
    names, variables = list(parts["variables"].members), _read_terms(parts["variables"])
    if "terms" in parts:
        terms, group = [tuple(term.values) for term in parts["terms"].values], None
        right = {name: read_columns(each, name) for name, each in parts["group"].members.items()}
        if len(names) == 1:
            variables = {Term(t.text.removeprefix(f"{names[0]}.")): v for t, v in variables.items()}
    else:
        (column,) = _read_terms(parts["group"], "labels").values()
        terms, group, right = None, column.name, {str(column.name): [column]}
    first = next(iter(right.values()))
    first[0] = first[0].set_axis(row_names(parts["rows"], len(first[0])))
    distances = _read_distances(parts["distances"], notes) if "distances" in parts else None
    roles = {name: _read_terms(parts.get(name, NULL), role.holds) for name, role in ROLES.items()}
    return Source(
        variables=variables,
        predictors=right,
        data_name=name_data(list(parts["listed"].values), group),
        roles={name: columns for name, columns in roles.items() if columns},
        terms=terms,
        distances=distances,
        unnamed=frozenset(parts["unnamed"].values),
        notes=tuple(notes),
    )


def _beside_samples(value: RObject, role: str) -> Any:
    """A column's name, values for all the rows, or a list with those of each sample."""
    if value.type == Type.LIST and not value.inherits("data.frame"):
        return [_values_of_rows(part, role) for part in value.values]
    if value.type == Type.CHARACTER and len(value.values) == 1:
        return value.values[0]
    return _values_of_rows(value, role)


def _values_of_rows(value: RObject, role: str) -> pd.DataFrame | pd.Series:
    names_blocks = ROLES[role].holds == "labels" and not is_table(value)
    return (read_labels if names_blocks else read_data)(value, role)


def read_samples(value: RObject) -> Source:
    """What `sample_columns` makes in samples.R."""
    parts = {name: part for name, part in value.members.items() if part.type != Type.NULL}
    x, y = (read_data(parts[name], name) for name in "xy")
    roles = {role: _beside_samples(parts[role], role) for role in ROLES if role in parts}
    source = replace(from_samples(x, y, roles), data_name=parts["data.name"].values[0])
    computed = {"adjust": _read_terms(parts["covariates"])} if "covariates" in parts else {}
    return source.with_roles(computed, set(parts.get("used", NULL).values))
