"""The rows and columns of a file that a command uses, and what the reader had to say of them."""

import dataclasses
import re
from collections.abc import Collection, Iterable

import pandas as pd

from prelutst.arrays import Integers
from prelutst.columns.tables import column_of
from prelutst.columns.text import start_of_period
from prelutst.columns.variables import factorise
from prelutst.files.labels import as_labels, merged_labels
from prelutst.files.reading import FileTable
from prelutst.formulas.expressions import UnknownName, columns_in, evaluate, labels_in
from prelutst.formulas.formula import Term
from prelutst.inputs.weights import units_in_strata
from prelutst.messages import counted, listing


def values_and_labels(terms: Iterable[Term], table: FileTable) -> tuple[set[str], set[str]]:
    """The columns whose values the terms need, and those of which they need only the labels."""
    values, labels = set[str](), set[str]()
    for term in terms:
        of_term = labels_in(term, table.frame)
        # A date is compared with quoted text as a date.
        labels |= {name for name in of_term if column_of(table.frame, name).dtype.kind not in "Mm"}
        values |= columns_in(term, table.frame) - of_term
    return values, labels


def with_words(table: FileTable, name: str, words: Collection[str]) -> FileTable:
    """The column with those `words` that would pass for missing, such as NA, as its labels."""
    if name not in table.written or (column := column_of(table.frame, name)).dtype.kind in "bMm":
        return table
    cells = table.written[name]
    is_word = column.isna() & cells.isin({*words} - {""})
    if not is_word.any():
        return table
    frame = table.frame.copy(deep=False)
    frame[name] = cells.where(column.notna() | is_word).astype("category")
    return dataclasses.replace(table, frame=frame)


def note_words_taken_for_gaps(table: FileTable, name: str) -> list[str]:
    """For a column of groups, one of which may be North America or the null genotype."""
    if name not in table.written or (column := column_of(table.frame, name)).dtype != "category":
        return []
    lost = [text for text in table.written[name][column.isna()].unique() if text.isalpha()]
    return [
        f"In {name!r}, {listing(lost)} counts as missing. If it is a group, name it in `levels`."
    ] * bool(lost)


def with_periods(table: FileTable, name: str) -> FileTable:
    """The column as dates, if it holds months, quarters or weeks such as 2001-01."""
    if name not in table.written or (column := column_of(table.frame, name)).dtype != "category":
        return table
    starts = {text: start_of_period(text) for text in column.cat.categories}
    if None in starts.values():
        return table
    frame = table.frame.copy(deep=False)
    frame[name] = pd.to_datetime(column.astype(object).map(starts))
    remarks = {other: remark for other, remark in table.remarks.items() if other != name}
    return dataclasses.replace(table, frame=frame, remarks=remarks)


def frame_for(
    table: FileTable, values: Collection[str], labels: Collection[str], notes: list[str]
) -> pd.DataFrame:
    """The file's frame, with the columns that serve as labels alone spelt as in the file."""
    for name, doubt in table.doubts.items():
        if name in values or (name in labels and name not in table.written):
            raise ValueError(doubt)
    notes += [text for name, text in table.remarks.items() if name in values and text not in notes]
    frame = table.frame.copy(deep=False)
    for name in sorted(labels):
        column_of(frame, name)
        if name not in values:
            frame[name] = as_labels(table, name, notes)
        elif merged := merged_labels(table, name):
            raise ValueError(
                f"Column {name!r} is used both as numbers and as labels, and {listing(merged)} are "
                "one number. Use it in one way, or make the labels the same."
            )
    return frame


def rows_chosen(table: FileTable, condition: str, path: str) -> FileTable:
    """As in R, a row is kept where the condition is true, and not where it is unknown."""
    term, notes = Term(condition, is_code=True), list(table.notes)
    try:
        values, labels = values_and_labels([term], table)
        quoted, named = [each[1] for each in re.findall(r"""(['"])(.*?)\1""", condition)], table
        for name in labels:
            named = with_words(named, name, quoted)
        frame = frame_for(named, values, labels, [])
        for name in labels & set(table.written):
            if frame[name].dtype.kind == "f":
                frame[name] = table.written[name].where(frame[name].notna())
        chosen = evaluate(term, frame)
    except ValueError as error:
        hint = " Put text in quotes." * isinstance(error, UnknownName)
        raise ValueError(f"`subset` fails on {path!r}. {error}{hint}") from None
    if pd.api.types.infer_dtype(chosen, skipna=True) != "boolean":
        raise ValueError(f"`subset` must be a condition such as 'age >= 18', not {condition!r}.")
    kept = chosen.to_numpy(dtype=bool, na_value=False)
    if not kept.any():
        raise ValueError(f"`subset` leaves no rows of {path!r}. Check it.")
    n_unknown = int(chosen.isna().sum())
    notes += [remark for name, remark in table.remarks.items() if name in values]
    notes.append(
        f"{path!r}: Kept {kept.sum():,} of {counted(len(kept), 'row')}, where {condition!r}"
        + (f"; in {counted(n_unknown, 'row')} that is unknown." if n_unknown else ".")
    )
    written = {name: cells[kept] for name, cells in table.written.items()}
    return dataclasses.replace(
        table, frame=table.frame[kept], written=written, notes=notes, before_subset=table.frame
    )


def stratum_units(table: FileTable, strata: str | None, cluster: str | None) -> Integers | None:
    """For each row that is kept, the units of its survey stratum in the whole file."""
    if strata is None or (whole := table.before_subset) is None:
        return None
    units = factorise(column_of(whole, cluster), cluster)[0] if cluster else None
    counts = units_in_strata(factorise(column_of(whole, strata), strata)[0], units)
    return counts[whole.index.get_indexer(table.frame.index)]
