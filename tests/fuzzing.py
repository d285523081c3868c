"""Mangled delimited files and formulas, which must be read or refused, and never crash or hang.

For a long run under a cap on memory: `python -m tests.fuzzing files 600`, or `formulas`.
"""

import itertools
import random
import sys
import time
import warnings

import numpy as np
import pandas as pd

from prelutst.columns.variables import read_variable
from prelutst.files.formats import read_bytes
from prelutst.files.labels import as_labels
from prelutst.files.missing import Missing
from prelutst.files.reading import FileOptions
from prelutst.inputs.resolver import read_source

CELLS = [
    ["1", "-2", "30", "007", "1" * 20, "-99"],
    ["1.5", "-99.0", "3.10", "3.1", "1e999", "inf", ".5", "1.234"],
    ["1,5", "1,2", "1.234,5", "1,2,3", "1 234", "٣", "²"],
    ["45%", "$5", "€7", "(5)", "5-", "<0.5", '="01"', "1e400%"],
    ["2020-01-31", "15/03/55", "1.2.03", "3 Mar 99", "Feb 30, 2020", "0000-00-00", "9999-12-31"],
    ["2020-01-01T10:00Z", "2020-01-01 10:00+09:00", "2020-01-01 25:61", "2020-01-01 1:00 EST"],
    ["1:05", "12:00 pm", "-1:02:03.5", "99999999999999999999:00"],
    ["a", "b c", "Total", "Average", "NA", "", "TRUE", "false", "é", "İnf", '"x\ny,z"', "# note"],
]
BYTES = [
    *(bytes([mark]) for mark in b',;|\t "\r\n\0\x1a\xff\x81#'),
    b'""',
    b"\xef\xbb\xbf",
    b"sep=;\n",
]
ATOMS = [
    "a", "b", "g", "w", "day", "आयु", "`a b`", ".", "1", "2.5", "1e-3", "'a)b'",
    "TRUE", "class", "a.b", "none",
]  # fmt: skip
OPERATORS = ["+", "-", "*", "/", "^", "%%", "%in%", ">", "==", "&", "|", ",", ":", "=", " ", "and"]
CALLS = ["", "I", "log", "cbind", "factor", "rank", "c", "is.na", "!", "-"]
SIGNS = [*"~|()[]{}`'\"\\.,+-*%!#\n\0\u0301\ud800", "I(", "cbind("]
FRAME = pd.DataFrame(
    {
        "a": np.arange(6, dtype=np.int8),
        "b": [0.5, np.nan, 2, 3, 4, 5],
        "g": [True, False] * 3,
        "w": ["a)b", "c", None] * 2,
        "day": pd.date_range("2020-01-01", periods=6),
    }
).assign(**{name: [1.0, 2, 3] * 2 for name in ("आयु", "a b", "class", "a.b")})


def _mangled(whole, parts, rng):
    for _ in range(rng.choice([0, 0, 1, 1, 2, 8])):
        start = rng.randint(0, len(whole))
        end = start + rng.choice([0, 0, 1, 5])
        part = rng.choice([*parts, whole[start:end], whole[:0]])
        whole = whole[:start] + part * rng.choice([1] * 30 + [2, 40, 5000]) + whole[end:]
    return whole


def try_file(rng):
    kinds = [rng.choice(CELLS) for _ in range(rng.randint(1, 4))]
    pools = [rng.sample(kind, 2) + rng.choice([[], [], rng.choice(CELLS)[:1]]) for kind in kinds]
    rows = [[rng.choice(["y", "g", "é", "x", "z", ""]) for _ in pools]]
    rows += [[rng.choice(pool) for pool in pools] for _ in range(rng.randint(0, 8))]
    delimiter, quote = rng.choice(",,;\t| "), rng.choice(["", '"'])
    text = "\n".join(delimiter.join(quote + cell + quote for cell in row) for row in rows)
    raw = _mangled(
        text.encode(rng.choice(["utf-8"] * 6 + ["utf-16", "cp1252"]), "replace"), BYTES, rng
    )
    settings = {
        "delimiter": delimiter,
        "decimal": ",",
        "dates": "mdy",
        "header_row": rng.randint(0, 3),
        "missing": Missing(rng.sample(rng.choice(CELLS), 2)),
    }
    table = read_bytes(
        raw, FileOptions(**{k: v for k, v in settings.items() if rng.random() < 0.2})
    )
    for name in table.frame.columns.drop_duplicates(keep=False)[:5]:
        as_labels(table, name, [])
        read_variable(table.frame[name], name)


def _expression(rng, depth):
    if depth == 0 or rng.random() < 0.35:
        return rng.choice(ATOMS[: rng.choice([5, len(ATOMS)])])
    if rng.random() < 0.5:
        return f"{rng.choice(CALLS)}({_expression(rng, depth - 1)})"
    operator = rng.choice(["+", rng.choice(OPERATORS)])
    return f"{_expression(rng, depth - 1)} {operator} {_expression(rng, depth - 1)}"


def try_formula(rng):
    right = rng.choice(["g", "g", "g | w", _expression(rng, 2)])
    text = f"{_expression(rng, rng.randint(1, 4))} ~ {right}"
    read_source((FRAME, _mangled(text, SIGNS, rng)), {})


TARGETS = {"files": try_file, "formulas": try_formula}


def is_read(target, seed):
    """False if the input is refused in the package's own words. Any other error is raised."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            TARGETS[target](random.Random(seed))
    except ValueError as error:
        trace = error.__traceback__
        while trace.tb_next:
            trace = trace.tb_next
        is_own = trace.tb_frame.f_globals["__name__"].startswith("prelutst.")
        if not (is_own and str(error).endswith((".", "?"))):
            raise
        return False
    return True


def run(target, cpu_seconds, first_seed=0):
    import resource
    import signal

    class Hang(BaseException):
        pass

    def give_up(*_):
        raise Hang

    resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
    signal.signal(signal.SIGPROF, give_up)
    counts = {"read": 0, "refused": 0, "failed": 0}
    for seed in itertools.takewhile(
        lambda _: time.process_time() < cpu_seconds, itertools.count(first_seed)
    ):
        signal.setitimer(signal.ITIMER_PROF, 10)
        try:
            counts["read" if is_read(target, seed) else "refused"] += 1
        except (Exception, Hang) as error:
            counts["failed"] += 1
            print(seed, ascii(error)[:200], flush=True)
    signal.setitimer(signal.ITIMER_PROF, 0)
    print(counts)
    return counts["failed"]


if __name__ == "__main__":
    sys.exit(bool(run(sys.argv[1], *map(int, sys.argv[2:]))))
