"""Checks of single arguments, and of the names under which they are given."""

import functools
import inspect
import numbers
from collections.abc import Callable, Collection, Iterable
from typing import Any, ParamSpec, TypeVar

from prelutst.messages import nearest, suggestion

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")

_OTHER_NAMES = {
    "seed": "rng",
    "random_state": "rng",
    "permutations": "n_resamples",
    "n_permutations": "n_resamples",
    "reps": "n_resamples",
    "workers": "n_jobs",
    "conf_level": "alpha",
    "nan_policy": "na_action",
    "sample_weight": "weights",
    "freq": "frequency",
    "counts": "frequency",
}
_NOT_OFFERED = {
    "paired": "Name the pairs as `strata`, or in the formula: `y ~ time | subject`.",
    "alternative": "The test looks for any difference, so it has no one-sided form.",
    **dict.fromkeys(
        ("weights", "survey_strata"),
        "The level under weights has been measured only for comparisons of groups: use "
        "`prelu_test`, with one factor at a time.",
    ),
    "frequency": "Repeat each row as often as it was observed, or use `prelu_test`.",
}


def check_choice(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"`{name}` cannot be {value!r}. {suggestion(value, choices)}")
    return value


def check_count(name: str, value: Any, least: int, most: int) -> int:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and least <= value <= most and value == int(value)):
        raise ValueError(
            f"`{name}` must be a whole number from {least:,} to {most:,}, not {value!r}."
        )
    return int(value)


def check_probability(name: str, value: Any) -> float:
    if not (isinstance(value, numbers.Real) and 0 < float(value) < 1):
        raise ValueError(f"`{name}` must be a number between 0 and 1, not {value!r}.")
    return float(value)


def check_n_jobs(name: str, n_jobs: Any) -> int | None:
    if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or n_jobs == 0):
        raise ValueError(f"`{name}` must be a number of workers, or -1 for all, not {n_jobs!r}.")
    return None if n_jobs is None else int(n_jobs)


def check_flag(name: str, value: Any, word: str | None = None) -> Any:
    """True or False, or else the one `word` that is also allowed."""
    if isinstance(value, str | numbers.Integral) or getattr(value, "ndim", None) == 0:
        if word and value == word:
            return value
        if value in (True, False):
            return bool(value)
    allowed = f'`"{word}"` or ' * bool(word) + "`True` or `False`"
    raise ValueError(f"`{name}` must be {allowed}, not {value!r}.")


def refuse_unknown(given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            match = _OTHER_NAMES.get(name)
            match = match if match in known else str(nearest(name, known) or "")
            advice = "The options are " + ", ".join(f"`{option}`" for option in known) + "."
            advice = _NOT_OFFERED.get(name, f"Did you mean `{match}`?" if match else advice)
            raise TypeError(f"There is no option `{name}`. {advice}")


def checks_option_names(
    *forwarded: str,
) -> Callable[[Callable[Parameters, Returned]], Callable[Parameters, Returned]]:
    """Answer a misspelt keyword with the nearest name. `forwarded` may go in `**options`."""

    def decorate(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
        own = inspect.signature(function).parameters.values()
        named = [
            each.name for each in own if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
        ]
        known = dict.fromkeys([*named, *forwarded])

        @functools.wraps(function)
        def checked(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Returned:
            refuse_unknown(kwargs, known)
            return function(*args, **kwargs)

        # The command line passes on the flags that are among these.
        vars(checked)["option_names"] = known
        return checked

    return decorate


def check_labels(labels: Any, names: Collection[str]) -> dict[str, str]:
    """Those of the `names`. It may hold others, as a codebook does, but not only others."""
    if labels is None:
        return {}
    if not hasattr(labels, "items") or not all(isinstance(text, str) for _, text in labels.items()):
        raise TypeError("`labels` must give a label of text for each variable's name.")
    own = {str(name): text for name, text in labels.items() if str(name) in names}
    for name, _ in list(labels.items())[: not own]:
        raise ValueError(f"`labels` names no variable: {name!r} is none. {suggestion(name, names)}")
    return own
