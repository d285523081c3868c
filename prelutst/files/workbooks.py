"""From an Excel workbook to the rows of cells of one sheet."""

import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from typing import Any

import pandas as pd

from prelutst.files.reading import FileOptions, Refusal, Row
from prelutst.messages import import_extra, listing, suggestion

Sheets = dict[str, list[Row]]
_ROWS_SEARCHED = 50


def _as_text(value: Any) -> str:
    """A cell as the text that the reader of cells takes for the same value."""
    if isinstance(value, float):
        text = repr(int(value) if value.is_integer() and abs(value) < 1e15 else value)
        # With exactly three decimals, the point could pass for a mark of thousands.
        return text + "0" * bool(re.search(r"\.\d{3}$", text))
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" * (value.total_seconds() < 0)
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(
            ".000000"
        )
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else unicodedata.normalize("NFC", str(value))


def _as_rows(values: Any) -> list[Row]:
    return [Row(number, list(map(_as_text, cells))) for number, cells in enumerate(values, 1)]


def _sheet_rows(sheet: Any) -> list[Row]:
    rows = _as_rows(sheet.iter_rows(min_row=1, min_col=1, values_only=True))
    # A label merged down a column belongs to each row that it spans.
    for merged in sheet.merged_cells.ranges:
        column = merged.min_col - 1
        for row in rows[merged.min_row : merged.max_row] if merged.size["columns"] == 1 else ():
            row.cells[column] = rows[merged.min_row - 1].cells[column]
    return rows


def read_xlsx(raw: bytes, options: FileOptions) -> Sheets:
    """The visible sheets and any that is named, with formulas as their last values."""
    import openpyxl

    members = zipfile.ZipFile(io.BytesIO(raw)).namelist()
    if "[Content_Types].xml" not in members or not any(
        re.match(r"xl/.*workbook.*\.xml$", m) for m in members
    ):
        raise Refusal(
            f"It is a zip archive of {listing(members, 3)}, and no .xlsx workbook. Unpack it, or "
            "save it as CSV."
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # About styles and validation rules.
        book = openpyxl.load_workbook(io.BytesIO(raw), data_only=True)
    return {
        sheet.title: _sheet_rows(sheet)
        for sheet in book.worksheets
        if sheet.sheet_state == "visible" or sheet.title == options.sheet
    }


def read_xls(raw: bytes, options: FileOptions) -> Sheets:
    import_extra("xlrd", "files", "Reading an .xls file")
    book = pd.read_excel(io.BytesIO(raw), None, header=None, dtype=object, na_filter=False)
    return {name: _as_rows(sheet.to_numpy()) for name, sheet in book.items()}


def choose_sheet(sheets: Sheets, options: FileOptions, notes: list[str]) -> list[Row]:
    """The one that is named, or else the one with most of the expected names."""
    if options.sheet is not None:
        if options.sheet not in sheets:
            raise ValueError(
                f"It has no `sheet` {options.sheet!r}. {suggestion(options.sheet, sheets)}"
            )
        return sheets[options.sheet]

    if not sheets:
        raise ValueError("It has no visible sheet. Name a hidden one as `sheet`.")

    def fit(rows: list[Row]) -> tuple[int, bool]:
        """The most expected names in one row, and whether the sheet could be a table at all."""
        filled = [cells for row in rows if (cells := {c.strip() for c in row.cells} - {""})]
        found = (len(cells.intersection(options.expected)) for cells in filled[:_ROWS_SEARCHED])
        return max(found, default=0), len(filled) > 2

    fits = {name: fit(rows) for name, rows in sheets.items()}
    first, *others = (name for name in fits if fits[name] == max(fits.values()))
    if others and fits[first][1]:
        raise ValueError(f"The sheets {listing([first, *others])} hold data. Choose a `sheet`.")
    if len(sheets) > 1:
        notes.append(f"Read the sheet {first!r}. For another, give `sheet`.")
    return sheets[first]
