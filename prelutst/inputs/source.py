"""The columns of a test, to which every way of calling it is brought."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from prelutst.arrays import Floats
from prelutst.columns.tables import as_table, column_of
from prelutst.formulas.formula import Term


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
    time: pd.Series | None = None
    covariates: dict[Term, pd.Series] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """What was assumed or changed in reading the data."""
    is_from_distances: bool = False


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
