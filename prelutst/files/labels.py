"""Columns that name groups, strata or categories keep their labels as written: 3.10 is not 3.1."""

import re

import pandas as pd

from prelutst.columns.variables import plain_label
from prelutst.files.reading import FileTable
from prelutst.messages import listing


def _value_of_each_text(table: FileTable, name: str) -> pd.Series:
    """In the order of the values. It is empty where the frame has the labels as they are."""
    values = table.frame[name]
    is_typed = values.dtype.kind in "fMm" and name in table.written
    pairs = pd.Series(values.array, table.written[name].array) if is_typed else pd.Series()
    return pairs[~pairs.index.duplicated()].dropna().sort_index().sort_values(kind="stable")


def merged_labels(table: FileTable, name: str) -> list[str]:
    """The first labels that differ as written, and are equal as values."""
    values = _value_of_each_text(table, name)
    shared = values[values.duplicated(keep=False)]
    return list(shared.index[shared == shared.iloc[0]]) if len(shared) else []


def _is_plain(values: pd.Series) -> bool:
    """Programs write 1 as 1.0 in a column with gaps, and the reader of workbooks pads 0.125."""
    if all(re.fullmatch(r"-?(0|[1-9]\d*)\.0", text) for text in values.index):
        return True
    return all(
        text == (label := str(plain_label(value)))
        or (text == label + "0" and re.search(r"\.\d{3}$", label))
        for text, value in values.items()
    )


def as_labels(table: FileTable, name: str, notes: list[str]) -> pd.Series:
    values, merged = _value_of_each_text(table, name), merged_labels(table, name)
    if merged:
        notes.append(f"The labels {listing(merged)} of {name!r} count as different, as written.")
    elif _is_plain(values):
        return table.frame[name]
    cells = table.written[name].loc[table.frame.index]
    return cells.where(cells.isin(values.index)).astype(pd.CategoricalDtype(list(values.index)))


def written_level(table: FileTable, name: str, level: str) -> str:
    """A date may be chosen as written, or as 2020-01-31."""
    values = _value_of_each_text(table, name)
    found = [text for text, value in values.items() if str(plain_label(value)) == level]
    return found[0] if len(found) == 1 and level not in values.index else level
