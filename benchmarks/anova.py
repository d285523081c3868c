"""The level, power and speed of `prelu_anova`, beside PERMANOVA.

In the simulations `statistic="permanova"` stands in for `adonis2`, as the tests show it may.
"""

import argparse
import json
import tempfile
import warnings
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.anova_data import CHANGES, NULLS, Case
from benchmarks.harness import SEED, make_parser, markdown
from benchmarks.timing import r_seconds, scaled_to_999, seconds
from prelutst import prelu_anova
from prelutst.analyses.terms import analyse
from prelutst.inputs.resolver import read_source
from prelutst.options import resolve_options
from prelutst.records.outcome import Outcome

_BATCH, _MOST_FOR_PERMANOVA = 100, 300


def one_term(frame: pd.DataFrame, formula: str, term: str, statistic: str, **given: Any) -> Outcome:
    """What `prelu_anova` gives for one term, without the cost of the others."""
    source = read_source((frame, formula), given, has_terms=True)
    options = resolve_options(variant="omnibus", **given)
    options = options.for_distances() if statistic == "permanova" else options
    rows = analyse(source, statistic, options, only=term)._rows
    return next(row.test for row in rows if row.get("term") == term)


def p_value(case: Case, statistic: str, seed: int) -> float:
    options = {"n_resamples": 199, "early_stop": True, "rng": seed, "n_jobs": 1} | case.options
    if statistic == "permanova" and (case.frame["y0"] % 1 == 0).all():
        options["distance"] = "bray"  # The default of adonis2, and the usual choice for counts.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return one_term(case.frame, f". ~ {case.terms}", case.term, statistic, **options).p_value


def rejections(
    name: str, draw: Callable[[np.random.Generator], Case], flags: argparse.Namespace
) -> Iterator[dict[str, bool]]:
    """For each data set, by the omnibus statistic and by PERMANOVA. Batches are kept on disk."""
    key = zlib.crc32(name.encode())
    for first in range(0, flags.data_sets, _BATCH):
        path = flags.out / "anova" / f"{flags.seed}-{key}-{first}.json"
        statistics = ("omnibus", "permanova")[: 1 + (first < _MOST_FOR_PERMANOVA)]
        if not path.exists():
            numbers = range(first, first + _BATCH)
            cases = ((draw(np.random.default_rng([flags.seed, key, i])), i) for i in numbers)
            found = [[p_value(case, each, i) for each in statistics] for case, i in cases]
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(found))
        for found in json.loads(path.read_text()):
            yield {name: p <= 0.05 for name, p in zip(statistics, found, strict=True)}


def speed() -> pd.DataFrame:
    """`adonis2` is timed on 9 and 29 permutations, and scaled to 999."""
    rng, terms, rows = np.random.default_rng(0), "a + b + x", []

    def table(n_rows: int) -> pd.DataFrame:
        factors = {"a": rng.choice(list("pqr"), n_rows), "b": rng.choice(list("pq"), n_rows)}
        amounts = pd.DataFrame(rng.gamma(4, size=(n_rows, 16))).add_prefix("y")
        return amounts.assign(**factors, x=rng.standard_normal(n_rows))

    def ours(frame: pd.DataFrame, **options: object) -> float:
        return seconds(lambda: prelu_anova(frame, f". ~ {terms}", rng=1, **options))

    frame = table(1000)
    prelu_anova(frame.head(100), f". ~ {terms}", rng=1)
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder, "table.csv"), index=False)
        setup = f"suppressMessages(library(vegan)); d <- read.csv('{path.as_posix()}')"
        for metric, distance in (("euclidean", None), ("bray", "bray")):
            call = f"adonis2(d[1:16] ~ {terms}, d, %d, '{metric}', by = 'margin')"
            theirs = scaled_to_999(lambda n, call=call: r_seconds(setup, call % n, 1), 9, 29)
            rows.append({"distance": metric, "adonis2": f"{theirs:.0f} s"})
            for statistic in ("permanova", "omnibus"):
                time = ours(frame, statistic=statistic, distance=distance)
                rows[-1][statistic] = f"{time:.2f} s ({theirs / time:,.0f} times)"
    large = table(100_000)
    times = {each: f"{ours(large, statistic=each):.1f} s" for each in ("permanova", "omnibus")}
    return pd.DataFrame([*rows, {"distance": "none, 100,000 rows", "adonis2": "", **times}])


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("study", choices=["level", "power", "speed"])
    parser.add_argument("--data-sets", type=int, help="by default 2,000 for level, 200 for power")
    parser.add_argument("--only", default="", help="the cases whose names hold this text")
    parser.add_argument("--seed", type=int, default=SEED)
    flags = parser.parse_args()
    if flags.study == "speed":
        print(markdown(speed()))
        return
    cases, default, digits = (NULLS, 2000, 3) if flags.study == "level" else (CHANGES, 200, 2)
    flags.data_sets = flags.data_sets or default
    print("| Case | omnibus | PERMANOVA |\n|---|---|---|")
    for name in filter(lambda name: flags.only in name, cases):
        rates = pd.DataFrame(rejections(name, cases[name], flags), dtype=float).mean()
        print(f"| {name} | {' | '.join(f'{rate:.{digits}f}' for rate in rates)} |", flush=True)


if __name__ == "__main__":
    main()
