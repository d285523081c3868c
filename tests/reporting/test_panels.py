import sys

import docx
import numpy as np
import pytest

from prelutst import prelu_test
from prelutst.content import prose
from prelutst.content.panels import panels
from prelutst.rendering.cells import Cells
from prelutst.rendering.document import across_pages


def test_paired_differences_and_the_series_are_drawn_from_the_rows(frame):
    frame = frame.assign(id=np.arange(80) // 2, day=np.arange(80))
    paired = panels(prelu_test(frame, "x1 ~ period | id", n_resamples=99, rng=1), "findings")[0]
    means = frame.groupby("period")["x1"].mean()
    assert paired.x_label == "after less before"
    assert paired.curves[-1].x[0] == pytest.approx(means["after"] - means["before"])
    series = panels(prelu_test(frame, "x1 ~ period", time="day", rng=1), "findings")[1]
    after = frame[frame["period"] == "after"].sort_values("x1")
    assert series.curves[0].x.tolist() == after["day"].tolist()


def test_the_witness_is_drawn_with_its_sign(rng):
    (panel,) = panels(prelu_test(rng.normal(size=90), 4 * rng.normal(size=90), rng=1), "witness")
    first, second = (np.average(curve.x, weights=curve.y) for curve in panel.curves)
    assert first > second


def test_a_word_report_has_the_findings_table_and_plots(frame, tmp_path, monkeypatch):
    result = prelu_test(frame.rename(columns={"x1": "a\x00<b>"}), ". ~ period", n_resamples=39)
    word = docx.Document(result.report(tmp_path / "a.docx"))
    assert any("Values of a <b> tend to be higher" in each.text for each in word.paragraphs)
    assert word.tables[1].cell(0, 5).text == "Difference"
    assert len(word.inline_shapes) >= 4
    monkeypatch.setitem(sys.modules, "docx", None)
    with pytest.raises(ImportError, match="'word' extra"):
        result.report(tmp_path / "b.docx")


def test_a_wide_table_is_split_and_loses_nothing():
    header = ["name", *map(str, range(12))]
    parts = across_pages(Cells(header, [["x", *["1,234.5 (678.9)"] * 12]], n_left=1))
    assert len(parts) > 1
    assert [name for part in parts for name in part.header[1:]] == header[1:]


def test_the_methods_paragraph_says_whose_method_it_is(frame):
    def methods(variant):
        return prose.methods(prelu_test(frame, "x1 ~ period", variant=variant, n_resamples=19))

    assert "Unlike their Algorithm 1" in methods("standard")
    assert "not in their paper" in methods("adaptive")
    assert "unit variance" not in methods("adaptive")
