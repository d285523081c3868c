"""Reading a file of any format, which is told by its first bytes and not by its name."""

import bz2
import dataclasses
import gzip
import lzma
import re
from collections.abc import Callable
from pathlib import Path

from prelutst.files import delimited, rfiles, typed, workbooks
from prelutst.files.layout import table_from_rows
from prelutst.files.reading import FileOptions, FileTable, Refusal

_COMPRESSED: dict[bytes, Callable[[bytes], bytes]] = {
    rb"\x1f\x8b": gzip.decompress,
    rb"BZh\d1AY&SY": bz2.decompress,
    rb"\xfd7zXZ\0": lzma.decompress,
}
_TYPED = {
    rb"PAR1": typed.read_parquet,
    rb"\$FL[23]": typed.read_spss,
    # Before version 117, a Stata file starts with its version and its order of bytes.
    rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01": typed.read_stata,
    rfiles.SIGNATURE: rfiles.read_r_file,
}
_WORKBOOKS = {b"PK\x03\x04": workbooks.read_xlsx, b"\xd0\xcf\x11\xe0": workbooks.read_xls}
_NOT_READ = {
    rb"ARROW1|FEA1": "a Feather file",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": "a SAS file",
    rb"SQLite format 3\0": "an SQLite database",
    rb"\x89HDF": "an HDF5 file",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\2-\5]": "a Python pickle",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    rb"%PDF-": "a PDF document",
}


def _unpacked(raw: bytes, options: FileOptions) -> FileTable | workbooks.Sheets | bytes:
    for signature, decompress in _COMPRESSED.items():
        raw = decompress(raw) if re.match(signature, raw) else raw
    for signature, kind in _NOT_READ.items():
        if re.match(signature, raw):
            raise Refusal(f"It is {kind}, which is not supported. Save it as CSV or Parquet.")
    for signature, read in _TYPED.items():
        if re.match(signature, raw):
            return read(raw, options)
    return _WORKBOOKS[raw[:4]](raw, options) if raw[:4] in _WORKBOOKS else raw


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
        return table_from_rows(
            workbooks.choose_sheet(content, options, notes), options, notes, None
        )
    rows, delimiter = delimited.split_rows(
        delimited.decode(content, options, notes), options, notes
    )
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
    return dataclasses.replace(
        table,
        notes=[f"{name}: {note}" for note in table.notes],
        doubts={column: f"{name}: {doubt}" for column, doubt in table.doubts.items()},
        remarks={column: f"{name}: {remark}" for column, remark in table.remarks.items()},
    )
