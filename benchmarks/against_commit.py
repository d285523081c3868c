"""The default test's time in this checkout, over its time at an earlier commit, in turns."""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import markdown

_SIZES = [(200, 4), (1000, 16), (10_000, 1), (20_000, 16)]
_TIMING = f"""
from benchmarks.timing import samples, seconds
from prelutst import prelu_test
data = [samples(*size) for size in {_SIZES}]
[prelu_test(*pair, n_resamples=19) for pair in data]
print([seconds(lambda: prelu_test(*pair, progress=False), 1) for pair in data])
"""


def _times(checkout: Path | str) -> list[float]:
    return json.loads(subprocess.check_output([sys.executable, "-c", _TIMING], cwd=checkout))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    commit, here = parser.parse_args().commit, Path(__file__).parents[1]
    with tempfile.TemporaryDirectory() as earlier:
        subprocess.run(["git", "clone", "-q", here, earlier], check=True)
        subprocess.run(["git", "checkout", "-q", commit], cwd=earlier, check=True)
        then, now = np.min([[_times(earlier), _times(here)] for _ in range(3)], axis=0)
    table = pd.DataFrame(_SIZES, columns=["N", "d"]).assign(then=then, now=now, ratio=now / then)
    print(markdown(table.round(4)))


if __name__ == "__main__":
    main()
