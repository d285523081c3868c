"""`--anova`: a table of terms, from one file and perhaps a file of distances."""

import argparse
import dataclasses
import inspect
from pathlib import Path
from typing import Any

import pandas as pd

from prelutst.anova.api import prelu_anova
from prelutst.anova.result import AnovaResult
from prelutst.anova.source import read_model
from prelutst.cli.columns import frame_for, values_and_labels
from prelutst.cli.sources import design_labels, is_formula, notes_on_missing, read_table
from prelutst.files.formats import read_file
from prelutst.files.missing import Missing
from prelutst.files.reading import FileOptions, FileTable
from prelutst.formulas.expressions import columns_in
from prelutst.formulas.formula import DOT, Formula, Term, listed_terms, read_terms, split_formula
from prelutst.formulas.terms import expand_terms, split_strata
from prelutst.options import TEST_OPTIONS

_OPTIONS = set(inspect.signature(prelu_anova).parameters) - {"strata", "cluster"}


def _options(flags: argparse.Namespace) -> dict[str, Any]:
    given = {name: value for name, value in vars(flags).items() if value is not None}
    for name in (*TEST_OPTIONS, "time", "adjust", "explain", "k_sample"):
        if name not in _OPTIONS and given.get(name, False) is not False:
            remedy = "Write covariates as terms." if name == "adjust" else "Leave it out."
            raise ValueError(f"`{name}` does not go with `anova`. {remedy}")
    return {name: value for name, value in given.items() if name in _OPTIONS}


def _distances(path: Path, flags: argparse.Namespace) -> pd.DataFrame:
    """Square, under a row of labels, which a first column may repeat."""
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
    first = table.written.get(table.frame.columns[0], table.frame.iloc[:, 0])
    return matrix.set_axis(list(first if width > n_rows else matrix.columns))


def _frame(table: FileTable, flags: argparse.Namespace, notes: list[str]) -> pd.DataFrame:
    left, right = split_formula(flags.other)
    right, stratum = split_strata(right)
    added, removed = read_terms(left) if left.strip() else ([], [])
    design = [*filter(None, [stratum]), *map(Term, design_labels(flags))]

    def columns(terms: list[Term]) -> set[str]:
        return {name for term in terms if term != DOT for name in columns_in(term, table.frame)}

    taken = columns([*added, *design])
    others = [] if DOT in added else [name for name in table.frame if name not in taken]
    predictors = [variable for term in expand_terms(right, others) for variable in term]
    formula, used = Formula(added, removed, DOT, None), columns([*predictors, *design])
    variables = listed_terms(formula, list(table.frame), used)[0]
    computed = [term for term in design if term.is_code]
    values, labels = values_and_labels([*variables, *predictors, *computed], table)
    return frame_for(table, values, labels | {t.text for t in design if not t.is_code}, notes)


def run_anova(flags: argparse.Namespace) -> AnovaResult:
    options, missing = _options(flags), Missing(flags.missing)
    if not is_formula(flags.other):
        raise ValueError('`anova` takes one file and a formula such as "y1 + y2 ~ dose * sex".')
    table = read_table(flags, missing)
    notes = list(table.notes)
    frame, distance = _frame(table, flags, notes), flags.distance
    if distance is not None and (path := Path(distance).expanduser()).is_file():
        distance = _distances(path, flags)
        del options["distance"]
        # The numbers of a file's rows must not pass for the labels of the distances.
        frame = frame.rename(index="#{}".format)
    source = read_model([frame, flags.other], flags.strata, flags.cluster, distance)
    notes += [*notes_on_missing(missing), *source.notes]
    return prelu_anova(dataclasses.replace(source, notes=tuple(notes)), **options)
