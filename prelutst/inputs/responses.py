"""A whole table of responses that stands beside the data, in the order of the data's rows."""

from typing import Any

import pandas as pd

from prelutst.columns.matching import Labelled, match_rows
from prelutst.columns.tables import as_table, column_of, row_labels
from prelutst.columns.variables import is_named_like_an_id
from prelutst.formulas.formula import Term
from prelutst.inputs.source import Columns


def _holds_ids(column: pd.Series) -> bool:
    is_text = pd.api.types.infer_dtype(column) in ("string", "categorical")
    return (is_text or is_named_like_an_id(str(column.name))) and column.is_unique


def matched_table(
    table: pd.DataFrame, beside: Labelled, frame: pd.DataFrame, notes: list[str]
) -> pd.DataFrame:
    """A column of ids that the data have too labels the rows, and is no response."""
    shared = [name for name in table if name in frame.columns or name in frame.index.names]
    ids = [name for name in shared if table.shape[1] > 1 and _holds_ids(column_of(table, name))]
    if ids:
        beside = beside._replace(labels=pd.Index(table[ids[0]]))
        table = table.drop(columns=ids[0])
    elif shared := [name for name in shared if name in frame.columns]:
        beside = beside._replace(shared=table[shared])
    return table.iloc[match_rows(beside, frame, notes)].set_axis(frame.index)


def read_responses(value: Any, name: str, frame: pd.DataFrame, notes: list[str]) -> Columns:
    table, is_named = as_table(value, name)
    if table.shape[1] == 1 and not is_named:
        table.columns = pd.Index([name], dtype=object)
    table = matched_table(table, Labelled(name, len(table), row_labels(value)), frame, notes)
    return {Term(title): column_of(table, title) for title in table}
