"""Levels, power and cost of the designs for rows in time order and for covariates."""

import argparse
import json
import time
import warnings
import zlib
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.stats import f as fisher

from benchmarks import confounded_data, series_data
from benchmarks.harness import SEED, make_parser, markdown
from benchmarks.series_data import Maker, Rng
from prelutst import prelu_ksample_test, prelu_test
from prelutst.inputs.pooling import pool
from prelutst.inputs.resolver import read_source
from prelutst.options import resolve_options

_BATCH = 50
Judge = Callable[[pd.DataFrame, Rng], bool]


def call_for(frame: pd.DataFrame, *, ignore_design: bool = False) -> tuple[str, dict[str, Any]]:
    """The formula and the design, from the columns' names."""
    y, z = (" + ".join(name for name in frame if name.startswith(letter)) for letter in "yz")
    names = {"strata": "stratum", "cluster": "cluster"}
    options = {option: name for option, name in names.items() if name in frame}
    return f"{y} ~ group", options | (
        {} if ignore_design else {"adjust": z} if z else {"time": "time"}
    )


def rejects(frame: pd.DataFrame, rng: Rng, variant: str, ignore_design: bool = False) -> bool:
    formula, design = call_for(frame, ignore_design=ignore_design)
    options = {"variant": variant, "n_resamples": 99, "early_stop": True, "n_jobs": 1, "rng": rng}
    return prelu_ksample_test(frame, formula, **design, **options).reject


def mancova_rejects(frame: pd.DataFrame, rng: Rng) -> bool:
    """With two groups its four statistics are one F test: of y in a regression of the group."""
    z, y = np.c_[np.ones(len(frame)), frame.filter(like="z")], frame.filter(like="y")
    without, both = (np.linalg.lstsq(x, frame["group"])[1][0] for x in (z, np.c_[z, y]))
    df = y.shape[1], len(frame) - z.shape[1] - y.shape[1]
    return bool(fisher.sf((without / both - 1) * df[1] / df[0], *df) <= 0.05)


def has_serial_note(frame: pd.DataFrame, rng: Rng) -> bool:
    source = read_source((frame, call_for(frame)[0]), {})
    return any("`time`" in note for note in pool(source, resolve_options(rng=0)).notes)


