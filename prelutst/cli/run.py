"""From flags to a printed result."""

import argparse
import dataclasses
import unicodedata
from typing import Any

from prelutst.api import run_on_source
from prelutst.cli.anova import run_anova
from prelutst.cli.flags import in_flags
from prelutst.cli.sources import is_formula, read_files
from prelutst.content.report import check_report_path
from prelutst.options import TEST_OPTIONS, resolve_options
from prelutst.results.htest import HTestResult


def _compose_accents(flags: argparse.Namespace) -> None:
    """As the readers of files spell them. Paths stay as they were typed."""

    def composed(value: Any) -> Any:
        if isinstance(value, list):
            return [*map(composed, value)]
        return value and unicodedata.normalize("NFC", value)

    names = ["subset", "strata", "cluster", "time", "adjust", "exclude"]
    for name in [*names, "other"] if is_formula(flags.other) else names:
        setattr(flags, name, composed(getattr(flags, name)))


def _run_test(flags: argparse.Namespace) -> HTestResult:
    if flags.by is not None:
        raise ValueError("`by` applies to a table of terms. Give `anova` too.")
    given = {name: value for name, value in vars(flags).items() if value is not None}
    # Before a large file is read, let alone tested.
    options = resolve_options(**{name: given[name] for name in TEST_OPTIONS if name in given})
    source = read_files(flags)
    options = dataclasses.replace(options, levels=flags.levels)
    return run_on_source(source, options, many=flags.k_sample)


def run(flags: argparse.Namespace) -> None:
    if flags.report is not None:
        check_report_path(flags.report)
    _compose_accents(flags)
    result: Any = run_anova(flags) if flags.anova else _run_test(flags)
    notes = [in_flags(note, flags) for note in result.notes]
    result = dataclasses.replace(result, notes=tuple(notes))
    print(result.to_json() if flags.json else result, flush=True)
    if flags.explain:
        print(result.explain(), flush=True)
    if flags.report is not None:
        result.report(flags.report, title=flags.title)
