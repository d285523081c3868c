"""R's matrices and data frames as pandas frames, with every kind of NA kept."""

from typing import Any

import numpy as np
import pandas as pd

from prelutst.robjects.measures import with_measures
from prelutst.robjects.serialisation import NA_INTEGER, NULL, RObject, Type
from prelutst.robjects.unreadable import unreadable_column
from prelutst.robjects.vectors import measure_of, read_column

LABELS = "prelutst_labels"
"""The key in a frame's `attrs` under which its columns' labels travel."""


def is_table(value: RObject) -> bool:
    return value.inherits("data.frame") or len(value.attribute("dim")) > 1


def _matrix(value: RObject, name: str) -> pd.DataFrame:
    """An R matrix as a frame, once its dimensions and names are seen to agree."""
    cells, shape = read_column(value, name), value.attribute("dim")
    if len(shape) != 2:
        raise TypeError(f"{name!r} has {len(shape)} dimensions. Give a row for each observation.")
    if value.attributes["dim"].type != Type.INTEGER or min(shape) < 0:
        raise ValueError(f"{name!r} has faulty dimensions. Make it again.")
    n_rows, width = map(int, shape)
    if not 0 < n_rows * width == len(cells):
        raise ValueError(f"{name!r} has {len(cells):,} values in {n_rows:,} rows. Check it.")
    names = getattr((value.attribute("dimnames") or [NULL])[-1], "values", ())
    labels: Any = [str(text or f"x{j + 1}") for j, text in enumerate(names)] or range(width)
    if len(labels) != width:
        raise ValueError(f"{name!r} has {len(labels):,} names for {width:,} columns. Check it.")
    if cells.dtype == np.float64:
        frame = pd.DataFrame(cells.to_numpy().reshape((n_rows, width), order="F"))
    else:
        frame = pd.DataFrame({j: cells.array[j * n_rows : (j + 1) * n_rows] for j in range(width)})
    return with_measures(frame.set_axis(labels, axis=1), [measure_of(value)] * width)


def read_columns(value: RObject, name: str) -> list[pd.Series]:
    """One column; or, of a matrix or frame that sits in a column, all of them."""
    if not is_table(value):
        return [read_column(value, name)]
    table = read_table(value, name)
    table.attrs = {}
    if table.shape[1] == 1:
        return [table.iloc[:, 0].rename(name)]
    return [
        column.rename(f"{name}.{label + 1 if isinstance(label, int) else label}")
        for label, column in table.items()
    ]


def row_names(names: RObject | None, n_rows: int) -> pd.Index:
    """So that an error points to the row that R shows."""
    if names is None or len(names.values) != n_rows or NA_INTEGER in names.values[:1]:
        return pd.RangeIndex(1, n_rows + 1)
    return pd.Index(names.values)


def _columns_or_reason(member: RObject, label: str) -> list[pd.Series] | str:
    try:
        return read_columns(member, label)
    except (TypeError, ValueError) as error:
        return str(error)


def read_table(value: RObject, name: str) -> pd.DataFrame:
    """A column that cannot be read is an error only if it is used."""
    if value.type != Type.LIST or "dim" in value.attributes:
        return _matrix(value, name)
    labels = [str(label or f"x{j + 1}") for j, label in enumerate(value.attribute("names"))]
    if len(labels) != len(value.values):
        raise ValueError(f"The columns of {name!r} have no names. Name them.")
    parts = list(map(_columns_or_reason, value.values, labels))
    lengths = {len(column) for part in parts if isinstance(part, list) for column in part}
    if len(lengths) > 1:
        raise ValueError(f"The columns of {name!r} differ in length. Give a data frame.")
    if not lengths and (reasons := [part for part in parts if isinstance(part, str)]):
        raise TypeError(reasons[0])
    columns, measures = list[pd.Series](), list[str | None]()
    for label, member, part in zip(labels, value.values, parts, strict=True):
        read = [unreadable_column(label, part, *lengths)] if isinstance(part, str) else part
        columns += read
        measures += [None if isinstance(part, str) else measure_of(member)] * len(read)
    frame = pd.DataFrame(dict(enumerate(columns)), copy=False)
    frame = with_measures(frame.set_axis([column.name for column in columns], axis=1), measures)
    if titles := labels_of(value):
        frame.attrs[LABELS] = titles
    return frame


def labels_of(columns: RObject) -> dict[str, str]:
    """The labels that haven and Hmisc give to the members of a list."""
    found = ((name, each.attribute("label")) for name, each in columns.members.items())
    return {
        name: text[0]
        for name, text in found
        if len(text) == 1 and isinstance(text[0], str) and text[0]
    }


def read_data(value: RObject, name: str) -> pd.DataFrame | pd.Series:
    """A matrix, a data frame or a named list of columns as a frame, and a vector as a column."""
    if value.inherits("table") and not is_table(value):
        raise TypeError(
            f"{name!r}, of class 'table', holds counts. Give the values that were counted, or "
            "`as.vector()` of it if each count is an observation."
        )
    is_list = value.type == Type.LIST and value.members and set(value.classes) <= {"list", "AsIs"}
    if is_table(value) or is_list:
        return read_table(value, name)
    return with_measures(read_column(value, name), [measure_of(value)])


def grouping_of(value: RObject) -> list[str]:
    """The columns by which dplyr has grouped a table."""
    groups = value.attributes.get("groups", NULL) if value.inherits("grouped_df") else NULL
    return [name for name in groups.attribute("names") if name != ".rows"]
