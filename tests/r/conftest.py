"""Tests that need R skip without it, except in CI, where a skip would hide a fault."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest

ROOT = Path(__file__).parents[2]


def skip_or_fail(reason):
    (pytest.fail if os.environ.get("PRELUTST_REQUIRE_R") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def r():
    try:
        # Starting R changes LD_LIBRARY_PATH, after which new processes load the wrong libpython.
        with mock.patch.dict(os.environ):
            from rpy2 import robjects
    except Exception:
        skip_or_fail("the bridge needs R and rpy2")
    return robjects.r


@pytest.fixture(scope="session")
def rscript(tmp_path_factory):
    """Runs R code in a new process, with this checkout installed in a library of its own."""
    check = ["Rscript", "-e", "library(processx)"]
    if not shutil.which("Rscript") or subprocess.run(check, capture_output=True).returncode:
        skip_or_fail("the R package needs R and processx")
    sources, library = tmp_path_factory.mktemp("prelutst"), tmp_path_factory.mktemp("library")
    for name in ("DESCRIPTION", "NAMESPACE", "configure", "configure.win", "pyproject.toml"):
        shutil.copy(ROOT / name, sources)
    for name in ("R", "prelutst"):
        shutil.copytree(ROOT / name, sources / name)
    subprocess.run(["R", "CMD", "INSTALL", "-l", library, sources], check=True, capture_output=True)

    def run(code):
        (script := library / "script.R").write_text(
            f'library(prelutst, lib.loc = "{library.as_posix()}")\n{code}', encoding="utf-8"
        )
        environment = os.environ | {"PRELUTST_PYTHON": sys.executable, "LC_ALL": "C.UTF-8"}
        done = subprocess.run(["Rscript", script], env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
