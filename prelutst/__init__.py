"""Do two groups come from the same distribution, and if not, how do they differ?

The names below and `prelutst.simulation` are the public interface. Other modules are private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from prelutst.version import __version__ as __version__

if TYPE_CHECKING:
    from prelutst import simulation
    from prelutst.entries.changes import prelu_changepoints
    from prelutst.entries.groups import prelu_ipm, prelu_ksample_test, prelu_test, two_sample_test
    from prelutst.entries.subgroups import subgroup_prelu_test
    from prelutst.entries.tables import compare_tests, pairwise_prelu_test
    from prelutst.entries.terms import prelu_anova
    from prelutst.results.anova import AnovaResult
    from prelutst.results.changes import ChangepointResult
    from prelutst.results.explanation import Explanation
    from prelutst.results.families import SubgroupResult
    from prelutst.results.htest import HTestResult
    from prelutst.witness import Witness

__all__ = [
    "AnovaResult",
    "ChangepointResult",
    "Explanation",
    "HTestResult",
    "SubgroupResult",
    "Witness",
    "compare_tests",
    "pairwise_prelu_test",
    "prelu_anova",
    "prelu_changepoints",
    "prelu_ipm",
    "prelu_ksample_test",
    "prelu_test",
    "simulation",
    "subgroup_prelu_test",
    "two_sample_test",
]

# Loaded on first use, so that importing the package and `prelutst --help` are instant.
_HOMES = (
    "entries.groups",
    "entries.tables",
    "entries.terms",
    "entries.subgroups",
    "entries.changes",
    "results.htest",
    "witness",
)


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'prelutst' has no attribute {name!r}")
    if name == "simulation":
        return importlib.import_module("prelutst.simulation")
    homes = (importlib.import_module(f"prelutst.{home}") for home in _HOMES)
    return next(getattr(home, name) for home in homes if hasattr(home, name))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
