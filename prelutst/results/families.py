"""The results of `subgroup_prelu_test` and `pairwise_prelu_test`."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from prelutst.content import families
from prelutst.records import storage
from prelutst.records.table import Family
from prelutst.rendering.cells import Cells
from prelutst.rendering.document import Block
from prelutst.results.table import TableResult


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FamilyResult(Family, TableResult):
    _TITLE = "Comparison of"
    _COLUMNS: ClassVar[tuple[str, ...]]

    def _cells(self) -> Cells:
        return families.as_cells(self)

    def _details(self) -> list[tuple[str, str]]:
        return families.details(self)

    def _blocks(self) -> list[Block]:
        return families.report_blocks(self)

    @property
    def reject(self) -> bool:
        """Whether any test rejects after the adjustment."""
        return any(row.get("reject") for row in self._rows)

    def to_frame(self) -> pd.DataFrame:
        """A row for each test."""
        frame = self._frame(*self._COLUMNS)
        return frame.astype(dict.fromkeys(self._COLUMNS[-3:], float))

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the forest plot. Takes and returns matplotlib axes."""
        from prelutst.rendering.plots import plot_panels

        return plot_panels([families.forest_panel(self)], ax, 1)[0]


class SubgroupResult(FamilyResult):
    """A test within each subgroup. `result[name]` is that subgroup's `HTestResult`.

    Attributes
    ----------
    table
        By subgroup: its rows `n`, `statistic`, `p_value`, `p_adjusted`, `reject`, the findings in
        brief as `direction`, and `auc` with its simultaneous interval `auc_low` to `auc_high`.
    notes
        Remarks on the whole, such as the subgroups that could not be tested.
    seed, options, versions
        What replays the run.
    """

    _FORMAT, _KEY = storage.SUBGROUPS, "subgroup"
    _COLUMNS = (
        "subgroup", "n", "statistic", "p_value", "p_adjusted", "reject", "direction", "auc",
        "auc_low", "auc_high",
    )  # fmt: skip


class PairsResult(FamilyResult):
    _FORMAT, _KEY = storage.PAIRS, "pair"
    _COLUMNS = (
        "pair", "group1", "group2", "n", "m", "statistic", "p_value", "p_adjusted", "reject",
        "direction", "effect", "effect_low", "effect_high",
    )  # fmt: skip


class PairwiseFrame(pd.DataFrame):  # type: ignore[misc]
    """A frame that can be reported. Whatever is made from it is a plain frame."""

    _metadata = ["_result"]  # noqa: RUF012  As pandas declares it.
    _result: PairsResult

    def report(self, path: str | os.PathLike[str], *, title: str | None = None) -> Path:
        """Write one self-contained `.html`, `.md`, `.tex` or `.docx` file, and return its path."""
        return self._result.report(path, title=title)
