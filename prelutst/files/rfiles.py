"""RDS and .RData files, whose columns mean what they mean to the R package."""

import dataclasses
import re
import warnings

import pandas as pd

from prelutst.columns.matching import label_texts
from prelutst.columns.tables import as_table, warn_of_grouping
from prelutst.files.reading import FileOptions, FileTable, Refusal, best_fit, choose_table
from prelutst.files.robjects import Converter
from prelutst.files.typed import with_labels
from prelutst.messages import import_extra, listing
from prelutst.robjects.columns import grouping_of, is_table, labels_of, read_table, row_names
from prelutst.robjects.serialisation import RObject, Type
from prelutst.robjects.vectors import measure_of, value_labels

# A workspace starts with RDX3 or the like. Then come the form and the version, 2 or 3.
SIGNATURE = (
    rb"(RD[XAB][23]\n)?([XB]\n(\0\0\0[\2\3]|[\2\3]\0\0\0)|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n)"
)
# R's codes for special environments and symbols, which the library lacks.
_TYPE_NOT_KNOWN = r"(247|248|250|252) is not a valid"


def _objects(raw: bytes, encoding: str | None) -> dict[str, RObject]:
    """A workspace's objects by name, or an RDS file's one under an empty name."""
    parser = import_extra("rdata", "files", "Reading an RDS or .RData file").parser
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # About the file's name.
            parsed = parser.parse_data(raw, expand_altrep=False)
        converter = Converter(encoding or parsed.extra.encoding)
        found = converter.pairs(parsed.object) if raw.startswith(b"RD") else [("", parsed.object)]
        return {name: converter.convert(value) for name, value in found}
    except (NotImplementedError, RecursionError, ValueError) as error:
        if isinstance(error, ValueError) and not re.match(_TYPE_NOT_KNOWN, str(error)):
            raise
        raise Refusal(
            "It holds an object that cannot be read outside R, such as a fitted model or a raw "
            "vector. Save the data frame alone, with `saveRDS()`."
        ) from error


def _tables(objects: dict[str, RObject]) -> dict[str, RObject]:
    """Frames and matrices, also those in a named list; or else a named list of columns."""
    tables = {}
    for name, value in objects.items():
        if is_table(value):
            tables[name] = value
        elif (
            value.type == Type.LIST and not value.attribute("class") and (members := value.members)
        ):
            inner = {f"{name}${k}".lstrip("$"): v for k, v in members.items() if is_table(v)}
            is_frame = len({len(member.values) for member in members.values()}) == 1
            tables |= inner or ({name: value} if is_frame else {})
    return tables


def _chosen(objects: dict[str, RObject], options: FileOptions, notes: list[str]) -> RObject:
    """The table named as `sheet`, or else the one with most of the expected columns."""
    tables = _tables(objects)
    if not tables:
        classes = [name for value in objects.values() for name in value.attribute("class")[:1]]
        found = f", only objects of the class {listing(classes, 3)}" if classes else ""
        raise Refusal(f"It holds no data frame or matrix{found}. Save one, as from `as.matrix()`.")
    fits = {
        k: (best_fit(options, [filter(None, v.attribute("names"))]), True)
        for k, v in tables.items()
    }
    return tables[choose_table(fits, options, notes) if len(tables) > 1 else next(iter(tables))]


def _as_codes(vector: RObject) -> RObject:
    """Without haven's value labels, which are put back once the declared values are missing."""
    kept = {name: each for name, each in vector.attributes.items() if name != "labels"}
    return dataclasses.replace(vector, attributes=kept)


def read_r_file(raw: bytes, options: FileOptions) -> FileTable:
    """The file's table, with R's units and value labels."""
    notes: list[str] = []
    value = _chosen(_objects(raw, options.encoding), options, notes)
    members = value.members if value.type == Type.LIST else {}
    coded = dataclasses.replace(value, values=[*map(_as_codes, value.values)]) if members else value
    try:
        frame = as_table(read_table(coded, "file"), "file")[0]
        table = FileTable(frame, notes, labels=labels_of(value))
        for name, member in members.items():
            table.measures[name] = measure_of(member)
            if (labels := value_labels(member, name)) and [*table.frame].count(name) == 1:
                with_labels(table, name, labels, options.missing)
    except (TypeError, ValueError) as error:
        raise Refusal(str(error)) from error
    warn_of_grouping(grouping_of(value), notes)
    names = row_names(value.attributes.get("row.names"), len(table.frame))
    table.written[""] = pd.Series(label_texts(names), range(1, len(names) + 1))
    return table
