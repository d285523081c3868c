"""The one rule by which the rows of a matrix or a table are lined up with those of the data.

Labels may be read against the data's row names, against any column of ids, and, where they merely
number the rows, by position. Readings that disagree are an error: none is preferred by guess.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prelutst.arrays import Integers
from prelutst.columns.variables import plain_label
from prelutst.messages import counted, joined, listing, warn

_BY_POSITION, _BY_ROW_NAMES = "by position", "by the data's row names"
# A column of ids is looked at in full only if one of so many cells is a label.
_CELLS_TRIED = 32


class Labelled(NamedTuple):
    """What stands beside the data."""

    name: str
    n_rows: int
    labels: pd.Index | None = None
    first_number: int | None = 0
    """What its language numbers rows from when they have no names: 0 in pandas, and 1 in R."""
    has: str = "has"
    """How an error leads up to its number of rows."""
    shared: pd.DataFrame | None = None
    """Its columns that the data have too. A reading under which they agree is the right one."""


def label_texts(labels: Any) -> pd.Index:
    if getattr(getattr(labels, "dtype", None), "tz", None):
        labels = pd.DatetimeIndex(labels).tz_convert("UTC")
    return pd.Index([str(plain_label(label)) for label in labels], dtype=object)


def is_numbering(index: pd.Index, first: int | None = None) -> bool:
    """Whether these only count the rows, in order, from `first` or else from 0 or 1."""
    if index.name is not None or not len(index):
        return False
    start = str(plain_label(index[0]))
    if start not in ("0", "1") or first not in (None, int(start)):
        return False
    numbers = pd.RangeIndex(int(start), int(start) + len(index))
    return bool(index.equals(numbers if index.dtype.kind in "iuf" else numbers.astype(str)))


class _Finder:
    """Finds ids among the labels as they are written, or numbers by their value: 101 is '0101'."""

    def __init__(self, labels: pd.Index, name: str) -> None:
        self._labels = labels if labels.dtype.kind in "iu" else label_texts(labels)
        if not self._labels.is_unique:
            twice = plain_label(self._labels[self._labels.duplicated()][0])
            raise ValueError(f"{name!r} has the label {twice!r} twice. Make the labels unique.")
        numbers = pd.Index(pd.to_numeric(self._labels, errors="coerce"))
        self._numbers = numbers if numbers.is_unique and not numbers.hasnans else None

    @property
    def has_numbers(self) -> bool:
        return self._numbers is not None

    def __call__(self, ids: pd.Index) -> Integers:
        if ids.dtype.kind in "iuf" and self._numbers is not None:
            return np.asarray(self._numbers.get_indexer(ids))
        if self._labels.dtype.kind in "iu":
            numbers = pd.to_numeric(label_texts(ids), errors="coerce")
            return np.asarray(self._labels.get_indexer(numbers))
        return np.asarray(self._labels.get_indexer(label_texts(ids)))


def _candidates(frame: pd.DataFrame, labels: pd.Index) -> Iterator[tuple[str, pd.Index]]:
    """Where the labels may stand. If they bear the title of a column or an index, only there."""
    title, levels = labels.name, list(labels.names)
    if len(levels) > 1 and set(levels) <= set(frame.columns):
        yield f"by the columns {listing(levels)}", pd.MultiIndex.from_frame(frame[levels])
    places = [(each, frame.index.get_level_values(j)) for j, each in enumerate(frame.index.names)]
    if title is not None and (titled := [p for p in places if p[0] == title]):
        yield _BY_ROW_NAMES, titled[0][1]
        return
    is_titled = title is not None and str(title) in frame.columns
    if not is_titled and not is_numbering(frame.index):
        yield _BY_ROW_NAMES, frame.index.to_flat_index()
    for name, column in [*frame.items(), *places[: len(places) * (len(places) > 1)]]:
        if not is_titled or name == str(title):
            yield f"by the column {name!r}" if name else _BY_ROW_NAMES, pd.Index(column.array)


def _refuse_unmatched(beside: Labelled, how: str, ids: pd.Index, found: Integers) -> None:
    if (found < 0).any():
        lost = listing(map(plain_label, ids[found < 0]), 3)
        fault = f"has no label for {counted(int(np.sum(found < 0)), 'row')} of the data ({lost})"
        remedy = "Leave such rows out of the data, or spell the ids alike."
    else:
        fault = f"has one row for {plain_label(ids[ids.duplicated()][0])!r}, and the data several"
        remedy = "Give each row an id of its own."
    raise ValueError(f"{beside.name!r} {fault}, matching {how}. {remedy}")


def _holds_the_same(shared: pd.DataFrame, rows: Integers, frame: pd.DataFrame) -> bool:
    pairs = ((column.iloc[rows], frame[name]) for name, column in shared.items())
    return all(own.set_axis(other.index).equals(other) for own, other in pairs)


def _readings(beside: Labelled, labels: pd.Index, frame: pd.DataFrame) -> dict[str, Integers]:
    """Each way in which the rows could be meant to match. An error if ids all but match."""
    find, size = _Finder(labels, beside.name), len(frame)
    first = beside.first_number
    is_numbered = first is not None and is_numbering(labels, first)
    # A few numbers match by chance, and even one word does not.
    most = size / 2 if find.has_numbers else 0
    may_count_rows = is_numbering(labels) and beside.n_rows == size
    readings, nearest = dict[str, Integers](), None
    for how, ids in _candidates(frame, labels):
        if (find(ids[:: max(1, size // _CELLS_TRIED)]) < 0).all():
            continue
        found = find(ids)
        n_matched = len(np.unique(found[found >= 0]))
        if n_matched == size or (how == _BY_ROW_NAMES and found.min() >= 0):
            readings[how] = found
        elif n_matched > most and not may_count_rows:
            nearest, most = (how, ids, found), n_matched
    if beside.n_rows == size and is_numbered:
        readings[_BY_POSITION] = np.arange(size)
    elif not readings and nearest:
        _refuse_unmatched(beside, *nearest)
    elif not readings and beside.n_rows == size and (found := find(frame.index)).min() >= 0:
        # Row numbers in another order: the data may have been sorted alike, and numbered anew.
        readings = {"by the data's row numbers": found, _BY_POSITION: np.arange(size)}
    return readings


def _by_label(beside: Labelled, frame: pd.DataFrame, notes: list[str]) -> tuple[str, Integers]:
    name, labels, index, in_order = beside.name, beside.labels, frame.index, np.arange(len(frame))
    if labels is None:
        return _BY_POSITION, in_order
    if labels.equals(index) and not is_numbering(index):
        return _BY_ROW_NAMES, in_order
    readings = _readings(beside, labels, frame)
    if beside.shared is not None:
        shared = beside.shared
        sure = {how: rows for how, rows in readings.items() if _holds_the_same(shared, rows, frame)}
        readings = sure or readings
    if len(distinct := {rows.tobytes(): how for how, rows in readings.items()}) > 1:
        raise ValueError(
            f"The rows of {name!r} can be matched to the data {joined([*distinct.values()])}, "
            "which disagree. Put both in one order and drop its labels, or label both with ids of "
            "text, such as 's1'."
        )
    if readings:
        return next(iter(readings.items()))
    is_unnamed = index.name is None and index.dtype.kind in "iu" and index.is_monotonic_increasing
    if beside.n_rows != len(frame) or not is_unnamed:
        rows = "merely numbered" if is_numbering(index) else f"such as {plain_label(index[0])!r}"
        raise ValueError(
            f"The data's {len(frame):,} rows, {rows}, have no label among the "
            f"{beside.n_rows:,} of {name!r} ({listing(label_texts(labels[:2]))} and so on), and no "
            "column of ids says which are which. Add one, or give the same rows in one order and "
            "drop the labels."
        )
    warn(f"The labels of {name!r} are not in the data, so rows were matched by position.", notes)
    return "", in_order


def match_rows(beside: Labelled, frame: pd.DataFrame, notes: list[str]) -> Integers:
    """For each row of `frame`, its place in what stands beside it. A note says how it was found."""
    if not len(frame):
        raise ValueError("The data have no rows.")
    how, rows = _by_label(beside, frame, notes)
    if beside.labels is None and beside.n_rows != len(frame):
        raise ValueError(
            f"{beside.name!r} {beside.has} {beside.n_rows:,} rows, and the data have "
            f"{len(frame):,}. Give the same rows, or label both."
        )
    notes += [f"Matched the rows of {beside.name!r} {how}."] * bool(how)
    return rows
