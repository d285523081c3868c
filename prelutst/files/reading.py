"""What the reader of a file is told, and what it hands back."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from prelutst.files.missing import Missing
from prelutst.messages import listing, suggestion

NOT_COMPUTED = "=?"
"""Stands for a workbook's formula that has no stored value."""


@dataclass(frozen=True)
class FileOptions:
    """Each settles something that is otherwise worked out from the file."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    dates: str | None = None
    header_row: int | None = None
    sheet: str | None = None
    missing: Missing = field(default_factory=Missing)
    expected: tuple[str, ...] = ()
    """Words that the caller takes for column names. They pick out a code page or a sheet."""


class Row(NamedTuple):
    number: int
    """As an editor or a spreadsheet shows it."""
    cells: list[str]


class Doubt(Exception):
    """A cell that cannot be read without the user's help, and why."""

    def __init__(self, cell: str, reason: str) -> None:
        self.cell, self.reason = cell, reason


class Refusal(ValueError):
    """Why a file that may well be sound cannot be used."""


@dataclass
class FileTable:
    frame: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)
    """Why a column's values could not be read. That is an error only if they are used."""
    remarks: dict[str, str] = field(default_factory=dict)
    """What was assumed about a column's values. That is a note only if they are used."""
    written: dict[str, pd.Series] = field(default_factory=dict)
    """The cells as text, where the file holds text. Labels come from these, row names from ""."""
    labels: dict[str, str] = field(default_factory=dict)
    before_subset: pd.DataFrame | None = None
    """All the rows, if only some are kept."""
    measures: dict[str, str | None] = field(default_factory=dict)
    """The unit or zone that R records for a column, to be checked against another file's."""


def best_fit(options: FileOptions, rows: Iterable[Iterable[str]]) -> int:
    """The most of the expected names that one row has."""
    wanted = {name.casefold() for name in options.expected}
    return max((len(wanted & {c.strip().casefold() for c in row}) for row in rows), default=0)


def choose_table(
    fits: Mapping[str, tuple[int, bool]], options: FileOptions, notes: list[str]
) -> str:
    """The one named as `sheet`, or else by its `best_fit` and by whether it holds data at all."""
    if options.sheet is not None and options.sheet not in fits:
        raise Refusal(f"It has no `sheet` {options.sheet!r}. {suggestion(options.sheet, fits)}")
    if not fits:
        raise Refusal("It has no visible sheet. Name a hidden one as `sheet`.")
    first, *others = (name for name in fits if fits[name] == max(fits.values()))
    if options.sheet is None and others and fits[first][1]:
        raise Refusal(f"It holds the tables {listing([first, *others])}. Name one as `sheet`.")
    if options.sheet is None and len(fits) > 1:
        notes.append(f"Read the table {first!r}. For another, give `sheet`.")
    return options.sheet or first
