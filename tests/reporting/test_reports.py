import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from prelutst import prelu_test

NAMES = {"x1": "<b>", "x2": "a|b", "colour": "50%_$x$"}


@pytest.fixture
def awkward(frame):
    frame["period"] = frame["period"].map({"before": "<i>&", "after": r"_$\oops$"})
    return prelu_test(frame.rename(columns=NAMES), ". ~ period", rng=1)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_html_is_self_contained_and_keeps_names_as_text(awkward, tmp_path):
    page = awkward.report(tmp_path / "a.html").read_text()
    assert "&lt;b&gt;" in page
    assert "<b>" not in page
    assert "<i>" not in page
    assert set(re.findall(r'(?:src|href)="(\w+):', page)) == {"data"}
    assert all(part in page for part in ("Park, Y.", "n_resamples=999", "torch"))
    for shown in (awkward._repr_html_(), awkward.explain()._repr_html_()):
        assert "<i>" not in shown
        assert "&lt;i&gt;" in shown


def test_markdown_keeps_names_as_text(awkward, tmp_path):
    text = awkward.report(tmp_path / "a.md").read_text()
    table = [line for line in text.splitlines() if line.startswith("|")]
    assert {len(re.findall(r"(?<!\\)\|", line)) for line in table} == {8}
    assert r"50%\_\$x\$" in text
    assert "<b>" not in text


def test_latex_keeps_names_as_text(awkward, tmp_path):
    text = awkward.report(tmp_path / "a.tex").read_text()
    assert r"50\%\_\$x\$" in text
    assert r"\oops" not in text


def test_not_rejecting_is_never_worded_as_equality(frame, tmp_path):
    half = frame[["x1", "x2"]]
    text = prelu_test(half, half, rng=1).report(tmp_path / "a.md").read_text()
    assert "does not show that they are the same" in text
    assert "differed" not in text


def test_a_failed_write_leaves_the_old_report(awkward, tmp_path, monkeypatch):
    target = tmp_path / "a.tex"
    target.write_text("old")

    def fill_the_disk(path, content):
        path.write_text(content[:10].decode())
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        awkward.report(target)
    assert target.read_text() == "old"
    assert list(tmp_path.iterdir()) == [target]


@pytest.mark.parametrize(("name", "cause"), [("a.pdf", "must end in"), ("no/a.md", "not exist")])
def test_a_bad_path_is_refused(awkward, tmp_path, name, cause):
    with pytest.raises((ValueError, OSError), match=cause):
        awkward.report(tmp_path / name)


def test_plots_take_and_return_axes_and_draw_any_label(awkward):
    ax = plt.subplots()[1]
    assert awkward.plot("null", ax=ax) is ax
    assert {line.get_xdata()[0] for line in ax.lines} >= {awkward.statistic, awkward.threshold}
    axes = awkward.plot()
    axes[0].figure.canvas.draw()
    assert len(axes) == 3
    assert sum(bar.get_width() for bar in awkward.plot("contributions").patches) == pytest.approx(
        100
    )
    assert len(awkward.plot(ax=plt.subplots(1, 3)[1])) == 3


@pytest.mark.parametrize(
    "options",
    [{"variant": "paper"}, {"variant": "adaptive"}, {"calibration": "bound"}],
    ids=str,
)
def test_every_kind_of_result_can_be_reported(frame, tmp_path, options):
    result = prelu_test(frame, ". ~ period", rng=1, n_resamples=39, **options)
    assert result.report(tmp_path / "a.tex").read_text().count(r"\begin{tikzpicture}") >= 4
