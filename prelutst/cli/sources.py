"""From the files named on the command line to the columns of a test."""

import argparse
import dataclasses
import re
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from prelutst.cli.columns import frame_for, rows_chosen, values_and_labels
from prelutst.columns.tables import column_of
from prelutst.columns.variables import plain_label
from prelutst.files.formats import read_file
from prelutst.files.labels import merged_labels, written_level
from prelutst.files.missing import Missing
from prelutst.files.numerals import CURRENCY
from prelutst.files.reading import FileOptions, FileTable
from prelutst.formulas.expressions import columns_in
from prelutst.formulas.formula import Term, listed_terms, parse_formula
from prelutst.formulas.tokens import tokens
from prelutst.inputs.calls import read_source
from prelutst.inputs.context import covariate_terms
from prelutst.inputs.source import Source, describe_variables
from prelutst.messages import listing
from prelutst.robjects.measures import with_measures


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
    expected = (
        *expected,
        *_names_in(flags.subset, flags.adjust),
        *design_labels(flags),
        flags.time or "",
    )
    table = read_file(
        Path(path).expanduser(), FileOptions(**given, missing=missing, expected=expected)
    )
    return table if flags.subset is None else rows_chosen(table, flags.subset, path)


def design_labels(flags: argparse.Namespace) -> list[str]:
    return [name for name in (flags.strata, flags.cluster) if name is not None]


def _context(flags: argparse.Namespace) -> list[Term]:
    """The time and the covariates."""
    covariates = [] if flags.adjust is None else covariate_terms(flags.adjust)
    return [*(covariates or []), *([] if flags.time is None else [Term(flags.time)])]


def _source(x: pd.DataFrame, y: pd.DataFrame | str, flags: argparse.Namespace) -> Source:
    return read_source(x, y, None, None, flags.strata, flags.cluster, flags.time, flags.adjust)


def _without(frame: pd.DataFrame, excluded: list[str]) -> pd.DataFrame:
    for name in excluded:
        column_of(frame, name)
    return frame.drop(columns=excluded)


def read_table(flags: argparse.Namespace, missing: Missing) -> FileTable:
    """The one file that goes with a formula."""
    table = _read(flags.file, flags, missing, _names_in(flags.other))
    return dataclasses.replace(table, frame=_without(table.frame, flags.exclude))


def _one_file(flags: argparse.Namespace, missing: Missing) -> Source:
    formula, table = parse_formula(flags.other), read_table(flags, missing)
    design = [*filter(None, (formula.group, formula.stratum)), *map(Term, design_labels(flags))]
    used = {name for term in (*design, *_context(flags)) for name in columns_in(term, table.frame)}
    terms = [*listed_terms(formula, list(table.frame.columns), used)[0], *_context(flags)]
    values, labels = values_and_labels([*terms, *(t for t in design if t.is_code)], table)
    notes = list(table.notes)
    frame = frame_for(table, values, labels | {t.text for t in design if not t.is_code}, notes)
    if flags.levels and not formula.group.is_code and frame[formula.group.text].dtype == "category":
        flags.levels = [written_level(table, formula.group.text, each) for each in flags.levels]
    source = _source(frame, flags.other, flags)
    return dataclasses.replace(source, notes=(*notes, *source.notes))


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
    for table, side in ((first, "`x`"), (second, "`y`")):
        for name in (name for term in _context(flags) for name in columns_in(term, every)):
            column_of(table.frame, name, side)
    labels = {*design_labels(flags), *values_and_labels(_context(flags), first)[1]} & set(shared)
    x, y = (frame_for(table, set(shared) - labels, (), notes)[shared] for table in (first, second))
    for name in shared:
        if name in labels:
            x[name], y[name] = _shared_labels([first, second], name)
        else:
            _note_units([first, second], name, notes)
    if first.measures and second.measures:
        for frame, table in ((x, first), (y, second)):
            with_measures(frame, [table.measures.get(name) for name in frame])
    source = _source(x, y, flags)
    paths = (flags.file, flags.other)
    choices = ([Path(path).name for path in paths], paths, ("first", "second"))
    names = next(list(pair) for pair in choices if pair[0].casefold() != pair[1].casefold())
    return dataclasses.replace(
        source,
        group=source.group.cat.rename_categories(names),
        data_name=f"{describe_variables([term.text for term in source.variables])} by file",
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


def notes_on_missing(missing: Missing) -> list[str]:
    unmet = [text for text in missing.declared if text not in missing.met]
    return [f"No cell is {listing(unmet)}, as given in `missing`."] if unmet else []


def read_files(flags: argparse.Namespace) -> Source:
    """It respells the `levels` in `flags` as the file writes them."""
    missing = Missing(flags.missing)
    source = (_one_file if is_formula(flags.other) else _two_files)(flags, missing)
    return dataclasses.replace(source, notes=(*source.notes, *notes_on_missing(missing)))
