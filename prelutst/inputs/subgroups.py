"""The source of a test that is repeated within subgroups, from `by` or from grouped data."""

from typing import Any

import pandas as pd

from prelutst.columns.tables import as_frame, column_of
from prelutst.columns.variables import factorise
from prelutst.inputs.design import one_per_row
from prelutst.inputs.resolver import is_formula, read_source
from prelutst.inputs.source import Source

_USAGE = 'Give a data frame, a formula and the subgroups, as in `by="site"`.'


def crossed(columns: list[pd.Series]) -> pd.Series:
    """One column of labels, such as "north, male", in the order of the columns' own levels."""
    if len(columns) == 1:
        return columns[0]
    parts = [factorise(column, str(column.name)) for column in columns]
    keys = list(zip(*(codes.tolist() for codes, _ in parts), strict=True))
    texts = {
        key: ", ".join(str(labels[code]) for code, (_, labels) in zip(key, parts, strict=True))
        for key in sorted({key for key in keys if min(key) >= 0})
    }
    values = pd.Categorical([texts.get(key) for key in keys], list(dict.fromkeys(texts.values())))
    return pd.Series(values, columns[0].index, name=", ".join(str(each.name) for each in columns))


def _ungrouped(grouped: Any) -> tuple[pd.DataFrame, list[pd.Series]]:
    """A pandas groupby's frame, and its keys' value in each row."""
    keys, codes = grouped.size().index, grouped.ngroup().fillna(-1).to_numpy(int)
    frame = as_frame(grouped.obj, "data")
    levels = (keys.get_level_values(j) for j in range(keys.nlevels))
    return frame, [
        pd.Series(
            each.array.take(codes, allow_fill=True), frame.index, name=each.name or "subgroup"
        )
        for each in levels
    ]


def read_subgroups(x: Any, y: Any, by: Any, options: dict[str, Any]) -> Source:
    """As `read_source`. A `.` in the formula leaves out the columns of `by`."""
    if isinstance(x, Source) and x.subgroups is not None:
        return read_source((x,), options)
    given = [
        each
        for each in (x, y, options.pop("formula", None), options.pop("data", None))
        if each is not None
    ]
    formulas, data = (
        [each for each in given if is_formula(each)],
        [e for e in given if not is_formula(e)],
    )
    is_grouped = len(data) == 1 and isinstance(data[0], pd.api.typing.DataFrameGroupBy)
    if len(formulas) != 1 or len(data) != 1 or is_grouped == (by is not None):
        raise TypeError(
            "The data are grouped already. Leave out `by`." if is_grouped and formulas else _USAGE
        )
    if is_grouped:
        frame, columns = _ungrouped(
            data[0].obj.groupby(data[0].keys, level=data[0].level, observed=True)
        )
    else:
        frame, names = as_frame(data[0], "data"), [by] if isinstance(by, str) else by
        are_names = isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)
        are_names = are_names and (len(names) != len(frame) or set(names) <= set(frame.columns))
        columns = (
            [column_of(frame, n) for n in names]
            if are_names
            else [one_per_row(by, "by", frame.index)]
        )
    source = read_source((frame, formulas[0]), options)
    return source.within(crossed(columns), {str(column.name) for column in columns})
