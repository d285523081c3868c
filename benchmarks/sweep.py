"""Looks for a setting in which a true null is rejected too often, and no warning says so.

Settings are drawn at random from the product of entry point, method, design, outcome, balance, size
and missing values. Each gets batches of data sets until it is seen to hold or to fail, so the time
goes to the suspects. A run resumes from its checkpoint. A new design joins in sweep_data.py.
"""

import argparse
import json
import re
import warnings
import zlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.stats import binom

from benchmarks.anova import one_term
from benchmarks.harness import SEED, make_parser, markdown
from benchmarks.sweep_data import (
    CONTINUOUS,
    OF_CHANGES,
    OF_GROUPS,
    OF_TERMS,
    OUTCOMES,
    WEIGHTED,
    Drawn,
    Shape,
)
from prelutst import prelu_changepoints, prelu_ksample_test

_BATCH, _FEWEST = 50, 100
# A setting holds once so few false alarms would come less than 10% of the time at the limit.
_LIMIT, _DOUBT = 0.08, 0.1
_DESIGNS = OF_GROUPS | OF_TERMS | WEIGHTED | OF_CHANGES
# Designs take turns within a family, so a new family leaves the others' settings as they were.
_FAMILIES = (OF_GROUPS | OF_TERMS, WEIGHTED, OF_CHANGES)
_OF_GROUPS = ["standard"] * 4 + ["omnibus"] * 3 + ["adaptive", "energy", "mmd", "hotelling"]
_OF_TERMS = ["omnibus", "omnibus", "permanova"]


class Setting(NamedTuple):
    design: str
    method: str
    outcome: str
    missing: str
    distance: str | None
    shape: Shape

    def __str__(self) -> str:
        width, n_groups, share, n_units, sizes = self.shape
        return (
            f"{self.design}; {self.method}{f', {self.distance}' * bool(self.distance)}; {width} "
            f"{self.outcome}; {n_groups} groups, {share:.0%}; {n_units} units, {sizes}; "
            f"{self.missing}"
        )


def setting(design: str, rng: np.random.Generator) -> Setting:
    """All but the design is drawn."""

    def pick(*choices: Any) -> Any:
        return choices[rng.integers(len(choices))]

    n_groups, of_groups = pick(2, 2, 3), design not in OF_TERMS
    share, sizes = pick(1 / n_groups, 1 / n_groups, 0.2), pick("equal", "random", "by group")
    shape = Shape(pick(1, 4), n_groups, share, pick(8, 14, 30), sizes)
    missing = pick("complete", "complete", "omit", "keep" if of_groups else "omit")
    # Effects that add in the variables need not add in their distances.
    may_place = missing != "keep" and not design.startswith("interaction")
    distance = pick(*[None] * 7, "gower") if may_place else None
    method = pick(*(_OF_GROUPS if of_groups else _OF_TERMS))
    if design in WEIGHTED | OF_CHANGES:
        method, distance = pick("standard", "omnibus") if design in WEIGHTED else "scan", None
    return Setting(design, method, pick(*OUTCOMES), missing, distance, shape)


def _outcomes(drawn: Drawn, outcome: str, rng: np.random.Generator) -> Any:
    """With a second effect, a shift of the values, or else a mixture: either way the means add."""
    make = OUTCOMES[outcome]
    values = make(drawn.latent, rng)
    if drawn.added is None:
        return values
    if outcome in CONTINUOUS:
        return values + drawn.added * values.std(axis=0)
    other = make(rng.standard_normal(values.shape) + 1.5 * drawn.added, rng)
    return np.where(rng.random(values.shape) < 0.6, values, other)


