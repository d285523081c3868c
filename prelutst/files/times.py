"""Cells of text as dates, or as times of day and durations."""

import datetime
import re
import warnings

import numpy as np
import pandas as pd

from prelutst.columns.text import CLOCK, NAMED_MONTH, YEAR_LAST
from prelutst.columns.zones import UnknownZone, in_one_zone, split_zone
from prelutst.files.reading import Doubt

_MOST_YEARS_AHEAD = 10
# No reader doubts a century that puts every date this near to today.
_RECENT_YEARS = 40


def _day_comes_first(texts: list[str], order: str | None) -> bool:
    if order:
        return order == "dmy"
    parts = [match for text in texts if (match := YEAR_LAST.fullmatch(text))]
    day_first, day_second = (any(int(each[i]) > 12 for each in parts) for i in (1, 3))
    if day_first != day_second or all(each[2] == "." for each in parts):
        return not day_second
    raise Doubt(parts[0][0], "where the day or the month may come first. Give `dates`")


def _full_years(short_years: set[int], remarks: list[str]) -> dict[int, int]:
    """The centuries that keep the years closest together, and none far in the future."""
    years, today = sorted(short_years), datetime.date.today().year
    last = years[int(np.argmax(np.diff([*years, years[0] + 100])))]
    latest = today + _MOST_YEARS_AHEAD - (today + _MOST_YEARS_AHEAD - last) % 100
    full = {year: latest - (last - year) % 100 for year in years}
    if min(full.values()) < today - _RECENT_YEARS or latest > today:
        remarks.append(
            f"has years of two digits, which were read as {min(full.values())} to {latest}. "
            "Write all four if that is wrong"
        )
    return full


def _with_centuries(texts: list[str], remarks: list[str]) -> list[str]:
    matches = (YEAR_LAST.fullmatch(text) or NAMED_MONTH.fullmatch(text) for text in texts)
    short = {match[0]: match for match in matches if match and len(match["year"]) == 2}
    if not short:
        return texts
    full = _full_years({int(match["year"]) for match in short.values()}, remarks)

    def lengthened(match: re.Match[str]) -> str:
        start, end = match.span("year")
        return f"{match[0][:start]}{full[int(match['year'])]}{match[0][end:]}"

    return [lengthened(short[text]) if text in short else text for text in texts]


def _month_first(text: str, written: str, day_first: bool) -> str:
    if not (match := YEAR_LAST.fullmatch(text)):
        return text
    day, month = (match[1], match[3]) if day_first else (match[3], match[1])
    if int(month) > 12:
        raise Doubt(written, "which is no date in this order. Check `dates`")
    return f"{month}/{day}/{text[match.start('year') :]}"


def read_dates(texts: list[str], order: str | None, remarks: list[str]) -> pd.DatetimeIndex:
    """All in one order of day and month, and either all with a time zone or none."""
    day_first = _day_comes_first(texts, order)
    try:
        local, zones = zip(*(split_zone(text, remarks) for text in texts), strict=True)
    except UnknownZone as error:
        raise Doubt(str(error), "whose time zone is not known. Write it as in +01:00") from None
    pairs = zip(_with_centuries(list(local), remarks), texts, strict=True)
    clocks = [_month_first(text, written, day_first) for text, written in pairs]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About text that it does not know.
        parsed = pd.to_datetime(clocks, format="mixed", utc=True, errors="coerce").tz_localize(None)
    if parsed.hasnans:
        raise Doubt(
            texts[parsed.isna().argmax()], "which is no date. Correct it, or name it in `missing`"
        )
    if any(zones) and not all(zones):
        raise Doubt(texts[zones.index(None)], "without the time zone that others have. Add it")
    return in_one_zone(parsed, list(zones), remarks) if any(zones) else parsed


def _microseconds(clock: re.Match[str]) -> float:
    sign, hours, minutes, seconds, half = clock.groups()
    if half and (sign or not 1 <= float(hours) <= 12):
        raise Doubt(clock[0], "which is no time of day. Correct it")
    hour = float(hours) % 12 + 12 * (half.lower() == "p") if half else float(hours)
    if hour > 1e6:
        raise Doubt(clock[0], "which is too long a time. Correct it, or name it in `missing`")
    return (-1e6 if sign else 1e6) * (3600 * hour + 60 * int(minutes) + float(seconds or 0))


def read_clocks(texts: list[str], remarks: list[str]) -> pd.TimedeltaIndex:
    clocks = [match for text in texts if (match := CLOCK.fullmatch(text))]
    short = [clock[0] for clock in clocks if clock[4] is None]
    if 0 < len(short) < len(clocks):
        remarks.append(
            f"has times with and without seconds, and {short[0]!r} was read as hours and minutes"
        )
    return pd.to_timedelta(np.round([*map(_microseconds, clocks)]).astype("timedelta64[us]"))
