"""The data of an analysis, from the columns that R evaluated for a formula or two R samples."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from prelutst.arrays import Floats, Integers
from prelutst.columns.matching import Labelled
from prelutst.columns.tables import warn_of_grouping, warn_of_matching
from prelutst.distances.matrices import read_distances
from prelutst.formulas.formula import Term
from prelutst.inputs.responses import matched_table
from prelutst.inputs.source import Columns, Source, name_data
from prelutst.inputs.stacking import from_samples
from prelutst.robjects.columns import (
    grouping_of,
    is_table,
    labels_of,
    read_columns,
    read_data,
    row_names,
)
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
    return _by_term(columns)


def _by_term(columns: list[pd.Series]) -> Columns:
    by_term = {Term(str(column.name)): column for column in columns}
    if len(by_term) < len(columns):
        raise ValueError("Two of the variables have the same name. Rename them.")
    return by_term


def _labels(names: RObject) -> pd.Index | None:
    return pd.Index(names.values) if len(names.values) else None


def _ids(matching: RObject, index: pd.Index | None) -> pd.DataFrame:
    """The data's row names, unless `index` replaces them, and the columns that could hold ids."""
    rows, columns = matching.members["rows"], matching.members["ids"].members
    frame = pd.DataFrame({title: read_column(each, title) for title, each in columns.items()})
    index = row_names(rows, len(rows.values)) if index is None else index
    return frame.set_axis(index) if columns else pd.DataFrame(index=index)


def _read_distances(value: RObject, ids: pd.DataFrame, rows: Integers, notes: list[str]) -> Floats:
    """N x N among the chosen `rows`, from what `with_distances` makes in responses.R."""
    parts = value.members
    (name,), values = parts["name"].values, parts["values"].values
    labels, columns = _labels(parts["row_labels"]), _labels(parts["column_labels"])
    if not parts["is_triangle"].values[0]:
        values = np.reshape(values, (math.isqrt(len(values)), -1), order="F")
        if labels is not None or columns is not None:
            values, labels = pd.DataFrame(values, index=labels, columns=columns), None
    return read_distances(values, name, ids, notes, labels=labels, first_number=1, rows=rows)


def _read_beside(
    value: RObject, name: str, labels: RObject, ids: pd.DataFrame, notes: list[str]
) -> list[pd.Series]:
    """The columns of a table that is no part of the data, in the order of the data's rows."""
    table = pd.concat(read_columns(value, name), axis=1)
    table.columns = pd.Index([title.removeprefix(f"{name}.") for title in table], dtype=object)
    matched = matched_table(table, Labelled(name, len(table), _labels(labels), 1), ids, notes)
    prefix = f"{name}." * (table.shape[1] > 1)
    return [column.rename(f"{prefix}{title}") for title, column in matched.items()]


def _read_left(
    parts: Mapping[str, RObject], index: pd.Index | None, notes: list[str]
) -> tuple[Columns, Floats | None]:
    """The variables, or else the distances."""
    if "matching" not in parts:
        return _read_terms(parts["variables"]), None
    matching = parts["matching"]
    ids, rows = _ids(matching, index), np.asarray(matching.members["chosen"].values) - 1
    if "distances" in parts:
        return {}, _read_distances(parts["distances"], ids, rows, notes)
    labels, columns = matching.members["labels"].members, list[pd.Series]()
    for name, value in parts["variables"].members.items():
        if name in labels:
            whole = _read_beside(value, name, labels[name], ids, notes)
            columns += [column.iloc[rows].reset_index(drop=True) for column in whole]
        else:
            columns += read_columns(value, name)
    return _by_term(columns), None


def read_formula_columns(value: RObject, index: pd.Index | None = None) -> Source:
    """What `formula_columns` makes in columns.R, where the lengths have been checked.

    `index` names the rows of data that came from Python.
    """
    parts = value.members
    notes = list(parts.get("notes", NULL).values)
    names, (variables, distances) = (
        list(parts["variables"].members),
        _read_left(parts, index, notes),
    )
    warn_of_grouping(parts.get("grouped_by", NULL).values, notes)
    warn_of_matching(parts.get("unused", NULL).values, notes)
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
    roles = {name: _read_terms(parts.get(name, NULL), role.holds) for name, role in ROLES.items()}
    counted = parts.get("stratum_units", NULL).members.values()
    return Source(
        stratum_units=next((np.array(each.values, np.intp) for each in counted), None),
        variables=variables,
        predictors=right,
        data_name=name_data(list(parts["listed"].values), group),
        roles={name: columns for name, columns in roles.items() if columns},
        terms=terms,
        distances=distances,
        unnamed=frozenset(parts["unnamed"].values),
        notes=tuple(notes),
        labels=labels_of(parts["variables"]) | labels_of(parts["group"]),
        subgroups=next(iter(_read_terms(parts.get("by", NULL), "labels").values()), None),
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
    notes, named = list(source.notes), {each for each in roles.values() if isinstance(each, str)}
    grouped = dict.fromkeys(name for each in "xy" for name in grouping_of(parts[each]))
    warn_of_grouping([name for name in grouped if name not in named], notes)
    source = replace(source, notes=tuple(notes))
    computed = {"adjust": _read_terms(parts["covariates"])} if "covariates" in parts else {}
    return source.with_roles(computed, set(parts.get("used", NULL).values))
