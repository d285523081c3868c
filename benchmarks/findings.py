"""How often an explanation names a variable, on real tables: beside Wilcoxon's, and in truth."""

import warnings
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.random import Generator
from scipy.stats import chi2_contingency, mannwhitneyu

from benchmarks.harness import SEED, make_parser, markdown
from benchmarks.tables.catalogue import HELD_OUT, TUNING, load
from benchmarks.tables.changes import CHANGES, Draw
from prelutst import prelu_test
from prelutst.explanation.reading import Reading

# The staircase holds the test's power here. Its first steps are long, and are not counted.
_POWER, _FIRST_STEPS, _STEP = 0.65, np.geomspace(2.0, 0.5, 7), 0.25
_FEWEST_ROWS, _ROWS = 8, 150


def _noise_in_some_cells(draw: Draw) -> pd.DataFrame:
    rows, (name,) = draw.rows(), draw.measurements(1)
    rows[name] += draw.some_rows() * draw.rng.normal(0, draw.table[name].std() / 2, draw.size)
    return rows


def _noise_in_all_cells(draw: Draw) -> pd.DataFrame:
    rows, (name,) = draw.rows(), draw.measurements(1)
    rows[name] += draw.rng.normal(0, 2 * draw.strength * draw.table[name].std(), draw.size)
    return rows


def _bias_in_some_cells(draw: Draw) -> pd.DataFrame:
    rows, (name,) = draw.rows(), draw.measurements(1)
    rows[name] += draw.some_rows() * draw.table[name].std()
    return rows


_NAMES = ("join of a column", "default value", "bias", "rounding", "ceiling", "other unit")
OF_ONE_COLUMN: dict[str, Callable[[Draw], pd.DataFrame]] = {n: CHANGES[n] for n in _NAMES} | {
    "noise": _noise_in_all_cells,
    "noise in some cells": _noise_in_some_cells,
    "bias in some cells": _bias_in_some_cells,
}


def _tested(x: pd.DataFrame, y: pd.DataFrame, variant: str, rng: Generator) -> Any:
    with warnings.catch_warnings(action="ignore"):
        return prelu_test(x, y, variant=variant, n_resamples=59, n_jobs=1, rng=rng)


def _wilcoxon_names_one(x: pd.DataFrame, y: pd.DataFrame) -> bool:
    """With Bonferroni's correction, and the chi-squared test for a category."""

    def p_value(name: str) -> float:
        if x[name].dtype != "category":
            return mannwhitneyu(x[name], y[name]).pvalue
        counts = pd.concat([x[name].value_counts(), y[name].value_counts()], axis=1)
        return chi2_contingency(counts[counts.sum(axis=1) > 0]).pvalue

    varying = [name for name in x if pd.concat([x[name], y[name]]).nunique() > 1]
    return bool(min(map(p_value, varying)) <= 0.05 / len(varying))


def real_groups(name: str, variant: str, count: int) -> list[dict[str, Any]]:
    """The two commonest levels of a column, drawn at random, in samples of moderate power."""
    table, rng = load(name), np.random.default_rng([SEED, zlib.crc32(name.encode())])
    coarse = [c for c in table if table[c].nunique() <= 12 and table[c].value_counts().iloc[1] > 50]
    column = rng.choice(coarse) if coarse else table.columns[-1]
    labels = table[column] if coarse else table[column] > table[column].median()
    sides = [table[labels == each].drop(columns=column) for each in labels.value_counts().index[:2]]
    size, rows = 30.0, []
    for step in [*_FIRST_STEPS, *[_STEP] * count]:
        x, y = (side.sample(min(len(side), round(size)), random_state=rng) for side in sides)
        result = _tested(x, y, variant, rng)
        size = float(np.clip(size * np.exp(step * (_POWER - result.reject)), _FEWEST_ROWS, 1000))
        if result.reject and step == _STEP:
            named = any(claim.kind != "joint" for claim in Reading(result).claims)
            rows.append({"Findings": named, "Wilcoxon": _wilcoxon_names_one(x, y)})
    return [row | {"Case": name} for row in rows]


def one_column(
    name: str, change: str, variant: str, count: int, fixed: float
) -> list[dict[str, Any]]:
    """At the `fixed` strength, or if that is 0, at one of moderate power."""
    table, key = load(name), zlib.crc32(f"{name} {change}".encode())
    rng, strength, rows = np.random.default_rng([SEED, key]), fixed or 0.3, []
    size = min(_ROWS, len(table) // 3)
    for step in [*([] if fixed else _FIRST_STEPS), *[_STEP] * count]:
        drawn = table.iloc[rng.permutation(len(table))[: 3 * size]]
        draw = Draw(table, drawn.iloc[size:], size, strength, np.random.default_rng(key), rng)
        (changed,) = draw._replace(plan=np.random.default_rng(key)).measurements(1)
        result = _tested(drawn.iloc[:size], OF_ONE_COLUMN[change](draw), variant, rng)
        strength = fixed or min(1, strength * np.exp(step * (_POWER - result.reject)))
        if step != _STEP:
            continue
        reading = Reading(result)
        in_findings = any(changed in claim.variables for claim in reading.claims)
        rows.append(
            {
                "Case": change,
                "Rejected": result.reject,
                "Named": (in_findings or changed in reading.lead) if result.reject else np.nan,
                "In a finding": in_findings if result.reject else np.nan,
                "False finding": any(changed not in claim.variables for claim in reading.claims),
                "table": name,
            }
        )
    return rows


def _print_shares(rows: list[dict[str, Any]], *, by_case: bool) -> None:
    frame = pd.DataFrame(rows).drop(columns="table", errors="ignore")
    frame = pd.concat([frame[: len(frame) * by_case], frame.assign(Case="All")])
    cases = frame.set_index("Case").astype(float).groupby("Case", sort=False)
    print(markdown(cases.mean().map("{:.1%}".format).assign(n=cases.size()).reset_index()))


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("parts", nargs="+", choices=("groups", "columns"))
    parser.add_argument("--tables", choices=("tuning", "held-out", "all"), default="all")
    parser.add_argument("--variant", default="omnibus")
    parser.add_argument("--data-sets", type=int, default=10, help="for each table and change")
    parser.add_argument("--strength", type=float, default=0, help="in place of moderate power")
    flags = parser.parse_args()
    names = TUNING * (flags.tables != "held-out") + HELD_OUT * (flags.tables != "tuning")
    own = flags.variant, flags.data_sets
    jobs = {
        "groups": [delayed(real_groups)(name, *own) for name in names],
        "columns": [
            delayed(one_column)(name, change, *own, flags.strength)
            for change in OF_ONE_COLUMN
            for name in names
        ],
    }
    for part in flags.parts:
        rows = [row for each in Parallel(flags.jobs)(jobs[part]) for row in each]
        _print_shares(rows, by_case=part == "columns")


if __name__ == "__main__":
    main()
