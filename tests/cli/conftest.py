import json

import pytest

from prelutst.cli import main


@pytest.fixture
def table(frame):
    """As a file holds it: short decimals, and names beyond ASCII."""
    frame = frame.round(2).rename(columns={"x2": "größe"})
    frame["colour"] = frame["colour"].replace("red", "rosé")
    frame.loc[3, "x1"] = None
    return frame


@pytest.fixture
def run(capsys):
    """The command's result as JSON."""

    def run_command(*arguments):
        status = main([*map(str, arguments), "--json", "--seed", "1", "--n-resamples", "39"])
        printed = capsys.readouterr()
        assert status == 0, printed.err
        return json.loads(printed.out)

    return run_command


@pytest.fixture
def refusal(capsys):
    """The command's error, which must be one line with status 2."""

    def run_command(*arguments):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
        (line,) = capsys.readouterr().err.splitlines()
        assert status == 2
        return line

    return run_command
