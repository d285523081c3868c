"""The result of a test, modelled on R's `htest`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd

from prelutst.arrays import Floats
from prelutst.inputs.sample import Sample
from prelutst.results import printing, storage
from prelutst.results.witness import Witness

if TYPE_CHECKING:
    from pathlib import Path

    from prelutst.results.explanation import Explanation


class _FrozenDict(dict[Any, Any]):
    """Prints, compares and converts to JSON as a dict does, which a mapping proxy does not."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A result cannot be changed. Copy this mapping with `dict(...)`.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HTestResult:
    """An immutable test result. `reject`, `p_value <= alpha` and `statistic > threshold` agree.

    Attributes
    ----------
    statistic, statistic_name, p_value, method, alternative, data_name, parameter
        As in R's `htest`.
    alpha, threshold, threshold_rule
        The level, and the critical value with its rule in words.
    p_value_interval
        A 95% interval for the p-value that endless resampling would give; None if it is exact.
    group_name, groups, n_dropped
        What defines the groups; and for each label, the rows used and the rows left out.
    design
        Independent rows, strata, pairs or clusters, in words.
    view
        What decided an adaptive test.
    focus
        The group that the witness sets against the rest: the first of two, or else the one that
        stands out most.
    null_distribution, witness, notes
        The resampled statistics, the best neuron, and remarks on the data.
    seed, options, versions
        What replays the run: pass `rng=seed` and `**options` to `two_sample_test`.
    """

    statistic: float
    p_value: float
    method: str
    statistic_name: str = "D"
    alternative: str = ""
    data_name: str = ""
    parameter: Mapping[str, float] = field(default_factory=dict)
    alpha: float = 0.05
    threshold: float | None = None
    threshold_rule: str = "reject if the p-value is at most alpha"
    p_value_interval: tuple[float, float] | None = None
    group_name: str = ""
    groups: Mapping[Any, int] = field(default_factory=dict)
    n_dropped: Mapping[Any, int] = field(default_factory=dict)
    design: str | None = None
    view: str | None = None
    focus: Any = None
    null_distribution: Floats = field(default_factory=lambda: np.empty(0))
    witness: Witness | None = None
    notes: tuple[str, ...] = ()
    seed: int | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    _sample: Sample | None = None

    def __post_init__(self) -> None:
        for name in ("parameter", "groups", "n_dropped", "options", "versions"):
            object.__setattr__(self, name, _FrozenDict(getattr(self, name)))
        self.null_distribution.flags.writeable = False

    @property
    def pvalue(self) -> float:
        """SciPy's spelling of `p_value`."""
        return self.p_value

    @property
    def reject(self) -> bool:
        return self.p_value <= self.alpha

    def __repr__(self) -> str:
        return printing.as_text(self)

    def _repr_html_(self) -> str:
        return printing.as_html(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, HTestResult) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash((self.method, self.seed))

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the versioned format, so that a pickle outlives changes to private classes.
        return storage.from_state, (storage.to_state(self, include_data=True),)

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain JSON types, without the null distribution."""
        return storage.to_summary(self)

    def to_frame(self) -> pd.DataFrame:
        """One tidy row."""
        names = ("statistic", "p_value", "threshold", "alpha", "reject")
        context = ("method", "data_name", "design", "view", "seed")
        row = {name: getattr(self, name) for name in names} | dict(self.parameter)
        return pd.DataFrame([row | {name: getattr(self, name) for name in context}])

    def to_json(self, *, include_data: bool = False) -> str:
        """Text that `from_json` reads back.

        The rows are left out unless `include_data`, so that a result is safe to share. `explain`
        and the plot of the groups need them.
        """
        return storage.to_json(self, include_data=include_data)

    @staticmethod
    def from_json(text: str | bytes) -> "HTestResult":
        """The result that `to_json` wrote, in this release or an earlier one."""
        return storage.from_json(text)

    def to_r(self) -> Any:
        """The `htest` that the R package returns, as an rpy2 object."""
        from prelutst.r.bridge import to_r

        return to_r(self)

    @staticmethod
    def from_r(htest: Any, *, alpha: float = 0.05) -> "HTestResult":
        """Any R `htest` held through rpy2. `alpha` applies to tests that record no level."""
        from prelutst.r.bridge import from_r_htest

        return from_r_htest(htest, alpha)

    def explain(self) -> "Explanation":
        """How the groups differ: a sentence, a table by variable, and an effect size."""
        from prelutst.results.explanation import explain

        return explain(self)

    def plot(self, which: str = "all", *, ax: Any = None) -> Any:
        """Draw the `"witness"`, the `"contributions"`, the `"null"` distribution, or `"all"`.

        Takes and returns matplotlib axes: one for a single panel, or an array for `"all"`.
        """
        from prelutst.results.plots import plot_result

        return plot_result(self, which, ax)

    def report(self, path: "str | os.PathLike[str]", *, title: str | None = None) -> "Path":
        """Write one self-contained `.html`, `.md` or `.tex` file, and return its path."""
        from prelutst.results.report import write_report

        return write_report(self, path, title)
