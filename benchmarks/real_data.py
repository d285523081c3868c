"""Power and type I error on subsamples of two real tables, as in Park and Kim's section 4.6.

It serves for adult, covertype, loan, thyroid and Yearbook. Give two files that the command line
reads, or MATLAB files: `features.mat`, or `features.mat:name` to pick a matrix.
"""

import argparse
from pathlib import Path

import pandas as pd
from scipy.io import loadmat

from benchmarks import paper
from benchmarks.harness import Experiment, by_test, make_parser, markdown, with_intervals
from prelutst.files.formats import read_file
from prelutst.files.reading import FileOptions

# The paper's n + m for each of its data sets.
_TOTALS = {
    "adult": [50, 100, 200, 400],
    "covertype": [20, 40, 60, 80],
    "loan": [40, 60, 80, 100],
    "thyroid": [50, 100, 200, 400],
    "yearbook": [40, 60, 80, 100],
}
_STANDARD: paper.Tests = {"standard": {}}
_OTHER_VARIANTS: paper.Tests = {
    "adaptive": {"variant": "adaptive"},
    "paper": {"variant": "paper"},
    "paper, columns": {"variant": "paper", "scale": "columns"},
}


def load_table(name: str) -> pd.DataFrame:
    path, is_matlab, variable = name.partition(".mat")
    if not is_matlab or variable[:1] not in ("", ":"):
        table = read_file(Path(name), FileOptions())
        if table.doubts:
            raise SystemExit(" ".join(table.doubts.values()))
        return table.frame
    matrices = {k: v for k, v in loadmat(f"{path}.mat").items() if not k.startswith("__")}
    chosen = variable[1:] or max(matrices, key=lambda key: matrices[key].size)
    if chosen not in matrices:
        raise SystemExit(f"{path}.mat has no matrix {chosen!r}. It has {', '.join(matrices)}.")
    return pd.DataFrame(matrices[chosen])


def run(flags: argparse.Namespace) -> pd.DataFrame:
    first, second = load_table(flags.first), load_table(flags.second)
    experiment = Experiment(flags.like + "-full" * flags.full, flags)
    sizes = [total // 2 for total in _TOTALS[flags.like]]
    power, null = {"power": (first, second)}, {"type I, first": first, "type I, second": second}
    rivals = paper.rival_tests([name for name in paper.RIVALS if name != "besov"], flags.scale)
    # On a few standardised rows the network separates any labelling, and so has no power.
    rivals = {**rivals, "dnn, ball": {"statistic": "dnn", "scale": "ball"}}
    if flags.full:
        tests = {**_STANDARD, **_OTHER_VARIANTS, **rivals}
        studies = [experiment.study(power | null, sizes, tests=tests, **paper.FULL)]
    else:
        studies = [
            experiment.study(
                power, sizes, tests=_STANDARD, **paper.REDUCED | {"n_simulations": 1000}
            ),
            experiment.study(power, sizes, tests=_OTHER_VARIANTS, **paper.REDUCED),
            experiment.study(power, sizes, tests=rivals, **paper.REDUCED_FOR_RIVALS),
            experiment.study(null, sizes, tests=_STANDARD, **paper.REDUCED),
        ]
    study = experiment.save(studies)
    return by_test(study, ["scenario", "n"], with_intervals(study))


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("first")
    parser.add_argument("second")
    parser.add_argument("--like", choices=_TOTALS, default="adult", help="whose sample sizes")
    parser.add_argument("--scale", default="columns", help="of the rivals (default: %(default)s)")
    parser.add_argument("--full", action="store_true", help="the paper's settings")
    print(markdown(run(parser.parse_args())))


if __name__ == "__main__":
    main()
