"""The ways to call a test (a formula and a frame, or two samples), brought to one form."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from prelutst.arrays import Floats
from prelutst.inputs.expressions import columns_in, evaluate
from prelutst.inputs.formula import Term, listed_terms, parse_formula
from prelutst.inputs.tables import as_frame, as_table, column_of, is_r_object, matching_names

_USAGE = 'Give a data frame and a formula such as "x1 + x2 ~ group", or two samples.'


@dataclass(frozen=True)
class Source:
    """Columns of one length, still in the caller's types and order."""

    variables: dict[Term, pd.Series | Floats]
    group: pd.Series
    strata: pd.Series | None
    cluster: pd.Series | None
    data_name: str
    unnamed: frozenset[str] = frozenset()
    """Variables that the caller did not pick one by one, so an identifier may be among them."""
    is_two_samples: bool = False


def describe_variables(names: list[str]) -> str:
    return (
        ", ".join(names)
        if len(names) <= 6
        else f"{', '.join(names[:3])}, ... ({len(names):,} variables)"
    )


def design_column(value: Any, argument: str, frame: pd.DataFrame) -> pd.Series | None:
    if value is None or isinstance(value, str):
        return None if value is None else column_of(frame, value)
    table = as_table(value, argument)[0]
    if table.shape != (len(frame), 1):
        raise ValueError(
            f"`{argument}` must be a column's name, or one value for each of the {len(frame):,} "
            f"rows; it has {len(table):,} rows and {table.shape[1]} column(s)."
        )
    column = table.iloc[:, 0]
    if isinstance(value, pd.Series) and not value.index.equals(frame.index):
        if not (value.index.is_unique and frame.index.isin(value.index).all()):
            raise ValueError(
                f"The index of `{argument}` differs from that of the data. Align them, or pass "
                "`.to_numpy()` to match by position."
            )
        column = column.loc[frame.index]
    return column.rename(getattr(value, "name", None) or argument)


def _from_formula(text: str, data: Any, strata: Any, cluster: Any) -> Source:
    formula, frame = parse_formula(text), as_frame(data, "data")
    if formula.stratum and strata is not None:
        raise ValueError("Strata are given twice. Use `| stratum` in the formula, or `strata`.")
    group = evaluate(formula.group, frame).rename(formula.group.text)
    if formula.stratum:
        strata_column = evaluate(formula.stratum, frame).rename(formula.stratum.text)
    else:
        strata_column = design_column(strata, "strata", frame)
    cluster_column = design_column(cluster, "cluster", frame)
    used = {str(column.name) for column in (strata_column, cluster_column) if column is not None}
    for term in filter(None, (formula.group, formula.stratum)):
        used |= columns_in(term, frame)
    terms, unnamed = listed_terms(formula, list(frame.columns), used)
    if formula.group in terms:
        raise ValueError(
            f"{formula.group.text!r} is on both sides of the formula. Remove it from the left."
        )
    return Source(
        {term: evaluate(term, frame) for term in terms},
        group,
        strata_column,
        cluster_column,
        f"{describe_variables([term.text for term in terms])} by {formula.group.text}",
        frozenset(unnamed),
    )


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


def _from_samples(x: Any, y: Any, strata: Any, cluster: Any) -> Source:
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


def is_formula(value: Any) -> bool:
    return isinstance(value, str) or (is_r_object(value) and "formula" in tuple(value.rclass))


def read_source(
    x: Any, y: Any, formula: Any, data: Any, strata: Any = None, cluster: Any = None
) -> Source:
    if isinstance(x, Source):
        return x
    given = [value for value in (x, y, formula, data) if value is not None]
    formulas = [value for value in given if is_formula(value)]
    others = [value for value in given if not is_formula(value)]
    if len(formulas) == 1 and is_r_object(formulas[0]):
        from prelutst.r.bridge import from_r_formula

        return from_r_formula(formulas[0], others[0] if others else None, strata, cluster)
    if formula is not None and not is_formula(formula):
        raise TypeError(f"`formula` must be text, not a {type(formula).__name__}. {_USAGE}")
    if len(formulas) == len(others) == 1:
        return _from_formula(formulas[0], others[0], strata, cluster)
    if len(given) == 2 and not formulas and data is None:
        return _from_samples(x, y, strata, cluster)
    raise TypeError(_USAGE)
