"""The search for changes: its level, its intervals, steps against trends, and its cost at scale."""

import resource
import time

import numpy as np

from benchmarks.changes_data import NULLS, STEPS, as_series, likelier_kind, with_a_change
from benchmarks.harness import SEED, make_parser, shares_by_cell
from prelutst import prelu_changepoints


def level(name: str, rng: np.random.Generator, turn: int) -> dict[str, float]:
    result = prelu_changepoints(NULLS[name](rng), ". ~ t", n_resamples=59, rng=rng)
    is_doubted = any("wanders" in note or "slowly" in note for note in result.notes)
    return {
        "a change is reported": result.reject,
        "with no note of doubt": result.reject > is_doubted,
    }


def one_change(
    name: str, kind: str, size: str, rng: np.random.Generator, turn: int
) -> dict[str, float]:
    """All but the first are among the detections."""
    factor = {"moderate": 1, "twice": 2}[size]
    frame, truth = with_a_change(name, rng, factor, is_trend=kind != "step")
    table = prelu_changepoints(frame, ". ~ t", n_resamples=59, rng=rng).table
    if table.empty:
        return {"detected": False}
    found = {
        "detected": True,
        "called so": set(table["kind"]) == {kind},
        "by an oracle": likelier_kind(name, frame, factor) == kind,
        "stated wrongly": (table["kind_is_clear"] & (table["kind"] != kind)).any(),
        "left open": not table["kind_is_clear"].all(),
    }
    holds = (table["low"] <= truth) & (truth <= table["high"])
    width = (table["high"] - table["low"]).min() / len(frame)
    return found | ({"interval holds": holds.any(), "its width": width} if kind == "step" else {})


def further(name: str, rng: np.random.Generator, turn: int) -> dict[str, float]:
    """Beside three large steps of one more column."""
    frame = NULLS[name](rng)
    segments = 4 * frame["t"] // (frame["t"].max() + 1)
    frame["moved"] = 4 * (segments % 2) + rng.standard_normal(len(frame))
    times = prelu_changepoints(frame, ". ~ t", n_resamples=59, rng=rng).table["time"]
    return {"over three changes": len(times) > 3, "under three": len(times) < 3}


def scale() -> None:
    """Eight columns with three changes. The peak is that of the process so far."""
    prelu_changepoints(as_series(np.arange(100.0) % 7), ". ~ t")  # Imports are not timed.
    for n_rows in (10_000, 100_000, 1_000_000):
        values = np.random.default_rng(SEED).standard_normal((n_rows, 8))
        for number, share in enumerate((0.2, 0.5, 0.9)):
            values[int(share * n_rows) :, number] += 0.5
        frame, began = as_series(values), time.perf_counter()
        times = prelu_changepoints(frame, ". ~ t", rng=1).table["time"].tolist()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print(f"{n_rows:,} rows: {time.perf_counter() - began:.1f} s, {peak:.2f} GB, at {times}")


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("studies", nargs="+", choices=["level", "one", "further", "scale"])
    flags = parser.parse_args()
    if "level" in flags.studies:
        print(shares_by_cell(flags, "changes-level", level, [(name,) for name in NULLS], 2000))
    if "one" in flags.studies:
        kinds = [(kind, size) for kind in ("step", "gradual") for size in ("moderate", "twice")]
        cells = [(name, *each) for each in kinds for name in STEPS]
        print(shares_by_cell(flags, "changes-one", one_change, cells, 300))
    if "further" in flags.studies:
        print(shares_by_cell(flags, "changes-further", further, [(name,) for name in NULLS], 200))
    if "scale" in flags.studies:
        scale()


if __name__ == "__main__":
    main()
