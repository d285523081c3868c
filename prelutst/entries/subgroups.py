"""The entry point for a test within each subgroup."""

from dataclasses import replace
from typing import Any

import numpy as np

from prelutst.analyses.families import adjust_family, check_adjustment
from prelutst.checks import checks_option_names
from prelutst.columns.variables import factorise
from prelutst.content.families import NO_CONTRAST, TO_CONTRAST
from prelutst.entries.groups import run_on_source
from prelutst.inputs.groups import choose_groups, refuse_lookalikes
from prelutst.inputs.resolver import DATA_OPTIONS
from prelutst.inputs.source import Source
from prelutst.inputs.subgroups import read_subgroups
from prelutst.inputs.weights import weighed
from prelutst.limits import MAX_GROUPS
from prelutst.messages import counted, warn, without_warnings
from prelutst.options import TEST_OPTIONS, Options, resolve_options
from prelutst.records.table import Row
from prelutst.results.families import SubgroupResult
from prelutst.results.htest import HTestResult
from prelutst.streams import resolve_seed


def _tests(source: Source, options: Options, notes: list[str]) -> dict[Any, HTestResult]:
    """By subgroup. One that cannot be tested is left out with a warning, unless none can be."""
    assert source.subgroups is not None
    name = str(source.subgroups.name)
    codes, labels = factorise(source.subgroups, name)
    refuse_lookalikes(labels, name, ())
    if not 0 < len(labels) <= MAX_GROUPS:
        raise ValueError(
            f"`by` must give 1 to {MAX_GROUPS} subgroups, and {name!r} has {len(labels):,}."
        )
    if n_unplaced := int(np.sum(codes < 0)):
        if options.na_action == "fail":
            raise ValueError(
                f'{name!r} has missing values. Use `na_action="omit"` to drop such rows.'
            )
        notes.append(f"Left out {counted(n_unplaced, 'row')} with no subgroup.")
    tests, faults = {}, {}
    for code, label in enumerate(labels):
        try:
            tests[label] = run_on_source(
                source.take(np.flatnonzero(codes == code)), options, many=True
            )
        except ValueError as error:
            faults[label] = error
    for label, fault in faults.items():
        if not tests or options.na_action == "fail":
            raise ValueError(f"Where {name!r} is {label!r}: {fault}") from None
        warn(f"Left out the subgroup {label!r}. {fault}", notes)
    return tests


@checks_option_names(*DATA_OPTIONS, *TEST_OPTIONS)
def subgroup_prelu_test(
    x: Any = None, y: Any = None, *, by: Any = None, p_adjust: str = "holm", **options: Any
) -> SubgroupResult:
    """Compare the groups within each subgroup, with adjusted p-values.

    Takes a frame and a formula, and the options of `two_sample_test`. `by` is a column's name, a
    list of names, or a value for each row. A pandas `groupby` may stand for the frame and `by`.
    `p_adjust` is as for `pairwise_prelu_test`.

    That one subgroup is significant and another is not does not show that they differ: test the
    interaction with `prelu_anova`.

    Examples
    --------
    >>> frame = {"y": [*range(12), *[0, 1, 2] * 4], "arm": list("aaaaaabbbbbb") * 2}
    >>> frame["site"] = ["north"] * 12 + ["south"] * 12
    >>> subgroup_prelu_test(frame, "y ~ arm", by="site").table["p_adjusted"].round(4).to_dict()
    {'north': 0.0043, 'south': 1.0}
    """
    method, source = check_adjustment(p_adjust), weighed(read_subgroups(x, y, by, options))
    resolved = resolve_options(**options | {"rng": resolve_seed(options.get("rng"))})
    choose_groups(source.group, resolved.levels, many=True)
    has_anova = not source.roles.keys() & {"weights", "frequency"}
    notes = [NO_CONTRAST + TO_CONTRAST * has_anova, *source.notes]
    tests = _tests(replace(source, notes=()), resolved, notes)
    from prelutst.content.pairs import subgroup_summary

    rows, first = [], next(iter(tests.values()))
    family = adjust_family(list(tests.values()), method, "subgroup")
    for (label, test), (p_adjusted, is_close) in zip(tests.items(), family, strict=True):
        facts = {"subgroup": label, "n": sum(test.groups.values()), "p_adjusted": p_adjusted}
        facts |= {"reject": p_adjusted <= test.alpha, "is_close": is_close}
        with without_warnings():
            rows.append(Row(facts | subgroup_summary(test, len(tests), facts["reject"]), test))
    title = str(getattr(source.subgroups, "name", ""))
    return SubgroupResult(
        method=f"Tests within the subgroups of {title}",
        data_name=first.data_name,
        kind="subgroup",
        title=title,
        p_adjust=method,
        notes=tuple(notes),
        seed=first.seed,
        options=dict(first.options),
        versions=dict(first.versions),
        _rows=tuple(rows),
    )
