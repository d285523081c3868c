"""The omnibus variant's level and cost, and its power in published settings and on many groups."""

import functools
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.random import Generator
from scipy.stats import binom, kruskal

from benchmarks import null_data
from benchmarks.harness import SEED, Experiment, by_test, make_parser, markdown, with_intervals
from benchmarks.paper import PRINTED_HIGH_DIMENSION
from benchmarks.published import BEST_PRINTED
from benchmarks.tables.catalogue import TABLES, load
from benchmarks.timing import samples, seconds
from prelutst import prelu_ksample_test, prelu_test
from prelutst.simulation import scenario

# With 59 permutations the level is still exactly 5%.
_QUICK = {"variant": "omnibus", "n_resamples": 59, "n_jobs": 1}
_N_NULL_SETS = 2000
_SPLITS = [(40, 40), (100, 100), (25, 150)]


def _real_rows(rng: Generator, n_columns: int | None = None) -> tuple[pd.DataFrame, int]:
    """Rows of a random table, and how many of them make the first group."""
    table, (n, m) = load(rng.choice(TABLES)), _SPLITS[rng.integers(len(_SPLITS))]
    columns = rng.permutation(table.columns)[:n_columns]
    return table[columns].iloc[rng.choice(len(table), n + m, replace=False)], n


def _real_split(rng: Generator) -> bool:
    rows, n = _real_rows(rng)
    return prelu_test(rows[:n], rows[n:], rng=rng, **_QUICK).reject


def _with_gaps(rng: Generator) -> bool:
    rows, n = _real_rows(rng, 5)
    rows = rows.mask(rng.random(rows.shape) < 0.15)
    return prelu_test(rows[:n], rows[n:], na_action="keep", rng=rng, **_QUICK).reject


def _two_precisions(rng: Generator) -> bool:
    """With a column that is the sum of others, worked out in each group's own precision."""
    rows, n = _real_rows(rng)
    numbers = rows.select_dtypes("number").to_numpy()[:, :5] / 10
    x, y = (
        np.column_stack([each, each[:, 0] + each[:, 1]])
        for each in (numbers[:n].astype(np.float32), numbers[n:])
    )
    return prelu_test(x, y, rng=rng, **_QUICK).reject


def _heavy_ties(rng: Generator) -> bool:
    return prelu_test(*null_data.heavily_tied(100, 100, rng), rng=rng, **_QUICK).reject


def _in_design(design: str, rng: Generator) -> bool:
    frame, options = null_data.in_blocks(design, rng), null_data.DESIGNS[design]
    return prelu_ksample_test(frame, "a + b ~ group", rng=rng, **options, **_QUICK).reject


def _rate(trial: Callable[[Generator], Any], count: int) -> float:
    rng = np.random.default_rng(SEED)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return float(np.mean([trial(rng) for _ in range(count)]))


NULL_TRIALS: dict[str, Callable[[Generator], bool]] = {
    "real tables": _real_split,
    "missing values kept": _with_gaps,
    "float32 against float64": _two_precisions,
    "heavy ties": _heavy_ties,
    **{name: functools.partial(_in_design, name) for name in null_data.DESIGNS},
}


def level(experiment: Experiment, jobs: int) -> pd.DataFrame:
    rates = Parallel(jobs)(delayed(_rate)(each, _N_NULL_SETS) for each in NULL_TRIALS.values())
    low, high = np.array(binom.interval(0.99, _N_NULL_SETS, 0.05)) / _N_NULL_SETS
    print(f"A true 5% gives {low:.1%} to {high:.1%} of {_N_NULL_SETS:,}, in 99 runs of 100.")
    return pd.DataFrame({"data": list(NULL_TRIALS), "rejected": [f"{r:.1%}" for r in rates]})


def published(experiment: Experiment, jobs: int) -> pd.DataFrame:
    study = experiment.study(list(BEST_PRINTED), 500, tests="omnibus", n_simulations=400)
    table = by_test(study, ["scenario"], with_intervals(study))
    return table.assign(**{"best printed": list(BEST_PRINTED.values())})


def high_dimensions(experiment: Experiment, jobs: int) -> pd.DataFrame:
    cells = [(name, d) for name in PRINTED_HIGH_DIMENSION for d in (256, 512)]
    source = [scenario(name, d, setting="high_dimension") for name, d in cells]
    study = experiment.study(source, 100, tests="omnibus", n_simulations=50)
    printed = np.ravel(list(PRINTED_HIGH_DIMENSION.values()))
    print(f"Mean power {study['power'].mean():.3f}, and {printed.mean():.3f} in print.")
    return by_test(study, ["scenario", "d"], with_intervals(study)).assign(printed=printed)


def _six_groups(test: str, n_shifted: int, shift: float, rng: Generator) -> bool:
    values = rng.standard_normal((6, 30)) + shift * (np.arange(6) < n_shifted)[:, None]
    seed = int(rng.integers(2**32))
    if test == "Kruskal-Wallis":
        return kruskal(*values).pvalue <= 0.05
    frame = pd.DataFrame({"value": values.ravel(), "group": np.repeat(np.arange(6), 30)})
    options = {"variant": test, "n_resamples": 199, "early_stop": True, "n_jobs": 1}
    return prelu_ksample_test(frame, "value ~ group", rng=seed, **options).reject


def groups(experiment: Experiment, jobs: int) -> pd.DataFrame:
    tests, cases = ["omnibus", "standard", "Kruskal-Wallis"], [(3, 0.55), (1, 0.7)]
    trials = [functools.partial(_six_groups, test, *case) for case in cases for test in tests]
    rates = np.reshape(Parallel(jobs)(delayed(_rate)(each, 1000) for each in trials), (2, -1))
    return pd.DataFrame(cases, columns=["shifted", "by"]).join(pd.DataFrame(rates, columns=tests))


def cost(experiment: Experiment, jobs: int) -> pd.DataFrame:
    rows = []
    for n_rows, d in [(1000, 16), (30_000, 16), (200, 5000)]:
        call = functools.partial(prelu_test, *samples(n_rows, d), rng=0)
        ours, standard = (
            seconds(functools.partial(call, variant=name), 5) for name in ("omnibus", "standard")
        )
        rows.append([n_rows, d, f"{ours:.2f}", f"{standard:.2f}", f"{ours / standard:.1f}"])
    return pd.DataFrame(rows, columns=["N", "d", "omnibus (s)", "standard (s)", "ratio"])


def main() -> None:
    functions = (level, published, high_dimensions, groups, cost)
    parts = {each.__name__.replace("_", "-"): each for each in functions}
    parser = make_parser(__doc__)
    parser.add_argument("part", choices=parts)
    flags = parser.parse_args()
    print(markdown(parts[flags.part](Experiment(f"omnibus-{flags.part}", flags), flags.jobs)))


if __name__ == "__main__":
    main()
