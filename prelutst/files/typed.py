"""Files that declare their columns' types: Parquet, Stata and SPSS."""

import io
import re
import tempfile
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from prelutst.columns.meaning import LARGEST_EXACT_INTEGER
from prelutst.columns.variables import plain_label
from prelutst.files.missing import Missing
from prelutst.files.reading import FileOptions, FileTable, Refusal
from prelutst.messages import import_extra

# For each kind of display format: the day from which it counts, if any, and its unit in seconds.
_STATA_TIMES = {r"%-?t[cC]": ("1960-01-01", 1e-3), r"%-?t?d": ("1960-01-01", 86400.0)}
_SPSS_TIMES = {
    r"[AEJS]?DATE|YMDHMS|MOYR|QYR|WKYR": ("1582-10-14", 1.0),
    r"[DM]?TIME": (None, 1.0),
}
_CALENDAR = np.array(["0001-01-01", "9999-12-31T23:59:59"], dtype="datetime64[s]")
_LONGEST_SECONDS = 1e12


def finished(table: FileTable, missing: Missing) -> FileTable:
    """With names as a formula spells them, rows counted from 1, and declared values missing."""

    def spelt(name: Any) -> str:
        return unicodedata.normalize("NFC", str(name))

    frame = table.frame.set_axis(range(1, len(table.frame) + 1))
    columns = {j: missing.masked(column) for j, (_, column) in enumerate(frame.items())}
    names = pd.Index([spelt(name) for name in frame.columns], dtype=object)
    return FileTable(
        pd.DataFrame(columns, frame.index, copy=False).set_axis(names, axis=1),
        table.notes,
        {spelt(name): doubt for name, doubt in table.doubts.items()},
        {spelt(name): remark for name, remark in table.remarks.items()},
        measures={spelt(name): measure for name, measure in table.measures.items()},
    )


def _with_named_index(frame: pd.DataFrame) -> pd.DataFrame:
    names = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(list(dict.fromkeys(names))) if names else frame


def _column_by_column(table: Any) -> FileTable:
    columns, doubts = {}, {}
    for position, name in enumerate(table.column_names):
        try:
            columns[position] = table.column(position).to_pandas(integer_object_nulls=True)
        except (ValueError, OverflowError, TypeError, NotImplementedError) as error:
            columns[position] = pd.Series(np.full(table.num_rows, np.nan))
            doubts[name] = f"Column {name!r} cannot be read ({error}). Correct it."
    frame = pd.DataFrame(columns).set_axis(table.column_names, axis=1)
    named = [not name.startswith("__index_level_") for name in table.column_names]
    return FileTable(frame.loc[:, named], doubts=doubts)


def read_parquet(raw: bytes, options: FileOptions) -> FileTable:
    """With any named index as columns, and long whole numbers kept exact."""
    import pyarrow.parquet

    table = pyarrow.parquet.ParquetFile(io.BytesIO(raw)).read()
    try:
        frame = _with_named_index(table.to_pandas())
    except (ValueError, OverflowError, TypeError, KeyError, NotImplementedError):
        return _column_by_column(table)
    for name, column in zip(table.column_names, table.columns, strict=True):
        # For the sake of its gaps, such a column has become one of floats.
        is_rounded = pyarrow.types.is_integer(column.type) and column.null_count and name in frame
        if is_rounded and np.max(np.abs(frame[[name]].astype(float))) >= LARGEST_EXACT_INTEGER:
            frame[name] = np.array(column.to_pylist(), dtype=object)
    return FileTable(frame)


def _times(column: pd.Series, origin: str | None, unit: float, missing: Missing) -> pd.Series:
    """Counts of `unit` seconds as dates since `origin`, or as durations if there is none."""
    seconds = column.to_numpy(np.float64, na_value=np.nan) * unit
    low, high = -_LONGEST_SECONDS, _LONGEST_SECONDS
    if origin:
        low, high = (_CALENDAR - np.datetime64(origin, "s")).astype(float)
    is_absurd = (seconds < low) | (seconds > high)
    for row in np.flatnonzero(is_absurd):
        if (value := plain_label(column.iloc[row])) not in missing:
            raise Refusal(
                f"Column {column.name!r} has {value} in row {row + 1}, which is no date or time. "
                "Correct it, or name it in `missing`."
            )
    whole, part = np.divmod(np.where(is_absurd, np.nan, seconds), 1)
    spans = whole.astype("timedelta64[s]") + np.round(part * 1e6).astype("timedelta64[us]")
    return pd.Series(np.datetime64(origin, "us") + spans if origin else spans, column.index)


def labelled_codes_remark(name: str, codes: pd.Series, labels: dict[Any, str]) -> dict[str, str]:
    """For a measure that has a value such as -99, labelled "Refused"."""
    for code, label in labels.items():
        if re.fullmatch(r"-\d+|9+[789]", str(plain_label(code))) and (codes == code).any():
            return {
                name: f"Column {name!r} has {plain_label(code)}, labelled {label!r}, which is used "
                "as a number. If it is none, name it in `missing`."
            }
    return {}


def _with_labels(table: FileTable, name: str, labels: dict[Any, str], missing: Missing) -> None:
    """Labels stand in for codes only where every value has one; else the column is a measure."""
    codes = missing.masked(table.frame[name])
    codes = codes.mask(codes.isin([code for code, label in labels.items() if label in missing]))
    if codes.dropna().isin(labels).all():
        in_order = sorted(labels, key=lambda code: (isinstance(code, str), code))
        levels = list(dict.fromkeys(labels[code] for code in in_order))
        table.frame[name] = pd.Categorical(codes.map(labels), levels)
    else:
        table.frame[name] = codes
        table.remarks |= labelled_codes_remark(name, codes, labels)


def _read_labelled(
    raw: bytes, options: FileOptions, reader: str, times: dict[str, Any]
) -> FileTable:
    """A Stata or SPSS file, with its display formats read as times and its labels as levels."""
    pyreadstat = import_extra("pyreadstat", "files", "Reading a Stata or SPSS file")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "data")).write_bytes(raw)
        try:
            # Its own conversion fails for the whole file at one date out of range.
            frame, details = getattr(pyreadstat, reader)(
                str(path), disable_datetime_conversion=True, encoding=options.encoding
            )
        except Exception as error:
            if isinstance(error, UnicodeError) or re.search("encoding|character set", str(error)):
                raise Refusal(
                    "Its text is not in the encoding expected. Give `encoding`."
                ) from error
            raise
    # Both programs store a missing string as an empty one.
    table = FileTable(frame.mask(frame.isin([""])))
    for name in frame.columns:
        shown = details.original_variable_types.get(name) or ""
        if time := next((times[form] for form in times if re.match(form, shown)), None):
            try:
                table.frame[name] = _times(table.frame[name], time[0], time[1], options.missing)
            except Refusal as refusal:
                table.doubts[name] = str(refusal)
        elif name in details.variable_value_labels:
            _with_labels(table, name, details.variable_value_labels[name], options.missing)
        elif details.readstat_variable_types.get(name) == "float":
            table.frame[name] = table.frame[name].astype(np.float32)
    return table


def read_stata(raw: bytes, options: FileOptions) -> FileTable:
    return _read_labelled(raw, options, "read_dta", _STATA_TIMES)


def read_spss(raw: bytes, options: FileOptions) -> FileTable:
    return _read_labelled(raw, options, "read_sav", _SPSS_TIMES)
