"""Programs, seeded figures and files from every release keep working."""

import json
import pickle
import shutil

import numpy as np
import pytest

from prelutst import AnovaResult, HTestResult, simulation
from prelutst.results import storage
from tests.release import calls

FOLDERS = sorted(path.parent for path in calls.HERE.glob("*/promised.json"))
EXPLAINED = {"omnibus-gaps-kept": {"a", "gappy"}, "distance": {"PCo1", "PCo2"}}
OPENERS = {".json": HTestResult.from_json, ".pickle": pickle.loads, ".npz": storage.from_bytes}
STORED = [
    path
    for folder in FOLDERS
    for path in sorted(folder.iterdir())
    if path.suffix in OPENERS and path.stem != "promised"
]


def promised(folder):
    return json.loads((folder / "promised.json").read_text())


def assert_holds(now, then):
    """Everything that was there still is. More may have come."""
    if isinstance(then, dict):
        for key in then.keys() - {"format_version"}:
            assert_holds(now[key], then[key])
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == then


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.name)
def folder(request):
    return request.param


def test_public_names_keep_their_parameters_and_defaults(folder):
    now = calls.interface()
    for name, then in promised(folder)["interface"].items():
        assert name in now
        if then is not None:
            positional = [each for each in then if each[1] == "POSITIONAL_OR_KEYWORD"]
            assert now[name][: len(positional)] == positional, name
            assert all(each in now[name] for each in then), name
            added = [each for each in now[name] if each not in then]
            assert all(default is not None for _, _, default in added), name


def test_flags_keep_their_defaults(folder):
    assert_holds(calls.flags(), promised(folder)["flags"])


@pytest.mark.parametrize("name", calls.TESTS)
def test_a_seed_gives_the_released_figures(name):
    """The last digits of a search differ between processors."""
    (then,) = (each["tests"][name] for each in map(promised, FOLDERS) if name in each["tests"])
    now = calls.figures(calls.run(name))
    assert_holds([now["fields"], now["options"]], [then["fields"], then["options"]])
    assert now["statistic"] == pytest.approx(then["statistic"], rel=2e-3, abs=1e-5)
    assert now["p_value"] == pytest.approx(then["p_value"], abs=0.011)
    assert np.sum(~np.isclose(now["null"], then["null"], rtol=2e-3, atol=1e-5)) <= 2


def test_tables_and_studies_give_the_released_figures(folder):
    now = calls.other_figures()
    for name, then in promised(folder)["others"].items():
        assert now[name] == pytest.approx(then, rel=2e-3), name


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_stored_result_opens_whole(path):
    opened = OPENERS[path.suffix](path.read_bytes())
    written = json.loads(path.with_suffix(".json").read_text())
    assert_holds(json.loads(opened.to_json(include_data=True)), written)
    if written["data"] and path.suffix == ".pickle":
        explained = opened.explain().table["variable"]
        assert EXPLAINED.get(path.stem, {"a", "b"}) <= set(explained)
        assert len(explained) == opened.parameter["d"]


@pytest.mark.parametrize("path", sorted(calls.HERE.glob("*/terms/*")), ids=lambda path: path.name)
def test_a_stored_table_of_terms_opens_whole(path):
    opened = (AnovaResult.from_json if path.suffix == ".json" else pickle.loads)(path.read_bytes())
    written = json.loads(path.with_suffix(".json").read_text())
    assert_holds(json.loads(opened.to_json(include_data=True)), written)


def test_a_pickled_witness_and_explanation_open(folder):
    parts, result = pickle.loads((folder / "parts.pkl").read_bytes()), calls.run("standard, rows")
    rows = calls.table()
    assert parts["witness"](rows) == pytest.approx(result.witness(rows), abs=0.01)
    explanation = parts["explanation"]
    assert explanation.sentence in " ".join(repr(explanation).split())
    assert explanation.effect.low < explanation.effect.estimate < explanation.effect.high


def test_a_checkpoint_gives_its_seed_and_keeps_its_lines(folder, tmp_path):
    path = shutil.copy(folder / "study.jsonl", tmp_path / "study.jsonl")
    study = simulation.power_study(**calls.STUDY, checkpoint=path)
    assert study.attrs["seed"] == 5
    assert study["power"].tolist() == promised(folder)["others"]["power"]
    assert path.read_text().startswith((folder / "study.jsonl").read_text())
