"""The time of tests and of tables in this checkout, over that at an earlier commit, in turns."""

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
_CALLS = {f"prelu_test, {n:,} x {d}": f"prelu_test(*data[{n}])" for n, d in _SIZES} | {
    f"{name}, {n:,} x 16": f"prelu_anova(frames[{n}], '. ~ a * b + x', statistic={name!r})"
    for name, n in [("omnibus", 1000), ("permanova", 1000), ("permanova", 20_000)]
}
_TIMING = f"""
import numpy as np, pandas as pd
from benchmarks.timing import samples, seconds
from prelutst import prelu_anova, prelu_test
data, rng = {{n: samples(n, d) for n, d in {_SIZES}}}, np.random.default_rng(0)
frames = {{
    n: pd.DataFrame(rng.gamma(4, size=(n, 16))).add_prefix("y").assign(
        a=rng.choice(list("pqr"), n), b=rng.choice(list("pq"), n), x=rng.random(n))
    for n in data
}}
print([seconds(lambda: eval(call), 3) for call in {list(_CALLS.values())}])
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
    table = pd.DataFrame({"call": list(_CALLS), "then": then, "now": now, "ratio": now / then})
    print(markdown(table.round(4)))


if __name__ == "__main__":
    main()
