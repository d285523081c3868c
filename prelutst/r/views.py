"""What R's `summary`, `confint`, `predict` and `prelu.report` ask of a result."""

import re
from typing import Any

from prelutst.arrays import Floats
from prelutst.records.outcome import Outcome
from prelutst.rendering.canvas import PANEL_INCHES
from prelutst.rendering.writing import check_report_path, document_text, write_document
from prelutst.results.base import Result
from prelutst.results.htest import HTestResult
from prelutst.rvalues.wording import as_r_code, in_r_words
from prelutst.witness import Witness


def sentence(result: HTestResult) -> str:
    return result._restated(in_r_words).sentence()


def explanation(result: HTestResult, margin: Any = None, labels: Any = None) -> dict[str, Any]:
    found = result.explain(margin=margin, labels=labels)
    fields = {name: value for name, value in vars(found).items() if not name.startswith("_")}
    return fields | {"text": repr(found)}


def interval(result: HTestResult, level: float) -> tuple[float, ...]:
    return tuple(result.conf_int(level))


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


def report(
    result: Result, path: str | None, title: str | None, margin: Any = None, labels: Any = None
) -> str:
    """Without a path, Markdown whose headings fit under those of the user's own document."""
    if path is not None:
        check_report_path(path)
    if isinstance(result, HTestResult):
        result = result._as_asked(margin, labels)
    elif margin is not None or labels is not None:
        raise ValueError("`margin` and `labels` apply to the report of one test. Leave them out.")
    document = result._restated(in_r_words)._document(title, as_r_code)
    if path is None:
        text = re.sub(r"(?m)^#", "##", document_text(document, "md"))
        return re.sub(r"(?m)^!\[.*\)$", rf"\g<0>{{width={PANEL_INCHES[0]}in}}", text)
    return str(write_document(document, path))
