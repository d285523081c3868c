"""The stored form of a table of terms. Each term's test is stored as any other result is.

To change the form, raise `FORMAT_VERSION` and have `from_state` migrate the earlier ones.
"""

from typing import Any

from prelutst import storage
from prelutst.anova.record import Analysis, Row

FORMAT_VERSION = 1

_PLAIN = (
    "method", "data_name", "by", "n_rows", "residual_df", "residual_sum_of_squares",
    "total_sum_of_squares", "squares_of", "seed",
)  # fmt: skip
_OF_A_ROW = ("term", "df", "sum_of_squares", "decided_by", "null", "level")


def plain_fields(analysis: Analysis) -> dict[str, Any]:
    return {name: getattr(analysis, name) for name in _PLAIN} | {
        "notes": list(analysis.notes),
        "options": dict(analysis.options),
        "versions": dict(analysis.versions),
    }


def to_state(analysis: Analysis, *, include_data: bool) -> dict[str, Any]:
    terms = [
        {name: getattr(row, name) for name in _OF_A_ROW}
        | {"test": storage.to_state(row.test, include_data=include_data)}
        for row in analysis._rows
    ]
    header = {"format": storage.TABLE_FORMAT, "format_version": FORMAT_VERSION}
    return header | plain_fields(analysis) | {"terms": terms}


def from_state(state: Any) -> Analysis:
    if not isinstance(state, dict) or state.get("format") != storage.TABLE_FORMAT:
        raise ValueError(
            "This is not a saved table of terms. Give the text that its `to_json` wrote, or read "
            "a single test with `HTestResult.from_json`."
        )
    if state.get("format_version") != FORMAT_VERSION:
        raise ValueError(
            f"This table has format version {state.get('format_version')!r}, and this release "
            f"reads up to {FORMAT_VERSION}. Upgrade prelutst."
        )
    try:
        rows = tuple(
            Row(**{name: row[name] for name in _OF_A_ROW}, test=storage.from_state(row["test"]))
            for row in state["terms"]
        )
        fields = {name: state[name] for name in (*_PLAIN, "options", "versions")}
        return Analysis(**fields, notes=tuple(state["notes"]), _rows=rows)
    except (KeyError, TypeError) as error:
        raise ValueError(f"This saved table is damaged ({error!r}). Run it again.") from None
