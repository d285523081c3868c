"""The options of a test as one checked object, made before any work starts."""

import dataclasses
import inspect
import math
import numbers
from dataclasses import dataclass
from typing import Any

from prelutst import limits
from prelutst.checks import check_choice, check_count, check_flag, check_n_jobs, check_probability
from prelutst.designs.base import Design
from prelutst.distances.metrics import check_metric
from prelutst.statistics.methods import (
    CALIBRATIONS,
    STATISTICS,
    VARIANTS,
    Method,
    Search,
    find_method,
)
from prelutst.streams import resolve_seed

SCALES = ("columns", "within", "common", "whiten", "ball", "none")
_WIDE = 128


@dataclass(frozen=True)
class Options:
    """Every default filled in. Make it with `resolve_options`."""

    method: Method
    calibration: str
    alpha: float
    n_resamples: int
    scale: str
    search: Search | None
    levels: Any
    na_action: str
    block_length: int | None
    distance: str | None
    early_stop: bool
    seed: int
    device: Any
    n_jobs: int | None
    progress: bool | str
    wide_steps: int | None
    is_default_scale: bool

    def for_distances(self) -> "Options":
        """By default coordinates are scaled by one factor, which keeps their distances."""
        scale = "common" if self.is_default_scale and self.scale == "columns" else self.scale
        return dataclasses.replace(self, scale=scale, is_default_scale=False)

    def for_matrix(self) -> "Options":
        """For a response that is already a matrix of distances."""
        if self.distance:
            raise ValueError("The formula names a matrix of distances. Leave out `distance`.")
        return self.for_distances()

    def for_design(self, design: Design) -> "Options":
        is_within = self.is_default_scale and design.hides_differences
        return dataclasses.replace(self, scale="within") if is_within else self

    def for_width(self, n_columns: int) -> "Options":
        """With the default that depends on the number of encoded columns settled."""
        if not (self.search and self.wide_steps and n_columns > _WIDE):
            return self
        search = dataclasses.replace(self.search, n_steps=self.wide_steps)
        return dataclasses.replace(self, search=search)

    def for_replay(self) -> dict[str, Any]:
        """What decides the result besides the data and the seed, as keyword arguments."""
        replay: dict[str, Any] = {
            "statistic": self.method.statistic,
            "variant": self.method.variant,
        }
        for name in ("calibration", "alpha", "n_resamples", "scale", "early_stop"):
            replay[name] = getattr(self, name)
        if self.search:
            names = ["slopes"] * self.method.takes_slopes + ["n_starts", "n_steps", "learning_rate"]
            replay |= {name: getattr(self.search, name) for name in names}
        if self.na_action == "keep":
            replay["na_action"] = self.na_action
        given = {"block_length": self.block_length, "distance": self.distance}
        return replay | {name: value for name, value in given.items() if value is not None}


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


def _resolve_search(method: Method, slopes: Any, **effort: Any) -> Search | None:
    if slopes is not None and not method.takes_slopes:
        raise ValueError(
            "`slopes` applies only to the standard and paper variants of the PReLU test. "
            "Leave it out."
        )
    given = {name: value for name, value in effort.items() if value is not None}
    if method.search is None:
        for name in given:
            raise ValueError(f"The {method.name!r} test has no search. Leave out `{name}`.")
        return None
    search = dataclasses.replace(method.search, **given)
    rate: Any = search.learning_rate
    if not (isinstance(rate, numbers.Real) and 1e-9 <= float(rate) <= 1e3):
        raise ValueError(f"`learning_rate` must be a number from 1e-9 to 1000, not {rate!r}.")
    return Search(
        check_count("n_starts", search.n_starts, 1, limits.MAX_STARTS),
        check_count("n_steps", search.n_steps, 0, limits.MAX_STEPS),
        float(rate),
        search.slopes if slopes is None else _check_slopes(slopes),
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
    levels: object = None,
    na_action: str = "omit",
    block_length: int | None = None,
    distance: str | None = None,
    early_stop: bool = False,
    rng: object = None,
    device: object = "auto",
    n_jobs: int | None = None,
    progress: bool | str = "auto",
) -> Options:
    method = find_method(
        check_choice("statistic", statistic, STATISTICS), check_choice("variant", variant, VARIANTS)
    )
    if check_choice("calibration", calibration, CALIBRATIONS) not in method.calibrations:
        subject = f"the {variant} variant" if method.is_fused else f"the {statistic!r} test"
        raise ValueError(
            f"The {calibration} calibration is derived for the gap of one PReLU neuron, and does "
            f'not hold for {subject}. Use `calibration="permutation"`.'
        )
    options = Options(
        method=method,
        calibration=calibration,
        alpha=check_probability("alpha", alpha),
        n_resamples=check_count("n_resamples", n_resamples, 1, limits.MAX_RESAMPLES),
        scale=method.scale if scale is None else check_choice("scale", scale, SCALES),
        search=_resolve_search(
            method, slopes, n_starts=n_starts, n_steps=n_steps, learning_rate=learning_rate
        ),
        levels=levels,
        na_action=check_choice("na_action", na_action, ("omit", "fail", "keep")),
        block_length=None
        if block_length is None
        else check_count("block_length", block_length, 1, limits.MAX_BLOCK_LENGTH),
        distance=check_metric(distance),
        is_default_scale=scale is None,
        early_stop=check_flag("early_stop", early_stop),
        seed=resolve_seed(rng),
        device=device,
        n_jobs=check_n_jobs(n_jobs),
        progress=check_flag("progress", progress, "auto"),
        wide_steps=method.wide_steps if n_steps is None else None,
    )
    return options.for_distances() if options.distance else options


TEST_OPTIONS = tuple(inspect.signature(resolve_options).parameters)
