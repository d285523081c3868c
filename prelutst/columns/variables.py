"""One column of any type as numbers or as categories, refusing what is probably a mistake."""

import dataclasses
import re
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from prelutst.arrays import Floats
from prelutst.columns.meaning import Kind as Kind
from prelutst.columns.meaning import in_plain_type, kind_of, refuse_other_classes, widened
from prelutst.columns.precision import as_typed
from prelutst.columns.text import FEW_LEVELS, examine
from prelutst.messages import listing

_ID_NAME = re.compile(r"(?i:(^|[\W_])(id|index|key|rownames?)$|^id[\W_]|^unnamed: \d)|[a-z]I[dD]$")
_MOST_LEVELS_IN_A_SMALL_SAMPLE = 20
# With fewer steps of float64 than this across a column, its rounding could show in the test.
_FEWEST_STEPS = 2**16


@dataclass(frozen=True)
class Variable:
    """`values` are float64, NaN where missing: dates in days, and levels by their position."""

    name: str
    kind: Kind
    values: Floats
    levels: tuple[str, ...] = ()
    is_code: bool = False
    origin: Literal["data", "axis", "marker"] = "data"
    """The caller's, a principal coordinate, or the mark of another variable's missing values."""

    def take(self, rows: Any) -> "Variable":
        """These rows, without categories that none of them has."""
        values, levels = self.values[rows], self.levels
        if self.kind == "category":
            present = ~np.isnan(values)
            used, codes = np.unique(values[present].astype(np.intp), return_inverse=True)
            values, levels = np.full(len(values), np.nan), tuple(levels[code] for code in used)
            values[present] = codes
        return dataclasses.replace(self, values=values, levels=levels)


def plain_label(value: Any) -> str | int | float | bool:
    """A label as a built-in type that JSON can hold."""
    if isinstance(value, np.datetime64 | pd.Timestamp):
        return str(pd.Timestamp(value)).removesuffix(" 00:00:00")
    if isinstance(value, np.float16 | np.float32):
        value = as_typed([value])[0]
    value = value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value
    if isinstance(value, float):
        is_whole = value.is_integer() and abs(value) < 2**53
        return int(value) if is_whole else value if np.isfinite(value) else str(value)
    return value if isinstance(value, str | int | bool) else str(value)


def factorise(series: pd.Series, name: str) -> tuple[Any, list[Any]]:
    """Codes, -1 where missing, and the labels in use: in a factor's own order, or else sorted."""
    if isinstance(series.dtype, pd.ArrowDtype):
        series = in_plain_type(series, name)
    if series.dtype.kind == "f":
        series = widened(series)
    try:
        codes, labels = pd.factorize(series, sort=True)
    except (TypeError, NotImplementedError):
        try:
            codes, labels = pd.factorize(series)
        except (TypeError, NotImplementedError):
            raise TypeError(
                f"Column {name!r} holds lists or other containers. Give one value in each cell."
            ) from None
    return codes, [plain_label(label) for label in labels]


def _numbers(series: pd.Series, name: str) -> Floats:
    try:
        return series.to_numpy(dtype=np.float64, na_value=np.nan)
    except OverflowError:
        raise ValueError(f"Column {name!r} has a number past 1e308. Rescale it.") from None


def _days(series: pd.Series) -> pd.Series:
    if series.dtype.kind == "M":
        series = pd.to_datetime(series, utc=True) - pd.Timestamp(0, unit="s", tz="UTC")
    # In the column's own unit: centuries in seconds would overflow as nanoseconds.
    return series / np.timedelta64(1, "D")


def _refuse_lost_digits(series: pd.Series, values: Floats, name: str) -> None:
    """As of 19-digit whole numbers, or of times, that differ in their last digits alone."""
    present = values[np.isfinite(values)]
    if series.dtype.kind == "b" or series.dtype == np.float64 or not len(present):
        return
    low, high = float(present.min()), float(present.max())
    is_narrow = high - low < _FEWEST_STEPS * float(np.spacing(max(-low, high)))
    if is_narrow and series[np.isfinite(values)].nunique() > len(np.unique(present)):
        raise ValueError(
            f"The values of {name!r} differ only past their 15th digit, and would be rounded "
            "together. Subtract the smallest from them all, as in `I(t - t.min())`."
        )


def _check_text(name: str, codes: Any, texts: list[str], notes: list[str]) -> None:
    """Refuses, or notes, text that seems to hold numbers or dates."""
    doubt = examine(texts, np.bincount(codes[codes >= 0], minlength=len(texts)).tolist())
    if doubt is None:
        return
    remedy = f"Convert it to {doubt.holds}, or wrap it in `factor()` if its values are categories."
    if doubt.is_error:
        joint = ", such as" if doubt.strays[:1] == [doubt.example] else ", and also"
        detail = f"{joint} {listing(doubt.strays, 3)}" if doubt.strays else ""
        raise ValueError(f"Column {name!r} holds {doubt.holds} stored as text{detail}. {remedy}")
    notes.append(
        f"Column {name!r} is used as categories, though it holds {doubt.holds} such as "
        f"{doubt.example!r}. {remedy}"
    )


def _categories(series: pd.Series, name: str, notes: list[str]) -> Variable:
    codes, labels = factorise(series, name)
    texts = [str(label) for label in labels]
    if not isinstance(series.dtype, pd.CategoricalDtype):
        refuse_other_classes(series.dropna().unique(), name)
        _check_text(name, codes, texts, notes)
    # In the order of their text, so that a factor's own order of levels changes nothing.
    levels = sorted(set(texts))
    position = {level: index for index, level in enumerate(levels)}
    values = np.array([*(position[text] for text in texts), np.nan])[codes]
    return Variable(name, "category", values, tuple(levels))


def read_variable(
    series: pd.Series | Floats, name: str, notes: list[str] | None = None
) -> Variable:
    """The column as float64 values of one `Kind`."""
    if isinstance(series, np.ndarray):
        return Variable(name, "number", series)
    series = in_plain_type(series, name)
    kind = kind_of(series, name)
    if kind == "category":
        return _categories(series, name, [] if notes is None else notes)
    if kind == "ordered":
        codes = series.cat.codes.to_numpy()
        levels = tuple(str(plain_label(level)) for level in series.cat.categories)
        return Variable(name, "ordered", np.where(codes < 0, np.nan, codes), levels)
    values = _numbers(_days(series) if kind in ("date", "duration") else series, name)
    _refuse_lost_digits(series, values, name)
    return Variable(name, kind, values)


def refuse_near_unique(variable: Variable) -> None:
    if variable.kind != "category":
        return
    n_levels, n_rows = len(variable.levels), len(variable.values)
    is_crowded = n_levels > max(_MOST_LEVELS_IN_A_SMALL_SAMPLE, n_rows / 2)
    if is_crowded or n_levels == n_rows > FEW_LEVELS:
        raise ValueError(
            f"Column {variable.name!r} has {n_levels:,} different values in {n_rows:,} rows, like "
            "an identifier or free text. Leave it out (in a formula, `. - name`), or convert it if "
            "it holds numbers or dates."
        )


def is_named_like_an_id(name: str) -> bool:
    return bool(_ID_NAME.search(name))


def looks_like_row_numbers(variable: Variable) -> bool:
    """Whole numbers that are named like an identifier, or that count the rows."""
    values = variable.values
    if variable.kind != "number" or not np.all(values[:100] == np.round(values[:100])):
        return False
    if is_named_like_an_id(variable.name):
        return len(np.unique(values)) > len(values) / 4
    return len(values) >= 2 * FEW_LEVELS and bool(np.all(np.diff(np.sort(values)) == 1))
