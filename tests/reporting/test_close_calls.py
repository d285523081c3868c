"""What is printed must not pass for more than was found."""

import shutil
import subprocess

import numpy as np
import pytest

from prelutst import compare_tests, pairwise_prelu_test, prelu_anova, prelu_ksample_test, prelu_test
from prelutst.cli import main
from prelutst.rendering.markup import escape_markdown

# Twenty rows against twenty: a shift of 4.3 has a p-value near 0.05.
ROWS = {"g": np.repeat(["a", "b"], 20), "base": np.tile(np.arange(20.0), 2)}


def shifted(by):
    return ROWS | {"y": ROWS["base"] + by * (ROWS["g"] == "b")}


@pytest.mark.parametrize(("shift", "is_close"), [(0, False), (4.3, True), (30, False)])
def test_a_decision_is_too_close_to_call_where_the_interval_holds_alpha(shift, is_close, tmp_path):
    call = (shifted(shift), "y ~ g")
    options = {"n_resamples": 199, "rng": 1}
    test, table = prelu_test(*call, **options), prelu_anova(*call, statistic="permanova", **options)
    low, high = test.p_value_interval
    assert (low < 0.05 < high) == is_close
    texts = [str(test), str(table), pairwise_prelu_test(*call, **options)["notes"][0]]
    texts += [compare_tests(*call, tests="prelu", **options)["notes"][0]]
    texts += [
        table.report(tmp_path / "a.html").read_text(),
        test.report(tmp_path / "b.html").read_text(),
    ]
    for text in texts:
        assert ("too close to call" in (text := " ".join(text.split()))) == is_close
        assert ("Raise `n_resamples` to 1999" in text) == is_close


def test_the_command_names_its_own_flag(tmp_path, capsys):
    rows = shifted(4.3)
    (tmp_path / "a.csv").write_text("y,g\n" + "\n".join(map("{},{}".format, rows["y"], rows["g"])))
    main([str(tmp_path / "a.csv"), "y ~ g", "--n-resamples", "199", "--seed", "1"])
    assert "`--n-resamples`" in capsys.readouterr().out


@pytest.mark.parametrize("shift", [0, 30])
def test_what_decided_is_printed_only_on_rejection(shift):
    rows = shifted(shift) | {"g": np.where(ROWS["base"] % 4 == 0, "c", ROWS["g"])}
    text = str(prelu_ksample_test(rows, "y ~ g", variant="omnibus", n_resamples=59, rng=1))
    assert ("deciding view" in text) == ("most distinct group" in text) == bool(shift)


@pytest.mark.skipif(not shutil.which("pandoc"), reason="needs pandoc")
def test_pandoc_reads_escaped_text_back_as_it_was():
    texts = ["Trial {dose=5}", "12. arm", "a) low", "(iv) high", "x--y...", "::: note", "% in: 5"]
    markdown = "".join(f"# {each}\n\n{each}\n\n" for each in map(escape_markdown, texts))
    found = subprocess.run(
        ["pandoc", "-t", "plain"], input=markdown, capture_output=True, text=True, check=True
    )
    assert found.stdout.strip().split("\n\n") == [text for text in texts for _ in range(2)]
