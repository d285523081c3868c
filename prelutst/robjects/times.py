"""R's dates, times and durations, from the numbers that they store."""

import contextlib
import time

import numpy as np
import pandas as pd

from prelutst.robjects.serialisation import RObject

_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}
# As lubridate counts them when it turns a period into seconds.
_PERIOD_SLOTS = {"minute": 60, "hour": 3600, "day": 86400, "month": 2629800, "year": 31557600}
_UTC = ("UTC", "GMT", "Etc/UTC", "Etc/GMT", "UTC0", "GMT0")
_MOST_TICKS = 2.0**62


def _timedeltas(seconds: pd.Series, name: str, *, is_fine: bool = False) -> pd.Series:
    """In microseconds, which reach far; if `is_fine`, in nanoseconds where those say more."""
    values = seconds.to_numpy(dtype=np.float64, na_value=np.nan)
    largest = float(np.nanmax(np.abs(values), initial=0))
    if largest * 1e6 > _MOST_TICKS:
        found = "an infinite time" if np.isinf(largest) else "a time of over 100,000 years"
        raise ValueError(f"Column {name!r} has {found}. Correct it, or make it missing.")
    if is_fine and 0 < largest < 1e-7:
        raise ValueError(f"Column {name!r} has times too short to be read. Use `as.numeric()`.")
    if is_fine and largest * 1e9 < _MOST_TICKS and (np.round(values * 1e9) % 1000 > 0).any():
        return pd.Series(np.round(values * 1e9).astype("timedelta64[ns]"))
    return pd.Series(np.round(values * 1e6).astype("timedelta64[us]"))


def read_seconds(vector: RObject, stored: pd.Series, name: str) -> pd.Series:
    return _timedeltas(stored, name, is_fine=True)


def read_difftime(vector: RObject, stored: pd.Series, name: str) -> pd.Series:
    return read_seconds(vector, stored * _SECONDS[vector.attribute("units")[0]], name)


def read_period(vector: RObject, stored: pd.Series, name: str) -> pd.Series:
    """It stores the seconds alone, and each larger unit in a slot."""
    for slot, length in _PERIOD_SLOTS.items():
        stored = stored + pd.Series(vector.attribute(slot), dtype=np.float64) * length
    return read_seconds(vector, stored, name)


def read_date(vector: RObject, stored: pd.Series, name: str) -> pd.Series:
    return np.datetime64(0, "us") + _timedeltas(stored * _SECONDS["days"], name)


def time_zone(vector: RObject) -> str:
    """Of a POSIXct. With none of its own, it has the machine's."""
    zone = str(next(iter(vector.attribute("tzone")), None) or time.tzname[0])
    return "UTC" if zone in _UTC else zone


def read_instant(vector: RObject, stored: pd.Series, name: str) -> pd.Series:
    """In its own zone, if it has one besides UTC and Python knows it."""
    instants = np.datetime64(0, "us") + _timedeltas(stored, name)
    if any(vector.attribute("tzone")[:1]) and time_zone(vector) != "UTC":
        with contextlib.suppress(LookupError, ValueError, OSError):
            return instants.dt.tz_localize("UTC").dt.tz_convert(time_zone(vector))
    return instants


def clock_times(vector: RObject, instants: pd.Series) -> pd.Series:
    """As R prints them, unless that would merge the two sides of a change of the clocks."""
    if instants.dt.tz is None and time_zone(vector) != "UTC":
        instants = instants.dt.tz_localize("UTC").dt.tz_convert("tzlocal()")
    clock = instants.dt.tz_localize(None)
    return clock if clock.nunique() == instants.nunique() else instants
