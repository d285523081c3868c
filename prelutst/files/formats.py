"""Reading a file of any format, which is told by its content and not by its name."""

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from prelutst import limits
from prelutst.files import delimited, rfiles, typed, workbooks
from prelutst.files.layout import table_from_rows
from prelutst.files.reading import FileOptions, FileTable, Refusal, best_fit, choose_table

_COMPRESSED: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY&SY": bz2, rb"\xfd7zXZ\0": lzma}
# A CSV file may start with such letters too, but has no zero byte.
_BINARY = rb"(?=[^\0]{0,4096}\0)"
_READERS: dict[bytes, Callable[[bytes, FileOptions], FileTable | workbooks.Sheets]] = {
    _BINARY + rb"PAR1": typed.read_parquet,
    _BINARY + rb"\$FL[23]": partial(typed.read_labelled, "read_sav"),
    # Before version 117, a Stata file starts with its version and its order of bytes.
    rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01": partial(typed.read_labelled, "read_dta"),
    rb"\0{12}\xc2\xea\x81\x60": partial(typed.read_labelled, "read_sas7bdat"),
    rb"HEADER RECORD\*{7}LIB": partial(typed.read_labelled, "read_xport"),
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": workbooks.read_workbook,
    rfiles.SIGNATURE: rfiles.read_r_file,
}
_NOT_READ = {
    _BINARY + rb"(ARROW1|FEA1)": "a Feather file",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml |html[ >]|!doctype |table[ >])": "HTML or XML",
    rb"SQLite format 3\0": "an SQLite database",
    rb"\x89HDF": "an HDF5 file",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\2-\5]": "a Python pickle",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    rb"%PDF-\d": "a PDF document",
}
_ROWS_SEARCHED, _BYTES_AT_ONCE = 50, 2**26


def _unpacked(raw: bytes, options: FileOptions) -> FileTable | workbooks.Sheets | bytes:
    for module in (module for start, module in _COMPRESSED.items() if re.match(start, raw)):
        packed, whole = module.open(io.BytesIO(raw)), io.BytesIO()
        while whole.write(packed.read(_BYTES_AT_ONCE)):
            limits.require_room_for_file(whole.tell())
        raw = whole.getvalue()
    for kind in (kind for start, kind in _NOT_READ.items() if re.match(start, raw)):
        raise Refusal(f"It is {kind}, which is not supported. Save it as CSV or Parquet.")
    return next((read(raw, options) for s, read in _READERS.items() if re.match(s, raw)), raw)


def read_bytes(raw: bytes, options: FileOptions) -> FileTable:
    """The table in a file's bytes, whatever their format or compression."""
    try:
        content = _unpacked(raw, options)
    except (ImportError, MemoryError, Refusal):
        raise
    except Exception as error:  # Each library has its own errors for a damaged file.
        cause = str(error).partition("\n")[0].rstrip(".") or type(error).__name__
        raise ValueError(
            f"It is damaged, locked or of another format ({cause}). Save it again, or as CSV."
        ) from error
    notes: list[str] = []
    if isinstance(content, FileTable):
        return typed.finished(content, options.missing)
    if isinstance(content, dict):
        tops = {k: [row.cells for row in rows[:_ROWS_SEARCHED]] for k, rows in content.items()}
        fits = {name: (best_fit(options, top), len(top) > 2) for name, top in tops.items()}
        return table_from_rows(content[choose_table(fits, options, notes)], options, notes, None)
    text = delimited.decode(content, options, notes)
    rows, delimiter = delimited.split_rows(text, options, notes)
    # Semicolons are the sign of a country where 1.234 is over a thousand.
    return table_from_rows(rows, options, notes, None if delimiter == ";" else ".")


def read_file(path: Path, options: FileOptions) -> FileTable:
    """Its frame is indexed by the rows' numbers in the file, so that errors can point to them."""
    name = repr(str(path))
    try:
        table = read_bytes(path.read_bytes(), options)
    except OSError as error:
        raise OSError(f"{name} cannot be opened: {error.strerror}. Check the path.") from error
    except ValueError as error:
        raise ValueError(f"{name} cannot be read. {error}") from error
    table.notes = [f"{name}: {note}" for note in table.notes]
    for told in (table.doubts, table.remarks):
        told.update({column: f"{name}: {text}" for column, text in told.items()})
    return table
