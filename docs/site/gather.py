"""Gather the site's pages in one folder, running the vignettes for their outputs and plots.

The folder mirrors the repository, so that a link works in both.
"""

import contextlib
import doctest
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import pyplot

ROOT = Path(__file__).resolve().parents[2]
PAGES = ROOT / "build" / "pages"

_KNIT = """
pkgload::load_all(commandArgs(TRUE)[1], quiet = TRUE, helpers = FALSE, export_all = FALSE)
for (path in commandArgs(TRUE)[-1]) {
  name <- tools::file_path_sans_ext(basename(path))
  knitr::opts_chunk$set(error = FALSE, dpi = 110, fig.path = paste0(name, "-"), fig.cap = "Plot")
  knitr::knit(path, paste0(name, ".md"), quiet = TRUE, envir = new.env())
}
"""


def _session(code: str, names: dict[str, Any]) -> Iterator[str]:
    """Each statement as written, and then what it prints now."""
    for example in doctest.DocTestParser().get_examples(code):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(example.source, "<vignette>", "single"), names)
        yield ">>>" + textwrap.indent(example.source, "... ")[3:]
        yield printed.getvalue().strip("\n").expandtabs() + "\n" if printed.tell() else ""


def run_python_vignette(page: Path) -> None:
    names: dict[str, Any] = {}

    def with_outputs(block: re.Match[str]) -> str:
        text = f"```pycon\n{''.join(_session(block[1], names))}```"
        for number in pyplot.get_fignums():
            image = page.with_name(f"{page.stem}-{block.start()}-{number}.png")
            figure = pyplot.figure(number)
            figure.savefig(image, dpi=110)
            title = figure.axes[0].get_title("left") or "Plot"
            text += f"\n\n![{title}]({image.name})"
        pyplot.close("all")
        return text

    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        text = re.sub(r"(?s)```pycon\n(.*?)```", with_outputs, page.read_text("utf-8"))
    page.write_text(text, "utf-8")


def knit(sources: list[Path]) -> None:
    """Without R, the pages show their code alone."""
    if shutil.which("Rscript") or os.environ.get("PRELUTST_REQUIRE_R"):
        with tempfile.NamedTemporaryFile("w", suffix=".R") as script:
            print(_KNIT, file=script, flush=True)
            command = ["Rscript", script.name, str(ROOT), *map(str, sources)]
            environment = os.environ | {"PRELUTST_PYTHON": sys.executable}
            subprocess.run(command, cwd=sources[0].parent, env=environment, check=True)
    for source in sources:
        page = source.with_suffix(".md")
        text = (page if page.exists() else source).read_text("utf-8")
        text = re.sub(r'(?s)\A---\ntitle: "(.*?)"\n.*?\n---\n', r"# \1\n", text)
        page.write_text(re.sub(r"```\{r.*\}", "```r", text), "utf-8")
        source.unlink()


def _for_mkdocs(text: str) -> str:
    text = text.replace(".Rmd)", ".md)").replace("README.md", "index.md")
    # Unlike GitHub's, its tables take a bar inside code as it stands.
    text = re.sub(r"`[^`\n]*`", lambda code: code[0].replace("\\|", "|"), text)
    # It rewrites the paths of Markdown's images only.
    return re.sub(r'<img src="(?!data:)([^"]+)"[^>]*>', r"![Plot](\1)", text)


def main() -> None:
    matplotlib.use("agg")
    shutil.rmtree(PAGES, ignore_errors=True)
    shutil.copytree(ROOT / "docs", PAGES / "docs", ignore=shutil.ignore_patterns("*.py", "*.yml"))
    shutil.copytree(ROOT / "vignettes", PAGES / "vignettes")
    shutil.copy(ROOT / "README.md", PAGES / "index.md")
    for page in sorted(PAGES.glob("vignettes/*.md")):
        run_python_vignette(page)
    knit(sorted(PAGES.glob("vignettes/*.Rmd")))
    for page in PAGES.rglob("*.md"):
        page.write_text(_for_mkdocs(page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
