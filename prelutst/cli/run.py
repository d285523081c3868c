"""From flags to a printed result."""

import argparse
import unicodedata
from typing import Any

import prelutst
from prelutst.cli.flags import COMMANDS, TWO_GROUPS, in_flags
from prelutst.cli.parquet import partitioned
from prelutst.cli.sources import is_a_file, is_formula, read_files
from prelutst.options import OPTIONS, resolve_options
from prelutst.rendering.writing import check_report_path
from prelutst.samples.roles import ROLES

_EXPLAINING = ("explain", "margin")


def _compose_accents(flags: argparse.Namespace) -> None:
    """As the readers of files spell them. Paths stay as they were typed."""

    def composed(value: Any) -> Any:
        if isinstance(value, list):
            return [*map(composed, value)]
        return value and unicodedata.normalize("NFC", value)

    names = ["subset", "exclude", "subgroups", *ROLES]
    for name in [*names, "other"] if is_formula(flags.other) else names:
        setattr(flags, name, composed(getattr(flags, name)))


def _run_command(flags: argparse.Namespace) -> Any:
    """The result of the entry point that the flags choose, which gets those that it takes."""
    given = {
        name for name, value in vars(flags).items() if value is not None and value is not False
    }
    chosen = next((name for name in COMMANDS if name in given), "")
    command, is_one_file = COMMANDS.get(chosen, TWO_GROUPS), is_formula(flags.other)
    # Two files are two groups, however many the command could take.
    entry = getattr(
        prelutst, (TWO_GROUPS if command.compares_groups and not is_one_file else command).entry
    )
    takes = {*entry.option_names, chosen, *_EXPLAINING * command.compares_groups}
    takes -= {"by"} if chosen == "subgroups" else set()
    for name in (
        name for name in (*OPTIONS, *ROLES, *COMMANDS, *_EXPLAINING) if name in given - takes
    ):
        if name == "by":
            raise ValueError("`by` applies to a table of terms. Give `anova` too.")
        if name == "min_size":
            raise ValueError("`min_size` applies to a search for changes. Give `changepoints` too.")
        is_term = (name, chosen) == ("adjust", "anova")
        remedy = "Write covariates as terms." if is_term else "Leave it out."
        raise ValueError(f"`{name}` does not go with `{chosen}`. {remedy}")
    if not (is_one_file or command.compares_groups):
        example = "y1 + y2 ~ dose" + " * sex" * (chosen == "anova")
        raise ValueError(f'`{chosen}` takes one file and a formula such as "{example}".')

    if flags.names and (is_one_file or flags.names[0] == flags.names[1]):
        raise ValueError("`names` takes two different names, for two files.")
    if flags.margin is not None and not (flags.explain or flags.report):
        raise ValueError("`margin` applies to an explanation. Give `explain` or `report` too.")

    def options() -> dict[str, Any]:
        return {n: v for n in OPTIONS if n in takes and (v := getattr(flags, n)) is not None}

    if not command.has_terms:  # Before a large file is read, let alone tested.
        has_matrix = is_one_file and flags.distance and is_a_file(flags.distance)
        resolve_options(**options() | ({"distance": None} if has_matrix else {}))
    frame = partitioned(flags, compares_groups=command.compares_groups) if is_one_file else None
    if frame is None:
        result = entry(read_files(flags, has_terms=command.has_terms), **options())
    else:
        roles = {name: getattr(flags, name) for name in given & ROLES.keys()}
        roles |= {"by": flags.subgroups} if flags.subgroups else {}
        result = entry(frame, flags.other, **roles, **options())
    return result._result if chosen == "pairwise" else result


def run(flags: argparse.Namespace) -> None:
    if flags.report is not None:
        check_report_path(flags.report)
    _compose_accents(flags)
    result = _run_command(flags)._restated(lambda note: in_flags(note, flags))
    print(result.to_json() if flags.json else result, flush=True)
    if flags.explain:
        print(result.explain(margin=flags.margin), flush=True)
    if flags.report is not None:
        asked = {} if flags.margin is None else {"margin": flags.margin}
        result.report(flags.report, title=flags.title, **asked)
