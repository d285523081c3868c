"""Columns of text as numbers, dates, truth values or categories."""

import itertools
import re
from typing import Any

import numpy as np
import pandas as pd

from prelutst.columns.text import CLOCK, MISSING_SPELLINGS, examine, is_date
from prelutst.files.missing import Missing
from prelutst.files.numerals import CURRENCY, NUMBER, bare, is_number, with_point
from prelutst.files.reading import NOT_COMPUTED, Doubt, FileOptions, FileTable
from prelutst.files.times import read_clocks, read_dates

# In a column of words, these may well be answers.
_WORDS_NOT_MISSING = frozenset(["none", "missing"])
_CHOICES = re.compile(r"[1-9]\d?(,[1-9]\d?)*")
_MOST_CHOICES = 30
# Longer whole numbers are identifiers, which float64 would merge.
_MOST_DIGITS = 15


def _lists_choices(text: str) -> bool:
    """As a survey records several answers to one question: 1,3,4."""
    choices = [*map(int, text.split(","))] if _CHOICES.fullmatch(text) else []
    return bool(choices) and choices == sorted(set(choices)) and choices[-1] <= _MOST_CHOICES


class _Column:
    """Works on a column's distinct cells, which are often far fewer than its rows."""

    def __init__(self, cells: pd.Series, missing: Missing) -> None:
        """Sets the missing cells aside, and finds the decimal marks that suit the rest."""
        codes, found = pd.factorize(cells.to_numpy())
        distinct = found.tolist()
        declared = {text for text in distinct if text in missing} if missing.declared else set()
        self.cells = cells.mask(cells.isin(declared), "") if declared else cells
        is_present = [t.casefold() not in MISSING_SPELLINGS and t not in declared for t in distinct]
        self._present = list(itertools.compress(distinct, is_present))
        self._positions = np.where(is_present, np.cumsum(is_present) - 1, -1)[codes]
        self._bare = [bare(text) for text in self._present]
        self.marks = {m for m, number in NUMBER.items() if all(map(number.fullmatch, self._bare))}
        """The decimal marks under which every cell is a number."""
        with_commas = [text for text in self._bare if "," in text]
        self.may_list_choices = bool(with_commas) and all(map(_lists_choices, self._present))
        self.has_commas = bool(self.marks and with_commas)
        self.remarks: list[str] = []

    def _with(self, values: Any) -> pd.Series:
        """A column from an array with a value for each distinct cell that is present."""
        rows = pd.api.extensions.take(values, self._positions, allow_fill=True)
        return pd.Series(rows, self.cells.index, name=self.cells.name)

    def _refuse_mixed_units(self, numbers: np.ndarray, is_share: np.ndarray) -> None:
        if is_share.any() and (is_plain := ~is_share & (np.abs(numbers) > 1)).any():
            raise Doubt(self._present[is_plain.argmax()], "among percentages. Give all the sign")
        written = (text for text, b in zip(self._present, self._bare, strict=True) if text != b)
        currencies = {sign[0]: text for text in written if (sign := CURRENCY.search(text))}
        if len(currencies) > 1:
            raise Doubt([*currencies.values()][1], "among amounts of another currency. Convert it")

    def _numbers(self, mark: str) -> pd.Series:
        numerals = [with_point(text, mark) for text in self._bare]
        numbers = np.array([float(numeral) for numeral in numerals])
        is_share = np.array([text.endswith("%") for text in self._present], dtype=bool)
        self._refuse_mixed_units(numbers, is_share)
        for position in np.flatnonzero(is_share & np.isfinite(numbers)):
            # 1.1 / 100 is not quite the 0.011 that another file may hold.
            numbers[position] = float(f"{numbers[position] / 100:.15g}")
        return self._with(numbers)

    def _mark(self, of_the_file: str | None) -> str:
        if of_the_file in self.marks:
            return str(of_the_file)
        if len(self.marks) == 1:
            return next(iter(self.marks))
        for text in self._present:
            if "," in text or "." in text:
                raise Doubt(text, "whose mark may be for decimals or thousands. Give `decimal`")
        return "."

    def _check_words(self) -> None:
        """Doubts, or remarks on, a column of words that mostly holds numbers or dates."""
        counts = dict(zip(self._present, np.bincount(self._positions + 1)[1:], strict=True))
        plain = {bare(text) if is_number(text) else text: text for text in self._present}
        doubt = examine([*plain], [counts[text] for text in plain.values()])
        if doubt is None:
            return
        example = plain[doubt.example]
        if not doubt.is_error or self.may_list_choices:
            self.remarks.append(
                f"is used as categories, though it holds {doubt.holds} such as {example!r}"
            )
        elif strays := [plain[t] for t in doubt.strays] or [
            text for text in self._present if not is_number(text)
        ]:
            raise Doubt(
                strays[0],
                f"among {doubt.holds}. Correct it, delete its row, name it in `missing`, or wrap "
                "the column in `factor()` if it holds categories",
            )
        else:
            odd = next(t for t in self._present if not NUMBER["."].fullmatch(bare(t)))
            raise Doubt(odd, "and other cells have decimal points. Use one mark throughout")

    def words(self) -> pd.Series:
        blanks = MISSING_SPELLINGS - _WORDS_NOT_MISSING - ({"-"} if "+" in self._present else set())
        # Na is sodium.
        kept = (t for t in self.cells.unique() if t.casefold() not in blanks or t == "Na")
        words = {text: " ".join(text.split()) for text in kept}
        return self.cells.map(words).astype("category")

    def read(self, decimal: str | None, options: FileOptions) -> pd.Series:
        """As the first that fits every cell: numbers, truth values, dates, clock times or words."""
        if NOT_COMPUTED in (texts := self._present):
            raise Doubt(NOT_COMPUTED, "a formula with no value. Open and save it in a spreadsheet")
        if self.marks and not any(len(t) > _MOST_DIGITS and t.isdigit() for t in texts):
            if self.may_list_choices and options.decimal != ",":
                listed = next(text for text in texts if "," in text)
                self.remarks.append(
                    f"has {listed!r}, which was read as a decimal. If it lists several answers, "
                    "wrap the column in `factor()`"
                )
            return self._numbers(self._mark(decimal))
        if all(text.casefold() in ("true", "false") for text in texts):
            return self._with(pd.array([text.casefold() == "true" for text in texts], "boolean"))
        if all(map(is_date, texts)):
            return self._with(read_dates(texts, options.dates, self.remarks).array)
        if all(map(CLOCK.fullmatch, texts)):
            return self._with(read_clocks(texts, self.remarks).array)
        if self.marks:
            self.remarks.append("is used as categories, since its numbers are as long as ids")
            return self._with(pd.Categorical(texts))
        self._check_words()
        return self.words()


