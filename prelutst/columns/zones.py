"""The zone that follows a time, and one zone in which a column's clocks read as written."""

import datetime
import re
import zoneinfo

import pandas as pd

from prelutst.columns.text import in_usual_order

_ZONE = re.compile(
    r"(.*?(?::\d\d(?:[.,]\d+)?(?: ?[ap]\.?m\b\.?)?+|\d{4}-\d\d-\d\d(?= ?[a-z]+$)))(?![\d:.,]) *"
    r"(?:(?:utc|gmt)? ?([-+−])(\d\d?):?(\d\d)?(?: *[(\[]?[a-z][\w/ +-]*[)\]]?)?"
    r"|\[?([a-z][\w/+-]*)]?)",
    re.I,
)
_HOURS = {
    0: "Z UT UTC GMT WET", 1: "BST CET WEST WAT", 2: "CEST EET SAST CAT", 3: "EEST MSK EAT",
    5.5: "IST", 8: "AWST HKT SGT", 9: "JST KST", 9.5: "ACST", 10: "AEST", 10.5: "ACDT", 11: "AEDT",
    12: "NZST", 13: "NZDT", -2.5: "NDT", -3: "ADT BRT", -3.5: "NST", -4: "AST EDT", -5: "EST CDT",
    -6: "CST MDT", -7: "MST PDT", -8: "PST AKDT", -9: "AKST", -10: "HST",
}  # fmt: skip
_OFFSETS = {name: hours for hours, names in _HOURS.items() for name in names.split()}
# These also name zones in Arabia, Bangladesh, China and Ireland.
_AMBIGUOUS = ("AST", "BST", "CST", "IST")


class UnknownZone(ValueError):
    """Its argument is the text that ends in one."""


def split_zone(text: str, remarks: list[str]) -> tuple[str, datetime.tzinfo | None]:
    """The date and clock, and the zone if there is one. GMT+2 is east, as people mean it."""
    if not (match := _ZONE.fullmatch(in_usual_order(text))):
        return in_usual_order(text), None
    clock, sign, hours, minutes, name = match.groups()
    if sign and int(hours) < 24:
        offset = (int(hours) + int(minutes or 0) / 60) * (1 if sign == "+" else -1)
    elif (offset := _OFFSETS.get((name or "").upper(), 24)) == 24:
        try:
            return clock, zoneinfo.ZoneInfo(name or "")
        except (ValueError, LookupError, OSError):
            raise UnknownZone(text) from None
    zone = datetime.timezone(datetime.timedelta(hours=offset))
    if name in _AMBIGUOUS and (remark := f"has {name}, which was read as {zone}") not in remarks:
        remarks.append(remark)
    return clock, zone


def in_one_zone(
    clocks: pd.DatetimeIndex, zones: list[datetime.tzinfo | None], remarks: list[str]
) -> pd.DatetimeIndex:
    """The instants. Summer and winter offsets are put in a place that has just those."""
    pairs = zip(clocks.floor("s").to_pydatetime(), zones, strict=True)
    offsets = pd.to_timedelta([clock.replace(tzinfo=zone).utcoffset() for clock, zone in pairs])
    instants = (clocks - offsets.as_unit(clocks.unit)).tz_localize("UTC")
    places = sorted(zoneinfo.available_timezones()) if len(set(zones)) > 1 else []
    for zone in [zones[0], *places]:
        parts = (slice(None, None, len(clocks) // 50 + 1), slice(None))
        if all(instants[p].tz_convert(zone).tz_localize(None).equals(clocks[p]) for p in parts):
            return instants.tz_convert(zone)
    remarks.append("has the offsets of several time zones, so its days and hours are those of UTC")
    return instants
