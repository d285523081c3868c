"""Damages what R serialised, and reads it. For a long run: `python -m tests.r.fuzz_serial 600`."""

import collections
import itertools
import resource
import signal
import struct
import subprocess
import sys
import time
import warnings

import numpy as np

from prelutst.robjects import serialisation
from prelutst.robjects.columns import read_data
from prelutst.robjects.vectors import read_labels

# Classes are written out, so that their packages are not needed.
ORIGINALS = r"""
as_class <- function(x, class, ...) structure(x, ..., class = class)
columns <- list(
  real = c(1.5, NA, -Inf), whole = c(1L, NA, 3L), flag = c(TRUE, NA, FALSE), z = c(1i, 2, 3),
  text = c("a", NA, "\u00e9"), factor = ordered(c("u", NA, "v")), day = as.Date("2020-01-01") + 0:2,
  instant = .POSIXct(1:3, "Asia/Tokyo"), lapse = as.difftime(1:3, units = "mins"),
  period = as_class(1:3, "Period", minute = 1:3, hour = 1:3, day = 1:3, month = 1:3, year = 1:3),
  labelled = as_class(c(1, 2, 9), "haven_labelled", labels = c(a = 1, b = 2), na_range = c(9, 99)),
  units = as_class(1:3, "units", units = list(numerator = "m", denominator = "s")),
  big = as_class(c(0, 5e-324, 1), "integer64"), month = as_class(2000 + 0:2 / 12, "yearmon"),
  matrix = matrix(1:6, 3, dimnames = list(NULL, c("a", "b"))), nested = data.frame(a = 1:3),
  code = list(compiler::cmpfun(function(x, y = 2) if (x) sum(y, x) else sum(y, x)), sum, a ~ b)
)
frame <- as_class(columns, "data.frame", row.names = 1:3)
for (x in c(columns, list(frame))) {
  cat(serialize(x, NULL, xdr = FALSE, version = 2, refhook = function(e) ""), "\n", sep = "")
}
"""
_INTEGERS = [*range(-2, 27), *range(238, 256), 525, 526, 528, 531, 1026, 2**31 - 1, -(2**31), 2**27]
_WORDS = [b"dim", b"names", b"class", b"levels", b"factor", b"Date", b"units", b"labels", b"tzone"]


def originals():
    done = subprocess.run(["Rscript", "-"], input=ORIGINALS, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [bytes.fromhex(line) for line in done.stdout.split()]


def damaged(pool, rng):
    data, other = (pool[i] for i in rng.integers(len(pool), size=2))
    for _ in range(rng.geometric(0.6)):
        at, start, length = rng.integers(14, [max(15, len(data)), len(other), 60])
        word, new_word = (struct.pack("=i", len(w)) + w for w in rng.choice(_WORDS, 2).tolist())
        data = [
            data[:at] + rng.bytes(1) + data[at + 1 :],
            data[:at] + struct.pack("=i", rng.choice(_INTEGERS)) + data[at + 4 :],
            data[:at] + other[start : start + length] + data[at:],
            data[:at] + data[at + length :],
            data[:at] + other[start:],
            data[:at] + data[at : at + 8] * 400 + data[at:],
            data.replace(word, new_word),
        ][rng.integers(7)]
    return data


def outcome_of(data):
    """Any error besides a refusal escapes."""
    try:
        value = serialisation.loads(data)
    except ValueError:
        return "damaged"
    try:
        read_data(value, "x")
        if value.type != serialisation.Type.LIST:
            read_labels(value, "x")
    except (ValueError, TypeError) as error:
        if "'" not in str(error):
            raise AssertionError("The refusal names no column.") from error
        return "refused"
    return "read"


def main(seconds, seed=0):
    resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
    warnings.simplefilter("error", RuntimeWarning)
    pool, rng, counts = originals(), np.random.default_rng(seed), collections.Counter()
    end = time.monotonic() + seconds
    for _ in itertools.takewhile(lambda _: time.monotonic() < end, itertools.count()):
        data = damaged(pool, rng)
        signal.alarm(20)  # A hang ends the run.
        try:
            counts[outcome_of(data)] += 1
        except Exception as error:
            counts[f"{error.__cause__ or error!r}"[:100]] += 1
    print(
        f"{counts.total():,} inputs in {time.process_time():.0f} s of CPU",
        *counts.items(),
        sep="\n",
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
