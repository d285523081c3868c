"""Columns of text as numbers, dates, truth values or categories."""

import re

import numpy as np
import pandas as pd

from prelutst.files.reading import FileOptions, FileTable
from prelutst.inputs.variables import MISSING_SPELLINGS, holds_measurements

# In a column of words, these may well be answers.
_WORDS_NOT_MISSING = frozenset(["none", "missing"])
_DECORATION = re.compile(r"""^'|^="|"$|[$€£¥₹]|(?<=\d)[ \u00a0\u2009\u202f'’](?=\d{3}(?!\d))""")
_AS_ASCII = str.maketrans("−－＋．，０１２３４５６７８９", "--+.,0123456789")
_NUMBER = {
    mark: re.compile(
        rf"[-+]?((([1-9]\d{{0,2}}(\{other}\d{{2,3}})*\{other}\d{{3}}|\d+)(\{mark}\d*)?|\{mark}\d+)"
        r"([eE][-+]?\d+)?|(?i:inf|infinity))"
    )
    for mark, other in (".,", ",.")
}
_TIME = r"([T ]\s*\d{1,2}:\d\d.*)?"
_YEAR_FIRST = re.compile(r"\d{4}([-/.])\d\d?\1\d\d?" + _TIME)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(?:\d\d){1,2}" + _TIME)
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_NAMED_MONTH = re.compile(rf"(\d\d?[- ]?{_MONTH}[- ]?|{_MONTH} \d\d?,? )(\d\d){{1,2}}{_TIME}", re.I)
_CLOCK = re.compile(r"\d+:[0-5]\d(:[0-5]\d(\.\d+)?)?")
# Longer whole numbers are identifiers, which float64 would merge.
_MOST_DIGITS = 15


class _Doubt(Exception):
    """A cell that cannot be read without the user's help, and why."""

    def __init__(self, cell: str, reason: str) -> None:
        self.cell, self.reason = cell, reason


def _bare(text: str) -> str:
    """Without currency signs, spaces between thousands, or an accountant's way of negating."""
    bare = _DECORATION.sub("", text.translate(_AS_ASCII)).removesuffix("%").strip()
    bare = re.sub(r"^([\d.,]+)-$", r"-\1", bare)
    return f"-{bare[1:-1].strip()}" if bare[:1] + bare[-1:] == "()" else re.sub(r"^-\s+", "-", bare)


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(_bare(text)) for pattern in _NUMBER.values())


