"""R's vectors, matrices and data frames as pandas columns, with every kind of NA kept."""

from typing import Any

import numpy as np
import pandas as pd

from prelutst.inputs.r.serial import NA_INTEGER, RObject, Type

_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}


def _plain(vector: RObject, name: str) -> pd.Series:
    values = vector.values
    if vector.type == Type.CHARACTER:
        return pd.Series(values, dtype=object)
    if vector.type == Type.LOGICAL:
        return pd.Series(pd.arrays.BooleanArray(values != 0, values == NA_INTEGER))
    if vector.type == Type.INTEGER:
        return pd.Series(np.where(values == NA_INTEGER, np.nan, values))
    if vector.inherits("integer64"):
        whole = values.view(np.int64).copy()
        return pd.Series(pd.arrays.IntegerArray(whole, whole == -(2**63)))
    if vector.type in (Type.DOUBLE, Type.COMPLEX):
        # R's NA is a signalling NaN, at which numpy would warn.
        return pd.Series(np.where(np.isnan(values), np.nan, values))
    advice = "Use `as.POSIXct()`." if vector.inherits("POSIXlt") else "Give one value in each cell."
    raise TypeError(f"{name!r} is not a vector, factor, matrix or data frame. {advice}")


def _factor(vector: RObject) -> pd.Series:
    # A level that is itself NA was made on purpose, by addNA.
    levels = ["<NA>" if level is None else level for level in vector.attribute("levels")]
    codes = np.where(vector.values == NA_INTEGER, 0, vector.values) - 1
    return pd.Series(pd.Categorical.from_codes(codes, levels, vector.inherits("ordered")))


def _labelled(vector: RObject, column: pd.Series) -> pd.Series:
    """Labels stand in for codes only where every value has one; else the column is a measure."""
    column = column.mask(column.isin(vector.attribute("na_values")))
    if limits := vector.attribute("na_range"):
        column = column.mask(column.between(*limits))
    if "labels" not in vector.attributes:
        return column
    table = vector.attributes["labels"]
    labels = pd.Series(table.attribute("names"), _plain(table, "labels"))
    labels = labels[labels.index.notna()].sort_index()
    if not column.dropna().isin(labels.index).all():
        return column
    return pd.Series(pd.Categorical(column.map(labels), labels.unique()))


def _durations(seconds: pd.Series, name: str) -> pd.Series:
    if np.isinf(seconds).any():
        raise ValueError(f"Column {name!r} has an infinite time. Correct it, or make it missing.")
    # Microseconds reach further than the 292 years of nanoseconds.
    return pd.Series(np.round(seconds.to_numpy() * 1e6).astype("timedelta64[us]"))


def read_column(vector: RObject, name: str) -> pd.Series:
    if vector.inherits("factor"):
        return _factor(vector).rename(name)
    column = _plain(vector, name)
    if vector.inherits("haven_labelled"):
        column = _labelled(vector, column)
    elif vector.inherits("difftime"):
        column = _durations(column * _SECONDS[vector.attribute("units")[0]], name)
    elif vector.inherits("Date") or vector.inherits("POSIXct"):
        unit = _SECONDS["days" if vector.inherits("Date") else "secs"]
        column = np.datetime64(0, "us") + _durations(column * unit, name)
    return column.rename(name)


def is_table(value: RObject) -> bool:
    return value.inherits("data.frame") or len(value.attribute("dim")) > 1


def _matrix(value: RObject, name: str) -> pd.DataFrame:
    if value.inherits("Surv"):
        raise TypeError(
            f"{name!r} holds censored times, which this test cannot allow for. Use a log-rank test."
        )
    shape = value.attribute("dim")
    if len(shape) != 2:
        raise TypeError(f"{name!r} has {len(shape)} dimensions. Give a row for each observation.")
    names = (value.attribute("dimnames") or [RObject(Type.NULL)])[-1].values
    labels: Any = [text or f"x{j + 1}" for j, text in enumerate(names)] or range(shape[1])
    cells = _plain(value, name)
    if cells.dtype == np.float64:
        return pd.DataFrame(cells.to_numpy().reshape(shape, order="F"), columns=labels)
    starts = range(0, len(cells), max(1, shape[0]))
    columns = {j: cells.array[start : start + shape[0]] for j, start in enumerate(starts)}
    return pd.DataFrame(columns, columns=range(shape[1])).set_axis(labels, axis=1)


def read_columns(value: RObject, name: str) -> list[pd.Series]:
    """One column; or, of a matrix or frame that sits in a column, all of them."""
    if not is_table(value):
        return [read_column(value, name)]
    table = read_table(value, name)
    if table.shape[1] == 1:
        return [table.iloc[:, 0].rename(name)]
    return [
        column.rename(f"{name}.{label if isinstance(label, str) else label + 1}")
        for label, column in table.items()
    ]


def row_names(names: RObject | None, n_rows: int) -> pd.Index:
    """So that an error points to the row that R shows."""
    if names is None or len(names.values) != n_rows or NA_INTEGER in names.values[:1]:
        return pd.RangeIndex(1, n_rows + 1)
    return pd.Index(names.values)


def read_table(value: RObject, name: str) -> pd.DataFrame:
    if value.type != Type.LIST or "dim" in value.attributes:
        return _matrix(value, name)
    columns = []
    for label, member in zip(value.attribute("names"), value.values, strict=True):
        if member.type == Type.LIST and not is_table(member):
            # An error only if it is used.
            columns.append(pd.Series([[] for _ in member.values], name=label, dtype=object))
        else:
            columns += read_columns(member, label)
    frame = pd.DataFrame(dict(enumerate(columns)), copy=False)
    return frame.set_axis([column.name for column in columns], axis=1)


def read_data(value: RObject, name: str) -> pd.DataFrame | pd.Series:
    """A matrix, a data frame or a named list of columns as a frame, and a vector as a column."""
    is_list = value.type == Type.LIST and value.members and not value.inherits("POSIXlt")
    return read_table(value, name) if is_table(value) or is_list else read_column(value, name)
