"""Reading a file of any format, which is told by its first bytes and not by its name."""

import gzip
import io
import warnings
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from prelutst.files import delimited, workbooks
from prelutst.files.layout import table_from_rows
from prelutst.files.reading import FileOptions, FileTable
from prelutst.inputs.tables import as_frame
from prelutst.messages import import_extra

_WORKBOOKS = {b"PK\x03\x04": workbooks.read_xlsx, b"\xd0\xcf\x11\xe0": workbooks.read_xls}


def _labelled(path: Path, reader: str) -> pd.DataFrame:
    """Labels stand in for codes only where every value has one; else the column is a measure."""
    pyreadstat = import_extra("pyreadstat", "files", "Reading a Stata or SPSS file")
    frame, details = getattr(pyreadstat, reader)(str(path))
    for name, labels in details.variable_value_labels.items():
        if name in frame and frame[name].dropna().isin(labels).all():
            levels = list(dict.fromkeys(labels[code] for code in sorted(labels, key=str)))
            frame[name] = pd.Categorical(frame[name].map(labels), levels)
    # Both programs store a missing string as an empty one.
    return frame.mask(frame.isin([""]))


def _rds(path: Path) -> pd.DataFrame:
    rdata = import_extra("rdata", "files", "Reading an RDS file")
    constructors = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": lambda days, _: pd.to_datetime(days, unit="D"),
        "POSIXct": lambda seconds, _: pd.to_datetime(seconds, unit="s"),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # About classes such as a tibble's.
        frame = rdata.read_rds(path, constructor_dict=constructors, default_encoding="utf-8")
    if not isinstance(frame, pd.DataFrame):
        raise TypeError("it does not hold a data frame")
    return frame


def _typed_reader(path: Path, raw: bytes) -> Callable[[], pd.DataFrame] | None:
    suffix = path.suffix.lower()
    if raw.startswith(b"PAR1"):
        return lambda: pd.read_parquet(io.BytesIO(raw))
    if raw.startswith((b"$FL2", b"$FL3")):
        return lambda: _labelled(path, "read_sav")
    if raw.startswith(b"<stata_dta>") or suffix == ".dta":
        return lambda: _labelled(path, "read_dta")
    return (lambda: _rds(path)) if suffix == ".rds" else None


def _read(path: Path, options: FileOptions) -> FileTable:
    raw, notes, sheets = path.read_bytes(), list[str](), None
    try:
        if typed_reader := _typed_reader(path, raw):
            frame = typed_reader()
            frame = frame.reset_index(drop=not any(frame.index.names))
            return FileTable(as_frame(frame.set_axis(range(1, len(frame) + 1)), "file"))
        if raw[:4] in _WORKBOOKS:
            sheets = _WORKBOOKS[raw[:4]](raw, options)
        elif raw.startswith(b"\x1f\x8b"):
            raw = gzip.decompress(raw)
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # Each library has its own errors for a damaged file.
        cause = str(error).partition("\n")[0].rstrip(".")
        raise ValueError(
            f"It is damaged, locked or of another format ({cause}). Save it again, or as CSV."
        ) from error
    if sheets is not None:
        return table_from_rows(workbooks.choose_sheet(sheets, options, notes), options, notes, None)
    rows, delimiter = delimited.split_rows(delimited.decode(raw, options, notes), options)
    # Semicolons are the sign of a country where 1.234 is over a thousand.
    return table_from_rows(rows, options, notes, None if delimiter == ";" else ".")


def read_file(path: Path, options: FileOptions) -> FileTable:
    """Its frame is indexed by the rows' numbers in the file, so that errors can point to them."""
    name = repr(str(path))
    try:
        table = _read(path, options)
    except OSError as error:
        raise OSError(f"{name} cannot be opened: {error.strerror}. Check the path.") from error
    except ValueError as error:
        raise ValueError(f"{name} cannot be read. {error}") from error
    doubts = {column: f"{name}: {doubt}" for column, doubt in table.doubts.items()}
    return FileTable(table.frame, [f"{name}: {note}" for note in table.notes], doubts)
