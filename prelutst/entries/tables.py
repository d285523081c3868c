"""The entry points that return a table: several tests on one sample, or one on several pairs."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import pandas as pd

from prelutst.analyses.families import adjust_family, check_adjustment, warn_beforehand
from prelutst.checks import check_choice, checks_option_names, refuse_unknown
from prelutst.content.close_calls import close_call, is_close
from prelutst.entries.groups import grouped_source, run_on_source
from prelutst.inputs.groups import choose_groups, find_level
from prelutst.inputs.resolver import DATA_OPTIONS, read_source
from prelutst.inputs.weights import weighed
from prelutst.options import TEST_OPTIONS, resolve_options
from prelutst.progress import progress_bar
from prelutst.records.outcome import Outcome
from prelutst.records.table import Row, Table
from prelutst.results.families import PairsResult, PairwiseFrame
from prelutst.statistics.methods import STATISTICS, VARIANTS
from prelutst.streams import resolve_seed

Tests: TypeAlias = str | Sequence[str] | Mapping[str, Mapping[str, Any]]

_QUICK_TESTS = ("prelu", "adaptive", "mmd", "energy", "mmd_fuse", "hotelling")
_NAMED_TESTS = {name: {"statistic": name} for name in STATISTICS} | {
    name: {"variant": name} for name in VARIANTS[1:]
}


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


def _notes(test: Outcome, subject: str, *, close: bool) -> str:
    """A frame has only its notes in which to say that a decision is too close to call."""
    return " ".join([*test.notes, *[close_call(test, subject)] * close])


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
        notes = _notes(test, "The decision", close=is_close(test))
        rows.append(Row({"test": label, "notes": notes}, test))
    columns = ("test", "statistic", "p_value", "threshold", "reject", "method", "notes")
    frame = Table(method="Several tests", _rows=tuple(rows))._frame(*columns)
    frame.attrs["seed"] = test.seed
    return frame


@checks_option_names(*DATA_OPTIONS, *TEST_OPTIONS)
def pairwise_prelu_test(
    x: Any = None, y: Any = None, *, reference: Any = None, p_adjust: str = "holm", **options: Any
) -> pd.DataFrame:
    """Test every pair of groups, or each group against `reference`, with adjusted p-values.

    Takes a frame and a formula, and the options of `two_sample_test`. Each test sees the rows of
    its two groups only, so it is valid whatever the other groups are like. `p_adjust` is a method
    of statsmodels' ``multipletests``, or ``"none"``. A row also has the pair's `direction` in
    words, and its `effect` with an interval, as in `HTestResult.explain`. The frame has a method
    ``report(path)``.

    Examples
    --------
    >>> frame = {"y": range(18), "dose": ["a"] * 6 + ["b"] * 6 + ["c"] * 6}
    >>> pairwise_prelu_test(frame, "y ~ dose", reference="a")[["group2", "p_adjusted"]].round(4)
      group2  p_adjusted
    0      b      0.0043
    1      c      0.0043
    """
    method = check_adjustment(p_adjust)
    source = weighed(grouped_source(x, y, options))
    labels = choose_groups(source.group, options.pop("levels", None), many=True)[1]
    if reference is None:
        pairs = list(itertools.combinations(labels, 2))
    else:
        first = labels[find_level(reference, labels, str(source.group.name))]
        pairs = [(first, other) for other in labels if other != first]
    options["rng"] = resolve_seed(options.get("rng"))
    shared, results = resolve_options(**options), []
    is_told = warn_beforehand(len(pairs), method, "pair", shared)
    with progress_bar(len(pairs), shared.progress, "pairs") as advance:
        for pair in pairs:
            results.append(run_on_source(source, replace(shared, levels=pair, progress=False)))
            advance(1)
    from prelutst.content.pairs import pair_summary

    rows, family = [], adjust_family(results, method, "pair", is_told=is_told)
    for (first, second), test, (p_adjusted, is_near) in zip(pairs, results, family, strict=True):
        facts = {"pair": f"{first} vs {second}", "group1": first, "group2": second}
        facts |= {"n": test.groups[first], "m": test.groups[second], "p_adjusted": p_adjusted}
        facts |= {"reject": p_adjusted <= test.alpha, "is_close": is_near}
        rows.append(Row(facts | pair_summary(test, len(pairs), facts["reject"]), test))
    table = PairsResult(
        method="Pairwise tests",
        data_name=test.data_name,
        kind="pair",
        title="Pair",
        p_adjust=method,
        seed=test.seed,
        options={name: value for name, value in test.options.items() if name != "levels"},
        versions=dict(test.versions),
        _rows=tuple(rows),
    )
    frame = PairwiseFrame(table.to_frame().drop(columns="pair"))
    frame["notes"] = [
        _notes(row.test, f"The decision on {row.get('pair')}", close=row.get("is_close"))
        for row in rows
    ]
    frame._result, frame.attrs["seed"] = table, table.seed
    return frame
