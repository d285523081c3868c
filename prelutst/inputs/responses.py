"""A whole table of responses that stands beside the data, in the order of the data's rows."""

from typing import Any

import pandas as pd

from prelutst.columns.matching import Labelled, label_texts, match_rows
from prelutst.columns.tables import as_table, column_of, row_labels
from prelutst.columns.variables import is_named_like_an_id
from prelutst.formulas.formula import Term
from prelutst.inputs.source import Columns


def _holds_ids(column: pd.Series, *, is_slice: bool) -> bool:
    """In a slice of the data, whole numbers may be counts, and are ids only by their name."""
    is_text = pd.api.types.infer_dtype(column) in ("string", "categorical")
    is_whole = column.dtype.kind in "iuf" and not is_slice and not (column % 1).any()
    return (is_text or is_whole or is_named_like_an_id(str(column.name))) and column.is_unique


def _refuse_other_order(table: pd.DataFrame, frame: pd.DataFrame, name: str) -> None:
    """Of a column that both have, with the same values in other rows."""
    for title in (title for title in table if title in frame.columns):
        own, other = (label_texts(column_of(each, title)) for each in (table, frame))
        if not own.equals(other) and own.sort_values().equals(other.sort_values()):
            raise ValueError(
                f"{name!r} and the data hold {title!r} in different orders. Sort them alike, or "
                "give both one column of ids, with a value of its own for each row."
            )


def matched_table(
    table: pd.DataFrame, beside: Labelled, frame: pd.DataFrame, notes: list[str]
) -> pd.DataFrame:
    """A column of ids that the data have too labels the rows, and is no response."""
    shared = [name for name in table if name in frame.columns or name in frame.index.names]
    is_slice = len(shared) == table.shape[1]
    ids = [name for name in shared if _holds_ids(column_of(table, name), is_slice=is_slice)]
    if ids and table.shape[1] > 1:
        beside, table = beside._replace(labels=pd.Index(table[ids[0]])), table.drop(columns=ids[0])
        notes.append(f"Took {ids[0]!r} for the ids of {beside.name!r}, and for no response.")
    elif shared := [name for name in shared if name in frame.columns]:
        beside = beside._replace(shared=table[shared])
    matched = table.iloc[match_rows(beside, frame, notes)].set_axis(frame.index)
    _refuse_other_order(matched.iloc[:, : 1 if is_slice else None], frame, beside.name)
    return matched


def read_responses(value: Any, name: str, frame: pd.DataFrame, notes: list[str]) -> Columns:
    table, is_named = as_table(value, name)
    if table.shape[1] == 1 and not is_named:
        table.columns = pd.Index([name], dtype=object)
    table = matched_table(table, Labelled(name, len(table), row_labels(value)), frame, notes)
    return {Term(title): column_of(table, title) for title in table}
