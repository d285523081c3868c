"""The columns of a role, from the caller's argument: names in the data, or values for each row."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from prelutst.columns.tables import as_table, column_of
from prelutst.formulas.expressions import columns_in, evaluate
from prelutst.formulas.formula import DOT, Term, read_crossed_terms
from prelutst.inputs.source import Columns
from prelutst.samples.roles import ROLES


def named_terms(role: str, value: Any) -> list[Term] | None:
    """What `value` names, to be looked up in the data. None if it holds the values themselves."""
    if isinstance(value, Term):
        return [value]
    if ROLES[role].holds != "terms":
        return [Term(value)] if isinstance(value, str) else None
    shape = f'List the covariates, as in `{role}="age + sex + log(income)"`.'
    if isinstance(value, list | tuple) and all(isinstance(name, str) for name in value):
        terms = [Term(name) for name in value]
    elif isinstance(value, str):
        try:
            added, removed = read_crossed_terms(value.strip().removeprefix("~"))
        except ValueError:
            raise ValueError(
                f"`{role}` cannot be read as covariates joined by `+`. {shape} Curves and "
                "interactions are allowed for without being written."
            ) from None
        terms = [DOT] if removed else added
    else:
        return None
    if not terms or DOT in terms:
        raise ValueError(f"`{role}` must name each covariate. {shape}")
    return list(dict.fromkeys(terms))


def one_per_row(value: Any, argument: str, index: pd.Index) -> pd.Series:
    """One column for the rows of `index`: a Series by its own index, and else by position."""
    table = as_table(value, argument)[0]
    if table.shape != (len(index), 1):
        raise ValueError(
            f"`{argument}` must be a column's name, or one value for each of the {len(index):,} "
            f"rows; it has {len(table):,} rows and {table.shape[1]} column(s)."
        )
    column = table.iloc[:, 0]
    if isinstance(value, pd.Series) and not value.index.equals(index):
        if not (value.index.is_unique and index.isin(value.index).all()):
            raise ValueError(
                f"The index of `{argument}` differs from that of the data. Align them, or pass "
                "`.to_numpy()` to match by position."
            )
        column = column.loc[index]
    return column.rename(getattr(value, "name", None) or argument)


def matched_columns(table: pd.DataFrame, value: Any, argument: str, index: pd.Index) -> Columns:
    """The columns of `table`, which was made from `value`, each as `one_per_row` matches it."""
    if not isinstance(value, pd.DataFrame | pd.Series) and len(table) == len(index):
        table = table.set_axis(index)
    return {Term(name): one_per_row(column_of(table, name), argument, index) for name in table}


def read_role(role: str, value: Any, frame: pd.DataFrame) -> Columns:
    """The role's columns for the rows of `frame`."""
    if terms := named_terms(role, value):
        return {term: evaluate(term, frame) for term in terms}
    if ROLES[role].holds != "terms":
        column = one_per_row(value, role, frame.index)
        return {Term(str(column.name)): column}
    table, is_named = as_table(value, role)
    if len(table) != len(frame):
        raise ValueError(
            f"`{role}` has {len(table):,} rows, and the data have {len(frame):,}. Give a row of "
            "covariates for each row; with two samples, a pair of tables."
        )
    if not is_named and getattr(value, "name", None) is None:
        table.columns = pd.Index([f"z{j + 1}" for j in range(table.shape[1])], dtype=object)
    return matched_columns(table, value, role, frame.index)


def columns_used(terms: Iterable[Term], frame: pd.DataFrame) -> set[str]:
    return {name for term in terms if term != DOT for name in columns_in(term, frame)}