def _count(make: Maker, judge: Judge, name: str, batch: int) -> int:
    """Every judge of one row of a table sees the same data sets."""
    data, resampling = np.random.default_rng([SEED, zlib.crc32(name.encode()), batch]).spawn(2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return sum(bool(judge(make(data), resampling)) for _ in range(_BATCH))


class Tally:
    """Shares of data sets, resumed batch by batch from a checkpoint."""

    def __init__(self, flags: argparse.Namespace) -> None:
        flags.out.mkdir(parents=True, exist_ok=True)
        self._path, self._jobs = flags.out / "observational.jsonl", flags.jobs
        self._share = flags.share
        lines = self._path.read_text().splitlines() if self._path.exists() else []
        self._done = {tuple(key): count for *key, count in map(json.loads, lines)}
        self.variants = {name: partial(rejects, variant=name) for name in flags.variants}

    def share(self, row: str, make: Maker, column: str, judge: Judge, n_sets: int) -> str:
        keys = [(row, column, batch) for batch in range(n_sets // _BATCH)]
        missing = [key for key in keys if key not in self._done]
        jobs = (delayed(_count)(make, judge, row, batch) for *_, batch in missing)
        for key, count in zip(
            missing, Parallel(self._jobs, return_as="generator")(jobs), strict=True
        ):
            self._done[key] = count
            with self._path.open("a") as file:
                print(json.dumps([*key, count]), file=file)
        return f"{sum(self._done[key] for key in keys) / n_sets:.1%}"

    def rows(
        self, makers: Mapping[str, Maker], judges: Mapping[str, Judge], n_sets: int
    ) -> list[dict[str, Any]]:
        n_sets = _BATCH * max(1, round(self._share * n_sets / _BATCH))
        return [
            {"Data": row, "Data sets": f"{n_sets:,}"}
            | {
                column: self.share(row, make, column, judge, n_sets)
                for column, judge in judges.items()
            }
            for row, make in makers.items()
        ]


def _sized(makers: Mapping[str, confounded_data.Maker], n_rows: int) -> dict[str, Maker]:
    return {
        f"{name}, {n_rows:,} rows": partial(make, n_rows=n_rows) for name, make in makers.items()
    }


def time_level(tally: Tally) -> Iterable[dict[str, Any]]:
    return tally.rows(series_data.KINDS, tally.variants, 2000)


def time_layouts(tally: Tally) -> Iterable[dict[str, Any]]:
    yield from tally.rows(series_data.LAYOUTS, tally.variants, 500)
    yield from tally.rows(series_data.FAILURES, tally.variants, 100)


def time_power(tally: Tally) -> Iterable[dict[str, Any]]:
    plain = {
        f"{name}, without": partial(v, ignore_design=True) for name, v in tally.variants.items()
    }
    return tally.rows(series_data.CHANGES, tally.variants | plain, 2000)


def note(tally: Tally) -> Iterable[dict[str, Any]]:
    return tally.rows(series_data.FOR_THE_NOTE, {"Note": has_serial_note}, 2000)


def adjust_level(tally: Tally) -> Iterable[dict[str, Any]]:
    yield from tally.rows(_sized(confounded_data.KINDS, 200), tally.variants, 2000)
    yield from tally.rows(_sized(confounded_data.KINDS, 5000), tally.variants, 500)


def adjust_layouts(tally: Tally) -> Iterable[dict[str, Any]]:
    yield from tally.rows(_sized(confounded_data.LAYOUTS, 200), tally.variants, 500)
    yield from tally.rows(_sized(confounded_data.FAILURES, 200), tally.variants, 100)


def adjust_power(tally: Tally) -> Iterable[dict[str, Any]]:
    shifts = {f"A shift of {s}": partial(confounded_data.linear, shift=s) for s in (0.4, 0.6)}
    return tally.rows(_sized(shifts, 200), tally.variants | {"MANCOVA": mancova_rejects}, 500)


def cost(tally: Tally) -> Iterable[dict[str, Any]]:
    """Seconds for 10,000 rows and default options: the best of three calls, taken in turn."""
    rng, n_rows = np.random.default_rng(SEED), 10_000
    series = series_data.halves(rng, 0.6, n_rows)
    frames = {
        "`time`, two periods": series,
        "`time`, weekends": series.assign(group=series["time"] % 7 >= 5),
        "`adjust`, three covariates": confounded_data.linear(rng, n_rows),
        "`adjust`, ten covariates": confounded_data.ten_mixed(rng, n_rows),
    }

    def seconds(frame: pd.DataFrame, variant: str, ignore_design: bool) -> float:
        formula, design = call_for(frame, ignore_design=ignore_design)
        start = time.perf_counter()
        prelu_test(frame, formula, variant=variant, rng=SEED, **design)
        return time.perf_counter() - start

    for name, frame in frames.items():
        row = {"Design": name}
        for variant in tally.variants:
            runs = [[seconds(frame, variant, plain) for plain in (False, True)] for _ in range(3)]
            used, plain = np.min(runs, axis=0)
            row[variant] = f"{used:.2f} s, {used / plain:.1f} times"
        yield row


def main() -> None:
    every = (
        time_level,
        time_layouts,
        time_power,
        note,
        adjust_level,
        adjust_layouts,
        adjust_power,
        cost,
    )
    parts = {part.__name__.replace("_", "-"): part for part in every}
    parser = make_parser(__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--variants", nargs="+", default=["standard", "omnibus"])
    parser.add_argument("--share", type=float, default=1, help="of the data sets, to save time")
    flags = parser.parse_args()
    for name in flags.parts:
        print(markdown(pd.DataFrame(parts[name](Tally(flags)))), flush=True)


if __name__ == "__main__":
    main()
