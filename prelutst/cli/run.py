"""From flags to a printed result."""

import argparse
import dataclasses

from prelutst.api import run_on_source
from prelutst.cli.flags import in_flags
from prelutst.cli.sources import read_files
from prelutst.options import TEST_OPTIONS, resolve_options
from prelutst.reporting.report import check_report_path


def run(flags: argparse.Namespace) -> None:
    given = {name: value for name, value in vars(flags).items() if value is not None}
    # Before a large file is read, let alone tested.
    options = resolve_options(**{name: given[name] for name in TEST_OPTIONS if name in given})
    if flags.report is not None:
        check_report_path(flags.report)
    source = read_files(flags)
    options = dataclasses.replace(options, levels=flags.levels)
    result = run_on_source(source, options, many=flags.k_sample)
    notes = [in_flags(note, flags) for note in result.notes]
    result = dataclasses.replace(result, notes=tuple(notes))
    print(result.to_json() if flags.json else result, flush=True)
    if flags.explain:
        print(result.explain(), flush=True)
    if flags.report is not None:
        result.report(flags.report, title=flags.title)
