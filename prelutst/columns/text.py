"""Telling categories from numbers or dates that have some text among them."""

import contextlib
import datetime
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple
from unicodedata import normalize

MISSING_SPELLINGS = frozenset([
    "", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "nat", "null", "none", "missing",
    ".", "..", "-", "--", "–", "—", "?", "#div/0!", "#value!", "#ref!", "#num!", "#null!",
    "#name?", "#spill!", "#calc!", "#field!", "#blocked!", "#connect!", "#busy!", "#unknown!",
    "#getting_data", "#error!", "#nv", "#wert!", "#bezug!", "#zahl!", "#valeur!", "#nom?", "#n/d",
])  # fmt: skip
FEW_LEVELS = 10

_TIME = r"([T ]\s*\d{1,2}:\d\d.*| UTC| GMT|Z)?"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
YEAR_FIRST = re.compile(r"\d{4}([-/.])\d\d?\1\d\d?" + _TIME)
YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(?P<year>(?:\d\d){1,2})" + _TIME)
NAMED_MONTH = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:\d\d?[- ]?{_MONTH}[- ]?|{_MONTH} \d\d?,? )"
    rf"(?P<year>(?:\d\d){{1,2}}){_TIME}",
    re.I,
)
_UNIX_TIME = re.compile(
    r"[A-Z][a-z]{2} (?P<month>[A-Z][a-z]{2}) +(?P<day>\d\d?) (?P<clock>\d\d:.*) (?P<year>\d{4})"
)
_LOGGED_TIME = re.compile(
    r"(?P<day>\d\d)/(?P<month>[A-Za-z]{3})/(?P<year>\d{4}):(?P<clock>\d\d:.*)"
)
DATES = (YEAR_FIRST, YEAR_LAST, NAMED_MONTH)
CLOCK = re.compile(r"(-?)(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?([ap])\.?m\.?)?", re.I)

_MONTH_OF_YEAR = re.compile(rf"(19|20)\d\d-(0[1-9]|1[0-2])|{_MONTH}[- ](\d\d){{1,2}}", re.I)
_PERIODS = (
    "%Y-%m %d", "%Y/%m %d", "%YM%m %d", "%m/%Y %d", "%m-%Y %d", "%b %Y %d", "%b-%Y %d", "%B %Y %d",
    "%Y %b %d", "%G-W%V %u",
)  # fmt: skip
_NUMERAL = r"[-+−]?(?:\d++(?:[.,]\d++)*+\.?|\.\d++)(?:[eE][-+]?\d++)?"
_SHAPES = {
    "number": re.compile(rf"{_NUMERAL}|[-+]?inf(?:inity)?", re.I),
    "amount": re.compile(rf"-?[$€£¥₹] ?{_NUMERAL}|{_NUMERAL} ?[%$€£¥₹]"),
    "limit": re.compile(rf"(?:[<>]=?|[≤≥]) ?{_NUMERAL}%?"),
    "range": re.compile(rf"[$€£]?{_NUMERAL}%? ?(?:-|–|to) ?<?[$€£]?{_NUMERAL}%?"),
    "measure": re.compile(rf"{_NUMERAL} ?[^\W\d][\w/]{{0,5}}"),
}
_NUMBERS = ("number", "amount", "limit")


class Suspicion(NamedTuple):
    """Why a column of text may not be meant as categories."""

    holds: str
    """Either "numbers" or "dates"."""
    example: str
    strays: list[str]
    """The cells that keep it from being read as what it holds."""
    is_error: bool


def in_usual_order(text: str) -> str:
    """The times of Unix's `date` and of web servers' logs, as day, month, year, clock and zone."""
    match = _UNIX_TIME.fullmatch(text) or _LOGGED_TIME.fullmatch(text)
    return match.expand(r"\g<day> \g<month> \g<year> \g<clock>") if match else text


def is_date(text: str) -> bool:
    return any(pattern.fullmatch(in_usual_order(text)) for pattern in DATES)


def _shape(text: str) -> str:
    if text.casefold() in MISSING_SPELLINGS:
        return "blank"
    if is_date(text) or CLOCK.fullmatch(text) or _MONTH_OF_YEAR.fullmatch(text):
        return "date"
    return next((name for name, shape in _SHAPES.items() if shape.fullmatch(text)), "word")


def _are_measurements(numbers: Sequence[str]) -> bool:
    """Whether these distinct numerals are measured values, not the codes of a few categories."""
    return len(numbers) > FEW_LEVELS or any("." in text or "," in text for text in numbers)


def examine(texts: Sequence[str], counts: Sequence[int]) -> Suspicion | None:
    """`texts` are a column's distinct cells, and `counts` says how many rows have each."""
    cells, rows = defaultdict[str, list[str]](list), defaultdict[str, int](int)
    for text, count in zip(texts, counts, strict=True):
        shape = _shape(text.strip())
        cells[shape].append(text)
        rows[shape] += count

    def having(*shapes: str) -> list[str]:
        return [text for shape in shapes for text in cells[shape]]

    def prevail(*shapes: str) -> bool:
        """In rows, or in distinct cells, as where most rows say "not detected"."""
        n_cells, n_rows = len(having(*shapes)), sum(rows[shape] for shape in shapes)
        most_cells = n_cells > max(2, (len(texts) - len(cells["blank"])) / 2)
        return most_cells or 2 * n_rows >= max(1, sum(counts) - rows["blank"])

    if prevail("date"):
        strays = having("word", *_NUMBERS, "range", "measure", "blank")
        return Suspicion("dates", cells["date"][0], strays, bool(strays))
    numbers = having("amount", "number")
    if numbers and prevail(*_NUMBERS):
        strays = having("limit", "word", "measure", "range", "date", "blank", "amount")
        is_error = bool(having("blank", "amount")) or _are_measurements(having(*_NUMBERS))
        # Categories recur. A word in one row is a heading, a footer or a slip.
        is_error |= 0 < rows["word"] == len(cells["word"]) or 2 * len(numbers) > rows["number"] > 4
        are_bands = len(cells["range"]) > len(numbers)
        return Suspicion("numbers", numbers[0], strays, is_error and not are_bands)
    if prevail("measure") and len(cells["measure"]) > FEW_LEVELS:
        return Suspicion("numbers", cells["measure"][0], cells["measure"], False)
    if len(cells["date"]) > 1:
        return Suspicion("dates", cells["date"][0], cells["word"], False)
    if len(numbers) > 1 and _are_measurements(numbers):
        return Suspicion("numbers", numbers[0], cells["word"], False)
    return None


def lookalikes(labels: Iterable[Any]) -> list[list[Any]]:
    """The sets of labels that differ only by case, spaces or the way an accent is stored."""
    alike = defaultdict(list)
    for label in labels:
        alike[" ".join(normalize("NFC", str(label)).split()).casefold()].append(label)
    return [twins for twins in alike.values() if len(twins) > 1]


def start_of_period(text: str) -> datetime.date | None:
    """The first day of a month, quarter or week, such as 2001-01, Jan 2001, 2001Q1 or 2001-W05."""
    quarter = re.sub(r"^Q([1-4])[- ]?(\d{4})$", r"\2Q\1", text)
    if match := re.fullmatch(r"(\d{4})[- ]?Q([1-4])", quarter):
        text = f"{match[1]}-{3 * int(match[2]) - 2}"
    for form in _PERIODS:
        with contextlib.suppress(ValueError):
            return datetime.datetime.strptime(f"{text} 1", form).date()
    return None
