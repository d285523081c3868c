"""The result of a test, modelled on R's `htest`."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from prelutst import storage
from prelutst.content import printing
from prelutst.content.account import explain
from prelutst.outcome import Outcome
from prelutst.results.explanation import Explanation
from prelutst.rvalues import bridge

if TYPE_CHECKING:
    from pathlib import Path

    from prelutst.explanation.distance import Interval


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HTestResult(Outcome):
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
    n_missing
        For each column that has missing values, how many.
    design, is_approximate
        Independent rows, strata, pairs, clusters, blocks of time or covariates, in words; and
        whether the p-value rests on a fitted model of that design.
    view, view_columns
        What decided an omnibus or adaptive test, and in which variables where it can say.
    focus
        The group that the witness sets against the rest: the first of two, or else the one that
        stands out most.
    null_distribution, witness, notes
        The resampled statistics, the best neuron, and remarks on the data.
    seed, options, versions
        What replays the run: pass `rng=seed` and `**options` to `two_sample_test`.
    """

    @property
    def pvalue(self) -> float:
        """SciPy's spelling of `p_value`."""
        return self.p_value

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
        return from_state, (storage.to_state(self, include_data=True),)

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
        return as_result(storage.from_json(text))

    def to_r(self) -> Any:
        """The `htest` that the R package returns, as an rpy2 object."""
        return bridge.to_r(self)

    @staticmethod
    def from_r(htest: Any, *, alpha: float = 0.05) -> "HTestResult":
        """Any R `htest` held through rpy2. `alpha` applies to tests that record no level."""
        return as_result(bridge.from_r_htest(htest, alpha))

    def explain(self) -> Explanation:
        """How the groups differ: tested findings, a table by variable, and an effect size."""
        return Explanation(**vars(explain(self)))

    def conf_int(self, level: float | None = None) -> "Interval":
        """`low` and `high` for the PReLU distance between two groups' populations.

        `level` is 1 - `alpha` by default. The interval is on the test's scale, and conservative.
        """
        from prelutst.explanation.distance import distance_interval

        return distance_interval(self, level)

    def plot(self, which: str = "all", *, ax: Any = None) -> Any:
        """Draw the `"differences"`, the `"findings"` or the `"null"` distribution.

        `"all"` draws those three, with the strongest finding alone. `"witness"` and
        `"contributions"` show the best neuron. Takes and returns matplotlib axes: one for a single
        panel, or an array for `"all"` and `"findings"`.
        """
        from prelutst.rendering.plots import plot_result

        return plot_result(self, which, ax)

    def report(self, path: "str | os.PathLike[str]", *, title: str | None = None) -> "Path":
        """Write one self-contained `.html`, `.md`, `.tex` or `.docx` file, and return its path."""
        from prelutst.content.report import write_report

        return write_report(self, path, title)


def as_result(outcome: Outcome) -> HTestResult:
    return HTestResult(**vars(outcome))


def from_state(state: Any) -> HTestResult:
    """Pickles name this function."""
    return as_result(storage.from_state(state))
