"""What a test found, as a plain record. `HTestResult` describes the fields, and adds methods."""

import platform
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from prelutst.arrays import Floats
from prelutst.samples.sample import Sample
from prelutst.version import __version__
from prelutst.witness import Witness


def versions_with(*libraries: ModuleType) -> dict[str, str]:
    used = {each.__name__: str(each.__version__) for each in (np, pd, *libraries)}
    return {"prelutst": __version__, **used, "python": platform.python_version()}


class _FrozenDict(dict[Any, Any]):
    """Prints, compares and converts to JSON as a dict does, which a mapping proxy does not."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A result cannot be changed. Copy this mapping with `dict(...)`.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outcome:
    statistic: float
    p_value: float
    method: str
    statistic_name: str = "D"
    alternative: str = ""
    data_name: str = ""
    parameter: Mapping[str, float] = field(default_factory=dict)
    alpha: float = 0.05
    threshold: float | None = None
    threshold_rule: str = "reject if the p-value is at most alpha"
    p_value_interval: tuple[float, float] | None = None
    group_name: str = ""
    groups: Mapping[Any, int] = field(default_factory=dict)
    n_dropped: Mapping[Any, int] = field(default_factory=dict)
    n_missing: Mapping[str, int] = field(default_factory=dict)
    design: str | None = None
    is_approximate: bool = False
    view: str | None = None
    view_columns: tuple[str, ...] = ()
    focus: Any = None
    null_distribution: Floats = field(default_factory=lambda: np.empty(0))
    witness: Witness | None = None
    notes: tuple[str, ...] = ()
    seed: int | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    _design_sentence: str = ""
    _sample: Sample | None = None

    def __post_init__(self) -> None:
        for name in ("parameter", "groups", "n_dropped", "n_missing", "options", "versions"):
            object.__setattr__(self, name, _FrozenDict(getattr(self, name)))
        self.null_distribution.flags.writeable = False

    @property
    def reject(self) -> bool:
        return self.p_value <= self.alpha

    @property
    def _is_model_term(self) -> bool:
        """Whether this is a term of `prelu_anova` that is not a comparison of groups."""
        return "by" in self.options
