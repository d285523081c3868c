"""The command's flags, and messages restated in terms of them."""

import argparse
import re
from typing import Any, NamedTuple, NoReturn

from prelutst.messages import nearest, restate_code
from prelutst.options import OPTIONS
from prelutst.samples.roles import ROLES
from prelutst.version import __version__

_USAGE = """\
prelutst FILE "x1 + x2 ~ group" [options]
       prelutst A.csv B.csv [options]
       prelutst FILE "x1 + x2 ~ a * b + age" --anova [options]
       prelutst FILE "x1 + x2 ~ date" --changepoints [options]"""
_DESCRIPTION = """\
Do two groups come from the same distribution, and if not, how do they differ?

Compares the groups of one file, or two files on the columns that they share.
Reads CSV, TSV, Excel, Parquet, Stata, SPSS, SAS, RDS and .RData, or a folder of Parquet files."""


class Command(NamedTuple):
    entry: str
    """The public function that runs it."""
    summary: str
    has_terms: bool = False
    """Whether the formula's right side is a model or a time, rather than a group."""
    compares_groups: bool = False
    """Whether it is one test of groups, which can be explained, and which two files can give."""
    value: str | None = None
    """What its flag takes, if anything."""


# By the name of their flags. Without any, the command is `TWO_GROUPS`.
COMMANDS = {
    "anova": Command(
        "prelu_anova", "test several terms, by --statistic omnibus or permanova", True
    ),
    "changepoints": Command("prelu_changepoints", "find when the variables changed", True),
    "k_sample": Command("prelu_ksample_test", "compare more than two groups", compares_groups=True),
    "pairwise": Command("pairwise_prelu_test", "compare every pair of groups"),
    "subgroups": Command("subgroup_prelu_test", "compare within each of these", value="COLUMN"),
}
TWO_GROUPS = Command("two_sample_test", "compare two groups", compares_groups=True)


def flag_of(name: str) -> str:
    return "--seed" if name == "rng" else "--" + name.replace("_", "-")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        unknown = re.match(r"unrecognized arguments: (--[\w-]+)", message)
        match = unknown and nearest(unknown[1], self._option_string_actions)
        advice = f"Did you mean {match}?" if match else "See `prelutst --help`."
        self.exit(2, f"prelutst: error: {' '.join(message.splitlines())}. {advice}\n")


def _delimiter(text: str) -> str:
    mark = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(mark) != 1 or mark in '"\r\n':
        raise argparse.ArgumentTypeError("give one character, tab or space")
    return mark


def _add_output_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    printed = group.add_mutually_exclusive_group()
    printed.add_argument("--explain", action="store_true", help="say how the groups differ")
    printed.add_argument("--json", action="store_true", help="print the result as JSON")
    group.add_argument("--report", metavar="PATH", help="write a .html, .md, .tex or .docx report")
    group.add_argument("--margin", type=float, metavar="SD", help="say what is surely beyond this")
    group.add_argument("--names", nargs=2, metavar="NAME", help="of two files' groups")
    group.add_argument("--title", help="of the report")


def _add_design_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("groups and design").add_argument
    for name, command in COMMANDS.items():
        takes: Any = {"metavar": command.value} if command.value else {"action": "store_true"}
        add(flag_of(name), help=command.summary, **takes)
    for name, role in ROLES.items():
        add(
            flag_of(name), metavar="TERMS" if role.holds == "terms" else "COLUMN", help=role.summary
        )
    add("--subset", metavar="CONDITION", help='the rows to use, such as "age >= 18 & site != 3"')
    add("--exclude", metavar="COLUMN", action="append", default=[], help="leave out; repeatable")


def _add_test_flags(parser: argparse.ArgumentParser) -> None:
    """They default to None, so that each entry point's own defaults apply."""
    add = parser.add_argument_group("test").add_argument
    for name, option in OPTIONS.items():
        choices = f": {', '.join(option.choices)}" * bool(option.choices)
        default = f" (default {option.default})" * bool(option.default)
        add(flag_of(name), dest=name, help=option.summary + choices + default, **option.flag)


def _add_file_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("files (worked out from the file unless given)").add_argument
    add("--encoding", metavar="NAME", help="such as utf-8, cp1252 or cp1251")
    add("--delimiter", type=_delimiter, metavar="MARK", help="one character, tab or space")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--dates", choices=["dmy", "mdy"], help="whether the day or the month comes first")
    add("--header-row", type=int, metavar="N", help="the row with the column names")
    add("--sheet", metavar="NAME", help="of a workbook, or a table of an .RData file")
    add("--missing", metavar="TEXT", action="append", default=[], help="such as -99; repeatable")


def make_parser() -> argparse.ArgumentParser:
    """Two positional arguments, and the flags in groups."""
    parser = _Parser(
        prog="prelutst",
        usage=_USAGE,
        description=_DESCRIPTION,
        epilog="The exit status is 0 whatever the p-value, and 2 after an error.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        # An abbreviation that works today could become ambiguous with a new flag.
        allow_abbrev=False,
    )
    parser.add_argument("file", metavar="FILE", help="a table with a row for each observation")
    parser.add_argument("other", metavar="FORMULA|FILE", help="variables ~ group, or a second file")
    parser.add_argument("--version", action="version", version=f"prelutst {__version__}")
    for add_flags in (_add_output_flags, _add_design_flags, _add_test_flags, _add_file_flags):
        add_flags(parser)
    return parser


def in_flags(message: str, flags: argparse.Namespace) -> str:
    """`scale="common"` becomes `--scale common`, and `x` the first file's name."""
    others = {command.entry: flag_of(name) for name, command in COMMANDS.items()}
    others |= {"x": flags.file, "y": flags.other, "prelu_test": "--statistic prelu"}
    others |= {"by": "--subgroups"} if flags.subgroups else {}

    def restate(code: str) -> str:
        name, _, value = code.partition("=")
        if name not in others and name not in flags:
            return code
        flag = others.get(name, flag_of(name))
        shown = value if re.search(r"[ ()*]", value) else value.strip('"')
        return f"{flag} {shown}".strip()

    return restate_code(message, restate)
