"""The result of `prelu_anova`."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from prelutst import storage
from prelutst.anova import stored, table
from prelutst.anova.record import Analysis
from prelutst.messages import suggestion
from prelutst.results.htest import HTestResult, as_result

if TYPE_CHECKING:
    from pathlib import Path


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AnovaResult(Analysis):
    """A table of terms. `result[term]` is that term's `HTestResult`, and iterating gives the names.

    Attributes
    ----------
    method, data_name, by, n_rows
        The statistic, the model, how its terms were tested, and the rows used.
    residual_df, residual_sum_of_squares, total_sum_of_squares, squares_of
        The last lines of the table, and in words what the squares are of.
    notes
        Remarks on the data. Those on one term are in its own result.
    seed, options, versions
        What replays the run: pass `rng=seed` and `**options` to `prelu_anova`.
    """

    @property
    def table(self) -> pd.DataFrame:
        """By term: `df`, `sum_of_squares`, `r_squared`, `statistic`, `p_value` and `decided_by`."""
        return self.to_frame().set_index("term")

    @property
    def nulls(self) -> dict[str, str]:
        """Each term's null hypothesis, in words."""
        return {row.term: row.null for row in self._rows}

    @property
    def reject(self) -> bool:
        """Whether any term is rejected. The p-values are not adjusted for their number."""
        return any(row.test.reject for row in self._rows)

    def __getitem__(self, term: str) -> HTestResult:
        for row in self._rows:
            if sorted(row.term.split(":")) == sorted(str(term).split(":")):
                return as_result(row.test)
        raise KeyError(f"There is no term {term!r}. {suggestion(term, self)}")

    def __iter__(self) -> Iterator[str]:
        return (row.term for row in self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return table.as_text(self)

    def _repr_html_(self) -> str:
        return table.as_html(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, AnovaResult) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash((self.data_name, self.seed))

    def __reduce__(self) -> tuple[Any, ...]:
        return from_state, (stored.to_state(self, include_data=True),)

    def to_frame(self) -> pd.DataFrame:
        """`table`, with the term as a column."""
        return table.as_frame(self)

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain JSON types, without the null distributions."""
        figures = self.to_frame().to_dict("records")
        terms = [
            own
            | {"decided_by": row.decided_by, "null": row.null, "test": storage.to_summary(row.test)}
            for own, row in zip(figures, self._rows, strict=True)
        ]
        return stored.plain_fields(self) | {"terms": terms}

    def to_json(self, *, include_data: bool = False) -> str:
        """Text that `from_json` reads back. A term's `explain` needs `include_data`."""
        return storage.write_json(stored.to_state(self, include_data=include_data))

    @staticmethod
    def from_json(text: str | bytes) -> "AnovaResult":
        """The table that `to_json` wrote, in this release or an earlier one."""
        return from_state(storage.read_json(text))

    def report(self, path: "str | os.PathLike[str]", *, title: str | None = None) -> "Path":
        """Write one self-contained `.html`, `.md`, `.tex` or `.docx` file, and return its path."""
        from prelutst.anova.report import table_document
        from prelutst.rendering.writing import write_document

        return write_document(table_document(self, title), path)


def from_state(state: Any) -> AnovaResult:
    """Pickles name this function."""
    return AnovaResult(**vars(stored.from_state(state)))
