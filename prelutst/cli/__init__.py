"""The `prelutst` command. Nothing heavy is loaded until the flags have been read."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from prelutst.cli.flags import in_flags, make_parser
from prelutst.messages import USER_ERRORS

_USAGE_ERROR, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the command, and returns its exit status. Warnings and errors go to stderr."""
    flags = make_parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")

    def say(kind: str, message: object) -> None:
        text = " ".join(in_flags(str(message), flags).splitlines())
        print(f"prelutst: {kind}: {text}", file=sys.stderr)

    try:
        from prelutst.cli.run import run

        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say("warning", message)
            run(flags)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Or Python would complain again as it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except USER_ERRORS as error:
        say("error", str(error) or "Memory ran out. Keep only the rows and columns that you need.")
        return _USAGE_ERROR
    return 0
