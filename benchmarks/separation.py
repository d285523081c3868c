"""The explanation's AUC: beside cross-validated boosted trees, and its interval under the null."""

import warnings
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.random import Generator
from scipy import special
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.model_selection import StratifiedKFold, cross_val_score

from benchmarks.harness import SEED, make_parser, markdown
from benchmarks.planted import DESIGNS, under_design
from benchmarks.tables.catalogue import HELD_OUT, load
from prelutst import two_sample_test
from prelutst.explanation.reading import Reading
from prelutst.explanation.separation import separation_of

_MOST_ROWS = 5000


def _auc(*data: Any, **options: Any) -> Any:
    """It does not depend on the statistic, so the cheapest will do."""
    with warnings.catch_warnings(action="ignore"):
        result = two_sample_test(*data, statistic="hotelling", n_resamples=1, n_jobs=1, **options)
    return separation_of(Reading(result))


def _with_copula(name: str, rng: Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Real rows, and as many from the Gaussian copula of the others."""
    table = load(name).select_dtypes("number").sample(frac=1, random_state=rng)
    real, rest = table[: min(len(table) // 2, _MOST_ROWS)], table[len(table) // 2 :]
    scores = special.ndtri((rest.rank().to_numpy() - 0.5) / len(rest))
    related = np.nan_to_num(np.corrcoef(scores.T))
    shares = special.ndtr(rng.multivariate_normal(np.zeros(len(related)), related, len(real)))
    columns = zip(rest, shares.T, strict=True)
    return real, pd.DataFrame({c: np.quantile(rest[c], u, method="lower") for c, u in columns})


def beside_trees(name: str, folder: Path | None) -> dict[str, str]:
    rng = np.random.default_rng([SEED, zlib.crc32(name.encode())])
    if folder is None:
        x, y = _with_copula(name, rng)
    else:
        x, y = (pd.read_csv(folder / f"{name}_{kind}.csv") for kind in ("real", "synthetic"))
    both, labels = pd.get_dummies(pd.concat([x, y])), np.arange(len(x) + len(y)) < len(x)
    folds = StratifiedKFold(5, shuffle=True, random_state=0)
    trees = cross_val_score(
        HistGradientBoostingClassifier(), both, labels, cv=folds, scoring="roc_auc"
    )
    ours = _auc(x, y, rng=rng)
    interval = f"{ours.low:.2f} to {ours.high:.2f}"
    return {
        "Table": name,
        "AUC": f"{ours.estimate:.2f}",
        "Interval": interval,
        "Trees": f"{trees.mean():.2f}",
    }


def under_the_null(design: str, count: int) -> dict[str, str]:
    found = []
    for rng in np.random.default_rng([SEED, zlib.crc32(design.encode())]).spawn(count):
        frame, options = under_design(design, False, rng)
        found.append(_auc(frame, "a + b + c + d + e ~ group", rng=rng, **options))
    low, high = np.array([(each.low, each.high) for each in found if each]).reshape(-1, 2).T
    holds, width = np.mean((low <= 0.5) & (high >= 0.5)), np.mean(high - low)
    return {
        "Design": design,
        "Given": str(len(low)),
        "Holds 0.5": f"{holds:.1%}",
        "Width": f"{width:.2f}",
    }


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("parts", nargs="+", choices=("copulas", "pairs", "null"))
    parser.add_argument("--folder", type=Path, help="of NAME_real.csv and NAME_synthetic.csv")
    parser.add_argument("--data-sets", type=int, default=500)
    flags = parser.parse_args()
    pairs = sorted(flags.folder.glob("*_real.csv")) if flags.folder else []
    jobs = {
        "copulas": [delayed(beside_trees)(name, None) for name in ("diamonds", *HELD_OUT)],
        "pairs": [delayed(beside_trees)(p.name.removesuffix("_real.csv"), p.parent) for p in pairs],
        "null": [delayed(under_the_null)(design, flags.data_sets) for design in DESIGNS],
    }
    for part in flags.parts:
        print(markdown(pd.DataFrame(Parallel(flags.jobs)(jobs[part]))), flush=True)


if __name__ == "__main__":
    main()
