"""Two samples, lined up and stacked into one set of columns."""

from typing import Any

import numpy as np
import pandas as pd

from prelutst.inputs.formula import Term
from prelutst.inputs.source import Source, design_column
from prelutst.inputs.tables import as_table, column_of, matching_names


def _broad_type(column: pd.Series) -> str | None:
    if column.isna().all():
        return None
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "categories or text"
    kinds = dict.fromkeys("biuf", "numbers") | {"M": "dates", "m": "durations"}
    if column.dtype == object and pd.api.types.infer_dtype(column, skipna=True) != "string":
        return None
    return kinds.get(column.dtype.kind, "categories or text")


def stack_columns(first: pd.Series, second: pd.Series, name: str) -> pd.Series:
    columns = (first, second)
    types = [_broad_type(column) for column in columns]
    if all(types) and types[0] != types[1]:
        raise ValueError(
            f"Column {name!r} holds {types[0]} in `x` but {types[1]} in `y`. Convert one of them."
        )
    factors = [each.dtype for each in columns if isinstance(each.dtype, pd.CategoricalDtype)]
    if first.dtype == second.dtype or not factors:
        if (
            first.dtype != second.dtype
            and "b" in (first.dtype.kind, second.dtype.kind)
            and all(types)
        ):
            columns = (first.astype("Float64"), second.astype("Float64"))
        return pd.concat(columns, ignore_index=True)
    stacked = pd.concat([column.astype(object) for column in columns], ignore_index=True)
    ordered = [dtype for dtype in factors if dtype.ordered]
    if not ordered:
        return stacked.astype("category")
    fullest = max(ordered, key=lambda dtype: len(dtype.categories))
    positions = [fullest.categories.get_indexer(dtype.categories) for dtype in ordered]
    agree = all((each >= 0).all() and (np.diff(each) > 0).all() for each in positions)
    if not (agree and stacked.dropna().isin(fullest.categories).all()):
        raise ValueError(
            f"Column {name!r} has other ordered levels in `x` than in `y`. Align them."
        )
    return stacked.astype(fullest)


def _stack_tables(first: pd.DataFrame, second: pd.DataFrame, names: list[str]) -> Any:
    dtypes = {*first.dtypes, *second.dtypes}
    all_numbers = all(isinstance(dtype, np.dtype) and dtype.kind in "iuf" for dtype in dtypes)
    if (
        all_numbers
        and first.columns.is_unique
        and list(first.columns) == list(second.columns) == names
    ):
        # Column by column, pandas would take longer than the test itself.
        return np.concatenate([first.to_numpy().T, second.to_numpy().T], axis=1, dtype=np.float64)
    return [stack_columns(column_of(first, name), column_of(second, name), name) for name in names]


def _design_of_samples(value: Any, argument: str, tables: list[pd.DataFrame]) -> pd.Series | None:
    if isinstance(value, str):
        parts = [
            column_of(table, value, f"`{name}`") for table, name in zip(tables, "xy", strict=True)
        ]
        return stack_columns(parts[0], parts[1], value).rename(value)
    if isinstance(value, tuple | list) and len(value) == 2:
        first, second = (
            design_column(part, argument, table) for part, table in zip(value, tables, strict=True)
        )
        return stack_columns(first, second, argument).rename(argument)
    values = value.array if isinstance(value, pd.Series) else value
    return design_column(values, argument, pd.DataFrame(index=range(sum(map(len, tables)))))


def from_samples(x: Any, y: Any, strata: Any, cluster: Any) -> Source:
    (first, first_is_named), (second, second_is_named) = as_table(x, "x"), as_table(y, "y")
    for table, name in ((first, "x"), (second, "y")):
        if len(table) < 2:
            raise ValueError(
                f"`{name}` has {len(table)} row(s). Each group needs at least two rows."
            )
    if first_is_named and second_is_named:
        matching_names(first, second)
    elif first.shape[1] != second.shape[1]:
        raise ValueError(
            f"`x` has {first.shape[1]} column(s) and `y` has {second.shape[1]}. Give both the same "
            "variables, with one row for each observation."
        )
    elif second_is_named:
        first.columns = second.columns
    else:
        second.columns = first.columns
    design = [each for each in (strata, cluster) if isinstance(each, str)]
    names = [name for name in first.columns if name not in design]
    labels = pd.Categorical.from_codes(np.repeat([0, 1], [len(first), len(second)]), ["x", "y"])
    return Source(
        dict(zip(map(Term, names), _stack_tables(first, second, names), strict=True)),
        pd.Series(labels, name="sample"),
        _design_of_samples(strata, "strata", [first, second]),
        _design_of_samples(cluster, "cluster", [first, second]),
        "x and y",
        frozenset(names if (first_is_named or second_is_named) and len(names) > 1 else ()),
        is_two_samples=True,
    )
