"""Telling a footer from the last rows of data, such as one whose first answer is "Average"."""

import math
import re

from prelutst.columns.text import CLOCK, MISSING_SPELLINGS, is_date
from prelutst.files.numerals import is_number, readings
from prelutst.files.reading import Row

_TOTAL = re.compile(r"(grand )?(?:(totals?|sum)|mean|average)(:?)", re.IGNORECASE)
_MOST_ROWS = 100


def _is_value(text: str) -> bool:
    return is_number(text) or is_date(text) or bool(CLOCK.fullmatch(text))


def _column(rows: list[Row], position: int) -> list[str]:
    cells = (row.cells[position] for row in rows if position < len(row.cells))
    return [cell for cell in cells if cell.casefold() not in MISSING_SPELLINGS]


def _recurs(text: str, column: list[str]) -> bool:
    return text.casefold() in map(str.casefold, column)


def _sums_up(text: str, column: list[str], is_sum: bool) -> bool:
    """Whether the cell is the column's sum, or its mean, to the digits shown."""
    numbers = [readings(cell) for cell in column]
    for mark, numeral in readings(text).items():
        values = [float(number[mark]) for number in numbers if mark in number]
        summary = sum(values) / (1 if is_sum else max(1, len(values)))
        last_place = 10.0 ** -len(numeral.partition(".")[2])
        if math.isclose(float(numeral), summary, rel_tol=1e-3, abs_tol=last_place * 0.51):
            return True
    return False


def _is_summary(row: Row, above: list[Row], width: int) -> bool:
    """Whether a row labelled as a total or a mean is one, by its figures and its empty cells."""
    (first, label), *others = ((j, cell) for j, cell in enumerate(row.cells) if cell)
    total, labels = _TOTAL.fullmatch(label), _column(above, first)
    if not total:
        return False
    if labels and all(map(_is_value, labels)):
        return True
    words = [(j, cell) for j, cell in others if not is_number(cell)]
    if any(_recurs(cell, _column(above, j)) for j, cell in words):
        return False  # It belongs to a group.
    is_sum = bool(total[2])
    if _recurs(label, labels) and not is_sum:
        return False
    checks = [_sums_up(cell, _column(above, j), is_sum) for j, cell in others if is_number(cell)]
    has_gaps = len(others) + 1 < width
    if checks and (all(checks) or (any(checks) and (is_sum or has_gaps))):
        return True
    return bool(total[1] or total[3] or (has_gaps and not _recurs(label, labels)))


def _is_footer(row: Row, above: list[Row], width: int) -> bool:
    (position, text), *others = ((j, cell) for j, cell in enumerate(row.cells) if cell)
    if _is_summary(row, above, width):
        return True
    is_prose = not others and not _is_value(text) and (" " in text or ":" in text)
    return is_prose and not _recurs(text, _column(above, position))


def _first_cell(row: Row) -> str:
    return next(filter(None, row.cells))


def _rows_of_data(rows: list[Row]) -> list[Row]:
    """Without a total that stands alone at the end, and would spoil the mean that follows it."""
    label = _first_cell(rows[-1])
    is_total = _TOTAL.fullmatch(label) and not any(label in row.cells for row in rows[:-1])
    return rows[:-1] if is_total and label.casefold() != "average" else rows


def without_footer(body: list[Row], width: int, notes: list[str]) -> list[Row]:
    """The rows without the summaries and remarks at their end."""

    def may_be_footer(row: Row) -> bool:
        return bool(_TOTAL.fullmatch(_first_cell(row))) or sum(map(bool, row.cells)) == 1

    end = len(body)
    while width > 1 and end > max(1, len(body) - _MOST_ROWS) and may_be_footer(body[end - 1]):
        if not _is_footer(body[end - 1], _rows_of_data(body[: end - 1]), width):
            break
        end -= 1
    if end < len(body):
        start = body[end]
        notes.append(f"Left out the footer, from row {start.number}: {_first_cell(start)!r}.")
    label = _first_cell(body[end - 1]) if end else ""
    if _TOTAL.fullmatch(label) and not any(label in row.cells for row in body[: end - 1]):
        notes.append(
            f"Kept row {body[end - 1].number}, {label!r}, as data. Delete it if it is a summary."
        )
    return body[:end]
