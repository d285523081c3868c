"""What the reader of a file is told, and what it hands back."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from prelutst.files.missing import Missing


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
    """The cells as text, where the file holds text. Labels are taken from these."""
    measures: dict[str, str | None] = field(default_factory=dict)
    """The unit or zone that R records for a column, to be checked against another file's."""