def _decimal_mark(columns: list[_Column], usual: str | None) -> str | None:
    """The one mark that the file's cells point to. A list such as 1,2 is too weak a sign."""
    telling = (c for c in columns if len(c.marks) == 1 and not c.may_list_choices)
    evidence = {mark for column in telling for mark in column.marks}
    if usual and not any(column.has_commas for column in columns):
        evidence.add(usual)
    return evidence.pop() if len(evidence) == 1 else None


def typed_table(
    grid: pd.DataFrame, options: FileOptions, notes: list[str], usual_decimal: str | None
) -> FileTable:
    """`grid` holds trimmed text, and its index is the rows' numbers in the file.

    `usual_decimal` is the format's own mark, trusted where no cell of the file suggests another.
    """
    columns = [_Column(cells, options.missing) for _, cells in grid.items()]
    decimal = options.decimal or _decimal_mark(columns, usual_decimal)
    typed, doubts, remarks, written = [], {}, {}, {}
    for column, (name, cells) in zip(columns, grid.items(), strict=True):
        try:
            values = options.missing.masked(column.read(decimal, options))
        except Doubt as doubt:
            row = cells.index[(cells == doubt.cell).argmax()]
            doubts[name] = f"Column {name!r} has {doubt.cell!r} in row {row}, {doubt.reason}."
            values = column.words()
        typed.append(values)
        written[name] = column.cells
        if column.remarks:
            remarks[name] = " ".join(f"Column {name!r} {remark}." for remark in column.remarks)
    return FileTable(pd.concat(typed, axis=1), notes, doubts, remarks, written)
