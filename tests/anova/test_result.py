import json
import pickle
from pathlib import Path

import pytest

from prelutst import AnovaResult, HTestResult, prelu_anova

STORED = Path(__file__).with_name("stored")
FORMULA = "y1 + y2 ~ arm * sex + age"


@pytest.fixture(scope="module")
def result(trial):
    return prelu_anova(trial, FORMULA, n_resamples=99, rng=1)


def test_the_table_agrees_with_each_terms_test(result):
    assert list(result.table.index) == list(result) == ["arm", "sex", "age", "arm:sex"]
    for term, row in result.table.iterrows():
        assert isinstance(result[term], HTestResult)
        assert (row["statistic"], row["p_value"]) == (result[term].statistic, result[term].p_value)
    assert result["sex:arm"] == result["arm:sex"]
    assert [line.split()[:2] for line in repr(result).splitlines()[9:12]] == [
        ["arm:sex", "2"], ["Residual", "83"], ["Total", "89"],
    ]  # fmt: skip
    with pytest.raises(KeyError, match="Did you mean 'arm'"):
        result["amr"]


def test_the_seed_and_options_replay_the_run(trial, result):
    assert prelu_anova(trial, FORMULA, rng=result.seed, **result.options) == result


def test_a_table_survives_json_and_pickling(result):
    for copy in (AnovaResult.from_json(result.to_json()), pickle.loads(pickle.dumps(result))):
        assert copy == result
        assert repr(copy) == repr(result)
    assert json.loads(json.dumps(result.to_dict()))["terms"][0]["decided_by"] == "location"
    with pytest.raises(ValueError, match="with `AnovaResult"):
        HTestResult.from_json(result.to_json())
    with pytest.raises(ValueError, match="with `HTestResult"):
        AnovaResult.from_json(result["arm"].to_json())
    with pytest.raises(ValueError, match="Upgrade"):
        AnovaResult.from_json(json.dumps(json.loads(result.to_json()) | {"format_version": 2}))


def test_the_first_format_still_opens():
    """These files are never remade."""
    text = AnovaResult.from_json((STORED / "anova-1.json").read_text())
    pickled = pickle.loads((STORED / "anova-1.pickle").read_bytes())
    assert text == pickled
    assert text.table["df"].to_dict() == {"arm": 2, "sex": 1, "age": 1, "arm:sex": 2}
    assert text["arm"].p_value == 0.05
    assert "y1" in pickled["arm"].explain().variables


def test_only_a_comparison_of_groups_is_explained_or_reported_alone(result, tmp_path):
    assert "y1" in result["arm"].explain().variables
    for term in ("age", "arm:sex"):
        with pytest.raises(ValueError, match="compares groups"):
            result[term].explain()
        with pytest.raises(ValueError, match="whole table"):
            result[term].report(tmp_path / "term.md")


def test_a_report_says_what_was_found_and_what_each_term_tests(result, tmp_path):
    text = result.report(tmp_path / "table.md").read_text(encoding="utf-8")
    assert "for arm (p = 0.01, seen most clearly in location)" in text
    assert "None was detected for sex, age and arm:sex" in text
    assert "independent of arm, given sex and age" in text
    assert "multiply in their spreads" in text
