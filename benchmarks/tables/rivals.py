"""The p-value of each test on two tables."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from prelutst import two_sample_test

Test = Callable[[pd.DataFrame, pd.DataFrame, int], float]

_N_TREES = 60


def ours(x: pd.DataFrame, y: pd.DataFrame, seed: int, **options: Any) -> float:
    return two_sample_test(
        x, y, n_resamples=199, early_stop=True, n_jobs=1, rng=seed, **options
    ).p_value


def by_column(x: pd.DataFrame, y: pd.DataFrame, seed: int) -> float:
    """Kolmogorov-Smirnov for each number and chi-squared for each category, with Bonferroni."""
    p_values = []
    for name in x:
        if x[name].dtype == "category":
            counts = np.array([each[name].value_counts(sort=False) for each in (x, y)])
            p_values.append(stats.chi2_contingency(counts[:, counts.any(axis=0)]).pvalue)
        else:
            p_values.append(stats.ks_2samp(x[name].to_numpy(), y[name].to_numpy()).pvalue)
    return min(1.0, len(p_values) * min(p_values))


def forest(x: pd.DataFrame, y: pd.DataFrame, seed: int) -> float:
    """Mann-Whitney on a random forest's out-of-bag scores. It rejects a little too often."""
    from sklearn.ensemble import RandomForestClassifier

    rows = pd.get_dummies(pd.concat([x, y])).to_numpy(np.float32)
    is_second = np.arange(len(rows)) >= len(x)
    model = RandomForestClassifier(_N_TREES, min_samples_leaf=2, oob_score=True, random_state=seed)
    scores = model.fit(rows, is_second).oob_decision_function_[:, 1]
    return stats.mannwhitneyu(scores[is_second], scores[~is_second], alternative="greater").pvalue


# The cheapest first.
RIVALS: dict[str, Test] = {
    "Hotelling": functools.partial(ours, statistic="hotelling"),
    "KS": by_column,
    "energy": functools.partial(ours, statistic="energy"),
    "forest": forest,
    "MMD-FUSE": functools.partial(ours, statistic="mmd_fuse"),
}
_VARIANTS = ("omnibus", "adaptive", "standard")
TESTS = {name: functools.partial(ours, variant=name) for name in _VARIANTS} | RIVALS
