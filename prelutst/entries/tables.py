"""The entry points that return a table: several tests on one sample, or one on several pairs."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import pandas as pd

from prelutst.checks import check_choice, checks_option_names, refuse_unknown
from prelutst.content.close_calls import close_call, is_close
from prelutst.entries.groups import grouped_source, run_on_source
from prelutst.inputs.groups import choose_groups, find_level
from prelutst.inputs.resolver import DATA_OPTIONS, read_source
from prelutst.messages import counted, warn
from prelutst.options import TEST_OPTIONS, resolve_options
from prelutst.records.table import Row, Table
from prelutst.results.htest import HTestResult
from prelutst.statistics.methods import STATISTICS, VARIANTS
from prelutst.streams import resolve_seed

Tests: TypeAlias = str | Sequence[str] | Mapping[str, Mapping[str, Any]]

_QUICK_TESTS = ("prelu", "adaptive", "mmd", "energy", "mmd_fuse", "hotelling")
_NAMED_TESTS = {name: {"statistic": name} for name in STATISTICS} | {
    name: {"variant": name} for name in VARIANTS[1:]
}
_ADJUSTMENTS = (
    "holm", "bonferroni", "sidak", "holm-sidak", "simes-hochberg", "hommel", "fdr_bh", "fdr_by",
    "fdr_tsbh", "fdr_tsbky", "none",
)  # fmt: skip
_R_ADJUSTMENTS = {"hochberg": "simes-hochberg", "BH": "fdr_bh", "fdr": "fdr_bh", "BY": "fdr_by"}


def options_by_test(tests: Tests, shared: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Each test's label and options, all checked before any of them runs."""
    if not isinstance(tests, Mapping):
        names = [tests] if isinstance(tests, str) else tests
        tests = {name: _NAMED_TESTS[check_choice("tests", name, _NAMED_TESTS)] for name in names}
    if not tests:
        raise ValueError("`tests` is empty. Name at least one test.")
    chosen = {str(label): {**shared, **own} for label, own in tests.items()}
    for options in chosen.values():
        refuse_unknown(options, (*TEST_OPTIONS, *DATA_OPTIONS))
        resolve_options(**{name: options[name] for name in options if name in TEST_OPTIONS})
    return chosen


def _with_caution(test: HTestResult, subject: str, *, close: bool) -> HTestResult:
    """A frame has only its notes in which to say that a decision is too close to call."""
    return replace(test, notes=(*test.notes, close_call(test, subject))) if close else test


def _as_frame(method: str, rows: list[Row], *columns: str) -> pd.DataFrame:
    frame = Table(method=method, _rows=tuple(rows))._frame(*columns, "notes")
    frame["notes"], frame.attrs["seed"] = frame["notes"].map(" ".join), rows[0].test.seed
    return frame


@checks_option_names(*DATA_OPTIONS, *TEST_OPTIONS)
def compare_tests(
    x: Any = None, y: Any = None, *, tests: Tests = _QUICK_TESTS, **options: Any
) -> pd.DataFrame:
    """Run several tests on the same data and permutations, and return a row for each.

    `tests` names statistics of `two_sample_test`, or variants, or maps labels to options.
    The p-values are not adjusted: choose the test to report before seeing them.

    Examples
    --------
    >>> table = compare_tests(range(5), range(5, 10), tests=["prelu", "energy"])
    >>> table[["test", "p_value"]].round(4)
         test  p_value
    0   prelu   0.0079
    1  energy   0.0079
    """
    source = read_source((x, y), options)
    chosen = options_by_test(tests, options | {"rng": resolve_seed(options.get("rng"))})
    rows = []
    for label, each in chosen.items():
        test = run_on_source(source, resolve_options(**each), many=True)
        rows.append(Row({"test": label}, _with_caution(test, "The decision", close=is_close(test))))
    columns = ("test", "statistic", "p_value", "threshold", "reject", "method")
    return _as_frame("Several tests", rows, *columns)


