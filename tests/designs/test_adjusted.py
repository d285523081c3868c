import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax
from scipy.stats import chisquare

from benchmarks import confounded_data
from prelutst import prelu_test
from prelutst.designs.basis import Basis
from prelutst.designs.conditional import ConditionalPermutation
from prelutst.designs.propensity import fit_propensity
from prelutst.linear.partition import Partition
from tests.designs.simulated import design_of, p_values_of, quick
from tests.truth import assert_uniform

FORMULA, COVARIATES = "y0 + y1 + y2 ~ group", "z0 + z1 + z2"


@pytest.mark.parametrize("strata", [[0] * 6, [0, 0, 0, 1, 1, 1], [0, 0, 1, 1, 2, 2]])
@pytest.mark.parametrize("labels", [[0, 1, 0, 1, 1, 0], [0, 1, 0, 2, 1, 0]])
def test_conditional_permutations_have_their_enumerated_chances(labels, strata, rng):
    labels, strata, rows = np.array(labels), np.array(strata), np.arange(6)
    log_odds = 0.4 * rng.normal(size=(6, labels.max() + 1))
    orders = [list(o) for o in itertools.permutations(rows) if np.all(strata[list(o)] == strata)]
    every = np.unique(labels[orders], axis=0)
    chances = softmax(log_odds[rows, every].sum(axis=1))
    # A start drawn from these chances must lead to a draw with the same ones.
    chain = ConditionalPermutation(labels, log_odds, strata, rng)
    starts = every[rng.choice(len(every), 20_000, p=chances)].T.astype(np.uint8)
    drawn = chain.swept(np.ascontiguousarray(starts), rng).T
    counts = np.all(drawn[:, None] == every, axis=2).sum(axis=0)
    assert chisquare(counts, 20_000 * chances).pvalue > 0.001
    assert np.mean(drawn == starts.T) < 0.7


def test_draws_forget_the_observed_labels(rng):
    design = design_of(confounded_data.spread(rng, 2000))
    means = np.mean(design.random_labellings(rng, 256), axis=0)
    assert np.corrcoef(means, design.chances[:, 1])[0, 1] > 0.97
    assert abs(np.corrcoef(means, design.observed - design.chances[:, 1])[0, 1]) < 0.05


@pytest.mark.parametrize("n_labels", [2, 3])
def test_chances_match_an_ordinary_multinomial_regression(n_labels, rng):
    from statsmodels.discrete.discrete_model import MNLogit

    z, strata = rng.normal(size=(1000, 2)), np.arange(1000) % 2
    scores = z @ rng.normal(size=(2, n_labels)) / 2 + np.outer(strata, np.arange(n_labels))
    labels = np.argmax(scores + rng.gumbel(size=scores.shape), axis=1)
    fitted = fit_propensity(Basis(z, 2, 0, 0, is_complete=True), labels, Partition(strata))
    wanted = MNLogit(labels, np.c_[z, strata, 1 - strata]).fit(disp=False).predict()
    np.testing.assert_allclose(fitted.chances, wanted, atol=0.01)


def test_the_odds_in_pairs_are_not_doubled(rng):
    frame = confounded_data.in_pairs(rng, 8000)
    z = Partition(pairs := frame["stratum"].to_numpy()).centred(frame[["z0"]].to_numpy())
    labels = frame["group"].to_numpy(dtype=int)
    log_odds = fit_propensity(Basis(z, 1, 0, 0, is_complete=True), labels, Partition(pairs))[1]
    assert np.diff(log_odds)[0] / z[0] == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("name", ["Three groups", "Pairs", "50 clusters", "A threshold"])
def test_no_labelling_shows_a_gap_in_a_covariate_or_a_stratum(name, rng):
    frame = confounded_data.LAYOUTS[name](rng, 1000)
    design, z = design_of(frame), frame.filter(like="z").to_numpy()
    contrasts = design.contrasts(np.vstack([design.observed, design.random_labellings(rng, 9)]), 1)
    assert np.abs(np.c_[z, z**2, z[:, 0] * z[:, 1]].T @ contrasts).max() < 1e-5
    totals = pd.DataFrame(contrasts).groupby(frame.get("stratum", np.zeros(1000))).sum()
    assert np.abs(totals.to_numpy()).max() < 1e-5
    assert contrasts[frame["group"] == 1, 0].sum() == pytest.approx(1, abs=1e-5)
    assert np.abs(design.visible(z).T @ contrasts).max() < 1e-5
    y = frame.filter(like="y").to_numpy()
    np.testing.assert_allclose(design.visible(y).T @ contrasts, y.T @ contrasts, atol=1e-5)


