"""The result of `prelu_anova`."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from prelutst.content import terms
from prelutst.records import storage
from prelutst.records.table import Terms
from prelutst.rendering.cells import Cells
from prelutst.rendering.document import Block
from prelutst.results.htest import HTestResult
from prelutst.results.table import TableResult


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AnovaResult(Terms, TableResult):
    """A table of terms. `result[term]` is that term's `HTestResult`, and iterating gives the names.

    Attributes
    ----------
    table
        By term: `df`, `sum_of_squares`, `r_squared`, `statistic`, `p_value` and `decided_by`.
    method, data_name, by, n_rows
        The statistic, the model, how its terms were tested, and the rows used.
    residual_df, residual_sum_of_squares, total_sum_of_squares, squares_of
        The last lines of the table, and in words what the squares are of.
    notes
        Remarks on the data. Those on one term are in its own result.
    seed, options, versions
        What replays the run: pass `rng=seed` and `**options` to `prelu_anova`.
    """

    _FORMAT, _KEY, _SUMMARISED = storage.TERMS, "term", ("decided_by", "null")

    def _cells(self) -> Cells:
        return terms.as_cells(self)

    def _details(self) -> list[tuple[str, str]]:
        return terms.details(self)

    def _blocks(self) -> list[Block]:
        return terms.report_blocks(self)

    def _r_fields(self) -> dict[str, Any]:
        frame = self.to_frame().rename(columns={"sum_of_squares": "sumsq"})
        names = ("method", "data_name", "by", "n_rows", "notes", "seed", "options", "versions")
        nulls = pd.Series(self.nulls)
        return {"table": frame, "nulls": nulls} | {name: getattr(self, name) for name in names}

    @property
    def nulls(self) -> dict[str, str]:
        """Each term's null hypothesis, in words."""
        return {row.get("term"): row.get("null") for row in self._rows}

    def __getitem__(self, term: str) -> HTestResult:
        same = (name for name in self if sorted(name.split(":")) == sorted(str(term).split(":")))
        return super().__getitem__(next(same, term))

    def to_frame(self) -> pd.DataFrame:
        """`table`, with the term as a column."""
        frame = self._frame("term", "df", "sum_of_squares", "statistic", "p_value", "decided_by")
        frame.insert(3, "r_squared", frame["sum_of_squares"] / (self.total_sum_of_squares or 1))
        return frame

    @staticmethod
    def from_json(text: str | bytes) -> "AnovaResult":
        """The table that `to_json` wrote, in this release or an earlier one."""
        return AnovaResult._from_state(storage.read_json(text))
