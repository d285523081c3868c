"""`python -I install_torch.py torch==2.13.0 [more for pip]` installs into the Python that runs it.

On Linux, pip's default torch brings gigabytes of CUDA. Without a GPU the CPU build is preferred.
The Makefile and R's `install_backend` run this, before anything but the standard library is there.
"""

import importlib.metadata
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence

CPU_INDEX = "https://download.pytorch.org/whl/cpu"
# NVIDIA's driver, AMD's, and that of Linux under Windows.
_GPU_FILES = ("/dev/nvidiactl", "/proc/driver/nvidia", "/dev/kfd", "/dev/dxg")
_SOURCE_FLAGS = ("-i", "-f", "--index-url", "--extra-index-url", "--find-links", "--no-index")
_PIP = (sys.executable, "-m", "pip", "--disable-pip-version-check")
_SECONDS_TO_CONNECT, _SECONDS_TO_LIST = 5, 20


def has_gpu() -> bool:
    return any(map(os.path.exists, _GPU_FILES)) or shutil.which("nvidia-smi") is not None


def _installed() -> str | None:
    importlib.invalidate_caches()
    try:
        return importlib.metadata.version("torch")
    except importlib.metadata.PackageNotFoundError:
        return None


def _offered(*source: str) -> list[str] | None:
    """The versions of torch that pip finds, newest first; None if it did not answer in time."""
    patience = ("--retries", "0", "--timeout", str(_SECONDS_TO_CONNECT))
    command = [*_PIP, "index", "versions", "torch", *patience, *source]
    try:
        done = subprocess.run(command, capture_output=True, timeout=_SECONDS_TO_LIST, check=False)
    except subprocess.TimeoutExpired:
        return None
    listed = re.search(r"Available versions: (.*)", done.stdout.decode(errors="replace"))
    return listed[1].strip().split(", ") if listed else []


def prefer_cpu_build(pin: str, arguments: Sequence[str]) -> str:
    """Installs the CPU build, if pip alone would not and should. Returns the reason."""
    exact = re.fullmatch(r"torch\s*==\s*(\d+\.\d+\.\d+)", pin)
    if sys.platform != "linux":
        return "pip's build for this system"
    if not exact or any(argument.startswith(_SOURCE_FLAGS) for argument in arguments):
        return "as asked"
    if (_installed() or "").partition("+")[0] == exact[1]:
        return "already installed"
    if has_gpu():
        return "pip's default build, since this machine has a GPU"
    wanted = f"{exact[1]}+cpu"
    if (offered := _offered()) is None or wanted in offered:
        return "from pip's own configuration"
    index = os.environ.get("PRELUTST_TORCH_INDEX") or CPU_INDEX
    fetch = [*_PIP, "install", "-q", "--no-deps", "--index-url", index, f"torch=={wanted}"]
    if wanted in (_offered("--index-url", index) or ()) and subprocess.call(fetch) == 0:
        return f"the CPU build, from {index}, since this machine has no GPU"
    return f"pip's default build, since the CPU build could not be had from {index}"


def install(pin: str, *arguments: str) -> int:
    reason = prefer_cpu_build(pin, arguments)
    status = subprocess.call([*_PIP, "install", pin, *arguments])
    if status == 0:
        print(f"Took torch {_installed()}: {reason}.")
    return status


if __name__ == "__main__":
    sys.exit(install(*sys.argv[1:]))
