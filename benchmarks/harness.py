"""What the simulation benchmarks share: flags, resumable studies, and tables in Markdown."""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from prelutst.simulation import plot_power, power_study

# Not one of the seeds on which the methods were developed.
SEED = 20261221


def make_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--jobs", type=int, default=-1, help="joblib workers (default: all cores)")
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("build/benchmarks"),
        help="for checkpoints, tables and plots (default: %(default)s)",
    )
    return parser


def markdown(table: pd.DataFrame) -> str:
    lines = [list(table.columns), ["---"] * table.shape[1], *table.to_numpy(dtype=object)]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines) + "\n"


def with_intervals(study: pd.DataFrame, digits: int = 2) -> pd.Series:
    figures = study[["power", "low", "high"]].map(lambda value: f"{value:.{digits}f}")
    return figures["power"] + " (" + figures["low"] + "–" + figures["high"] + ")"


def by_test(study: pd.DataFrame, rows: Sequence[str], cells: pd.Series) -> pd.DataFrame:
    """A column for each test, in the order in which they ran."""
    wide = study.assign(cell=cells).pivot_table(
        "cell", list(rows), "test", aggfunc="first", sort=False
    )
    return wide.fillna("").reset_index()


class Experiment:
    """Studies that resume from one checkpoint, and the files that they leave."""

    def __init__(self, name: str, flags: argparse.Namespace) -> None:
        flags.out.mkdir(parents=True, exist_ok=True)
        self._stem, self._jobs = flags.out / name, flags.jobs

    def study(self, source: Any, n: int | Sequence[int], **options: Any) -> pd.DataFrame:
        checkpoint = self._stem.with_suffix(".jsonl")
        return power_study(source, n, rng=SEED, n_jobs=self._jobs, checkpoint=checkpoint, **options)

    def save(self, studies: Iterable[pd.DataFrame]) -> pd.DataFrame:
        table = pd.concat(studies, ignore_index=True)
        table.to_csv(self._stem.with_suffix(".csv"), index=False)
        return table

    def plot(self, study: pd.DataFrame) -> None:
        from matplotlib import pyplot

        plot_power(study)
        pyplot.savefig(self._stem.with_suffix(".png"), dpi=80)
        pyplot.close()
