"""Power beside the usual rivals at n = m = 200, each test with its defaults."""

import pandas as pd

from benchmarks.harness import Experiment, by_test, make_parser, markdown, with_intervals
from benchmarks.own_scenarios import OWN_SCENARIOS
from benchmarks.paper import HEAVY_TAILED, LIGHT_TAILED

_FUSED = ["omnibus", "adaptive"]
_TESTS = [*_FUSED, "prelu", "mmd", "energy", "mmd_fuse", "hotelling"]


def _print_summary(title: str, study: pd.DataFrame) -> None:
    cells = study.pivot_table("power", ["scenario", "d"], "test", sort=False)
    print(f"{title}: mean power {cells.mean().round(3).to_dict()}")
    for name in cells.columns.intersection(_FUSED) if cells.shape[1] > 1 else ():
        shortfall = cells.max(axis=1) - cells[name]
        print(f"  {name} is at most {shortfall.max():.3f} behind the best {shortfall.idxmax()}")


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--data-sets", type=int, default=300)
    parser.add_argument("--tests", nargs="+", choices=_TESTS, default=_TESTS)
    by_name = {each.__name__: each for each in OWN_SCENARIOS}
    parser.add_argument("--only", choices=by_name, help="one of our own scenarios")
    flags = parser.parse_args()
    experiment = Experiment("power", flags)
    options = {"n_simulations": flags.data_sets, "tests": flags.tests}
    if flags.only:
        study = experiment.study([by_name[flags.only]], 200, **options)
        print(markdown(by_test(study, ["scenario"], with_intervals(study))))
        return
    light, heavy = (
        experiment.study(names, 200, d=[2, 8], **options) for names in (LIGHT_TAILED, HEAVY_TAILED)
    )
    own = experiment.study(OWN_SCENARIOS, 200, **options)
    study = experiment.save([light, heavy, own])
    print(markdown(by_test(study, ["scenario", "d"], study["power"].map("{:.2f}".format))))
    _print_summary("Light-tailed", light)
    _print_summary("Heavy-tailed", heavy)
    _print_summary("All twelve", pd.concat([light, heavy]))
    _print_summary("Our own", own)


if __name__ == "__main__":
    main()
