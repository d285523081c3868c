"""The files in `stored/` were written by the release that introduced their format. Never remake
them: add new ones beside them."""

import dataclasses
import json
import pickle
from pathlib import Path

import pandas as pd
import pytest

from prelutst import HTestResult, prelu_test
from prelutst.results import storage

STORED = Path(__file__).parent / "stored"
OPENERS = {".json": HTestResult.from_json, ".pickle": pickle.loads, ".npz": storage.from_bytes}


@pytest.fixture
def result(frame):
    return prelu_test(frame, "x1 + log(x2) ~ period | colour", rng=1, n_resamples=99)


@pytest.mark.parametrize("suffix", OPENERS)
def test_version_1_opens_whole(suffix):
    opened = OPENERS[suffix]((STORED / f"result-1{suffix}").read_bytes())
    written = json.loads((STORED / "result-1.json").read_text())
    assert json.loads(opened.to_json(include_data=True)) == written
    assert set(opened.explain().table["variable"]) == {"log(dose)", "grade", "colour"}
    row = pd.DataFrame({"dose": [2.0], "grade": ["high"], "colour": ["red"]})
    assert opened.witness(row).shape == (1,)


def test_every_form_comes_back_equal_and_explains_alike(result):
    copies = [
        HTestResult.from_json(result.to_json(include_data=True)),
        pickle.loads(pickle.dumps(result)),
        storage.from_bytes(storage.to_bytes(result)),
    ]
    for copy in copies:
        assert copy == result
        assert repr(copy.explain()) == repr(result.explain())


def test_json_leaves_the_rows_out_unless_asked(result):
    assert json.loads(result.to_json())["data"] is None


def test_an_infinite_threshold_survives_strict_json():
    with pytest.warns(UserWarning, match="cannot reject"):
        result = prelu_test([1, 2], [3, 4])
    json.dumps(result.to_dict(), allow_nan=False)
    assert HTestResult.from_json(result.to_json()).threshold == float("inf")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("result.json", "not JSON"),
        ("[1]", "not a saved"),
        ('{"format": "prelutst-result", "format_version": 99}', "Upgrade"),
        ('{"format": "prelutst-result", "format_version": 1}', "damaged"),
    ],
)
def test_other_text_is_refused_with_the_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        HTestResult.from_json(text)


def test_a_result_cannot_be_changed(result):
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.p_value = 0
    with pytest.raises(TypeError):
        result.groups["before"] = 0
    with pytest.raises(ValueError, match="read-only"):
        result.null_distribution[0] = 0


def test_it_prints_like_an_htest_and_gives_one_tidy_row(result):
    lines = repr(result).splitlines()
    assert lines[1] == "\tPReLU two-sample test (99 permutations)"
    assert lines[3] == "data:  x1, log(x2) by period"
    assert "design: 3 strata (colour)" in lines
    assert result.to_frame()[["p_value", "n", "m"]].to_numpy().tolist() == [[0.01, 40, 40]]


def test_columns_named_like_coordinates_stay_the_callers_own():
    frame = {"PCo1": range(20), "PCo2": [0, 1, 5, 3] * 5, "g": [0] * 10 + [1] * 10}
    result = prelu_test(frame, "PCo1 + PCo2 ~ g", rng=1)
    assert "principal" not in repr(pickle.loads(pickle.dumps(result)).explain())
