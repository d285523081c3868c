"""The real pip, against indexes that the test serves itself, with wheels that hold nothing."""

import functools
import http.server
import os
import socket
import sys
import threading
import zipfile

import pytest

from prelutst import install_torch

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems have one build")
PIN = "torch==0.1.2"


def add_wheel(folder, version):
    folder.mkdir(parents=True, exist_ok=True)
    files = {
        "METADATA": f"Metadata-Version: 2.1\nName: torch\nVersion: {version}\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "RECORD": "",
    }
    with zipfile.ZipFile(folder / f"torch-{version}-py3-none-any.whl", "w") as wheel:
        for name, text in files.items():
            wheel.writestr(f"torch-{version}.dist-info/{name}", text)


@pytest.fixture
def requests(tmp_path, monkeypatch):
    """The paths that are asked for. pip's own index is /default, and that of CPU builds /cpu."""
    asked = []

    class Index(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.path)

    add_wheel(tmp_path / "default" / "torch", "0.1.2")
    add_wheel(tmp_path / "cpu" / "torch", "0.1.2+cpu")
    server = http.server.HTTPServer(("127.0.0.1", 0), functools.partial(Index, directory=tmp_path))
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    for name in list(os.environ):
        if name.startswith("PIP_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    address = f"http://127.0.0.1:{server.server_port}"
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_CACHE_DIR", "1")
    monkeypatch.setenv("PIP_INDEX_URL", f"{address}/default")
    monkeypatch.setenv("PRELUTST_TORCH_INDEX", f"{address}/cpu")
    # So that the torch which runs the other tests is left alone.
    monkeypatch.setenv("PIP_TARGET", str(tmp_path / "installed"))
    monkeypatch.setattr(install_torch, "has_gpu", lambda: False)
    yield asked
    server.shutdown()
    server.server_close()


def test_without_a_gpu_the_cpu_build_is_taken(requests, tmp_path):
    assert "the CPU build, from http://127.0.0.1" in install_torch.prefer_cpu_build(PIN, ["-q"])
    assert (tmp_path / "installed" / "torch-0.1.2+cpu.dist-info").exists()
    assert not any(path.startswith("/default") and path.endswith(".whl") for path in requests)


def test_if_that_index_is_out_of_reach_the_default_build_is(requests, monkeypatch, tmp_path, capfd):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        port = unanswered.getsockname()[1]
        monkeypatch.setenv("PRELUTST_TORCH_INDEX", f"http://127.0.0.1:{port}")
        assert install_torch.install(PIN, "-q") == 0
    assert "pip's default build, since the CPU build could not be had" in capfd.readouterr().out
    assert (tmp_path / "installed" / "torch-0.1.2.dist-info").exists()


def test_that_index_is_not_asked_if_pip_has_a_cpu_build_or_the_choice_is_made(
    requests, monkeypatch, tmp_path
):
    assert install_torch.prefer_cpu_build(PIN, ["--index-url=file:///mine"]) == "as asked"
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path / "cpu" / "torch"))
    assert "pip's own configuration" in install_torch.prefer_cpu_build(PIN, [])
    monkeypatch.setattr(install_torch, "has_gpu", lambda: True)
    assert "has a GPU" in install_torch.prefer_cpu_build(PIN, [])
    assert not any(path.startswith("/cpu") for path in requests)
