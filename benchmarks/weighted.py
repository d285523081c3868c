"""Tests under weights: their level, their power beside a survey's t tests, findings, and cost.

Data sets come from the real populations of weighted_data.py in turn. A run resumes.
"""

import argparse
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from benchmarks.harness import SEED, Measure, make_parser, markdown, shares_by_cell
from benchmarks.timing import warm_seconds
from benchmarks.weighted_data import DESIGNS, bind, changed, population
from prelutst import prelu_test
from prelutst.explanation.reading import Reading

_FORMULA = " + ".join(f"y{j}" for j in range(8)) + " ~ g"
_VARIANTS = ("standard", "omnibus")
# In standard deviations: what gives the t tests moderate power.
_SHIFTS = dict(zip(DESIGNS, (0.25, 0.28, 0.7, 0.33, 0.65, 0.38, 0.6, 0.35), strict=True))
_OTHER_CHANGES = {"spread": 0.3, "dependence": 0.5}


def survey_t_tests(frame: pd.DataFrame, options: dict[str, str]) -> float:
    """Bonferroni's p-value from `svyttest` on each variable; of the category, its first level."""
    values = frame.filter(regex="^y").assign(y7=1.0 * (frame["y7"].cat.codes == 0))
    shares = frame["w"] / frame.groupby("g")["w"].transform("sum")
    contrast = shares.where(frame["g"] == 0, -shares)
    means = values.mul(shares, axis=0).groupby(frame["g"]).transform("sum")
    strata = frame["stratum"] if "survey_strata" in options else 0 * frame["g"]
    keys = [strata, frame["unit"] if options else frame.index]
    totals = (values - means).mul(contrast, axis=0).groupby(keys).sum()
    by_stratum = totals.groupby(level=0)
    errors = np.sqrt(by_stratum.var().mul(by_stratum.size(), axis=0).sum())
    degrees = len(totals) - by_stratum.ngroups - 1
    return float(8 * 2 * stdtr(degrees, -(contrast @ values / errors).abs().max()))


def _test(frame: pd.DataFrame, rng: Any, variant: str, count: int, **options: Any) -> Any:
    return prelu_test(
        frame, _FORMULA, variant=variant, n_resamples=count, n_jobs=1, rng=rng, **options
    )


def _level(design: str, source: str, rng: np.random.Generator) -> dict[str, float]:
    frame, options = DESIGNS[design](rng, population(source))
    results = {v: _test(frame, rng, v, 59, weights="w", **options) for v in _VARIANTS}
    return {name: each.reject for name, each in results.items()} | {
        "t tests": survey_t_tests(frame, options) <= 0.05,
        "effective size": min(results["standard"].effective_sizes.values()) / 100,
    }


def _power(design: str, kind: str, source: str, rng: np.random.Generator) -> dict[str, float]:
    frame, options = DESIGNS[design](rng, population(source))
    changed(frame, population(source), kind, _OTHER_CHANGES.get(kind, _SHIFTS[design]), rng)
    found = {v: _test(frame, rng, v, 199, weights="w", **options).reject for v in _VARIANTS}
    if design == "nearly equal weights":
        found |= {f"{v}, no weights": _test(frame, rng, v, 199).reject for v in _VARIANTS}
    return found | {"t tests": survey_t_tests(frame, options) <= 0.05}


def t_tests_at_their_level(design: str, sources: list[str]) -> float:
    """Their power in per cent, at the threshold that 5% of true nulls pass."""
    rng, p_values = np.random.default_rng(SEED), np.empty((1000, 2))
    for number, own in enumerate(p_values):
        frame, options = DESIGNS[design](rng, people := population(sources[number % len(sources)]))
        own[0] = survey_t_tests(frame, options)
        changed(frame, people, "shift", _SHIFTS[design], rng)
        own[1] = survey_t_tests(frame, options)
    return float(100 * np.mean(p_values[:, 1] <= np.quantile(p_values[:, 0], 0.05)))


def _findings(design: str, source: str, rng: np.random.Generator) -> dict[str, float]:
    frame, options = DESIGNS[design](rng, people := population(source))
    name = changed(frame, people, "shift", size := 1.5 * _SHIFTS[design], rng)
    reading = Reading(_test(frame, rng, "omnibus", 59, weights="w", **options))
    misses = [
        not (low <= truth <= high or np.isnan(low))
        for variable, differences in reading.differences.items()
        for truth in [size * people.table[name].to_numpy().std() * (variable == name)]
        for _, low, high in (each.limits[0] for each in differences)
    ]
    return {
        "named": any(claim.variables == (name,) for claim in reading.claims),
        "false finding": any(name not in claim.variables for claim in reading.claims),
        "all intervals hold": not any(misses),
    }


def _study(
    flags: argparse.Namespace,
    measure: Measure,
    cells: list[tuple[str, ...]],
    count: int,
    sources: list[str],
) -> str:
    def in_turn(*given: Any) -> Any:
        *cell, rng, turn = given
        return measure(*cell, sources[turn % len(sources)], rng)

    names = "-".join(source.rpartition("/")[2] for source in sources)
    return shares_by_cell(flags, f"weighted{measure.__name__}-{names}", in_turn, cells, count)


def costs() -> str:
    """The weighted call's time over the plain call's."""
    rng, rows = np.random.default_rng(SEED), []
    for n_rows, width in [(600, 8), (10_000, 8), (100_000, 8), (100_000, 1)]:
        frame = pd.DataFrame(rng.standard_normal((n_rows, width))).add_prefix("y")
        formula, unit = f"{' + '.join(frame)} ~ g", rng.integers(60, size=n_rows)
        frame = frame.assign(g=rng.random(n_rows) < 0.5, w=rng.lognormal(0, 0.7, n_rows))
        designs = (
            {},
            {"weights": "w"},
            {"weights": "w", "cluster": unit, "survey_strata": unit // 2},
        )
        for variant in _VARIANTS:
            calls = (bind(prelu_test, frame, formula, variant=variant, rng=1, **d) for d in designs)
            plain, *others = map(warm_seconds, calls)
            rows.append([f"{n_rows:,} x {width}", variant, *(f"{t / plain:.1f}" for t in others)])
    return markdown(pd.DataFrame(rows, columns=["Table", "Variant", "Weights", "Units and strata"]))


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("studies", nargs="+", choices=["level", "power", "findings", "cost"])
    parser.add_argument("--nhanes", help="a CSV file of NHANES's adults, as a third population")
    flags = parser.parse_args()
    real, designs = ["pupils", "houses", *filter(None, [flags.nhanes])], list(DESIGNS)
    shifts = [(design, "shift") for design in designs]
    others = [(designs[at], kind) for kind in _OTHER_CHANGES for at in (0, 5)]
    if "level" in flags.studies:
        print(_study(flags, _level, [(each,) for each in designs[1:]], 2000, real))
    if "power" in flags.studies:
        print(_study(flags, _power, shifts + others, 300, real))
        print(_study(flags, _power, [shifts[at] for at in (0, 1, 5)], 300, ["normal"]))
        print(f"{designs[2]}, t tests at a true 5%: {t_tests_at_their_level(designs[2], real):.1f}")
    if "findings" in flags.studies:
        print(_study(flags, _findings, [(each,) for each in designs[1:]], 300, real))
    if "cost" in flags.studies:
        print(costs())


if __name__ == "__main__":
    main()
