"""What an analysis found, as plain records. `AnovaResult` describes the fields."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from prelutst.nulls.decision import Decision
from prelutst.outcome import Outcome


@dataclass(frozen=True, kw_only=True)
class Finding:
    """The test of one term that is no comparison of groups."""

    test: str
    symbol: str
    statistic: float
    decision: Decision
    resampling: str
    design: str
    is_approximate: bool
    figures: Mapping[str, float] = field(default_factory=dict)
    doubts: Sequence[str] = ()
    notes: Sequence[str] = ()
    view: str | None = None
    view_columns: tuple[str, ...] = ()
    sentence: str = ""
    """How it was resampled, for a report."""


@dataclass(frozen=True)
class Row:
    term: str
    df: int
    sum_of_squares: float
    decided_by: str | None
    null: str
    """The null hypothesis, in words."""
    level: str
    test: Outcome


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis:
    method: str
    data_name: str
    by: str
    n_rows: int
    residual_df: int
    residual_sum_of_squares: float
    total_sum_of_squares: float
    squares_of: str
    notes: tuple[str, ...]
    seed: int
    options: Mapping[str, Any]
    versions: Mapping[str, str]
    _rows: tuple[Row, ...]
