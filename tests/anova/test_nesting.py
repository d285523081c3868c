"""Ways of writing units into a formula that would count their rows as replicates."""

import functools

import numpy as np
import pandas as pd
import pytest

from prelutst import prelu_anova

permanova = functools.partial(prelu_anova, statistic="permanova", n_resamples=99, rng=1)


@pytest.fixture
def tanks(rng):
    arm, tank, _ = np.indices((3, 4, 5)).reshape(3, -1)
    unit = 4 * arm + tank
    y = rng.normal(size=12)[unit] + rng.normal(size=60) / 2
    return pd.DataFrame({"y": y, "dose": 10 * arm + 10, "number": tank + 1}).assign(
        arm=arm.astype(str), tank=tank.astype(str), unit=[f"u{each}" for each in unit]
    )


@pytest.fixture
def split_plot(rng):
    block, a, b = np.indices((4, 3, 4)).reshape(3, -1)
    y = 2 * rng.normal(size=12)[3 * block + a] + rng.normal(size=48) / 2
    columns = {"block": block, "a": a, "b": b, "plot": 3 * block + a}
    return pd.DataFrame(columns).astype("category").assign(y=y)


@pytest.mark.parametrize("inner", ["unit", "tank"])
def test_a_dose_is_tested_between_the_units_nested_in_it(tanks, inner):
    means = tanks.groupby("unit").mean(numeric_only=True)
    wanted = permanova(means, "y ~ dose")["dose"].statistic
    assert permanova(tanks, f"y ~ dose / {inner}")["dose"].statistic == pytest.approx(wanted)


def test_reused_ids_that_are_numbers_are_warned_of(tanks):
    with pytest.warns(UserWarning, match=r"'number' holds numbers.*factor"):
        permanova(tanks, "y ~ arm / number")


def test_units_added_after_their_treatment_are_warned_of(tanks):
    with pytest.warns(UserWarning, match="write `arm / unit`"):
        permanova(tanks, "y ~ arm + unit", by="terms")


def test_reused_ids_are_refused_as_the_cluster_too(tanks):
    with pytest.raises(ValueError, match=r"reused.*Leave out `cluster`"):
        permanova(tanks, "y ~ arm / tank", cluster="tank")


@pytest.mark.parametrize("formula", ["y ~ block / a + a * b", "y ~ a * b | block"])
def test_a_split_plot_is_sent_to_its_whole_plots(split_plot, formula):
    with pytest.warns(UserWarning, match=r"split plot.*`cluster`"):
        permanova(split_plot, formula)


@pytest.mark.filterwarnings("error::UserWarning")
def test_with_its_whole_plots_a_split_plot_has_the_classical_ratio(split_plot):
    cells = split_plot.pivot_table("y", "block", "a", observed=True).to_numpy()
    left = cells - cells.mean(axis=0) - cells.mean(axis=1, keepdims=True) + cells.mean()
    wanted = 4 * cells.mean(axis=0).var(ddof=1) / (np.sum(left**2) / 6)
    found = permanova(split_plot, "y ~ block + a * b", cluster="plot")["a"].statistic
    assert found == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("right", "wanted"),
    [
        ("a %in% b", {"a:b": 11}),
        ("b + a %in% b", {"b": 3, "b:a": 8}),
        ("block %in% (a + b)", {"block:a:b": 47}),
    ],
)
def test_in_adds_no_term(split_plot, right, wanted):
    """As R's `terms()` and `lm()` have them."""
    twice = pd.concat([split_plot, split_plot.assign(y=split_plot["y"] ** 2)])
    assert permanova(twice, f"y ~ {right}").table["df"].to_dict() == wanted


@pytest.mark.parametrize(("cluster", "is_noted"), [("tank", True), ("crossover", False)])
def test_ids_reused_in_the_arms_are_told_from_a_crossover(tanks, cluster, is_noted):
    data = pd.concat(
        [tanks.assign(tank=tanks["tank"] + str(k), y=tanks["y"] * s) for k, s in enumerate([1, -1])]
    )
    data["crossover"] = data["tank"]
    data["y"] += 9 * pd.factorize(data["tank"])[0] * (not is_noted)
    notes = permanova(data, "y ~ arm", cluster=cluster)["arm"].notes
    assert any("merely reuse the ids" in note for note in notes) == is_noted


@pytest.mark.parametrize(("width", "right"), [(20_000, "."), (400, ".:.")])
def test_a_dot_that_is_too_wide_is_refused_before_it_is_expanded(width, right):
    with pytest.raises(ValueError, match=r"List (fewer|the interactions)"):
        permanova(pd.DataFrame(np.zeros((3, width))).add_prefix("c"), f"c0 ~ {right}")
