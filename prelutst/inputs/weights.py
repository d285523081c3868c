"""Weights and counts as they are given: their checks, and the rows and units that they leave."""

from dataclasses import replace

import numpy as np

from prelutst.arrays import Floats, Integers, dense_codes
from prelutst.columns.variables import factorise, read_variable
from prelutst.inputs.source import Source
from prelutst.inputs.usable import name_row
from prelutst.limits import MAX_OBSERVATIONS
from prelutst.messages import counted
from prelutst.options import Options
from prelutst.samples.roles import ROLES
from prelutst.samples.sample import Blocks, Sample

# What arithmetic may leave of a whole number, as in a share times a total.
_NOT_WHOLE = 1e-6
_UNMEASURED = "the level of the two together has not been measured"
_BESIDE_WEIGHTS = {
    "strata": "`strata`, or `| stratum` in the formula, compares the groups within each stratum, "
    "and does not go with `weights`. Give the strata of a survey as `survey_strata`, and pairs or "
    "matched sets as `cluster`. To compare within each site, use `subgroup_prelu_test`.",
    "adjust": f"`adjust` does not go with `weights`: {_UNMEASURED}. Put the covariates into the "
    "weights, by multiplying in propensity weights.",
    "time": f"`time` does not go with `weights`: {_UNMEASURED}. Give long stretches of time as "
    "`cluster` instead.",
    "frequency": "Give `weights` or `frequency`, not both. Repeat the counted rows, and keep "
    "`weights`.",
}


def amounts_of(source: Source, role: str) -> tuple[str, Floats]:
    """The name and values of `weights` or `frequency`."""
    ((term, column),) = source.roles[role].items()
    ROLES[role].check(variable := read_variable(column, term.text))
    return term.text, variable.values


def _checked_amounts(source: Source, role: str) -> tuple[str, Floats]:
    """A row with no group needs none, and gets 1."""
    name, values = amounts_of(source, role)
    is_usable = np.isfinite(values) & (values >= 0)
    values = np.where(is_usable | source.group.notna().to_numpy(), values, 1)
    faults = {"missing": np.isnan(values), "infinite": np.isinf(values), "negative": values < 0}
    noun = "weight" if role == "weights" else "count"
    for fault, rows in ((fault, rows) for fault, rows in faults.items() if rows.any()):
        more = f" and {counted(int(rows.sum()) - 1, 'other')}" * int(rows.sum() > 1)
        raise ValueError(
            f"The {noun} {name!r} is {fault} in {name_row(source, int(rows.argmax()))}{more}. "
            "Correct it, or make it 0 to leave the row out."
        )
    if role == "weights":
        return name, values
    if (is_part := np.abs(values - values.round()) > _NOT_WHOLE).any():
        row = int(is_part.argmax())
        raise ValueError(
            f"`frequency` counts identical rows, and {name!r} is {values[row]:.8g} in "
            f"{name_row(source, row)}. Give sampling or propensity weights as `weights`."
        )
    if values.sum() > MAX_OBSERVATIONS:
        raise ValueError(
            f"The counts {name!r} add up to {values.sum():.3g}, and the limit is "
            f"{MAX_OBSERVATIONS:,}. If they are sampling weights, give them as `weights`."
        )
    return name, values.round()


def _codes(source: Source, role: str) -> Integers:
    ((term, column),) = source.roles[role].items()
    return np.asarray(factorise(column, term.text)[0])


def units_in_strata(strata: Integers, units: Integers | None) -> Integers:
    """For each row, the number of units in its stratum. Codes are -1 where missing."""
    strata, units = strata + 1, np.arange(len(strata)) if units is None else units
    leaders = np.unique(dense_codes(strata, units), return_index=True)[1]
    return np.bincount(strata[leaders], units[leaders] >= 0).astype(np.intp)[strata]


def weighed(source: Source) -> Source:
    """With its weights or counts checked, and no row that has none. A second call changes nothing.

    A survey's units are counted first, since the errors of a part of it depend on all of them.
    """
    roles = source.roles
    if "survey_strata" in roles and "weights" not in roles:
        raise ValueError(
            "`survey_strata` describes how a weighted sample was drawn. Give `weights` too; or, to "
            "compare the groups within each stratum, give `strata` instead."
        )
    for role in (role for role in _BESIDE_WEIGHTS if role in roles and "weights" in roles):
        raise ValueError(_BESIDE_WEIGHTS[role])
    if not (given := [role for role in ("weights", "frequency") if role in roles]):
        return source
    if "survey_strata" in roles and source.stratum_units is None:
        units = _codes(source, "cluster") if "cluster" in roles else None
        source = replace(
            source, stratum_units=units_in_strata(_codes(source, "survey_strata"), units)
        )
    name, values = _checked_amounts(source, given[0])
    if not values.any():
        raise ValueError(f"{name!r} is 0 in every row, which leaves nothing to compare.")
    source = replace(source, roles=roles | {given[0]: dict.fromkeys(roles[given[0]], values)})
    if values.all():
        return source
    note = f"Left out {counted(int(np.sum(values == 0)), 'row')} where {name!r} is 0."
    return replace(source.take(np.flatnonzero(values)), notes=(*source.notes, note))


def refuse_unmeasured(source: Source, options: Options) -> None:
    """The options under which the level with weights is not known."""
    if "weights" not in source.roles:
        return
    if source.terms is not None:
        raise ValueError(
            f"`weights` do not go with a table of terms: {_UNMEASURED}. Use `prelu_test`."
        )
    if options.method.name not in ("prelu", "omnibus"):
        raise ValueError(
            f"`weights` do not go with the {options.method.name!r} test: {_UNMEASURED}. Use "
            '`prelu_test`, as it is or with `variant="omnibus"`.'
        )
    if options.calibration != "permutation":
        raise ValueError(
            f"The {options.calibration} calibration is derived for rows of equal weight. With "
            "`weights`, leave out `calibration`."
        )
    if options.distance or source.distances is not None:
        raise ValueError(
            f"Distances do not go with `weights`: {_UNMEASURED}. Compare the variables themselves."
        )


def with_survey_units(whole: Sample, stratum_units: Integers | None) -> Sample:
    """Units with one label in two strata are two units."""
    if (strata := whole.survey_strata) is None:
        return whole
    roles = {"survey_strata": (replace(strata, n_units=stratum_units),)}
    if clusters := whole.clusters:
        codes = np.where(clusters.codes < 0, -1, dense_codes(strata.codes, clusters.codes))
        roles["cluster"] = (Blocks(clusters.name, codes),)
    return replace(whole, roles={**whole.roles, **roles})