def _adjusted(p_values: Sequence[float], method: str, alpha: float) -> Sequence[float]:
    from statsmodels.stats.multitest import multipletests

    return p_values if method == "none" else multipletests(p_values, alpha, method)[1]


def _warn_if_out_of_reach(
    results: Sequence[HTestResult], adjusted: Sequence[float], method: str
) -> None:
    """Of pairs that cannot be rejected, or were not though they had their smallest p-value."""
    alpha, floors = results[0].alpha, [result._smallest_p_value for result in results]
    at_best = _adjusted(floors, method, alpha)
    stuck = [
        result
        for result, floor, now, best in zip(results, floors, adjusted, at_best, strict=True)
        if best > alpha or (result.p_value <= floor and now > alpha)
    ]
    if not stuck:
        return
    source, remedy = f"{results[0].options['n_resamples']:,} resamples", "Raise `n_resamples`."
    if all(result.p_value_interval is None for result in stuck):
        source, remedy = "groups this small", "Give a `reference`, or fewer `levels`."
    warn(
        f"With {counted(len(results), 'pair')}, even the smallest p-value that {source} can give "
        f"does not survive the adjustment, for {len(stuck):,} of them. {remedy}"
    )


@checks_option_names(*DATA_OPTIONS, *TEST_OPTIONS)
def pairwise_prelu_test(
    x: Any = None, y: Any = None, *, reference: Any = None, p_adjust: str = "holm", **options: Any
) -> pd.DataFrame:
    """Test every pair of groups, or each group against `reference`, with adjusted p-values.

    Takes a frame and a formula, and the options of `two_sample_test`. Each test sees the rows of
    its two groups only, so it is valid whatever the other groups are like. `p_adjust` is a method
    of statsmodels' ``multipletests``, or ``"none"``. A row also has the pair's `direction` in
    words, and its `effect` with an interval, as in `HTestResult.explain`.

    Examples
    --------
    >>> frame = {"y": range(18), "dose": ["a"] * 6 + ["b"] * 6 + ["c"] * 6}
    >>> pairwise_prelu_test(frame, "y ~ dose", reference="a")[["group2", "p_adjusted"]].round(4)
      group2  p_adjusted
    0      b      0.0043
    1      c      0.0043
    """
    method = check_choice("p_adjust", p_adjust, (*_ADJUSTMENTS, *_R_ADJUSTMENTS))
    method = _R_ADJUSTMENTS.get(method, method)
    source = grouped_source(x, y, options)
    labels = choose_groups(source.group, options.pop("levels", None), many=True)[1]
    if reference is None:
        pairs = list(itertools.combinations(labels, 2))
    else:
        first = labels[find_level(reference, labels, str(source.group.name))]
        pairs = [(first, other) for other in labels if other != first]
    options["rng"] = resolve_seed(options.get("rng"))
    results = [run_on_source(source, resolve_options(levels=pair, **options)) for pair in pairs]
    alpha = results[0].alpha
    adjusted = _adjusted([result.p_value for result in results], method, alpha)
    _warn_if_out_of_reach(results, adjusted, method)
    from prelutst.content.pairs import pair_summary

    ends = zip(*(each.p_value_interval or (each.p_value,) * 2 for each in results), strict=True)
    lows, highs = (_adjusted(end, method, alpha) for end in ends)
    rows = []
    for i, ((first, second), test) in enumerate(zip(pairs, results, strict=True)):
        p_adjusted, subject = adjusted[i], f"The decision on {first!r} against {second!r}"
        facts = {
            "group1": first,
            "group2": second,
            "n": test.groups[first],
            "m": test.groups[second],
        }
        facts |= {"statistic": test.statistic, "p_value": test.p_value, "p_adjusted": p_adjusted}
        facts |= {"reject": p_adjusted <= alpha} | pair_summary(
            test, len(pairs), p_adjusted <= alpha
        )
        rows.append(Row(facts, _with_caution(test, subject, close=lows[i] < alpha < highs[i])))
    return _as_frame("Pairwise tests", rows, *facts)
