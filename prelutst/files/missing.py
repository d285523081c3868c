"""The values that the user declares to be missing, however a file spells or stores them."""

import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from prelutst.columns.meaning import LARGEST_EXACT_INTEGER, in_plain_type
from prelutst.columns.text import YEAR_FIRST
from prelutst.files.numerals import readings


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).split()).casefold()


def _numbers(text: str) -> list[float | int]:
    """Each reading of the text. A share is left out, since 99% is not the code 99."""
    found = [] if text.endswith("%") else readings(text).values()
    return [
        int(each) if each.lstrip("-").isdecimal() and len(each) < 30 else float(each)
        for each in found
    ]


class Missing:
    """It remembers which declarations it has met, so that a misspelt one can be pointed out."""

    def __init__(self, declared: Iterable[str] = ()) -> None:
        self.declared, self.met = tuple(declared), set[str]()
        self._texts = {_folded(text): text for text in self.declared}
        self._numbers = {found[0]: text for text in self.declared if (found := _numbers(text))}
        dates = (text for text in self.declared if YEAR_FIRST.fullmatch(text))
        self._dates = {pd.to_datetime(text, errors="coerce"): text for text in dates}

    def _meets(self, declared: str | None) -> bool:
        if declared is not None:
            self.met.add(declared)
        return declared is not None

    def __contains__(self, cell: Any) -> bool:
        """Whether a cell was declared missing, by its text or by its value."""
        if not self.declared:
            return False
        if isinstance(cell, str):
            numbers = set(_numbers(cell)) if self._numbers else set()
            by_value = self._numbers.get(numbers.pop()) if len(numbers) == 1 else None
            return self._meets(self._texts.get(_folded(cell), by_value))
        if isinstance(cell, bool | np.bool_):
            return self._meets(self._texts.get(str(cell).casefold()))
        if isinstance(cell, pd.Timestamp):
            return self._meets(self._dates.get(cell.tz_localize(None) if cell.tz else cell))
        # By its text, the float32 -99.9 is -99.9, and so is a Decimal.
        is_long = isinstance(cell, float) and abs(cell) > LARGEST_EXACT_INTEGER
        return self._meets(self._numbers.get(cell)) if is_long else str(cell) in self

    def _rows(self, column: pd.Series) -> pd.Series:
        """Which cells of a column were declared missing."""
        if column.dtype.kind != "f":
            try:
                return column.isin([cell for cell in column.dropna().unique() if cell in self])
            except (TypeError, ValueError):  # Cells that cannot be read at all are refused if used.
                return pd.Series(False, column.index)
        values = column.to_numpy(f"f{column.dtype.itemsize}", na_value=np.nan)
        rows = np.zeros(len(values), dtype=bool)
        for number, text in self._numbers.items():
            with np.errstate(over="ignore"):
                # Stored as float32, a code stays rounded when a later program widens it.
                forms = np.array([float(number), np.float32(number)]).astype(values.dtype)
            found = np.isin(values, forms if number % 1 else forms[:1])
            rows |= found & self._meets(text if found.any() else None)
        return pd.Series(rows, column.index)

    def masked(self, column: pd.Series) -> pd.Series:
        """The column with its declared values made missing."""
        if not self.declared:
            return column
        if isinstance(column.dtype, pd.CategoricalDtype):
            levels = pd.Series(column.cat.categories)
            return column.cat.remove_categories(levels[self._rows(levels)])
        try:
            column = in_plain_type(column, str(column.name))
        except ValueError:  # Raised again if the column is used.
            return column
        if not (rows := self._rows(column)).any():
            return column
        nullable = {"b": "boolean", "i": "Int64", "u": "UInt64"}.get(column.dtype.kind)
        return column.astype(nullable or column.dtype).mask(rows)
