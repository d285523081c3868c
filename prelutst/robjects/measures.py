"""Two samples from R, whose like-named columns may count in other units or time zones."""

from collections.abc import Sequence

import pandas as pd

_KEY = "r_measures"


def with_measures(data: pd.DataFrame, measures: Sequence[str | None]) -> pd.DataFrame:
    """`measures` has what `vectors.measure_of` says of each column."""
    if any(measures):
        data.attrs[_KEY] = tuple(measures)
    return data


def _in_utc(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.copy(deep=False)
    frame.attrs = {}
    for position, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, pd.DatetimeTZDtype):
            frame.isetitem(position, frame.iloc[:, position].dt.tz_convert(None))
    return frame


def line_up_measures(
    first: pd.DataFrame, second: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """Frames with the same names, and notes on them. Those not from R are returned as they are."""
    in_x, in_y = (
        dict(zip(frame.columns, frame.attrs.get(_KEY, ()), strict=False))
        for frame in (first, second)
    )
    notes = []
    for name in in_x | in_y:
        sides = [in_x.get(name) or "no unit", in_y.get(name) or "no unit"]
        if sides[0] == sides[1]:
            continue
        found = f"Column {name!r} has {sides[0]} in `x` but {sides[1]} in `y`."
        if all(side.startswith("units") for side in sides):
            raise ValueError(f"{found} Convert one of them, with units::set_units().")
        if any(side.startswith("times") for side in sides):
            notes.append(
                f"{found} They are compared as instants, with a date at midnight UTC; to compare "
                "clock times, give both one zone."
            )
        elif "dates" not in sides:
            notes.append(f"{found} Their numbers are compared as they are.")
    if in_x and in_y:
        first, second = _in_utc(first), _in_utc(second)
    return first, second, notes
