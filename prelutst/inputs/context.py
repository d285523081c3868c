"""What is known of each row besides its variables and group: its time, and its covariates."""

import dataclasses
from typing import Any

import pandas as pd

from prelutst.columns.alignment import stack_columns
from prelutst.columns.tables import as_table, column_of
from prelutst.formulas.expressions import columns_in, evaluate
from prelutst.formulas.formula import DOT, Term, read_crossed_terms
from prelutst.inputs.source import Source, design_column

_ADJUST_SHAPE = 'List the covariates, as in `adjust="age + sex + log(income)"`.'


def covariate_terms(adjust: Any) -> list[Term] | None:
    """The terms of a right-hand side, or of a list of names. None if `adjust` holds values."""
    if isinstance(adjust, list | tuple) and all(isinstance(name, str) for name in adjust):
        terms = [Term(name) for name in adjust]
    elif isinstance(adjust, str):
        try:
            added, removed = read_crossed_terms(adjust.strip().removeprefix("~"))
        except ValueError:
            raise ValueError(
                f"`adjust` cannot be read as covariates joined by `+`. {_ADJUST_SHAPE} Curves and "
                "interactions are allowed for without being written."
            ) from None
        terms = [DOT] if removed else added
    else:
        return None
    if not terms or DOT in terms:
        raise ValueError(f"`adjust` must name each covariate. {_ADJUST_SHAPE}")
    return list(dict.fromkeys(terms))


def _table_of_covariates(adjust: Any, index: pd.Index) -> pd.DataFrame:
    table, is_named = as_table(adjust, "adjust")
    if len(table) != len(index):
        raise ValueError(
            f"`adjust` has {len(table):,} rows, and the data have {len(index):,}. Give a row of "
            "covariates for each row; with two samples, a pair of tables."
        )
    if not is_named and getattr(adjust, "name", None) is None:
        table.columns = pd.Index([f"z{j + 1}" for j in range(table.shape[1])], dtype=object)
    if not isinstance(adjust, pd.Series | pd.DataFrame):
        table = table.set_axis(index)
    frame = pd.DataFrame(index=index)
    columns = {name: design_column(column_of(table, name), "adjust", frame) for name in table}
    return pd.DataFrame(columns)


def read_covariates(adjust: Any, frame: pd.DataFrame) -> tuple[dict[Term, pd.Series], set[str]]:
    """The covariates, and the columns of `frame` that they use."""
    if adjust is None:
        return {}, set()
    if terms := covariate_terms(adjust):
        used = {name for term in terms for name in columns_in(term, frame)}
        return {term: evaluate(term, frame) for term in terms}, used
    table = _table_of_covariates(adjust, frame.index)
    return {Term(name): column for name, column in table.items()}, set(table.columns)


def _stacked(value: Any, argument: str, sizes: list[int]) -> Any:
    """A pair of tables as one; anything else is matched to the rows by position."""
    if value is None or isinstance(value, str) or (argument == "adjust" and covariate_terms(value)):
        return value
    if not (isinstance(value, tuple | list) and len(value) == 2):
        is_indexed = isinstance(value, pd.Series | pd.DataFrame)
        return value.reset_index(drop=True) if is_indexed else value
    (first, is_named), (second, both_named) = (as_table(part, argument) for part in value)
    if [len(first), len(second)] != sizes or first.shape[1] != second.shape[1]:
        raise ValueError(
            f"`{argument}` must have {sizes[0]:,} rows for `x` and {sizes[1]:,} for `y`, with the "
            "same columns."
        )
    if not (is_named and both_named):
        second.columns = first.columns
    columns = {name: stack_columns(first[name], column_of(second, name), name) for name in first}
    table = pd.DataFrame(columns)
    is_named = is_named or getattr(value[0], "name", None) is not None
    return table if is_named else table.set_axis(range(len(columns)), axis=1)


def beside_samples(source: Source, time: Any, adjust: Any) -> Source:
    """Two stacked samples with their times and covariates, which are then not compared."""
    if time is None and adjust is None:
        return source
    sizes = source.group.value_counts(sort=False).tolist()
    frame = pd.DataFrame({term.text: column for term, column in source.variables.items()})
    adjust = _stacked(adjust, "adjust", sizes)
    covariates, used = read_covariates(adjust, frame)
    used = used if covariate_terms(adjust) else set()
    used |= {time} if isinstance(time, str) else set()
    return dataclasses.replace(
        source,
        variables={term: each for term, each in source.variables.items() if term.text not in used},
        time=design_column(_stacked(time, "time", sizes), "time", frame),
        covariates=covariates,
    )
