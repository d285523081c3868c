"""What R's `install_backend` runs: a private environment with the package's dependencies.

It needs the standard library alone. The package itself stays inside the R package, so that the two
cannot differ in version.
"""

import subprocess
import sys
import tomllib
from pathlib import Path


def install(folder: str, python: str, torch: str, *pip_arguments: str) -> int:
    """`python` is where the environment in `folder` has its interpreter."""
    package = Path(__file__).parents[1]
    project = tomllib.loads((package.parent / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    wanted = [*project["dependencies"], *extras["transport"], *extras["word"]]
    make_environment = [sys.executable, "-m", "venv", folder]
    add_packages = [python, "-I", str(package / "install_torch.py"), torch, *wanted]
    return subprocess.call(make_environment) or subprocess.call([*add_packages, *pip_arguments])


if __name__ == "__main__":
    sys.exit(install(*sys.argv[1:]))