@pytest.mark.parametrize("name", ["Curved", "z₁z₂ acts on both", "Ten mixed covariates"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_adjusting_holds_the_level(name, rng):
    assert_uniform(p_values_of(lambda rng: confounded_data.KINDS[name](rng, 200), rng))


def test_a_threshold_is_found(rng):
    frame = confounded_data.threshold(rng, 3000)
    left = design_of(frame).visible(1.0 * (frame[["z0"]].to_numpy() > 0.3))
    assert left.var() < 0.002


def test_a_small_sample_keeps_the_terms_that_matter(rng):
    frame = confounded_data.ten_mixed(rng, 200)
    frame["y0"] += 2 * (product := frame["z0"] * frame["z2"])
    design = design_of(frame)
    assert design.basis.columns.shape[1] - design.basis.n_local <= 200 / 6
    assert np.abs(design.visible(product.to_numpy()[:, None])).max() < 1e-8


def test_a_real_shift_is_found_and_the_result_says_what_was_done(rng):
    frame = confounded_data.linear(rng, 300, shift=1)
    first, second = (
        prelu_test(each, FORMULA, adjust=COVARIATES, **quick)
        for each in (frame, frame.sample(frac=1, random_state=rng))
    )
    assert first.reject
    assert first.design == "independent rows, adjusted for z0, z1 and z2"
    assert "approximate" in first.method
    np.testing.assert_array_equal(first.null_distribution, second.null_distribution)


def test_poor_overlap_is_a_warning_with_the_effective_size(rng):
    frame = confounded_data.linear(rng, 400)
    frame["group"] = frame["z0"] + 0.3 * rng.normal(size=400) > 0
    with pytest.warns(UserWarning, match=r"effective sample size is \d+ of 400"):
        result = prelu_test(frame, FORMULA, adjust=COVARIATES, **quick)
    assert 40 < result.parameter["effective_size"] < 133


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"group": lambda f: f["z1"] > 0}, "'z1' fixes the group"),
        ({"group": lambda f: f["z1"].abs() > 1}, "'z1' fixes the group"),
        ({"z2": lambda f: f["group"].map({0: "old", 1: "new"})}, "'z2' fixes the group"),
        ({"group": lambda f: f["z0"] + f["z1"] > 0}, "Together the covariates"),
    ],
)
def test_covariates_that_fix_the_group_are_refused(changes, message, rng):
    with pytest.raises(ValueError, match=message):
        prelu_test(confounded_data.linear(rng, 200).assign(**changes), FORMULA, adjust=COVARIATES)


def test_more_covariates_than_rows_allow_are_refused(rng):
    frame = confounded_data.linear(rng, 4).assign(group=[0, 1, 1, 0])
    frame[["z0", "z1", "z2"]] = [[0, 1, 3], [1, 0, 2], [3, 2, 0], [2, 3, 1.5]]
    with pytest.raises(ValueError, match="take 3 columns, and these data allow 1"):
        prelu_test(frame, FORMULA, adjust=COVARIATES)


def test_rows_that_lack_a_covariate_are_dropped_even_when_missing_values_are_kept(rng):
    frame = confounded_data.linear(rng, 200)
    frame.loc[:19, "z0"], frame.loc[15:39, "y0"] = np.nan, np.nan
    kept, whole = (
        prelu_test(each, FORMULA, adjust=COVARIATES, na_action="keep", **quick)
        for each in (frame, frame[20:])
    )
    assert (kept.statistic, sum(kept.n_dropped.values())) == (whole.statistic, 20)
    assert "Kept the rows with missing values in 'y0' (20)." in kept.notes


def test_a_pattern_too_fine_for_the_basis_is_a_warning(rng):
    u, v = rng.random((2, 2500))
    squares = np.sign(np.sin(60 * u) * np.sin(60 * v))
    frame = {"y": squares + rng.normal(size=2500), "g": rng.logistic(size=2500) < squares}
    with pytest.warns(UserWarning, match="leaves a pattern along 'u', 'v'"):
        prelu_test(frame | {"u": u, "v": v}, "y ~ g", adjust="u + v", **quick)
    # The remedy, which is to adjust for what makes the pattern.
    mended = prelu_test(
        frame | {"u": u, "v": v, "s": squares}, "y ~ g", adjust="u + v + s", **quick
    )
    assert not mended.reject
    assert not mended.notes