class _Column:
    """Works on a column's distinct cells, which are often far fewer than its rows."""

    def __init__(self, cells: pd.Series, missing: tuple[str, ...]) -> None:
        self._cells = cells.mask(cells.isin(missing), "")
        distinct = self._cells.unique().tolist()
        self._present = [text for text in distinct if text.casefold() not in MISSING_SPELLINGS]
        # Plain numbers, the bulk of most files, skip the slower clean-up.
        self._bare = [t if _NUMBER["."].fullmatch(t) else _bare(t) for t in self._present]
        self.marks = {m for m, number in _NUMBER.items() if all(map(number.fullmatch, self._bare))}
        """The decimal marks under which every cell is a number."""
        self.has_commas = bool(self.marks) and any("," in text for text in self._bare)

    def _with(self, values: object) -> pd.Series:
        return self._cells.map(pd.Series(values, index=pd.Index(self._present, dtype=object)))

    def _numbers(self, mark: str) -> pd.Series:
        plain = str.maketrans({",": None} if mark == "." else {".": None, ",": "."})
        numbers = np.array([float(text.translate(plain)) for text in self._bare])
        is_share = np.array([text.endswith("%") for text in self._present], dtype=bool)
        return self._with(np.where(is_share, numbers / 100, numbers)).astype(float)

    def _mark(self, of_the_file: str | None) -> str:
        if of_the_file in self.marks:
            return str(of_the_file)
        if len(self.marks) == 1:
            return next(iter(self.marks))
        for text in self._present:
            if "," in text or "." in text:
                raise _Doubt(text, "whose mark may be for decimals or thousands. Give `decimal`")
        return "."

    def _day_comes_first(self, order: str | None) -> bool:
        if order:
            return order == "dmy"
        parts = [match for text in self._present if (match := _YEAR_LAST.fullmatch(text))]
        day_first, day_second = (any(int(each[i]) > 12 for each in parts) for i in (1, 3))
        if day_first != day_second or all(each[2] == "." for each in parts):
            return not day_second
        raise _Doubt(parts[0][0], "where the day or the month may come first. Give `dates`")

    def _dates(self, order: str | None) -> pd.Series:
        day_first, dates = self._day_comes_first(order), []
        for text in self._present:
            if match := _YEAR_LAST.fullmatch(text):
                day, month = (match[1], match[3]) if day_first else (match[3], match[1])
                if int(month) > 12:
                    raise _Doubt(text, "which is no date in this order. Check `dates`")
                dates.append(f"{month}/{day}/{text[match.end(3) + 1 :]}")
            else:
                dates.append(text)
        parsed = pd.to_datetime(dates, format="mixed", utc=True, errors="coerce").tz_localize(None)
        if parsed.hasnans:
            raise _Doubt(self._present[parsed.isna().argmax()], "which is no date. Correct it")
        return self._with(parsed)

    def _words(self) -> pd.Series:
        numbers = [text for text in self._present if is_number(text)]
        if len(numbers) > len(self._present) / 2 and holds_measurements(numbers):
            if strays := [text for text in self._present if not is_number(text)]:
                raise _Doubt(strays[0], "among numbers. Correct it, or name it in `missing`")
            odd = next(t for t in self._present if not _NUMBER["."].fullmatch(_bare(t)))
            raise _Doubt(odd, "and other cells have decimal points. Use one mark throughout")
        blanks = MISSING_SPELLINGS - _WORDS_NOT_MISSING - ({"-"} if "+" in self._present else set())
        words = {t: " ".join(t.split()) for t in self._cells.unique() if t.casefold() not in blanks}
        return self._cells.map(words).astype("category")

    def read(self, decimal: str | None, date_order: str | None) -> pd.Series:
        texts = self._present
        if self.marks and not any(len(t) > _MOST_DIGITS and t.isdigit() for t in texts):
            return self._numbers(self._mark(decimal))
        if all(text.casefold() in ("true", "false") for text in texts):
            return self._with([text.casefold() == "true" for text in texts]).astype("boolean")
        if all(any(p.fullmatch(t) for p in (_YEAR_FIRST, _YEAR_LAST, _NAMED_MONTH)) for t in texts):
            return self._dates(date_order)
        if all(map(_CLOCK.fullmatch, texts)):
            return self._with(pd.to_timedelta([t + ":00" * (t.count(":") == 1) for t in texts]))
        return self._with(texts).astype("category") if self.marks else self._words()


def typed_table(
    grid: pd.DataFrame, options: FileOptions, notes: list[str], usual_decimal: str | None
) -> FileTable:
    """`grid` holds trimmed text, and its index is the rows' numbers in the file.

    `usual_decimal` is the format's own mark, trusted where no cell of the file suggests another.
    """
    columns = [_Column(cells, options.missing) for _, cells in grid.items()]
    evidence = {mark for column in columns if len(column.marks) == 1 for mark in column.marks}
    if not any(column.has_commas for column in columns):
        evidence |= {usual_decimal} if usual_decimal else set()
    decimal = options.decimal or (evidence.pop() if len(evidence) == 1 else None)
    typed, doubts = [], {}
    for column, (name, cells) in zip(columns, grid.items(), strict=True):
        try:
            typed.append(column.read(decimal, options.dates).rename(name))
        except _Doubt as doubt:
            row = cells.index[(cells == doubt.cell).argmax()]
            doubts[name] = f"Column {name!r} has {doubt.cell!r} in row {row}, {doubt.reason}."
            typed.append(cells)
    return FileTable(pd.concat(typed, axis=1), notes, doubts)
