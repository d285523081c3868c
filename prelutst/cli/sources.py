"""From the files named on the command line to the columns of a test."""

import argparse
import dataclasses
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd

from prelutst.arrays import Floats
from prelutst.cli.columns import (
    frame_for,
    note_words_taken_for_gaps,
    rows_chosen,
    stratum_units,
    values_and_labels,
    with_periods,
    with_words,
)
from prelutst.columns.tables import column_of
from prelutst.columns.variables import plain_label
from prelutst.distances.matrices import read_distances
from prelutst.distances.metrics import METRICS
from prelutst.files.formats import read_file
from prelutst.files.labels import merged_labels, written_level
from prelutst.files.missing import Missing
from prelutst.files.numerals import CURRENCY, is_number
from prelutst.files.reading import FileOptions, FileTable
from prelutst.formulas.expressions import columns_in
from prelutst.formulas.formula import Term
from prelutst.formulas.tokens import tokens
from prelutst.inputs.design import named_terms
from prelutst.inputs.resolver import read_source, resolve
from prelutst.inputs.source import Source, name_data
from prelutst.messages import listing
from prelutst.robjects.measures import with_measures
from prelutst.samples.roles import ROLES


def _names_in(*texts: str | None) -> list[str]:
    """The words that may be columns, which help to find the file's encoding or its sheet."""
    return [
        token.text.strip("`")
        for text in filter(None, texts)
        for token in tokens(text)
        if token.kind in ("name", "backticked") and text[token.end : token.end + 1] != "("
    ]


def _read(
    path: str, flags: argparse.Namespace, missing: Missing, expected: Collection[str]
) -> FileTable:
    names = ("encoding", "delimiter", "decimal", "dates", "header_row", "sheet")
    given = {name: getattr(flags, name) for name in names}
    roles = _roles(flags)
    coded = [roles.pop(role) for role in list(roles) if ROLES[role].holds == "terms"]
    expected = (*expected, *_names_in(flags.subset, *coded), *roles.values())
    table = read_file(
        Path(path).expanduser(), FileOptions(**given, missing=missing, expected=expected)
    )
    table = table if flags.subset is None else rows_chosen(table, flags.subset, path)
    return table if flags.time is None else with_periods(table, flags.time)


def _roles(flags: argparse.Namespace) -> dict[str, Any]:
    return {role: value for role in ROLES if (value := getattr(flags, role)) is not None}


def _role_terms(roles: dict[str, Any]) -> tuple[list[Term], list[Term]]:
    """Those that give the labels of blocks, and those whose values count."""
    labels, values = list[Term](), list[Term]()
    for role, value in roles.items():
        (labels if ROLES[role].holds == "labels" else values).extend(named_terms(role, value) or ())
    return labels, values


def _without(frame: pd.DataFrame, excluded: list[str]) -> pd.DataFrame:
    for name in excluded:
        column_of(frame, name)
    return frame.drop(columns=excluded)


def _distances(path: Path, flags: argparse.Namespace, data: FileTable, notes: list[str]) -> Floats:
    """For the rows of `data`. The file is square, under labels that a first column may repeat."""
    options = FileOptions(flags.encoding, flags.delimiter, flags.decimal, header_row=1)
    table = read_file(path, options)
    n_rows, width = table.frame.shape
    matrix = table.frame.iloc[:, 1:] if width == n_rows + 1 else table.frame
    if matrix.shape[1] != n_rows:
        raise ValueError(
            f"{str(path)!r} has {n_rows:,} rows and {width:,} columns. Give a square matrix of "
            "distances under a row of labels."
        )
    frame_for(table, matrix.columns, (), [])
    corner = table.frame.columns[0] if width > n_rows else ""
    first = [*table.written.get(corner, table.frame.get(corner, ()))]
    if (
        corner
        and is_number(corner)
        and first == list(matrix.columns)
        and not float(corner.replace(",", "."))
    ):
        raise ValueError(f"{str(path)!r} has no labels. Put a row of the ids above the distances.")
    is_labelled = width > n_rows or (bool(first) and all(first))
    labels = pd.Index(first if is_labelled else matrix.columns, name=corner or None)
    # Ids are matched as they are written, and the numbers of a file's rows are none.
    ids = pd.DataFrame({**dict(data.frame.items()), **data.written}).reset_index(drop=True)
    if "" in ids and (row_names := ids.pop("")).is_unique:
        ids.index = row_names.to_numpy()
    return read_distances(matrix.set_axis(labels), path.name, ids, notes, first_number=None)


def is_a_file(distance: str) -> bool:
    return distance not in METRICS and Path(distance).expanduser().is_file()


