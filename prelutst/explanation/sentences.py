"""An explanation in words."""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from prelutst.explanation.pattern import Pattern
from prelutst.explanation.summaries import Summary
from prelutst.messages import counted
from prelutst.outcome import Outcome
from prelutst.witness import Witness

if TYPE_CHECKING:
    from prelutst.explanation.effect import Effect

_MOST_NAMED = 5
_MOST_TERMS = 8


def joined(parts: Sequence[str]) -> str:
    if len(parts) > _MOST_NAMED:
        parts = [*parts[: _MOST_NAMED - 1], f"{len(parts) - _MOST_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def group_label(result: Outcome, label: object, quote: str = '"') -> str:
    """A number or a truth value says little alone, so it comes with its column: `vote = 1`."""
    if not re.fullmatch(r"-?[\d.]+|true|false", str(label), re.IGNORECASE):
        return f"{quote}{label}{quote}"
    if result.group_name.casefold() == "group":
        return str(label)
    name = re.sub(r"^I\((.*)\)$", r"\1", result.group_name)
    return f"({name}) = {label}" if re.search("[<>=]", name) else f"{name} = {label}"


def sides(result: Outcome, focus: object) -> tuple[str, str]:
    """The focus group and the rest, as they are named in a sentence."""
    others = [label for label in result.groups if label != focus]
    rest = f"group {group_label(result, others[0])}" if len(others) == 1 else "the other groups"
    return f"group {group_label(result, focus)}", rest


def _shift_in(name: str, summary: Summary) -> str:
    if summary.kind in ("category", "boolean"):
        share = "larger" if summary.gap > 0 else "smaller"
        return f"a {share} share of {name} = {summary.level or 'true'}"
    words = ("earlier", "later") if summary.kind == "date" else ("lower", "higher")
    return f"{words[summary.gap > 0]} {name}"


def difference(
    result: Outcome, pattern: Pattern, summaries: Mapping[str, Summary], alone: bool
) -> str:
    """`alone` says whether any of the named variables differs on its own."""
    focus, rest = sides(result, result.focus)
    more, less = (focus, rest) if pattern.focus_has_more else (rest, focus)
    along = joined(pattern.variables)
    along = f"along a combination of {along}" if len(pattern.variables) > 1 else f"in {along}"
    if pattern.kind == "shift":
        shifts = joined([_shift_in(name, summaries[name]) for name in pattern.variables])
        found = f"a shift: compared with {rest}, {focus} has {shifts}."
    elif pattern.kind == "spread":
        found = f"a change of spread: {along}, the spread is wider in {more} than in {less}."
    else:
        found = f"in the tails: {along}, extreme values are more common in {more} than in {less}."
    if not result.reject:
        return f"The test detected no difference. The largest gap, which may be chance, is {found}"
    if len(pattern.variables) > 1 and pattern.kind != "shift" and not alone:
        found += " None of these clearly differs alone, which points to how they vary together."
    return f"The main difference is {found}"


def witness_formula(witness: Witness) -> str:
    coefficients = list(witness.coefficients.items())
    used = sorted(witness.direction.nonzero()[0], key=lambda j: -abs(witness.direction[j]))
    shown = used[:_MOST_TERMS]
    terms = "".join(
        f" {'-' if size < 0 else '+'} {abs(size):.4g} * {name}"
        for name, size in (coefficients[j] for j in shown)
    )
    if n_hidden := len(used) - len(shown):
        terms += f" + {counted(n_hidden, 'smaller term')}"
    shape = {-1: "|u|", 0: "max(u, 0)"}.get(witness.slope, f"max(u, {witness.slope:g} u)")  # type: ignore[call-overload]
    return f"{'-' * (witness.sign < 0)}{shape}, where u = {witness.intercept:.4g}{terms}"


def effect_size(result: Outcome, effect: "Effect | None") -> str:
    if effect is None:
        return "There are too few rows, pairs or clusters to hold some out for an effect size."
    focus, rest = sides(result, effect.group)
    is_within = result._sample is not None and result._sample.strata is not None
    rest += " in the same pair or stratum" * is_within
    switched = len(result.groups) > 2 and effect.group != result.focus
    return (
        f"Fitted on half of the data and measured on the other {effect.n_held_out:,} rows, the "
        f"witness has a Cliff's delta of {effect.estimate:.2f} ({100 * effect.confidence:g}% "
        f"interval {effect.low:.2f} to {effect.high:.2f}): it scores a row of {focus} above one "
        f"of {rest} in {(1 + effect.estimate) / 2:.0%} of comparisons, where 50% is chance."
        + f" In the half used for fitting, it was {focus} that stood out most."
        * switched
    )
