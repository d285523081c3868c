"""The command's flags, and messages restated in terms of them."""

import argparse
import re
from typing import NoReturn

from prelutst.messages import nearest, restate_code
from prelutst.version import __version__

_USAGE = """\
prelutst FILE "x1 + x2 ~ group" [options]
       prelutst A.csv B.csv [options]
       prelutst FILE "x1 + x2 ~ a * b + age" --anova [options]"""
_DESCRIPTION = """\
Do two groups come from the same distribution, and if not, how do they differ?

Compares the groups of one file, or two files on the columns that they share.
Reads CSV, TSV, Excel, Parquet, Stata, SPSS, RDS and .RData."""
_OTHER_FLAGS = {"rng": "--seed", "prelu_ksample_test": "--k-sample", "prelu_anova": "--anova"}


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
    group.add_argument("--title", help="of the report")
    group.add_argument(
        "--progress", action=argparse.BooleanOptionalAction, help="default: on in a terminal"
    )


def _add_design_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("groups and design").add_argument
    add("--levels", nargs="+", metavar="LEVEL", help="the groups to compare, in order")
    add("--k-sample", action="store_true", help="compare more than two groups")
    add("--anova", action="store_true", help="test each of several terms after the ~")
    add("--by", metavar="KIND", help="margin (default) or terms, for a sequential table")
    add("--strata", metavar="COLUMN", help="permute within these sites or pairs")
    add("--cluster", metavar="COLUMN", help="move these subjects or units as wholes")
    add("--time", metavar="COLUMN", help="the rows are in this order, and neighbours may be alike")
    add("--block-length", type=int, metavar="N", help="rows that move together (default: measured)")
    add("--adjust", metavar="TERMS", help='covariates to allow for, such as "age + sex"')
    add("--subset", metavar="CONDITION", help='the rows to use, such as "age >= 18 & site != 3"')
    add("--exclude", metavar="COLUMN", action="append", default=[], help="leave out; repeatable")
    add("--na-action", metavar="ACTION", help="omit (default) or keep incomplete rows, or fail")


def _add_test_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("test").add_argument
    add("--variant", metavar="NAME", help="standard (default), omnibus, adaptive or paper")
    add("--calibration", metavar="NAME", help="permutation (default), asymptotic or bound")
    add(
        "--statistic",
        metavar="NAME",
        help="prelu (default), or a rival such as mmd, energy or permanova",
    )
    add("--scale", metavar="NAME", help="columns (default), within, common, whiten, ball or none")
    add("--distance", metavar="NAME", help="compare under this distance, such as bray or gower")
    add("--alpha", type=float, help="the level (default 0.05)")
    add("--n-resamples", type=int, metavar="N", help="permutations or paths (default 999)")
    add(
        "--early-stop", action="store_true", help="stop once 10 to 20 resamples reach the statistic"
    )
    add("--seed", type=int, metavar="N", dest="rng", help="makes the run repeatable")
    add("--slopes", type=float, nargs=2, metavar=("LOW", "HIGH"), help="default -1 0.5")
    add("--n-starts", type=int, metavar="N", help="of the search")
    add("--n-steps", type=int, metavar="N", help="of the search")
    add("--learning-rate", type=float, metavar="RATE", help="of the search")
    add("--device", help="a torch device (default: CUDA if present)")
    add("--n-jobs", type=int, metavar="N", help="worker processes (default: threads)")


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
    others = _OTHER_FLAGS | {"x": flags.file, "y": flags.other, "prelu_test": "--statistic prelu"}

    def restate(code: str) -> str:
        name, _, value = code.partition("=")
        if name not in others and name not in flags:
            return code
        flag = others.get(name, "--" + name.replace("_", "-"))
        shown = value if re.search(r"[ ()*]", value) else value.strip('"')
        return f"{flag} {shown}".strip()

    return restate_code(message, restate)
