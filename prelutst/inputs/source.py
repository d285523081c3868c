"""The columns of an analysis, to which every way of calling it is brought."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import pandas as pd

from prelutst.arrays import Floats, Integers
from prelutst.checks import check_labels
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
    n_first: int | None = None
    """Of two samples, the rows that the first came with."""
    notes: tuple[str, ...] = ()
    """What was assumed or changed in reading the data."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """What a reader is shown in place of a column's name."""
    subgroups: pd.Series | None = None
    stratum_units: Integers | None = None
    """For each row, the units of its survey stratum, with those whose rows have been left out."""

    @property
    def is_two_samples(self) -> bool:
        return self.n_first is not None

    @property
    def group(self) -> pd.Series:
        """The first column on the right. Its index names the rows."""
        return next(iter(self.predictors.values()))[0]

    def take(self, rows: Integers) -> "Source":
        def own(columns: Columns) -> Columns:
            return {term: each.take(rows) for term, each in columns.items()}

        return replace(
            self,
            variables=own(self.variables),
            predictors={n: [c.iloc[rows] for c in each] for n, each in self.predictors.items()},
            roles={name: own(columns) for name, columns in self.roles.items()},
            distances=None if self.distances is None else self.distances[rows][:, rows],
            subgroups=None if self.subgroups is None else self.subgroups.iloc[rows],
            stratum_units=None if self.stratum_units is None else self.stratum_units[rows],
        )

    def within(self, subgroups: pd.Series, used: set[str]) -> "Source":
        """The columns in `used` make the subgroups, so a `.` does not bring them in."""
        if clash := used & {*self.predictors}:
            raise ValueError(
                f"{clash.pop()!r} gives both the groups and `by`. Choose another `by`."
            )
        source = replace(self.with_roles({}, used & self.unnamed), subgroups=subgroups)
        names = [term.text for term in source.variables]
        is_shorter = len(names) < len(self.variables)
        return (
            replace(source, data_name=name_data(names, self.group.name)) if is_shorter else source
        )

    def as_called(self, labels: Any, names: Any) -> "Source":
        """With the caller's `labels` for variables, and `names` for two samples."""
        known = [*(term.text for term in self.variables), *self.predictors]
        own = {name: self.labels[name] for name in known if self.labels.get(name, name) != name}
        source = replace(self, labels=own | check_labels(labels, known))
        if names is None:
            return source
        if not self.is_two_samples:
            raise ValueError(
                "`names` is for two samples. With a formula, rename the group's levels."
            )
        if isinstance(names, str) or len(set(map(str, names))) != len(names) or len(names) != 2:
            raise ValueError(f"`names` must be two different names, not {names!r}.")
        group = self.group.cat.rename_categories([*map(str, names)])
        return replace(source, predictors={"sample": [group]}, data_name="{} and {}".format(*names))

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
