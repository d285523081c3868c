"""The options of a test: their defaults, and the checks made before any work starts."""

import dataclasses
import functools
import inspect
import math
import numbers
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

from prelutst import limits
from prelutst.messages import nearest, suggestion
from prelutst.streams import resolve_seed

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")

CALIBRATIONS = ("permutation", "asymptotic", "bound")
VARIANTS = ("standard", "paper", "adaptive")
SCALES = ("columns", "common", "whiten", "ball", "none")
STATISTICS = (
    "prelu", "relu", "sigmoid", "mmd", "wasserstein", "dnn", "besov", "cucconi", "lepage", "ks",
    "energy", "mmd_fuse", "hotelling",
)  # fmt: skip

DEFAULT_SLOPES = (-1.0, 0.5)
_SEARCH_OPTIONS = ("n_starts", "n_steps", "learning_rate")
# The defaults of those three, for each (statistic, variant) that exists and searches.
_SEARCH_DEFAULTS = {
    ("prelu", "standard"): (8, 12, 0.7),
    ("prelu", "paper"): (100, 10, 0.1),
    ("prelu", "adaptive"): (6, 6, 0.4),
    ("relu", "standard"): (8, 12, 0.7),
    ("relu", "paper"): (100, 10, 0.1),
    ("sigmoid", "standard"): (4, 10, 0.5),
    ("dnn", "standard"): (1, 100, 0.01),
}
# On wide data further steps only fit noise in spread, which then hides shifts. See docs/method.md.
_WIDE, _WIDE_STEPS = 128, 5


@dataclass(frozen=True)
class Search:
    slopes: tuple[float, float]
    n_starts: int
    n_steps: int
    learning_rate: float


@dataclass(frozen=True)
class Options:
    """Checked options with every default filled in. Make them with `resolve_options`."""

    statistic: str
    variant: str
    calibration: str
    alpha: float
    n_resamples: int
    scale: str
    search: Search | None
    early_stop: bool
    seed: int
    device: Any
    n_jobs: int | None
    progress: bool | str
    steps_follow_width: bool

    def for_width(self, n_columns: int) -> "Options":
        """With the default that depends on the number of encoded columns settled."""
        if not (self.search and self.steps_follow_width and n_columns > _WIDE):
            return self
        return dataclasses.replace(
            self, search=dataclasses.replace(self.search, n_steps=_WIDE_STEPS)
        )

    def for_replay(self) -> dict[str, Any]:
        """What decides the result besides the data and the seed, as keyword arguments."""
        names = ("statistic", "variant", "calibration", "alpha", "n_resamples", "scale")
        replay = {name: getattr(self, name) for name in (*names, "early_stop")}
        replay |= dataclasses.asdict(self.search) if self.search else {}
        if self.statistic != "prelu" or self.variant == "adaptive":
            replay.pop("slopes", None)
        return replay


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


def check_n_jobs(n_jobs: Any) -> int | None:
    if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or n_jobs == 0):
        raise ValueError(f"`n_jobs` must be a number of workers, or -1 for all, not {n_jobs!r}.")
    return None if n_jobs is None else int(n_jobs)


def _check_flag(name: str, value: Any, *words: str) -> Any:
    if isinstance(value, str | numbers.Integral) or getattr(value, "ndim", None) == 0:
        if value in words:
            return value
        if value in (True, False):
            return bool(value)
    allowed = " or ".join([*(f'`"{word}"`' for word in words), "`True`", "`False`"])
    raise ValueError(f"`{name}` must be {allowed}, not {value!r}.")


def _check_slopes(slopes: Any) -> tuple[float, float]:
    try:
        low, high = (float(slope) for slope in slopes)
    except (TypeError, ValueError):
        low = high = math.nan
    if isinstance(slopes, str) or not -1 <= low <= high < 1:
        raise ValueError(
            f"`slopes` must be two numbers with -1 <= first <= second < 1, not {slopes!r}. "
            "At a slope of 1 the neuron is linear and sees only means."
        )
    return low, high


