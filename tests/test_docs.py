"""The Python vignettes run and print what they show, and the pages link to what exists."""

import doctest
import re
from pathlib import Path

import pytest

import prelutst

ROOT = Path(__file__).parents[1]
VIGNETTES = sorted(ROOT.glob("vignettes/*.md"))
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *VIGNETTES]
DECIMAL = re.compile(r"\d+\.\d+")


class WithinRounding(doctest.OutputChecker):
    """The last digits of a search differ between processors."""

    def check_output(self, want, got, optionflags):
        words = [DECIMAL.sub("#", text).split() for text in (want, got)]
        wanted, found = ([float(n) for n in DECIMAL.findall(text)] for text in (want, got))
        return words[0] == words[1] and found == pytest.approx(wanted, rel=0.02, abs=0.002)


@pytest.mark.parametrize("path", VIGNETTES, ids=lambda path: path.name)
def test_a_vignette_prints_what_it_shows(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```pycon\n(.*?)```", path.read_text(encoding="utf-8"), re.DOTALL)
    session = re.sub(r"\n+", "\n", "".join(blocks))
    examples = doctest.DocTestParser().get_doctest(session, {}, path.name, str(path), 0)
    failed, attempted = doctest.DocTestRunner(WithinRounding(), verbose=False).run(examples)
    assert attempted > 0
    assert failed == 0


def anchors(path):
    headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")):
        target = path.parent / name if name else path
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_r_and_python_have_one_version():
    assert f"\nVersion: {prelutst.__version__}\n" in (ROOT / "DESCRIPTION").read_text()
