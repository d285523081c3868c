"""What the reader of a file is told, and what it hands back."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd


@dataclass(frozen=True)
class FileOptions:
    """Each settles something that is otherwise worked out from the file."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    dates: str | None = None
    header_row: int | None = None
    sheet: str | None = None
    missing: tuple[str, ...] = ()
    expected: tuple[str, ...] = ()
    """Words that the caller takes for column names. They pick out a code page or a sheet."""


class Row(NamedTuple):
    number: int
    """As an editor or a spreadsheet shows it."""
    cells: list[str]


@dataclass
class FileTable:
    frame: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)
    """Why a column could not be read. That is an error only if the column is used."""
