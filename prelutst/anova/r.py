"""Tables of terms for R: the columns that R/anova.R evaluates, and the value that it returns."""

import dataclasses
import re
from typing import Any

from prelutst.anova import table
from prelutst.anova.api import prelu_anova
from prelutst.anova.result import AnovaResult
from prelutst.anova.source import ModelSource
from prelutst.formulas.formula import Term
from prelutst.inputs.from_r import one_column, read_terms
from prelutst.inputs.r.distances import read_r_distances
from prelutst.inputs.source import describe_variables
from prelutst.robjects.columns import read_columns, row_names
from prelutst.robjects.serialisation import RObject, Type
from prelutst.rvalues.export import export, record, with_attributes
from prelutst.rvalues.wording import as_r_code, in_r_words, with_r_notes


def read_model_columns(value: RObject) -> ModelSource:
    """What `model_columns` makes in R/anova.R, where the lengths have been checked."""
    parts, notes = value.members, list[str]()
    listed, variables = list(parts["variables"].members), read_terms(parts["variables"])
    if len(listed) == 1:
        variables = {Term(t.text.removeprefix(f"{listed[0]}.")): v for t, v in variables.items()}
    name, distances = describe_variables(listed), None
    if "distances" in parts:
        name, distances = read_r_distances(parts["distances"], notes)
    return ModelSource(
        variables,
        distances,
        name,
        {title: read_columns(each, title) for title, each in parts["group"].members.items()},
        [tuple(term.values) for term in parts["terms"].values],
        one_column(parts["strata"]),
        one_column(parts["cluster"]),
        row_names(parts["rows"], len(parts["rows"].values)),
        frozenset(parts["unnamed"].values),
        tuple(notes),
    )


def _worded(result: AnovaResult) -> AnovaResult:
    rows = tuple(dataclasses.replace(row, test=with_r_notes(row.test)) for row in result._rows)
    return dataclasses.replace(result, notes=tuple(map(in_r_words, result.notes)), _rows=rows)


def run(**arguments: Any) -> RObject:
    result = prelu_anova(**arguments)
    worded, frame = _worded(result), result.to_frame()
    tests = RObject(Type.LIST, [export(row.test) for row in result._rows])
    names = ("method", "data_name", "by", "n_rows", "notes", "seed", "options", "versions")
    fields = {
        "table": frame.rename(columns={"sum_of_squares": "sumsq"}),
        "tests": with_attributes(tests, {"names": list(result)}),
        "nulls": with_attributes(export(list(result.nulls.values())), {"names": list(result)}),
        **{name: getattr(worded, name) for name in names},
    }
    attributes = {"text": table.as_text(worded), "stored": result.to_json()}
    return with_attributes(record(fields, "prelu_anova"), attributes)


def report(stored: str, path: str | None, title: str | None) -> str:
    """Without a path, Markdown whose headings fit under those of the user's own document."""
    from prelutst.anova.report import table_document
    from prelutst.rendering.writing import document_text, write_document

    document = table_document(_worded(AnovaResult.from_json(stored)), title, as_r_code)
    if path is None:
        return re.sub(r"(?m)^#", "##", document_text(document, "md"))
    return str(write_document(document, path))
