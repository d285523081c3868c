"""What every public result can do. Printing, comparing, storing and reporting are written here."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from prelutst.content.report import closing_blocks
from prelutst.records import storage
from prelutst.records.record import Record
from prelutst.rendering.document import Block, Document
from prelutst.rendering.printout import Printout


class Result(Record, ABC):
    """A record that gives its state, its printout and its report's blocks."""

    _TITLE = "Analysis of"

    @abstractmethod
    def _state(self, *, include_data: bool) -> dict[str, Any]: ...

    @classmethod
    @abstractmethod
    def _from_state(cls, state: Any) -> Any:
        """Pickles name this method."""

    @abstractmethod
    def _printout(self) -> Printout: ...

    @abstractmethod
    def _blocks(self) -> list[Block]: ...

    def _all_notes(self) -> Sequence[str]:
        return self.notes

    def _document(self, title: str | None, as_code: Callable[[str], str] = str) -> Document:
        """`as_code` restates options in the user's language."""
        blocks = [*self._blocks(), *closing_blocks(self, self._all_notes(), as_code)]
        return Document(f"{self._TITLE} {self.data_name}" if title is None else title, blocks)

    def __repr__(self) -> str:
        return self._printout().as_text()

    def _repr_html_(self) -> str:
        return self._printout().as_html()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash((self.method, self.seed))

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the versioned format, so that a pickle outlives changes to private classes.
        return type(self)._from_state, (self._state(include_data=True),)

    def to_json(self, *, include_data: bool = False) -> str:
        """Text that `from_json` reads back.

        The rows are left out unless `include_data`, so that a result is safe to share. `explain`
        and the plots of the groups need them.
        """
        return storage.write_json(self._state(include_data=include_data))

    def report(self, path: "str | os.PathLike[str]", *, title: str | None = None) -> "Path":
        """Write one self-contained `.html`, `.md`, `.tex` or `.docx` file, and return its path."""
        from prelutst.rendering.writing import check_report_path, write_document

        check_report_path(path)
        return write_document(self._document(title), path)
