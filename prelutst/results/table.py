"""What every public table of tests can do."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

import pandas as pd

from prelutst.messages import suggestion
from prelutst.records import storage
from prelutst.records.table import Table
from prelutst.rendering.cells import Cells
from prelutst.rendering.document import Block
from prelutst.rendering.printout import Printout
from prelutst.results.base import Result
from prelutst.results.htest import HTestResult, as_result


class TableResult(Table, Result):
    """A subclass names its format and its key, and gives its frame and its cells."""

    _FORMAT: ClassVar[storage.Format]
    _KEY: ClassVar[str]
    """The fact that names a row."""
    _SUMMARISED: ClassVar[tuple[str, ...]] = ()
    """The facts that `to_dict` has besides the frame's columns."""
    _IS_INDEXED: ClassVar[bool] = True
    """Whether the key names the rows of R's table. If not, R's value also holds any data."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame: ...

    @abstractmethod
    def _cells(self) -> Cells: ...

    def _plain_frame(self) -> pd.DataFrame:
        """`to_frame`, in JSON's plain types."""
        return self.to_frame()

    def _details(self) -> list[tuple[str, str]]:
        return []

    def _blocks(self) -> list[Block]:
        return [self._cells()]

    def _r_fields(self) -> dict[str, Any]:
        """What R's value holds besides the tests."""
        return {"table": self.to_frame()} | storage.table_fields(self)

    def _printout(self) -> Printout:
        notes = [("note", note) for note in self._all_notes()]
        return Printout(self.method, self.data_name, self._cells(), self._details() + notes)

    def _all_notes(self) -> list[str]:
        """The table's own, and then each of its tests' once, with the rows that it concerns."""
        rows_of: dict[str, list[str]] = {}
        for name, row in zip(self, self._rows, strict=True):
            for note in (each for each in row.test.notes if each not in self.notes):
                rows_of.setdefault(note, []).append(repr(name))
        return [*self.notes, *(f"For {', '.join(rows)}: {note}" for note, rows in rows_of.items())]

    def _state(self, *, include_data: bool) -> dict[str, Any]:
        return storage.table_state(self, self._FORMAT, include_data=include_data)

    @classmethod
    def _from_state(cls, state: Any) -> Any:
        return storage.table_from(state, cls._FORMAT, cls)

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain JSON types, without the null distributions."""
        rows = [
            {name: None if pd.isna(value) else value for name, value in own.items()}
            | {name: facts[name] for name in self._SUMMARISED}
            | {"test": storage.to_summary(test)}
            for own, (facts, test) in zip(
                self._plain_frame().to_dict("records"), self._rows, strict=True
            )
        ]
        return storage.table_fields(self) | {self._FORMAT.rows_key: rows}

    @classmethod
    def from_json(cls, text: str | bytes) -> Any:
        """The table that `to_json` wrote, in this release or an earlier one."""
        return cls._from_state(storage.read_json(text))

    @property
    def table(self) -> pd.DataFrame:
        """`to_frame`, indexed by what names the rows."""
        return self.to_frame().set_index(self._KEY)

    @property
    def reject(self) -> bool:
        """Whether any test rejects. The p-values are not adjusted for their number."""
        return any(row.test.reject for row in self._rows)

    def __getitem__(self, name: Any) -> HTestResult:
        if name not in (names := list(self)):
            raise KeyError(f"There is no {self._KEY} {name!r}. {suggestion(name, names)}")
        return as_result(self._rows[names.index(name)].test)

    def __iter__(self) -> Iterator[Any]:
        return (row.facts[self._KEY] for row in self._rows)

    def __len__(self) -> int:
        return len(self._rows)
