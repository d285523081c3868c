"""From flags to a printed result."""

import argparse
import dataclasses
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from prelutst.api import run_on_source
from prelutst.cli.flags import in_flags
from prelutst.files.formats import read_file
from prelutst.files.reading import FileOptions, FileTable
from prelutst.inputs.calls import read_source
from prelutst.inputs.expressions import columns_in
from prelutst.inputs.formula import listed_terms, parse_formula
from prelutst.inputs.source import Source, describe_variables
from prelutst.inputs.tables import column_of
from prelutst.messages import listing
from prelutst.options import TEST_OPTIONS, resolve_options
from prelutst.reporting.report import check_report_path


def _read(name: str, flags: argparse.Namespace, expected: Collection[str] = ()) -> FileTable:
    names = ("encoding", "delimiter", "decimal", "dates", "header_row", "sheet")
    given = {name: getattr(flags, name) for name in names}
    options = FileOptions(**given, missing=tuple(flags.missing), expected=tuple(expected))
    return read_file(Path(name).expanduser(), options)


def _refuse_doubts(table: FileTable, used: Collection[str | None]) -> None:
    for column, doubt in table.doubts.items():
        if column in used:
            raise ValueError(doubt)


def _without(frame: pd.DataFrame, excluded: list[str]) -> pd.DataFrame:
    for name in excluded:
        column_of(frame, name)
    return frame.drop(columns=excluded)


def _one_file(flags: argparse.Namespace) -> tuple[Source, list[str]]:
    text = unicodedata.normalize("NFC", flags.other)
    formula = parse_formula(text)
    names = [a or b for a, b in re.findall(r"`([^`]+)`|([\w.]++)(?!\()", text)]
    table = _read(flags.file, flags, [*names, *filter(None, (flags.strata, flags.cluster))])
    frame = _without(table.frame, flags.exclude)
    terms = [*listed_terms(formula, list(frame.columns), set())[0], formula.group, formula.stratum]
    used = {name for term in terms if term for name in columns_in(term, frame)}
    _refuse_doubts(table, {*used, flags.strata, flags.cluster})
    return read_source(frame, text, None, None, flags.strata, flags.cluster), table.notes


def _two_files(flags: argparse.Namespace) -> tuple[Source, list[str]]:
    first = _read(flags.file, flags)
    second = _read(flags.other, flags, first.frame.columns)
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
    for table in (first, second):
        _refuse_doubts(table, shared)
    source = read_source(
        first.frame[shared], second.frame[shared], None, None, flags.strata, flags.cluster
    )
    paths = (flags.file, flags.other)
    choices = ([Path(path).name for path in paths], paths, ("first", "second"))
    labels = next(list(pair) for pair in choices if pair[0].casefold() != pair[1].casefold())
    group = source.group.cat.rename_categories(labels)
    variables = describe_variables([term.text for term in source.variables])
    return dataclasses.replace(source, group=group, data_name=f"{variables} by file"), notes


def _is_formula(text: str) -> bool:
    try:
        is_file = Path(text).expanduser().exists()
    except (OSError, RuntimeError):  # Too long for a file's name, or a tilde that is no home.
        is_file = False
    if not is_file and "~" not in text and not re.search(r"\.\w+$|[/\\]", text):
        raise ValueError(f'{text!r} is neither a file nor a formula such as "x1 + x2 ~ group".')
    return not is_file and "~" in text


def run(flags: argparse.Namespace) -> None:
    given = {name: value for name, value in vars(flags).items() if value is not None}
    # Before a large file is read, let alone tested.
    options = resolve_options(**{name: given[name] for name in TEST_OPTIONS if name in given})
    if flags.report is not None:
        check_report_path(flags.report)
    source, notes = (_one_file if _is_formula(flags.other) else _two_files)(flags)
    result = run_on_source(source, options, many=flags.k_sample)
    notes = [in_flags(note, flags) for note in (*notes, *result.notes)]
    result = dataclasses.replace(result, notes=tuple(notes))
    print(result.to_json() if flags.json else result, flush=True)
    if flags.explain:
        print(result.explain(), flush=True)
    if flags.report is not None:
        result.report(flags.report, title=flags.title)
