"""The result of `prelu_changepoints`."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from prelutst.columns.variables import plain_label
from prelutst.content import changes
from prelutst.records import storage
from prelutst.records.table import Changes
from prelutst.rendering.cells import Cells
from prelutst.rendering.document import Block
from prelutst.rendering.printout import Printout
from prelutst.results.htest import HTestResult, as_result
from prelutst.results.table import TableResult

_COLUMNS = ("time", "low", "high", "p_value", "kind", "kind_is_clear", "changed", "variables")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChangepointResult(Changes, TableResult):
    """The changes of a series. `result[time]` is the test of the stretch around that change.

    Attributes
    ----------
    p_value, statistic, reject, overall
        Of the null that nothing changed anywhere; and that test as an `HTestResult`.
    table
        A row for each change, and none unless the test rejects: the first `time` after it, with an
        interval `low` to `high`; its `p_value`; its `kind`, "step" or "gradual", with
        `kind_is_clear` false if the other fits nearly as well; and what `changed`, with those
        `variables`. That is a description, and no test. A gradual change has about its middle as
        `time`, and runs from about `low` to `high`.
    segments
        A row for each segment: `start`, `end`, `n_times`, its rows `n`, and the raw `mean_<name>`
        and `sd_<name>` of each number, and `share_<name> = <level>` of each level.
    notes
        Remarks on the data.
    seed, options, versions
        What replays the run: pass `rng=seed` and `**options` to `prelu_changepoints`.
    """

    _FORMAT, _KEY, _TITLE = storage.CHANGES, "time", "Changes in"
    _IS_INDEXED = False

    @property
    def overall(self) -> HTestResult:
        return as_result(self._whole)

    @property
    def p_value(self) -> float:
        return self._whole.p_value

    @property
    def statistic(self) -> float:
        return self._whole.statistic

    @property
    def reject(self) -> bool:
        """Whether anything changed."""
        return self._whole.reject

    def _with_dates(self, frame: pd.DataFrame, *names: str) -> pd.DataFrame:
        for name in names if self.time_kind == "date" else ():
            dates = pd.to_datetime(frame[name], format="ISO8601", utc=bool(self.time_zone))
            frame[name] = dates.dt.tz_convert(self.time_zone) if self.time_zone else dates
        for name in names if self.time_kind == "duration" else ():
            frame[name] = pd.to_timedelta(frame[name])
        return frame

    def _plain_frame(self) -> pd.DataFrame:
        frame = self._frame(*_COLUMNS).astype({"p_value": float, "kind_is_clear": bool})
        return frame.assign(variables=[", ".join(each) for each in frame["variables"]])

    def to_frame(self) -> pd.DataFrame:
        """A row for each change."""
        return self._with_dates(self._plain_frame(), *_COLUMNS[:3])

    @property
    def table(self) -> pd.DataFrame:
        """`to_frame`."""
        return self.to_frame()

    def _plain_segments(self) -> pd.DataFrame:
        frame = pd.DataFrame(self.summaries)
        return frame.astype(dict.fromkeys(frame.columns[4:], float))

    @property
    def segments(self) -> pd.DataFrame:
        return self._with_dates(self._plain_segments(), "start", "end")

    def sentence(self) -> str:
        """The decision and the changes' times, in one line for a text."""
        return changes.finding(self)

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the variables that changed over time, and the evidence. Takes and returns axes."""
        from prelutst.rendering.plots import plot_panels

        return plot_panels(changes.panels(self), ax, 1)

    def __getitem__(self, time: Any) -> HTestResult:
        return super().__getitem__(plain_label(time))

    def _cells(self) -> Cells:
        return changes.as_cells(self)

    def _details(self) -> list[tuple[str, str]]:
        return changes.details(self)

    def _printout(self) -> Printout:
        whole = super()._printout()
        return whole if self._rows else whole._replace(body="No change was detected.")

    def _blocks(self) -> list[Block]:
        return changes.report_blocks(self)

    def _r_fields(self) -> dict[str, Any]:
        names = "p_value statistic reject method data_name time_kind time_zone notes seed options"
        frames = {"table": self._plain_frame(), "segments": self._plain_segments()}
        own = {name: getattr(self, name) for name in (*names.split(), "versions")}
        return frames | own | {"overall": self._whole}

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain JSON types, without the null distributions."""
        return super().to_dict() | {"p_value": self.p_value, "overall": self.overall.to_dict()}

    def _state(self, *, include_data: bool) -> dict[str, Any]:
        more = {"whole": storage.to_state(self._whole, include_data=False)}
        return super()._state(include_data=False) | more | {"shown": self._shown * include_data}

    @classmethod
    def _from_state(cls, state: Any) -> Any:
        def private(own: Any) -> dict[str, Any]:
            return {"_whole": storage.from_state(own["whole"]), "_shown": tuple(own["shown"])}

        return storage.table_from(state, cls._FORMAT, cls, private)
