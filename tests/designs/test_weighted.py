"""Sampling weights: the resamples against their theory, the level, and what is refused."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.sweep_data import WEIGHTED, Shape
from prelutst import HTestResult, pairwise_prelu_test, prelu_anova, prelu_test, subgroup_prelu_test
from prelutst.designs.survey import Survey, satterthwaite
from prelutst.designs.weighted import Rotations
from tests.truth import N_DATA_SETS, assert_uniform, binomial_range


@pytest.fixture
def survey(rng):
    """Twelve strata of two units, numbered within them."""
    unit = np.arange(480) // 20
    columns = {"stratum": unit // 2, "psu": unit % 2, "w": rng.lognormal(size=480) ** 0.5}
    frame = pd.DataFrame(columns | {"g": rng.choice(list("ab"), 480)})
    return frame.assign(
        y=rng.normal(size=480) + rng.normal(size=24)[unit], z=rng.gamma(2, size=480)
    )


DESIGN = {"weights": "w", "cluster": "psu", "survey_strata": "stratum", "n_resamples": 99, "rng": 1}


def p_value(name, rng, shift, variant="standard", **instead):
    drawn = WEIGHTED[name](rng, Shape(2, 2, 0.5, 14, "random"))
    frame = pd.DataFrame(np.exp(drawn.latent / 2), columns=["y", "z"]).assign(**drawn.columns)
    frame["y"] += shift * (frame["g"] == 0)
    options = drawn.options | {"variant": variant, "n_resamples": 39, "rng": rng} | instead
    return prelu_test(frame, "y + z ~ g", **options).p_value


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("name", "variant"),
    [
        ("weights, groups of whole units", "standard"),
        ("weights, strata of two units", "standard"),
        ("weights", "omnibus"),
    ],
)
def test_a_true_null_holds_its_level_and_a_large_shift_is_found(name, variant, rng):
    assert_uniform([p_value(name, rng, 0, variant) for _ in range(N_DATA_SETS)], conservative=True)
    found = sum(p_value(name, rng, 1.5, variant) <= 0.05 for _ in range(15))
    assert found > binomial_range(15, 0.05)[1]


def test_the_same_null_is_rejected_without_its_weights(rng):
    found = sum(p_value("weights", rng, 0, weights=None) <= 0.05 for _ in range(15))
    assert found > binomial_range(15, 0.05)[1]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_small_group_that_lacks_a_rare_value_is_no_evidence():
    frame = pd.DataFrame(
        {"g": [0] * 12 + [1] * 600, "y": [0] * 582 + [1] * 30, "w": [1.5, 2] * 306}
    )
    assert prelu_test(frame, "y ~ g", weights="w", rng=1).p_value > 0.3


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_rotations_of_equal_units_are_students_t_test(rng):
    values = rng.normal(size=12) + np.repeat([1.3, 0], 6)
    frame = pd.DataFrame({"y": values, "g": np.repeat([0, 1], 6), "w": 2.5})
    sample = prelu_test(frame, "y ~ g", weights="w", n_resamples=19)._sample
    design, y = Rotations(sample), sample.variables[0].values
    gaps = y @ design.contrasts(design.random_labellings(rng, 40_000), 0)
    low, high = binomial_range(40_000, stats.ttest_ind(values[:6], values[6:]).pvalue)
    assert low <= np.sum(np.abs(gaps) >= abs(y @ design.observed_contrast(0))) <= high


@pytest.mark.parametrize("n_rows", [200, 1200])
@pytest.mark.parametrize("are_pairs", [False, True])
def test_redraws_of_equal_weights_are_permutations(n_rows, are_pairs, rng):
    rows = np.arange(n_rows)
    frame = pd.DataFrame({"y": rng.normal(size=n_rows), "g": rows % 2, "id": rows // 2, "w": 0.5})
    options = {"weights": "w", "cluster": "id" if are_pairs else None, "n_resamples": 19}
    sample = prelu_test(frame, "y ~ g", **options)._sample
    guard = Rotations(sample).guard
    drawn = np.vstack([guard.random_labellings(rng, 64) for _ in range(30)])
    contrasts, y = guard.contrasts(drawn, 0), sample.variables[0].values
    assert np.allclose(np.abs(contrasts), 2 / n_rows)
    units = sample.clusters.codes if are_pairs else 0 * rows
    assert np.allclose(np.bincount(units, contrasts[:, 5]), 0, atol=1e-6)
    within = y - (np.bincount(units, y) / np.bincount(units))[units]
    variance = 4 / n_rows * np.sum(within**2) / (n_rows - units.max() - 1)
    assert np.var(y @ contrasts) == pytest.approx(variance, rel=4 * np.sqrt(2 / len(drawn)))


def test_units_without_rows_count_as_totals_of_zero(rng):
    strata, drawn, totals = np.array([0, 0, 0, 1, 2, 2]), [5, 3, 2], rng.normal(2, size=6)
    padded = [
        np.r_[own, np.zeros(n - len(own))]
        for h, n in enumerate(drawn)
        for own in [totals[strata == h]]
    ]
    centred = Survey(np.arange(6), strata, np.take(drawn, strata)).centred(totals[:, None])
    assert np.sum(centred**2) == pytest.approx(sum(len(z) * z.var(ddof=1) for z in padded))
    assert satterthwaite(np.ones(6), np.array([0, 0, 0, 1, 1, 1]), np.array([3, 3])) == 4


def test_neither_the_scale_of_weights_nor_the_numbering_of_units_matters(survey):
    result = prelu_test(survey, "y + z ~ g", **DESIGN)
    assert result.design == "24 sampling units (psu) in 12 strata (stratum), weighted by w"
    scaled = survey["w"] * np.where(survey["g"] == "a", 1e200, 1e-9)
    other = survey.assign(w=scaled, psu=survey["psu"] + 7 * survey["stratum"])
    again = prelu_test(other, "y + z ~ g", **DESIGN)
    assert again.null_distribution == pytest.approx(result.null_distribution, rel=1e-4)
    own = survey["w"][survey["g"] == "a"]
    assert again.effective_sizes["a"] == pytest.approx(own.sum() ** 2 / np.sum(own**2))


def test_the_explanation_is_weighted_and_is_stored(survey, tmp_path):
    survey["y"] += 2 * (survey["g"] == "a")
    result = prelu_test(survey, "y + z ~ g", variant="omnibus", **DESIGN)
    stored = HTestResult.from_json(result.to_json(include_data=True))
    found = stored.explain()
    assert found.variables == ("y",)
    means = [np.average(own["y"], weights=own["w"]) for _, own in survey.groupby("g")]
    assert found.summaries["mean"][:2].tolist() == pytest.approx(means)
    assert found.differences["difference"][0] == pytest.approx(means[0] - means[1])
    plain = prelu_test(survey, "y + z ~ g", n_resamples=19).explain().summaries["smd"]
    assert found.summaries["smd_unweighted"].tolist() == pytest.approx(plain.tolist())
    assert "weighted distributions" in HTestResult.from_json(result.to_json()).sentence()
    text = stored.report(tmp_path / "report.md").read_text()
    assert all(words in text for words in ("SMD unweighted", "before and after weighting", "Kish"))


def test_a_subgroup_is_the_survey_with_no_weight_outside_it(survey):
    survey["part"] = (survey["z"] > 1) & ((survey["psu"] == 0) | (survey["stratum"] > 5))
    inside = subgroup_prelu_test(survey, "y ~ g", by="part", **DESIGN)[True]
    zeroed = prelu_test(survey.assign(w=survey["w"] * survey["part"]), "y ~ g", **DESIGN)
    assert zeroed.notes[0] == f"Left out {np.sum(~survey['part'])} rows where 'w' is 0."
    assert inside.null_distribution == pytest.approx(zeroed.null_distribution)
    assert set(inside._sample.survey_strata.n_units) == {2}


def test_equal_weights_give_the_exact_test(survey, tmp_path):
    result = prelu_test(survey, "y + z ~ g", weights=1.5 + (survey["g"] == "a"), rng=1)
    assert result.p_value == prelu_test(survey, "y + z ~ g", rng=1).p_value
    assert "random permutations" in result.report(tmp_path / "report.md").read_text()


def test_pairs_of_groups_are_weighted(survey):
    survey["g"] = np.tile(list("abc"), 160)
    table = pairwise_prelu_test(survey, "y ~ g", **DESIGN)
    assert table["p_value"][1] == prelu_test(survey, "y ~ g", levels=["a", "c"], **DESIGN).p_value


@pytest.mark.parametrize(
    ("value", "fault"), [(-1, "negative"), (np.inf, "infinite"), (np.nan, "missing")]
)
def test_a_bad_weight_is_named_by_its_row(value, fault, survey):
    survey.loc[[3, 17], "w"] = 0, value
    with pytest.raises(ValueError, match=f"'w' is {fault} in row 17"):
        prelu_test(survey, "y ~ g", weights="w")
    with pytest.raises(ValueError, match=f"{fault} in row 8 of `y`"):
        prelu_test(survey[["y", "w"]][:10], survey[["y", "w"]][10:], weights="w")


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"strata": "stratum"}, "as `survey_strata`"),
        ({"adjust": "z"}, "not been measured"),
        ({"time": "z"}, "not been measured"),
        ({"frequency": "psu"}, "not both"),
        ({"variant": "adaptive"}, "not been measured"),
        ({"distance": "gower"}, "not been measured"),
        ({"calibration": "bound"}, "equal weight"),
        ({"weights": None, "survey_strata": "stratum"}, "Give `weights` too"),
        ({"weights": "g"}, "must be numbers"),
    ],
)
def test_what_was_not_measured_is_refused(options, reason, survey):
    with pytest.raises(ValueError, match=reason):
        prelu_test(survey, "y ~ g", **{"weights": "w"} | options)


def test_a_table_of_terms_takes_no_weights(survey):
    with pytest.raises(TypeError, match="only for comparisons of groups"):
        prelu_anova(survey, "y ~ g", weights="w")


def test_few_units_heavy_rows_and_whole_weights_are_remarked_on(survey):
    with pytest.warns(UserWarning, match="2 sampling units of 'psu'.*numbered within strata"):
        prelu_test(survey, "y ~ g", weights="w", cluster="psu", n_resamples=19)
    with pytest.warns(UserWarning, match="1 of .* rows holds"):
        prelu_test(survey, "z ~ g", weights=np.r_[1e3, survey["w"][1:]], n_resamples=19)
    whole = prelu_test(survey, "z ~ g", weights=np.ceil(survey["w"]), n_resamples=19)
    assert any("as `frequency`" in note for note in whole.notes)


def test_a_few_heavy_units_and_the_unused_weights_of_a_matching_are_warned_of(survey):
    heavy = survey.assign(w=np.where(survey["stratum"] < 2, 30, 1.5))
    with pytest.warns(UserWarning, match="A few units hold most"):
        prelu_test(heavy, "y ~ g", **DESIGN)
    with pytest.warns(UserWarning, match="look matched"):
        prelu_test(survey.assign(weights=survey["w"], subclass=1), "z ~ g", n_resamples=19)
