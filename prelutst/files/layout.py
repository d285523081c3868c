"""Finding the table among a file's rows: titles, blank rows and footers are set aside."""

import re
from collections import Counter

import pandas as pd

from prelutst import limits
from prelutst.files.cells import typed_table
from prelutst.files.footers import without_footer
from prelutst.files.numerals import is_number
from prelutst.files.reading import FileOptions, FileTable, Row, best_fit
from prelutst.messages import counted

_ROWS_SEARCHED = 200
# Joiners count only between letters, where they are part of the spelling.
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\u00ad]|^[\u200c\u200d]+|[\u200c\u200d]+$")


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _first_filled(row: Row) -> int:
    return next(position for position, cell in enumerate(row.cells) if cell)


def _trimmed(rows: list[Row]) -> list[Row]:
    """Without stray spaces, and without the rows that have nothing else."""
    trimmed = (
        Row(number, [c.strip() if c.isascii() else _INVISIBLE.sub("", c).strip() for c in cells])
        for number, cells in rows
    )
    return [row for row in trimmed if any(row.cells)]


def _header_position(rows: list[Row], options: FileOptions) -> int:
    """The row given, the one that alone has most expected names, or the first that is full."""
    if (header_row := options.header_row) is not None:
        if header_row not in (numbers := [row.number for row in rows]):
            raise ValueError(f"Row {header_row} is empty or past the end. Check `header_row`.")
        return numbers.index(header_row)
    first = rows[:_ROWS_SEARCHED]
    fits = [best_fit(options, [row.cells]) * (len(_filled(row)) > 1) for row in first]
    best = [row.cells for row, fit in zip(first, fits, strict=True) if fit == max(fits)]
    if max(fits) and best.count(best[0]) == len(best) < len(first) / 2:
        return fits.index(max(fits))
    full = sorted(len(_filled(row)) for row in first)[int(0.9 * (len(first) - 1) + 0.5)]
    margin = min(_first_filled(row) for row in first[len(first) // 2 :])
    for position, row in enumerate(first):
        # A first column of row names has no name of its own.
        lacks_first = _first_filled(row) == margin + 1 or (
            len(row.cells) == full - 1 > 1 and not any(map(is_number, row.cells))
        )
        is_remark = re.match(r"#+ \w|#{2,}", row.cells[0]) and len(_filled(row)) != full
        if len(_filled(row)) + lacks_first > 0.75 * full and not is_remark:
            if all(map(is_number, _filled(row))):
                raise ValueError(
                    f"Row {row.number} holds numbers where the column names should be. Add a row "
                    "of names, or point to it with `header_row`."
                )
            # Above one column of numbers, words that more words follow are a title.
            is_title = full == 1 and all(is_number(_filled(last)[0]) for last in first[-3:])
            if not (is_title and rows[position + 2 :]) or is_number(_filled(rows[position + 1])[0]):
                return position
    raise ValueError("It has no row of column names. Point to one with `header_row`.")


def _spelt_as_expected(names: list[str], expected: tuple[str, ...]) -> list[str]:
    """A name that differs from an expected one by case alone takes its spelling."""
    absent = {name.casefold(): name for name in expected if name not in names}
    folded = Counter(name.casefold() for name in names)
    respelt = {key: name for key, name in absent.items() if folded[key] == 1}
    return [name if name in expected else respelt.get(name.casefold(), name) for name in names]


def _has_row_names(body: list[Row], width: int) -> bool:
    """R's write.table gives them no cell in the header. A decimal comma adds a cell as well."""
    if not all(len(row.cells) == width + 1 for row in body):
        return False
    is_unique = len({row.cells[0] for row in body}) == len(body)
    return is_unique and 2 * sum(bool(row.cells[-1]) for row in body) > len(body)


def _grid(body: list[Row], names: list[str], notes: list[str]) -> pd.DataFrame:
    """The named columns' cells as text. A row that is too long is an error."""
    for row in body:
        if any(row.cells[len(names) :]):
            raise ValueError(
                f"Row {row.number} has {len(row.cells)} cells, and the header has {len(names)}. "
                "Put quotes around a cell that holds the separator, or give `delimiter`."
            )
    named = [position for position, name in enumerate(names) if name]
    if short := [row.number for row in body if len(row.cells) <= named[-1]]:
        notes.append(
            f"Took the last cells for missing in {counted(len(short), 'short row')}, from row "
            f"{short[0]}."
        )
    unnamed = (j for j, name in enumerate(names) if not name)
    if filled := [j for j in unnamed if any(any(row.cells[j : j + 1]) for row in body)]:
        notes.append(f"Left out {counted(len(filled), 'column')} with no name.")
    limits.require_memory(64 * len(body) * len(names), "The file's table", "Use fewer columns.")
    grid = pd.DataFrame(
        [row.cells[: len(names)] for row in body], [row.number for row in body], dtype=object
    )
    grid = grid.reindex(columns=named).astype(object).fillna("")
    return grid.set_axis([names[j] for j in named], axis=1)


def table_from_rows(
    rows: list[Row], options: FileOptions, notes: list[str], usual_decimal: str | None
) -> FileTable:
    """The typed table under the row of names, with a note on each row that is set aside."""
    rows = _trimmed(rows)
    if len(rows) < 2:
        raise ValueError("It has no data. Give a row of column names, and a row for each case.")
    position = _header_position(rows, options)
    header = rows[position]
    if position and options.header_row is None:
        notes.append(
            f"Took the column names from row {header.number}, and left out "
            f"{counted(position, 'row')} above. If that is wrong, give `header_row`."
        )
    body = [row for row in rows[position + 1 :] if row.cells != header.cells]
    if n_repeats := len(rows) - position - 1 - len(body):  # As in files joined end to end.
        notes.append(f"Left out {counted(n_repeats, 'row')} repeating the column names.")
    # Qualtrics puts each question, and then its id, under the names.
    if ends := [i for i, row in enumerate(body[:2], 1) if row.cells[0].startswith('{"ImportId"')]:
        notes.append(f"Left out the survey's questions, down to row {body[ends[0] - 1].number}.")
        body = body[ends[0] :]
    body = without_footer(body, len(_filled(header)), notes)
    if not body:
        raise ValueError(f"It has no data under row {header.number}. Check `header_row`.")
    names = _spelt_as_expected([" ".join(name.split()) for name in header.cells], options.expected)
    if _has_row_names(body, len(names)):
        names.insert(0, "")
    table = typed_table(grid := _grid(body, names, notes), options, notes, usual_decimal)
    table.written[""] = pd.Series([row.cells[0] * (not names[0]) for row in body], grid.index)
    return table
