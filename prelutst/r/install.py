"""What R's `install_backend` runs: a private environment with the package's dependencies.

It needs the standard library alone. The package itself stays inside the R package, so that the two
cannot differ in version.
"""

import subprocess
import sys
import tomllib
from pathlib import Path


def install(folder: str, python: str, *pip_arguments: str) -> int:
    """`python` is where the environment in `folder` has its interpreter."""
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    wanted = [*project["dependencies"], *project["optional-dependencies"]["transport"]]
    make_environment = [sys.executable, "-m", "venv", folder]
    add_packages = [python, "-m", "pip", "install", "--disable-pip-version-check", *wanted]
    return subprocess.call(make_environment) or subprocess.call([*add_packages, *pip_arguments])


if __name__ == "__main__":
    sys.exit(install(*sys.argv[1:]))
