"""RDS and .RData files, whose columns mean what they mean to the R package."""

import dataclasses
import re
import warnings
from typing import Any

import numpy as np

from prelutst.columns.tables import as_table
from prelutst.files.missing import Missing
from prelutst.files.reading import FileOptions, FileTable, Refusal
from prelutst.files.robjects import Converter
from prelutst.files.typed import labelled_codes_remark
from prelutst.messages import import_extra, listing, suggestion
from prelutst.robjects.columns import is_table, read_table
from prelutst.robjects.serialisation import RObject, Type
from prelutst.robjects.vectors import measure_of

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
        raise Refusal(f"It holds no data frame or matrix{found}. Save one with `saveRDS()`.")
    if len(tables) > 1 and options.sheet is not None:
        if options.sheet not in tables:
            raise Refusal(f"It has no table {options.sheet!r}. {suggestion(options.sheet, tables)}")
        return tables[options.sheet]
    fits = {k: len(set(options.expected) & set(v.attribute("names"))) for k, v in tables.items()}
    first, *others = (name for name in fits if fits[name] == max(fits.values()))
    if others:
        raise Refusal(f"It holds the tables {listing([first, *others])}. Name one as `sheet`.")
    if len(tables) > 1:
        notes.append(f"Read the table {first!r}. For another, give `sheet`.")
    return tables[first]


def _labels(vector: RObject) -> dict[Any, str]:
    if not {"haven_labelled", "labelled"} & {*vector.classes} or "labels" not in vector.attributes:
        return {}
    table = vector.attributes["labels"]
    return dict(zip(table.values, table.attribute("names"), strict=False))


def _with_missing_codes(vector: RObject, missing: Missing) -> RObject:
    """Declared as haven declares them, since they must go before labels replace the codes."""
    if not missing.declared or not (labels := _labels(vector)):
        return vector
    codes = [*{*vector.values, *labels} - {None}]
    declared = [code for code in codes if code in missing or labels.get(code, "") in missing]
    values = [*vector.attribute("na_values"), *declared]
    na_values = RObject(vector.type, values if vector.type == Type.CHARACTER else np.array(values))
    return dataclasses.replace(vector, attributes=vector.attributes | {"na_values": na_values})


def read_r_file(raw: bytes, options: FileOptions) -> FileTable:
    """The file's table, with R's units and value labels."""
    notes: list[str] = []
    value = _chosen(_objects(raw, options.encoding), options, notes)
    members = value.members if value.type == Type.LIST else {}
    if members:
        columns = [_with_missing_codes(column, options.missing) for column in value.values]
        value = dataclasses.replace(value, values=columns)
    try:
        table = FileTable(as_table(read_table(value, "file"), "file")[0], notes)
    except (TypeError, ValueError) as error:
        raise Refusal(str(error)) from error
    for name, member in members.items():
        column, table.measures[name] = table.frame.get(name), measure_of(member)
        if column is not None and column.ndim == 1 and column.dtype.kind == "f":
            table.remarks |= labelled_codes_remark(name, column, _labels(member))
    return table
