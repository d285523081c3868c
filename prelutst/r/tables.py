"""A table of tests to and from R, where R/tables.R has its methods."""

import pandas as pd

import prelutst
from prelutst.records import storage
from prelutst.results.families import PairsResult
from prelutst.results.table import TableResult
from prelutst.robjects.serialisation import RObject
from prelutst.rvalues.export import export, record, with_attributes
from prelutst.rvalues.wording import in_r_words


def export_table(result: TableResult) -> RObject:
    """Its class is its format's name, as in "prelu_anova", and then "prelu_table"."""
    worded = result._restated(in_r_words)
    fields, kind = worded._r_fields(), result._FORMAT.name.replace("prelutst-", "prelu_")
    frame = export(fields["table"].iloc[:, int(result._IS_INDEXED) :])
    if result._IS_INDEXED:
        frame = with_attributes(frame, {"row.names": list(map(str, result))})
    tests = pd.Series([row.test for row in result._rows], list(map(str, result)))
    value = record({"table": None, "tests": tests} | fields | {"table": frame}, kind, "prelu_table")
    stored = result.to_json(include_data=not result._IS_INDEXED)
    attributes = {"text": repr(worded), "stored": stored, "key": result._KEY}
    return with_attributes(value, attributes)


def stored_table(value: RObject) -> TableResult:
    """The public table whose format `value` holds."""
    if "stored" not in value.attributes:
        raise ValueError("This table has lost its attributes. Run it again.")
    state = storage.read_json(value.attribute("stored")[0])
    public = (getattr(prelutst, name) for name in prelutst.__all__)
    tables = {each._FORMAT.name: each for each in public if hasattr(each, "_FORMAT")}
    tables[PairsResult._FORMAT.name] = PairsResult
    return tables.get(state.get("format"), prelutst.AnovaResult)._from_state(state)
