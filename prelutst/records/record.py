"""What every record has: its title, its notes, and what replays the run."""

import platform
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from types import ModuleType
from typing import Any, NoReturn, TypeVar

import numpy as np
import pandas as pd

from prelutst.version import __version__

AnyRecord = TypeVar("AnyRecord", bound="Record")


def versions_with(*libraries: ModuleType) -> dict[str, str]:
    used = {each.__name__: str(each.__version__) for each in (np, pd, *libraries)}
    return {"prelutst": __version__, **used, "python": platform.python_version()}


class FrozenDict(dict[Any, Any]):
    """Prints, compares and converts to JSON as a dict does, which a mapping proxy does not."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A result cannot be changed. Copy this mapping with `dict(...)`.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Record:
    method: str
    data_name: str = ""
    notes: tuple[str, ...] = ()
    seed: int | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)

    def _restated(self: AnyRecord, restate: Callable[[str], str]) -> AnyRecord:
        """With every note passed through `restate`, into R's words or the command line's."""
        return replace(self, notes=tuple(map(restate, self.notes)))
