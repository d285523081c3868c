"""Whatever comes in, a valid result or a clear error comes out."""

import traceback
import warnings

import numpy as np
import pandas as pd
from hypothesis import example, given, settings
from hypothesis import strategies as st

from prelutst import HTestResult, prelu_anova, prelu_ksample_test, prelu_test, two_sample_test
from prelutst.options import SCALES
from prelutst.statistics.methods import STATISTICS

COLUMNS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "half": lambda rng, n: rng.normal(size=n).astype(np.float16),
    "wild": lambda rng, n: rng.standard_cauchy(n) ** 5,
    "huge": lambda rng, n: rng.normal(size=n) * 1e300,
    "byte": lambda rng, n: rng.integers(256, size=n, dtype=np.uint8),
    "ties": lambda rng, n: rng.integers(2, size=n),
    "spike": lambda rng, n: 1e9 * (np.arange(n) == 0),
    "constant": lambda rng, n: np.ones(n),
    "flag": lambda rng, n: rng.random(n) < 0.3,
    "gaps": lambda rng, n: np.where(rng.random(n) < 0.3, np.nan, rng.random(n)),
    "text": lambda rng, n: rng.choice(["a", "b", "c", None], n),
    "date": lambda rng, n: rng.integers(9999, size=n).astype("datetime64[D]"),
}
TESTS = [{"statistic": name} for name in STATISTICS if name != "dnn"] + [
    {"statistic": "dnn", "n_steps": 3},
    {"variant": "paper", "n_starts": 4},
    *[{"variant": "adaptive"}, {"variant": "omnibus"}, {}] * 3,
    {"calibration": "asymptotic"},
    {"calibration": "bound"},
    {"early_stop": True},
]


def assert_deliberate(error):
    origin = traceback.extract_tb(error.__traceback__)[-1]
    assert "prelutst" in origin.filename
    assert origin.line.startswith("raise"), "an accident, not a message"
    assert "overflowed" not in str(error)


def outcome(function, *args, **options):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            result = function(*args, **options)
    except (ValueError, TypeError) as error:
        assert_deliberate(error)
        return None
    assert 0 < result.p_value <= 1
    assert np.isfinite(result.null_distribution).all()
    assert result.reject == (result.statistic > result.threshold)
    assert HTestResult.from_json(result.to_json()) == result
    return result


@settings(max_examples=700)
@given(
    kinds=st.lists(st.sampled_from(list(COLUMNS)), min_size=1, max_size=6),
    n_rows=st.integers(3, 40) | st.just(90),
    n_groups=st.sampled_from([2, 2, 3]),
    design=st.sampled_from(["none", "none", "strata", "cluster", "time", "adjust"]),
    distance=st.sampled_from([None, None, None, "gower", "euclidean", "bray"]),
    scale=st.sampled_from(SCALES),
    test=st.sampled_from(TESTS),
    seed=st.integers(0, 999),
)
def test_any_table(kinds, n_rows, n_groups, design, distance, scale, test, seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({f"v{j}": COLUMNS[kind](rng, n_rows) for j, kind in enumerate(kinds)})
    frame["g"] = rng.integers(n_groups, size=n_rows)
    blocks = rng.integers(4, size=n_rows) + (design == "cluster") * 4 * frame["g"].to_numpy()
    if design in ("time", "adjust"):
        blocks = COLUMNS[rng.choice(list(COLUMNS))](rng, n_rows)
    options = test | {"distance": distance} | ({} if design == "none" else {design: blocks})
    outcome(prelu_ksample_test, frame, ". ~ g", scale=scale, n_resamples=39, rng=seed, **options)


@settings(max_examples=200)
@given(
    kinds=st.lists(st.sampled_from(list(COLUMNS)), min_size=1, max_size=3),
    n_rows=st.integers(6, 70),
    terms=st.sampled_from(["a * b", "a * x", "a / unit", "a / unit + b", "a / unit * b", "x + b"]),
    design=st.sampled_from([{}, {"cluster": "unit"}, {"strata": "unit"}]),
    statistic=st.sampled_from(["omnibus", "permanova"]),
    seed=st.integers(0, 999),
)
def test_any_model(kinds, n_rows, terms, design, statistic, seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({f"v{j}": COLUMNS[kind](rng, n_rows) for j, kind in enumerate(kinds)})
    formula, unit = f"{' + '.join(frame)} ~ {terms}", rng.geometric(0.25, n_rows)
    frame = frame.assign(unit=pd.Categorical(unit), a=unit % 2 == 0, b=rng.random(n_rows) < 0.5)
    frame["x"] = rng.normal(size=unit.max() + 1)[unit] if seed % 2 else rng.normal(size=n_rows)

    def last_term():
        table = prelu_anova(frame, formula, statistic=statistic, n_resamples=19, rng=seed, **design)
        assert table.table["p_value"].between(0.01, 1).all()
        return table[list(table)[-1]]

    outcome(last_term)


PIECES = ["a", "b", "g", ".", "+", "-", "~", "|", "(", ")", "log(", "I(", "cbind(", ",", "`", "'"]
PIECES += ["*", "^", "1", " ", "{", "}", "[", "]", "%", "\\", "é", "\n", "a + b", "~ g"]
TABLE = pd.DataFrame({"a": np.arange(1, 13) ** 2, "b": np.arange(12) % 5 + 1.5, "g": [0, 1] * 6})


@settings(max_examples=600)
@given(st.lists(st.sampled_from(PIECES), max_size=7).map("".join), st.sampled_from(["", " ~ g"]))
@example("``", " ~ g")
def test_any_formula(left, right):
    outcome(prelu_test, TABLE, left + right, n_resamples=19, rng=0)


@settings(max_examples=60)
@given(st.integers(2, 30), st.integers(2, 30), st.integers(1, 40), st.sampled_from(TESTS))
def test_any_shape_gives_a_result_that_ignores_the_order_of_groups(n, m, width, test):
    x, y = np.split(np.random.default_rng(n).normal(size=(n + m, width)), [n])
    first, second = (
        outcome(two_sample_test, *pair, n_resamples=39, rng=0, **test) for pair in ((x, y), (y, x))
    )
    assert np.isclose(first.statistic, second.statistic, rtol=1e-4, atol=1e-6)