def _resolve_search(statistic: str, variant: str, slopes: Any, *given: Any) -> Search | None:
    if slopes is not None and (statistic != "prelu" or variant == "adaptive"):
        raise ValueError(
            "`slopes` applies only to the standard and paper variants of the PReLU test. "
            "Leave it out."
        )
    defaults = _SEARCH_DEFAULTS.get((statistic, variant))
    if defaults is None:
        if variant != "standard":
            raise ValueError(
                f"The {statistic!r} test has no {variant} variant. Leave out `variant`."
            )
        for name, value in zip(_SEARCH_OPTIONS, given, strict=True):
            if value is not None:
                raise ValueError(f"The {statistic!r} test has no search. Leave out `{name}`.")
        return None
    n_starts, n_steps, rate = (
        default if value is None else value for value, default in zip(given, defaults, strict=True)
    )
    if not (isinstance(rate, numbers.Real) and 1e-9 <= float(rate) <= 1e3):
        raise ValueError(f"`learning_rate` must be a number from 1e-9 to 1000, not {rate!r}.")
    default_slopes = DEFAULT_SLOPES if statistic == "prelu" else (0.0, 0.0)
    return Search(
        default_slopes if slopes is None else _check_slopes(slopes),
        check_count("n_starts", n_starts, 1, limits.MAX_STARTS),
        check_count("n_steps", n_steps, 0, limits.MAX_STEPS),
        float(rate),
    )


def resolve_options(
    *,
    statistic: str = "prelu",
    variant: str = "standard",
    calibration: str = "permutation",
    alpha: float = 0.05,
    n_resamples: int = 999,
    scale: str | None = None,
    slopes: object = None,
    n_starts: int | None = None,
    n_steps: int | None = None,
    learning_rate: float | None = None,
    early_stop: bool = False,
    rng: object = None,
    device: object = "auto",
    n_jobs: int | None = None,
    progress: bool | str = "auto",
) -> Options:
    check_choice("statistic", statistic, STATISTICS)
    check_choice("variant", variant, VARIANTS)
    if check_choice("calibration", calibration, CALIBRATIONS) != "permutation" and (
        statistic not in ("prelu", "relu") or variant == "adaptive"
    ):
        subject = "the adaptive variant" if variant == "adaptive" else f"the {statistic!r} test"
        raise ValueError(
            f"The {calibration} calibration is derived for the gap of one PReLU neuron, and does "
            f'not hold for {subject}. Use `calibration="permutation"`.'
        )
    if scale is None:
        scale = "ball" if variant == "paper" else "columns"
    return Options(
        statistic=statistic,
        variant=variant,
        calibration=calibration,
        alpha=check_probability("alpha", alpha),
        n_resamples=check_count("n_resamples", n_resamples, 1, limits.MAX_RESAMPLES),
        scale=check_choice("scale", scale, SCALES),
        search=_resolve_search(statistic, variant, slopes, n_starts, n_steps, learning_rate),
        early_stop=_check_flag("early_stop", early_stop),
        seed=resolve_seed(rng),
        device=device,
        n_jobs=check_n_jobs(n_jobs),
        progress=_check_flag("progress", progress, "auto"),
        steps_follow_width=(statistic, variant) == ("prelu", "standard") and n_steps is None,
    )


TEST_OPTIONS = tuple(inspect.signature(resolve_options).parameters)
_OTHER_NAMES = {
    "seed": "rng",
    "random_state": "rng",
    "permutations": "n_resamples",
    "n_permutations": "n_resamples",
    "reps": "n_resamples",
    "workers": "n_jobs",
    "conf_level": "alpha",
    "nan_policy": "na_action",
}
_NOT_OFFERED = {
    "paired": "Name the pairs as `strata`, or in the formula: `y ~ time | subject`.",
    "alternative": "The test looks for any difference, so it has no one-sided form.",
    "weights": "Give one row for each observation.",
}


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

        return checked

    return decorate
