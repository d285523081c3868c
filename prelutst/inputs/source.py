"""The columns of an analysis, to which every way of calling it is brought."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import pandas as pd

from prelutst.arrays import Floats
from prelutst.formulas.formula import Term

Columns: TypeAlias = dict[Term, Any]
"""Each is a Series, or a vector of floats."""


@dataclass(frozen=True, kw_only=True)
class Source:
    """Columns of one length, still in the caller's types and order."""

    variables: Columns
    predictors: dict[str, list[pd.Series]]
    """The right side: the group, or a model's variables. R's `poly(x, 2)` has several columns."""
    data_name: str
    roles: dict[str, Columns]
    """For those of `ROLES` that were given."""
    terms: list[tuple[str, ...]] | None = None
    """The predictors in each term of a model. None where groups are compared."""
    distances: Floats | None = None
    """N x N, in place of the variables."""
    unnamed: frozenset[str] = frozenset()
    """Variables that the caller did not pick one by one, so an identifier may be among them."""
    is_two_samples: bool = False
    notes: tuple[str, ...] = ()
    """What was assumed or changed in reading the data."""

    @property
    def group(self) -> pd.Series:
        """The first column on the right. Its index names the rows."""
        return next(iter(self.predictors.values()))[0]

    def with_roles(self, roles: dict[str, Columns], used: set[str]) -> "Source":
        """The variables named in `used` now play those roles, and are no longer compared."""
        variables = {term: each for term, each in self.variables.items() if term.text not in used}
        return replace(self, variables=variables, roles=joined_roles(self.roles, roles))


def joined_roles(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    # Only strata can be written in two places.
    if first.keys() & second.keys():
        raise ValueError("Strata are given twice. Use `| stratum` in the formula, or `strata`.")
    return first | second


def name_data(variables: list[str], group: object = None) -> str:
    many = f"{', '.join(variables[:3])}, ... ({len(variables):,} variables)"
    listed = ", ".join(variables) if len(variables) <= 6 else many
    return listed if group is None else f"{listed} by {group}"
