"""The result of a test, modelled on R's `htest`."""

import copy
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from prelutst.checks import check_labels
from prelutst.content import printing, prose
from prelutst.content.account import account_of
from prelutst.content.panels import panels
from prelutst.content.report import report_blocks
from prelutst.explanation.reading import reading_of
from prelutst.records import storage
from prelutst.records.outcome import Outcome
from prelutst.rendering.document import Block
from prelutst.rendering.printout import Printout
from prelutst.results.base import Result
from prelutst.results.explanation import Explanation
from prelutst.rvalues import bridge

if TYPE_CHECKING:
    from prelutst.explanation.distance import Interval


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HTestResult(Outcome, Result):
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
    effective_sizes
        Under `weights`, Kish's effective number of rows for each label. Else empty.
    n_missing
        For each column that has missing values, how many.
    labels
        What explanations and reports call the variables, where that is not their name.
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

    _TITLE = "Comparison of"

    @property
    def pvalue(self) -> float:
        """SciPy's spelling of `p_value`."""
        return self.p_value

    def _state(self, *, include_data: bool) -> dict[str, Any]:
        return storage.to_state(self, include_data=include_data)

    @classmethod
    def _from_state(cls, state: Any) -> "HTestResult":
        return as_result(storage.from_state(state))

    def _printout(self) -> Printout:
        return printing.printout(self)

    def _blocks(self) -> list[Block]:
        return report_blocks(self, self._margin)

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain JSON types, without the null distribution."""
        return storage.to_summary(self)

    def to_frame(self) -> pd.DataFrame:
        """One tidy row."""
        names = ("statistic", "p_value", "threshold", "alpha", "reject")
        context = ("method", "data_name", "design", "view", "seed")
        row = {name: getattr(self, name) for name in names} | dict(self.parameter)
        return pd.DataFrame([row | {name: getattr(self, name) for name in context}])

    @staticmethod
    def from_json(text: str | bytes) -> "HTestResult":
        """The result that `to_json` wrote, in this release or an earlier one."""
        return from_state(storage.read_json(text))

    def to_r(self) -> Any:
        """The `htest` that the R package returns, as an rpy2 object."""
        return bridge.to_r(self)

    @staticmethod
    def from_r(htest: Any, *, alpha: float = 0.05) -> "HTestResult":
        """Any R `htest` held through rpy2. `alpha` applies to tests that record no level."""
        return as_result(bridge.from_r_htest(htest, alpha))

    def sentence(self) -> str:
        """The decision with its figures, in one line for a text."""
        return prose.finding(self)

    def explain(self, *, margin: float | None = None, labels: Any = None) -> Explanation:
        """How the groups differ: how well they separate, tested findings, and a table by variable.

        With a `margin` in standard deviations, it says which differences are surely beyond or
        within that. `labels` maps variables' names to what the text and the table call them.
        """
        return Explanation(**copy.deepcopy(vars(account_of(reading_of(self, labels), margin))))

    def report(
        self,
        path: "str | os.PathLike[str]",
        *,
        title: str | None = None,
        margin: float | None = None,
        labels: Any = None,
    ) -> "Path":
        """Write one self-contained `.html`, `.md`, `.tex` or `.docx` file, and return its path.

        `margin` and `labels` are as for `explain`.
        """
        return Result.report(self._as_asked(margin, labels), path, title=title)

    def _as_asked(self, margin: float | None, labels: Any) -> "HTestResult":
        names = (
            [each.name for each in self._sample.variables] if self._sample else list(labels or ())
        )
        labels = {**self.labels, **check_labels(labels, [*names, self.group_name])}
        return replace(self, labels=labels, _margin=margin)

    def conf_int(self, level: float | None = None) -> "Interval":
        """`low` and `high` for the PReLU distance between two groups' populations.

        `level` is 1 - `alpha` by default. The interval is on the test's scale, and conservative.
        """
        from prelutst.explanation.distance import distance_interval

        return distance_interval(self, level)

    def plot(self, which: str = "all", *, ax: Any = None) -> Any:
        """Draw the `"differences"`, the `"findings"` or the `"null"` distribution.

        `"all"` draws those three, with the strongest finding alone. `"witness"` and
        `"contributions"` show the best neuron, and `"balance"` the standardised differences before
        and after weighting. Takes and returns matplotlib axes: one for a single panel, or an array
        for `"all"` and `"findings"`.
        """
        from prelutst.rendering.plots import plot_panels

        if which == "all" and ax is not None and not np.iterable(ax):
            which = "null" if self._sample is None else "differences"
        chosen = panels(self, which)
        # How many findings there will be is not known beforehand, so the strongest take the axes.
        axes = plot_panels(chosen, ax, 1 if which == "findings" else len(chosen))
        return axes if which in ("all", "findings") else axes[0]


def as_result(outcome: Outcome) -> HTestResult:
    return HTestResult(**vars(outcome))


# Pickles from 0.2.0 name it.
from_state = HTestResult._from_state