def _one_file(flags: argparse.Namespace, missing: Missing, has_terms: bool) -> Source:
    """The formula's columns. Those that only name groups or blocks keep the file's spelling."""
    table = _read(
        flags.file, flags, missing, [*_names_in(flags.other), *filter(None, [flags.subgroups])]
    )
    table = dataclasses.replace(table, frame=_without(table.frame, flags.exclude))
    by = [flags.subgroups] if flags.subgroups else []
    formula = flags.other
    if flags.distance is not None and is_a_file(flags.distance) and formula.lstrip()[0] == "~":
        formula = f"distances {formula}"
    parts = resolve(formula, table.frame, _roles(flags), has_terms=has_terms)
    if flags.changepoints and not parts.predictors[0].is_code:
        table = with_periods(table, parts.predictors[0].text)
    group = None if has_terms or parts.predictors[0].is_code else parts.predictors[0].text
    table = with_words(table, group, flags.levels or ()) if group else table
    naming, valued = _role_terms(parts.roles)
    (valued if has_terms else naming).extend(parts.predictors)
    valued = [*parts.variables, *valued, *(term for term in naming if term.is_code)]
    (values, labels), notes = values_and_labels(valued, table), list(table.notes)
    values -= {*by} & parts.unnamed
    frame = frame_for(
        table, values, labels | {*by, *(t.text for t in naming if not t.is_code)}, notes
    )
    distance = flags.distance
    if distance is not None and is_a_file(distance):
        distance, flags.distance = (
            _distances(Path(distance).expanduser(), flags, table, notes),
            None,
        )
    source = read_source((frame, formula), _roles(flags), has_terms=has_terms, distance=distance)
    if group and flags.levels and source.group.dtype == "category":
        flags.levels = [written_level(table, group, each) for each in flags.levels]
    elif group and not flags.levels:
        notes += note_words_taken_for_gaps(table, group)
    # Distances come already matched, by the ids as they are written.
    notes += source.notes if source.distances is None else ()
    source = source.within(frame[by[0]], {*by}) if by else source
    units = stratum_units(table, flags.survey_strata, flags.cluster)
    return dataclasses.replace(source, notes=tuple(notes), labels=table.labels, stratum_units=units)


def _unit(table: FileTable, name: str) -> str:
    """The percent or currency sign of a column of numbers."""
    if name not in table.written or column_of(table.frame, name).dtype.kind != "f":
        return ""
    cells = table.written[name][table.frame[name].notna()].head(100)
    signs = (re.search(f"%|{CURRENCY.pattern}", cell) for cell in cells)
    return next((sign[0] for sign in signs if sign), "")


def _note_units(tables: list[FileTable], name: str, notes: list[str]) -> None:
    units = [_unit(table, name) for table in tables]
    if units[0] != units[1] and ("%" in units or all(units)):
        first, second = (repr(unit) if unit else "no sign" for unit in units)
        notes.append(
            f"Column {name!r} has {first} in `x` and {second} in `y`. Check that they are in one "
            "unit" + ("; 45% is read as 0.45." if "%" in units else ".")
        )


def _shared_labels(tables: list[FileTable], name: str) -> list[pd.Series]:
    """Matched by value, so that 01 in one file is 1 in the other, unless that merges labels."""
    columns = [column_of(table.frame, name) for table in tables]
    if not any(merged_labels(table, name) for table in tables):
        return columns
    labels = (frame_for(table, (), [name], [])[name].astype(object) for table in tables)
    return [each.map(lambda label: str(plain_label(label)), na_action="ignore") for each in labels]


def _two_files(flags: argparse.Namespace, missing: Missing) -> Source:
    """Each file as a group, on the columns that they share."""
    if flags.subset and flags.survey_strata:
        raise ValueError(
            "The errors of a `subset` of a survey depend on all its units. Put the two files into "
            "one, with a column for the group."
        )
    first = _read(flags.file, flags, missing, ())
    second = _read(flags.other, flags, missing, first.frame.columns)
    every = pd.DataFrame(columns=list(dict.fromkeys([*first.frame, *second.frame])))
    wanted = list(_without(every, flags.exclude))
    shared = [name for name in wanted if name in first.frame and name in second.frame]
    if not shared:
        raise ValueError(
            f"The files share no column: `x` has {listing(first.frame, 4)}, and `y` has "
            f"{listing(second.frame, 4)}. Give them the same names."
        )
    notes = first.notes + second.notes
    if alone := [name for name in wanted if name not in shared]:
        notes.append(f"Left out as being in one file only: {listing(alone)}.")
    naming, valued = _role_terms(_roles(flags))
    for table, side in ((first, "`x`"), (second, "`y`")):
        for name in (name for term in valued for name in columns_in(term, every)):
            column_of(table.frame, name, side)
    labels = {*(term.text for term in naming), *values_and_labels(valued, first)[1]} & set(shared)
    x, y = (frame_for(table, set(shared) - labels, (), notes)[shared] for table in (first, second))
    for name in shared:
        if name in labels:
            x[name], y[name] = _shared_labels([first, second], name)
        else:
            _note_units([first, second], name, notes)
    if first.measures and second.measures:
        for frame, table in ((x, first), (y, second)):
            with_measures(frame, [table.measures.get(name) for name in frame])
    source = read_source((x, y), _roles(flags))
    paths = (flags.file, flags.other)
    choices = ([Path(path).name for path in paths], paths, ("first", "second"))
    names = flags.names or next(
        list(pair) for pair in choices if pair[0].casefold() != pair[1].casefold()
    )
    return dataclasses.replace(
        source,
        predictors={"sample": [source.group.cat.rename_categories(names)]},
        data_name=name_data([term.text for term in source.variables], "file"),
        labels=second.labels | first.labels,
        notes=(*notes, *source.notes),
    )


def is_formula(text: str) -> bool:
    try:
        is_file = Path(text).expanduser().exists()
    except (OSError, RuntimeError):  # Too long for a file's name, or a tilde that is no home.
        is_file = False
    if not is_file and "~" not in text and not re.search(r"\.\w+$|[/\\]", text):
        raise ValueError(f'{text!r} is neither a file nor a formula such as "x1 + x2 ~ group".')
    return not is_file and "~" in text


def read_files(flags: argparse.Namespace, *, has_terms: bool = False) -> Source:
    """In `flags`, it respells `levels` as the file does, and takes out a file of distances."""
    missing = Missing(flags.missing)
    is_one = is_formula(flags.other)
    source = _one_file(flags, missing, has_terms) if is_one else _two_files(flags, missing)
    unmet = [text for text in missing.declared if text not in missing.met]
    notes = [f"No cell is {listing(unmet)}, as given in `missing`."] * bool(unmet)
    return dataclasses.replace(source, notes=(*source.notes, *notes))
