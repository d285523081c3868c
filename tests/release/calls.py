"""What a release promises, as calls whose answers are frozen in the folder named after it.

A new release adds its calls here, and its folder with `python -m tests.release.calls`. No folder is
ever remade.
"""

import dataclasses
import functools
import inspect
import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import prelutst
from prelutst import simulation
from prelutst.cli.flags import make_parser

HERE = Path(__file__).parent
RIVALS = (
    "relu", "sigmoid", "mmd", "wasserstein", "dnn", "besov", "cucconi", "lepage", "ks", "energy",
    "mmd_fuse", "hotelling",
)  # fmt: skip
MIXED = "a + b + colour + grade + flag + day"
DESIGNS = {
    "rows": {},
    "strata": {"strata": "site", "scale": "columns"},
    "pairs": {"strata": "pair", "scale": "columns"},
    "clusters": {"cluster": "unit"},
    "clusters in strata": {"strata": "site", "cluster": "unit", "scale": "columns"},
}
LATER_DESIGNS = {
    "within pairs": {"strata": "pair"},
    "time": {"time": "unit"},
    "covariates": {"adjust": "pair"},
}
TESTS = {
    **{
        f"{variant}, {design}": (f"{MIXED} ~ g", {"variant": variant, **given})
        for variant in ("standard", "paper", "adaptive")
        for design, given in DESIGNS.items()
    },
    **{
        f"{variant}, {calibration}": ("a + b ~ g", {"variant": variant, "calibration": calibration})
        for variant in ("standard", "paper")
        for calibration in ("asymptotic", "bound")
    },
    "asymptotic, pairs": ("a + b ~ g", {"calibration": "asymptotic", **DESIGNS["pairs"]}),
    **{
        f"{variant}, {scale}": ("a + b + colour ~ g", {"variant": variant, "scale": scale})
        for variant in ("standard", "adaptive")
        for scale in ("common", "whiten", "ball", "none")
    },
    **{name: ("a + b + colour ~ g", {"statistic": name}) for name in RIVALS},
    **{f"{v}, three groups": ("a + b ~ arm", {"variant": v}) for v in ("standard", "adaptive")},
    "one variable": ("log(b) ~ g", {}),
    "ties": ("colour + flag ~ g", {}),
    "missing values": ("a + gappy ~ g", {}),
    "stopped early": ("b + flag ~ g", {"early_stop": True, "n_resamples": 999}),
    "enumerated": ("a + b ~ few", {"n_resamples": 999}),
    "own search": ("a + b ~ g", {"slopes": (-0.5, 0), "n_starts": 3, "n_steps": 4}),
    **{
        f"{variant}, {design}": (f"{MIXED} ~ g", {"variant": variant, **given})
        for variant in ("standard", "omnibus")
        for design, given in LATER_DESIGNS.items()
    },
    "omnibus, rows": (f"{MIXED} ~ g", {"variant": "omnibus"}),
    "omnibus, one variable": ("b ~ g", {"variant": "omnibus"}),
    "omnibus, three groups": ("a + b ~ arm", {"variant": "omnibus"}),
    "omnibus, gaps kept": ("a + gappy ~ g", {"variant": "omnibus", "na_action": "keep"}),
    "distance": ("a + b + colour ~ g", {"distance": "gower"}),
}
STORED = (
    "standard, clusters in strata", "adaptive, pairs", "paper, bound", "mmd", "enumerated",
    "adaptive, three groups", "omnibus, gaps kept", "omnibus, time", "standard, covariates",
    "distance",
)  # fmt: skip
STUDY = {"source": "S1", "n": [30], "n_simulations": 30, "n_resamples": 39}


def table():
    rng, row = np.random.default_rng(11), np.arange(96)
    group = row // 2 % 2
    return pd.DataFrame(
        {
            "a": rng.normal(size=96) + 0.4 * group,
            "b": rng.gamma(3, size=96),
            "colour": rng.choice(["red", "green", "blue"], 96),
            "grade": pd.Categorical.from_codes(rng.integers(3, size=96), list("CBA"), True),
            "flag": rng.random(96) < 0.3,
            "day": np.datetime64("2020-01-01") + rng.integers(400, size=96),
            "gappy": np.where(rng.random(96) < 0.1, np.nan, rng.random(96)),
            "g": np.array(["old", "new"])[group],
            "arm": row % 3,
            "few": np.where(row < 10, row % 2, np.nan),
            "site": row // 32,
            "pair": row // 4 * 2 + row % 2,
            "unit": row // 2,
        }
    )