def run_once(chosen: Setting, rng: np.random.Generator) -> tuple[bool, bool]:
    """Whether one data set is rejected, and whether with a warning."""
    drawn = _DESIGNS[chosen.design](rng, chosen.shape)
    frame = pd.DataFrame(_outcomes(drawn, chosen.outcome, rng)).add_prefix("y")
    formula, frame = f"{' + '.join(frame)} ~ {drawn.right}", frame.assign(**drawn.columns)
    for name in (name for name in ("y0", "u") if name in frame and chosen.missing != "complete"):
        frame[name] = frame[name].mask(rng.random(len(frame)) < 0.15)
    options = {"n_resamples": 59, "n_jobs": 1, "rng": rng, "distance": chosen.distance}
    options |= drawn.options | {"na_action": "keep" if chosen.missing == "keep" else "omit"}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        if chosen.design in OF_CHANGES:
            del options["n_jobs"], options["distance"]
            result: Any = prelu_changepoints(frame, formula, **options)
        elif chosen.design in OF_TERMS:
            result = one_term(frame, formula, drawn.term, chosen.method, **options)
        else:
            kind = (
                "variant" if chosen.method in ("standard", "omnibus", "adaptive") else "statistic"
            )
            result = prelu_ksample_test(frame, formula, **{kind: chosen.method}, **options)
    # A warning about another term does not count.
    told = (str(each.message) for each in caught)
    return result.reject, any(text.endswith(note) for text in told for note in result.notes)


def _batch(chosen: Setting, seed: int, batch: int) -> list[int]:
    """Data sets that were tested, rejected, rejected with no warning, and warned of."""
    counts = np.zeros(4, dtype=int)
    for rng in np.random.default_rng([seed, zlib.crc32(str(chosen).encode()), batch]).spawn(_BATCH):
        try:
            rejected, warned = run_once(chosen, rng)
        except ValueError:  # A refusal, as of an empty cell, gives no p-value.
            continue
        counts += [1, rejected, rejected and not warned, warned]
    return counts.tolist()


def _is_settled(batches: list[list[int]], most: int) -> bool:
    tested, _, alarms, _ = np.sum([[0] * 4, *batches], axis=0)
    holds, fails = (
        binom.cdf(alarms, tested, _LIMIT) < _DOUBT,
        binom.sf(alarms - 1, tested, _LIMIT) < 0.01,
    )
    return (tested >= _FEWEST and (holds or fails)) or _BATCH * len(batches) >= most


def sweep(flags: argparse.Namespace) -> pd.DataFrame:
    """A row for each setting. Every round gives one more batch to each that is not settled."""
    flags.out.mkdir(parents=True, exist_ok=True)
    path = flags.out / f"sweep-{flags.seed}.jsonl"
    designs = (design for family in _FAMILIES for design in [*family] * flags.turns)
    drawn = (setting(d, np.random.default_rng([flags.seed, at])) for at, d in enumerate(designs))
    settings = {str(each): each for each in drawn if re.search(flags.only, str(each))}
    done: dict[str, list[list[int]]] = {name: [] for name in settings}
    for name, counts in map(json.loads, path.read_text().splitlines() if path.exists() else ()):
        done.get(name, []).append(counts)
    with Parallel(flags.jobs, return_as="generator") as parallel:
        while unsettled := [name for name in done if not _is_settled(done[name], flags.most)]:
            jobs = (delayed(_batch)(settings[n], flags.seed, len(done[n])) for n in unsettled)
            for name, counts in zip(unsettled, parallel(jobs), strict=True):
                done[name].append(counts)
                with path.open("a") as file:
                    print(json.dumps([name, counts]), file=file)
    totals = [np.sum(each, axis=0) for each in done.values()]
    table = pd.DataFrame(totals, list(done), ["tested", "rejected", "unwarned", "warned"])
    return table.assign(design=[each.design for each in settings.values()])


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--turns", type=int, default=9, help="settings for each design")
    parser.add_argument("--most", type=int, default=1000, help="data sets for a setting")
    parser.add_argument("--only", default="", help="a pattern in the settings' names")
    parser.add_argument("--seed", type=int, default=SEED)
    table = sweep(parser.parse_args())
    counts = ["rejected", "unwarned", "warned"]

    def as_shares(totals: pd.DataFrame) -> pd.DataFrame:
        shares = totals[counts].div(totals["tested"], axis=0).map("{:.1%}".format)
        return pd.concat([totals["tested"], shares], axis=1).reset_index()

    print(f"{len(table)} settings, {table['tested'].sum():,} data sets\n")
    print(markdown(as_shares(table.groupby("design", sort=False).sum())))
    for title, is_listed in {
        "Over 7% with no warning": table["unwarned"] > 0.07 * table["tested"],
        "Over 8% with those that warn": table["rejected"] > _LIMIT * table["tested"],
        "Warned of in over 10%": table["warned"] > 0.1 * table["tested"],
    }.items():
        print(f"{title}:\n\n{markdown(as_shares(table[is_listed]))}")


if __name__ == "__main__":
    main()
