"""A table of tests: of terms, of pairs of groups, or of several statistics."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, TypeVar

import pandas as pd

from prelutst.records.outcome import Outcome
from prelutst.records.record import Record

AnyTable = TypeVar("AnyTable", bound="Table")


class Row(NamedTuple):
    facts: Mapping[str, Any]
    """What names the row, and any figures besides its test's, as JSON's plain types."""
    test: Outcome

    def get(self, name: str) -> Any:
        return self.facts[name] if name in self.facts else getattr(self.test, name)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Table(Record):
    _rows: tuple[Row, ...]

    def _frame(self, *columns: str) -> pd.DataFrame:
        """Each column is a fact of the rows, or else a field of their tests."""
        return pd.DataFrame({name: [row.get(name) for row in self._rows] for name in columns})

    def _restated(self: AnyTable, restate: Callable[[str], str]) -> AnyTable:
        rows = tuple(row._replace(test=row.test._restated(restate)) for row in self._rows)
        return replace(super()._restated(restate), _rows=rows)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Terms(Table):
    """`AnovaResult` describes the fields.

    A row's facts are `term`, `df`, `sum_of_squares`, `decided_by`, `null` in words, and the `level`
    at which it was resampled, in words, which is None among independent rows.
    """

    by: str
    n_rows: int
    residual_df: int
    residual_sum_of_squares: float
    total_sum_of_squares: float
    squares_of: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Family(Table):
    """Tests whose p-values are adjusted together.

    A row's facts are its name under the key `kind`, `p_adjusted`, `reject`, `is_close`, the
    findings as `direction`, and an effect with its interval, or None if there are too few rows.
    """

    kind: str
    """Either "pair" or "subgroup"."""
    title: str
    p_adjust: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Changes(Table):
    """`ChangepointResult` describes the fields. Times are labels, and places are their numbers.

    A row's facts are `time`, `low`, `high`, `kind`, `p_value`, `changed`, `variables`, the three
    times' `places`, and the `evidence` about it as places and heights.
    """

    time_name: str
    time_kind: str
    """Either "date", "number", or "ordered" for levels."""
    time_zone: str
    season: str
    doubts: tuple[str, ...]
    """Those of the notes that belong beside the finding."""
    summaries: tuple[Mapping[str, Any], ...]
    """A row of `segments` each."""
    evidence: tuple[Sequence[float], ...]
    """Of the whole series."""
    ticks: tuple[Sequence[Any], ...]
    """Places and their labels, where those are not numbers."""
    _whole: Outcome
    _shown: tuple[Mapping[str, Any], ...] = ()
    """For plots: a variable's `title`, some rows as `x` and `y`, its `means` and its `course`."""

    def _restated(self, restate: Callable[[str], str]) -> Self:
        own = {"doubts": tuple(map(restate, self.doubts)), "_whole": self._whole._restated(restate)}
        return replace(super()._restated(restate), **own)  # type: ignore[arg-type]