def run(name):
    formula, options = TESTS[name]
    test = prelutst.prelu_ksample_test if formula.endswith("arm") else prelutst.two_sample_test
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return test(table(), formula, rng=5, **{"n_resamples": 99} | options)


def figures(result):
    return {
        "statistic": result.statistic,
        "p_value": result.p_value,
        "null": [float(f"{value:.6g}") for value in result.null_distribution[:20]],
        "fields": [result.statistic_name, dict(result.parameter), result.design, result.view],
        "options": result.to_dict()["options"],
    }


def table_of_terms():
    return prelutst.prelu_anova(table(), "a + b ~ g * flag + pair", n_resamples=99, rng=5)


@functools.cache
def other_figures():
    wide = np.random.default_rng(3).normal(size=(2, 20, 150))
    long = np.random.default_rng(4).normal(size=(2, 1000, 3))
    options = {"rng": 5, "n_resamples": 99}
    pairs = prelutst.pairwise_prelu_test(table(), "a ~ arm", **options)
    return {
        "wide": [prelutst.prelu_test(*wide, **options).threshold],
        "long": [prelutst.prelu_test(*long, **options).threshold],
        "distance": [prelutst.prelu_ipm(table(), "a + b ~ g", rng=5)],
        "pairwise": pairs["p_adjusted"].tolist(),
        "compared": prelutst.compare_tests(table(), "a + b ~ g", **options)["p_value"].tolist(),
        "power": simulation.power_study(**STUDY, rng=5)["power"].tolist(),
        "terms": table_of_terms().table["statistic"].tolist(),
    }


def _parameters(function):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def interface():
    """For each public name its parameters, or None where it is not called."""
    found = {}
    for module in (prelutst, simulation):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = _parameters(value) if inspect.isfunction(value) else None
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            members = {*dir(value), *(f.name for f in fields)} if inspect.isclass(value) else ()
            for member in sorted(each for each in members if not each.startswith("_")):
                method = getattr(value, member, None)
                is_called = inspect.isfunction(method)
                found[f"{path}.{member}"] = _parameters(method) if is_called else None
    return found


def flags():
    actions = make_parser()._option_string_actions
    return {flag: [repr(action.default), action.nargs] for flag, action in actions.items()}


def freeze(folder):
    from prelutst.results import storage

    earlier = [json.loads(path.read_text())["tests"] for path in HERE.glob("*/promised.json")]
    new = [name for name in TESTS if not any(name in each for each in earlier)]
    frozen = {
        "interface": interface(),
        "flags": flags(),
        "tests": {name: figures(run(name)) for name in new},
        "others": other_figures(),
    }
    (folder / "promised.json").write_text(json.dumps(frozen) + "\n")
    for name in set(STORED) & set(new):
        result, stem = run(name), folder / name.replace(",", "").replace(" ", "-")
        stem.with_suffix(".json").write_text(result.to_json(include_data=True))
        stem.with_suffix(".pickle").write_bytes(pickle.dumps(result))
        stem.with_suffix(".npz").write_bytes(storage.to_bytes(result))
    (folder / "without-rows.json").write_text(run("standard, rows").to_json())
    result = run("standard, rows")
    parts = {"witness": result.witness, "explanation": result.explain()}
    (folder / "parts.pkl").write_bytes(pickle.dumps(parts))
    (folder / "terms").mkdir()
    (folder / "terms/table.json").write_text(table_of_terms().to_json(include_data=True))
    (folder / "terms/table.pickle").write_bytes(pickle.dumps(table_of_terms()))
    simulation.power_study(**STUDY, rng=5, checkpoint=folder / "study.jsonl")


if __name__ == "__main__":
    (HERE / prelutst.__version__).mkdir()
    freeze(HERE / prelutst.__version__)
