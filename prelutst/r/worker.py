"""The process that R starts and keeps: it calls any function of the package by name.

Values cross in one file, in R's serialisation. R writes a request there and sends a line on stdin.
Each line on stdout is an event: `say <hex>` is text for the console, `ask` means that the file
holds a question for an R function, and `done` that it holds the reply. R/worker.R is the other end.
"""

import contextlib
import importlib
import io
import os
import queue
import sys
import threading
import warnings
from pathlib import Path
from typing import Any, TextIO

import psutil

from prelutst.messages import USER_ERRORS
from prelutst.r.arguments import read_argument
from prelutst.r.tables import export_table
from prelutst.results.table import TableResult
from prelutst.robjects import serialisation
from prelutst.robjects.serialisation import RObject
from prelutst.rvalues.export import export
from prelutst.rvalues.wording import in_r_words


class _Channel:
    def __init__(self, mailbox: Path) -> None:
        self._mailbox, self._signals = mailbox, queue.SimpleQueue[str]()
        self.folder = mailbox.parent
        # Private copies, so that nothing a library prints or reads can disturb the protocol.
        incoming, self._outgoing = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        threading.Thread(target=self._listen, args=[incoming], daemon=True).start()

    def _listen(self, incoming: TextIO) -> None:
        for line in incoming:
            self._signals.put(line)
        # R has gone, so nobody waits for the work under way.
        for child in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()
        os._exit(0)

    def announce(self, event: str) -> None:
        print(event, file=self._outgoing, flush=True)

    def send(self, event: str, value: Any) -> None:
        self._mailbox.write_bytes(serialisation.dumps(export(value)))
        self.announce(event)

    def receive(self) -> bytes:
        self._signals.get()
        return self._mailbox.read_bytes()

    def ask(self, question: list[int]) -> RObject:
        self.send("ask", question)
        return serialisation.loads(self.receive())


class _Console(io.TextIOBase):
    """Stands in for stderr, so that the progress bar appears in R."""

    def __init__(self, channel: _Channel, is_watched: bool) -> None:
        self._channel, self._is_watched = channel, is_watched

    def isatty(self) -> bool:
        return self._is_watched

    def write(self, text: str) -> int:
        if text:
            self._channel.announce(f"say {text.encode(errors='replace').hex()}")
        return len(text)


def _enter(directory: RObject, arguments: dict[str, Any], spare: Path) -> None:
    """R's working directory; or if it is gone a spare one, since libraries need some to exist."""
    with contextlib.suppress(OSError):
        return os.chdir(os.fsdecode(bytes(directory.values)))
    os.chdir(spare)
    for name in ("path", "checkpoint"):
        if isinstance(path := arguments.get(name), str) and not os.path.isabs(path):
            raise OSError(
                f"R's working directory no longer exists, so {path!r} has no place. Give a full "
                "path, or use `setwd()`."
            )


def _call(request: bytes, channel: _Channel) -> RObject:
    members = serialisation.loads(request).members
    parts = read_argument(members["call"], channel.ask)
    _enter(members["directory"], parts["arguments"], channel.folder)
    module, _, name = f"prelutst.{parts['name']}".rpartition(".")
    function = getattr(importlib.import_module(module), name)
    with contextlib.redirect_stderr(_Console(channel, parts["watched"])):
        value = function(**parts["arguments"])
    return export_table(value) if isinstance(value, TableResult) else export(value)


def _describe(error: Exception) -> str:
    if isinstance(error, ModuleNotFoundError):
        return (
            f"{sys.executable} lacks the Python package {error.name!r}. Run "
            "`prelutst::install_backend()`, or install prelutst into the Python that "
            "PRELUTST_PYTHON names."
        )
    if isinstance(error, USER_ERRORS):
        return in_r_words(str(error))
    return f"The Python engine failed unexpectedly ({type(error).__name__}: {error})."


def _reply(request: bytes, channel: _Channel) -> dict[str, Any]:
    reply: dict[str, Any]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            reply = {"value": _call(request, channel)}
        except Exception as error:
            reply = {"error": _describe(error)}
    ours = [str(each.message) for each in caught if each.category is UserWarning]
    return reply | {"warnings": [in_r_words(message) for message in dict.fromkeys(ours)]}


def serve(mailbox: str) -> None:
    channel = _Channel(Path(mailbox))
    while True:
        channel.send("done", _reply(channel.receive(), channel))
