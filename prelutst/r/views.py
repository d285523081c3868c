"""What R's `summary`, `confint`, `predict` and `prelu.report` ask of a result."""

import re
from typing import Any

from prelutst.arrays import Floats
from prelutst.content.account import explain
from prelutst.content.report import report_text, write_report
from prelutst.outcome import Outcome
from prelutst.rvalues.wording import as_r_code, with_r_notes
from prelutst.witness import Witness


def explanation(result: Outcome) -> dict[str, Any]:
    found = explain(result)
    fields = {name: value for name, value in vars(found).items() if not name.startswith("_")}
    return fields | {"text": repr(found)}


def interval(result: Outcome, level: float) -> tuple[float, ...]:
    from prelutst.explanation.distance import distance_interval

    return tuple(distance_interval(result, level))


def _witness(result: Outcome) -> Witness:
    if result.witness is None:
        raise ValueError(
            "This test has no witness to apply to new rows. Use `prelu_test`, without `distance`."
        )
    return result.witness


def witness_variables(result: Outcome) -> tuple[str, ...]:
    return _witness(result)._variable_names


def predictions(result: Outcome, rows: Any, kind: str) -> Floats:
    witness = _witness(result)
    return witness(rows) if kind == "score" else witness.project(rows)


def report(result: Outcome, path: str | None, title: str | None) -> str:
    """Without a path, Markdown whose headings fit under those of the user's own document."""
    worded = with_r_notes(result)
    if path is None:
        return re.sub(r"(?m)^#", "##", report_text(worded, "md", title, as_r_code))
    return str(write_report(worded, path, title, as_r_code))
