"""One column of any type as numbers or as categories, refusing what is probably a mistake."""

import dataclasses
import re
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from prelutst.arrays import Floats
from prelutst.messages import listing

Kind = Literal["number", "boolean", "date", "duration", "ordered", "category"]

MISSING_SPELLINGS = frozenset([
    "", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "nat", "null", "none", "missing",
    ".", "..", "-", "--", "–", "—", "?", "#div/0!", "#value!", "#ref!", "#num!", "#null!",
])  # fmt: skip
_ID_NAME = re.compile(r"(?i:(^|[\W_])(id|index|key|rownames?)$|^id[\W_]|^unnamed: \d)|[a-z]I[dD]$")
_NUMBER_KINDS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
_FEW_LEVELS = 10
_MOST_LEVELS_IN_A_SMALL_SAMPLE = 20


@dataclass(frozen=True)
class Variable:
    """`values` are float64, NaN where missing: dates in days, and levels by their position."""

    name: str
    kind: Kind
    values: Floats
    levels: tuple[str, ...] = ()
    is_code: bool = False

    def take(self, rows: Any) -> "Variable":
        """These rows, without categories that none of them has."""
        values, levels = self.values[rows], self.levels
        if self.kind == "category":
            used, codes = np.unique(values.astype(np.intp), return_inverse=True)
            values, levels = codes.astype(np.float64), tuple(levels[code] for code in used)
        return dataclasses.replace(self, values=values, levels=levels)


def plain_label(value: Any) -> str | int | float | bool:
    """A label as a built-in type that JSON can hold."""
    if isinstance(value, np.datetime64 | pd.Timestamp):
        return str(pd.Timestamp(value)).removesuffix(" 00:00:00")
    value = value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value
    if isinstance(value, float):
        is_whole = value.is_integer() and abs(value) < 2**53
        return int(value) if is_whole else value if np.isfinite(value) else str(value)
    return value if isinstance(value, str | int | bool) else str(value)


def factorise(series: pd.Series, name: str) -> tuple[Any, list[Any]]:
    """Codes, -1 where missing, and the labels in use: in a factor's own order, or else sorted."""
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


def _numbers(series: pd.Series) -> Floats:
    return series.to_numpy(dtype=np.float64, na_value=np.nan)


def _days(durations: pd.Series) -> Floats:
    return _numbers(durations / pd.Timedelta(days=1))


def holds_measurements(numbers: list[str]) -> bool:
    """Whether these distinct numerals are measured values, not the codes of a few categories."""
    return len(numbers) > _FEW_LEVELS or any("." in text or "," in text for text in numbers)


def _refuse_numbers_as_text(name: str, codes: Any, texts: list[str]) -> None:
    counts = np.bincount(codes[codes >= 0], minlength=len(texts))
    stripped = pd.Series([text.strip() for text in texts], dtype=object)
    is_number = pd.to_numeric(stripped.str.replace(",", ""), errors="coerce").notna().to_numpy()
    is_blank = stripped.str.casefold().isin(MISSING_SPELLINGS).to_numpy()
    if not is_number.any() or counts[is_number].sum() < 0.5 * counts[~is_blank].sum():
        return
    if is_blank.any() or holds_measurements(stripped[is_number].tolist()):
        strays = [text for text, number in zip(texts, is_number, strict=True) if not number]
        detail = f", and also {listing(strays, 3)}" if strays else ""
        raise ValueError(
            f"Column {name!r} holds numbers stored as text{detail}. Convert it to numbers, or "
            f"wrap it in `factor()` if its values are categories."
        )


def _categories(series: pd.Series, name: str) -> Variable:
    codes, labels = factorise(series, name)
    texts = [str(label) for label in labels]
    if not isinstance(series.dtype, pd.CategoricalDtype):
        _refuse_numbers_as_text(name, codes, texts)
    # In the order of their text, so that a factor's own order of levels changes nothing.
    levels = sorted(set(texts))
    position = {level: index for index, level in enumerate(levels)}
    values = np.array([*(position[text] for text in texts), np.nan])[codes]
    return Variable(name, "category", values, tuple(levels))


def read_variable(series: pd.Series | Floats, name: str) -> Variable:
    if isinstance(series, np.ndarray):
        return Variable(name, "number", series)
    types = pd.api.types
    if isinstance(series.dtype, pd.CategoricalDtype):
        if not series.cat.ordered:
            return _categories(series, name)
        codes = series.cat.codes.to_numpy()
        levels = tuple(str(plain_label(level)) for level in series.cat.categories)
        return Variable(name, "ordered", np.where(codes < 0, np.nan, codes), levels)
    if series.dtype == object:
        series = series.where(series.notna(), None)
    inferred = types.infer_dtype(series, skipna=True) if series.dtype == object else ""
    if types.is_complex_dtype(series) or inferred == "complex":
        raise TypeError(f"Column {name!r} is complex. Give its real and imaginary parts.")
    if types.is_bool_dtype(series) or inferred == "boolean":
        return Variable(name, "boolean", _numbers(series))
    if types.is_numeric_dtype(series) or inferred in _NUMBER_KINDS:
        return Variable(name, "number", _numbers(series))
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.to_timestamp()
    if series.dtype.kind == "M" or inferred in ("date", "datetime", "datetime64"):
        since = pd.to_datetime(series, utc=True) - pd.Timestamp(0, unit="s", tz="UTC")
        return Variable(name, "date", _days(since))
    if series.dtype.kind == "m" or inferred in ("timedelta", "timedelta64", "time"):
        durations = series.map(str, na_action="ignore") if inferred == "time" else series
        return Variable(name, "duration", _days(pd.to_timedelta(durations)))
    return _categories(series, name)


def refuse_near_unique(variable: Variable) -> None:
    n_levels, n_rows = len(variable.levels), len(variable.values)
    is_crowded = n_levels > max(_MOST_LEVELS_IN_A_SMALL_SAMPLE, n_rows / 2)
    if variable.kind == "category" and (is_crowded or n_levels == n_rows > _FEW_LEVELS):
        raise ValueError(
            f"Column {variable.name!r} has {n_levels:,} different values in {n_rows:,} rows, like "
            "an identifier or free text. Leave it out (in a formula, `. - name`), or convert it if "
            "it holds numbers or dates."
        )


def looks_like_row_numbers(variable: Variable) -> bool:
    """Whole numbers that are named like an identifier, or that count the rows."""
    values = variable.values
    if variable.kind != "number" or not np.all(values[:100] == np.round(values[:100])):
        return False
    if _ID_NAME.search(variable.name):
        return len(np.unique(values)) > len(values) / 4
    return len(values) >= 2 * _FEW_LEVELS and bool(np.all(np.diff(np.sort(values)) == 1))
