"""Files that declare their columns' types: Parquet, Stata, SPSS and SAS."""

import functools
import io
import re
import tempfile
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from prelutst import limits
from prelutst.columns.variables import plain_label
from prelutst.files.missing import Missing
from prelutst.files.reading import FileOptions, FileTable, Refusal
from prelutst.messages import import_extra

# For each kind of display format: the day from which it counts, if any, and its unit in seconds.
_Times = dict[str, tuple[str | None, float]]
_STATA_TIMES: _Times = {r"%-?t[cC]": ("1960-01-01", 1e-3), r"%-?t?d": ("1960-01-01", 86400.0)}
_SPSS_TIMES: _Times = {
    r"[AEJS]?DATE|YMDHMS|MOYR|QYR|WKYR": ("1582-10-14", 1.0),
    r"[DM]?TIME": (None, 1.0),
}
_SAS_TIMES: _Times = {
    r"DATETIME|DATEAMPM|[BE]8601D[TZ]|IS8601DT|NLDATM": ("1960-01-01", 1.0),
    r"DATE|DDMMYY|MMDDYY|YYMM|YYQ|MONYY|WEEKDAT|WORDDAT|[BE]8601DA|IS8601DA": (
        "1960-01-01",
        86400.0,
    ),
    r"TIME|HHMM|MMSS|TOD|[BE]8601TM": (None, 1.0),
}
# Such codes usually stand for no answer.
_REFUSAL = re.compile(r"-\d+|9+[789]")
_CALENDAR = np.array(["0001-01-01", "9999-12-31T23:59:59"], dtype="datetime64[s]")
_LONGEST_SECONDS = 1e12


def finished(table: FileTable, missing: Missing) -> FileTable:
    """With names as a formula spells them, rows counted from 1, and declared values missing."""
    spelt = functools.partial(unicodedata.normalize, "NFC")
    frame = table.frame.set_axis(range(1, len(table.frame) + 1))
    columns = {j: missing.masked(column) for j, (_, column) in enumerate(frame.items())}
    table.frame = pd.DataFrame(columns, frame.index, copy=False)
    table.frame.columns = pd.Index([spelt(str(name)) for name in frame.columns], dtype=object)
    for told in list[dict[str, Any]]([table.doubts, table.remarks, table.measures]):
        told.update({spelt(name): told.pop(name) for name in list(told)})
    return table


def read_parquet(raw: bytes, options: FileOptions) -> FileTable:
    """Column by column, so that one fault spoils no other. A named index is a column."""
    import pyarrow.parquet

    size = (file := pyarrow.parquet.ParquetFile(io.BytesIO(raw))).metadata
    limits.require_memory(24 * size.num_rows * size.num_columns, "The file", "Keep fewer columns.")
    table, columns, doubts = file.read(), list[pd.Series](), {}
    for each in (table.schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(each, dict) and each["name"] not in (None, *table.column_names):
            columns.append(
                pd.Series(range(each["start"], each["stop"], each["step"]), name=each["name"])
            )
    for name, column in zip(table.column_names, table.columns, strict=True):
        try:  # As objects, long whole numbers with gaps stay exact.
            columns.append(column.to_pandas(integer_object_nulls=True).rename(name))
        except (ValueError, OverflowError, TypeError, NotImplementedError) as error:
            columns.append(pd.Series(np.nan, range(len(table)), name=name))
            doubts[name] = f"Column {name!r} cannot be read ({error}). Correct it."
    frame = pd.concat(columns, axis=1).set_axis(range(1, len(table) + 1))
    names = {"": frame["__index_level_0__"].astype(str)} if "__index_level_0__" in frame else {}
    return FileTable(frame.filter(regex="^(?!__index_level_)"), doubts=doubts, written=names)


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


def with_labels(table: FileTable, name: str, labels: dict[Any, str], missing: Missing) -> None:
    """Labels stand in for codes only where every value has one; else the column is a measure."""
    codes = missing.masked(table.frame[name])
    unwanted = [code for code, label in labels.items() if label in missing]
    codes = table.frame[name] = codes.mask(codes.isin(unwanted))
    if codes.dropna().isin(labels).all():
        in_order = sorted(labels, key=lambda code: (isinstance(code, str), code))
        levels = list(dict.fromkeys(labels[code] for code in in_order))
        table.frame[name] = pd.Categorical(codes.map(labels), levels)
    elif odd := [
        c for c in labels if _REFUSAL.fullmatch(str(plain_label(c))) and codes.eq(c).any()
    ]:
        table.remarks[name] = (
            f"Column {name!r} has {plain_label(odd[0])}, labelled {labels[odd[0]]!r}, which is "
            "used as a number. If it is none, name it in `missing`."
        )


def read_labelled(reader: str, raw: bytes, options: FileOptions) -> FileTable:
    """By this `reader` of pyreadstat's. Display formats tell times, and labels become levels."""
    pyreadstat = import_extra("pyreadstat", "files", "Reading a Stata, SPSS or SAS file")
    times = {"read_dta": _STATA_TIMES, "read_sav": _SPSS_TIMES}.get(reader, _SAS_TIMES)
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
    # These programs store a missing string as an empty one.
    table = FileTable(frame.mask(frame.isin([""])))
    table.labels = {name: text for name, text in details.column_names_to_labels.items() if text}
    for name in frame.columns:
        shown = details.original_variable_types.get(name) or ""
        if time := next((times[form] for form in times if re.match(form, shown)), None):
            try:
                table.frame[name] = _times(table.frame[name], time[0], time[1], options.missing)
            except Refusal as refusal:
                table.doubts[name] = str(refusal)
        elif name in details.variable_value_labels:
            with_labels(table, name, details.variable_value_labels[name], options.missing)
        elif details.readstat_variable_types.get(name) == "float":
            table.frame[name] = table.frame[name].astype(np.float32)
    return table
