"""Do two groups come from the same distribution, and if not, how do they differ?

The names below and `prelutst.simulation` are the public interface. Other modules are private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from prelutst.version import __version__ as __version__

if TYPE_CHECKING:
    from prelutst import simulation
    from prelutst.anova.api import prelu_anova
    from prelutst.anova.result import AnovaResult
    from prelutst.api import prelu_ipm, prelu_ksample_test, prelu_test, two_sample_test
    from prelutst.comparisons import compare_tests, pairwise_prelu_test
    from prelutst.results.explanation import Explanation
    from prelutst.results.htest import HTestResult
    from prelutst.witness import Witness

__all__ = [
    "AnovaResult",
    "Explanation",
    "HTestResult",
    "Witness",
    "compare_tests",
    "pairwise_prelu_test",
    "prelu_anova",
    "prelu_ipm",
    "prelu_ksample_test",
    "prelu_test",
    "simulation",
    "two_sample_test",
]

# Loaded on first use, so that importing the package and `prelutst --help` are instant.
_HOMES = {
    "AnovaResult": "anova.result",
    "Explanation": "results.explanation",
    "HTestResult": "results.htest",
    "Witness": "witness",
    "compare_tests": "comparisons",
    "pairwise_prelu_test": "comparisons",
    "prelu_anova": "anova.api",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'prelutst' has no attribute {name!r}")
    if name == "simulation":
        return importlib.import_module("prelutst.simulation")
    return getattr(importlib.import_module(f"prelutst.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
