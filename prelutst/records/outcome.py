"""What a test found, as a plain record. `HTestResult` describes the fields, and adds methods."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from prelutst.arrays import Floats
from prelutst.records.record import FrozenDict, Record
from prelutst.samples.sample import Sample
from prelutst.statistics.methods import Method, find_method
from prelutst.witness import Witness


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outcome(Record):
    statistic: float
    p_value: float
    statistic_name: str = "D"
    alternative: str = ""
    parameter: Mapping[str, float] = field(default_factory=dict)
    alpha: float = 0.05
    threshold: float | None = None
    threshold_rule: str = "reject if the p-value is at most alpha"
    p_value_interval: tuple[float, float] | None = None
    group_name: str = ""
    groups: Mapping[Any, int] = field(default_factory=dict)
    n_dropped: Mapping[Any, int] = field(default_factory=dict)
    effective_sizes: Mapping[Any, float] = field(default_factory=dict)
    n_missing: Mapping[str, int] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    design: str | None = None
    is_approximate: bool = False
    view: str | None = None
    view_columns: tuple[str, ...] = ()
    focus: Any = None
    null_distribution: Floats = field(default_factory=lambda: np.empty(0))
    witness: Witness | None = None
    _design_sentence: str = ""
    """For a report's methods, where `design` does not say enough."""
    _is_restricted: bool = False
    """Whether resampling had more to respect than independent rows."""
    _is_model_term: bool = False
    """Whether this is a term of `prelu_anova` that is not a comparison of groups."""
    _is_scan: bool = False
    """Whether this is a search for a change, whose time the data chose."""
    _sample: Sample | None = None
    _level_orders: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Of factors whose levels were declared in another order than that of their text."""
    _margin: float | None = None
    """What a report is asked to set the differences against. It is never stored."""
    _resamples_option: str = "`n_resamples`"
    """As the reader's language spells it. It is never stored."""

    _readings: dict[Any, Any] = field(default_factory=dict)
    """What has been worked out from the rows, shared with copies. It is never stored."""

    def __post_init__(self) -> None:
        for name in (
            "parameter",
            "groups",
            "n_dropped",
            "effective_sizes",
            "n_missing",
            "labels",
            "options",
            "versions",
        ):
            object.__setattr__(self, name, FrozenDict(getattr(self, name)))
        self.null_distribution.flags.writeable = False

    def _restated(self, restate: Callable[[str], str]) -> Self:
        worded = super()._restated(restate)
        return replace(worded, _resamples_option=restate(self._resamples_option))

    @property
    def reject(self) -> bool:
        return self.p_value <= self.alpha

    @property
    def _method(self) -> Method:
        """Of a comparison of groups that this package ran."""
        return find_method(self.options["statistic"], self.options["variant"])

    @property
    def _smallest_p_value(self) -> float:
        """That the run could have given: by its resamples, or by the labellings that tie at top."""
        null = self.null_distribution
        if self.p_value_interval is not None:
            return 1 / (self.options["n_resamples"] + 1)
        return float(np.isclose(null, null.max(), rtol=1e-5).mean()) if len(null) else 0.0
