"""The command line: ``python -m aeon_pf2.benchmark``."""

import argparse
import ast
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from aeon_pf2.benchmark import run_benchmark
from aeon_pf2.benchmark._datasets import names_in_file
from aeon_pf2.benchmark._plots import FORMATS
from aeon_pf2.benchmark._tasks import SPLITS


def _assignment(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, got {text!r}")
    try:
        return name, ast.literal_eval(value)
    except (ValueError, SyntaxError):
        return name, value


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m aeon_pf2.benchmark",
        description="Score classifiers or regressors. Run it again to resume.",
    )
    add = parser.add_argument
    add(
        "datasets",
        nargs="*",
        help="local, bundled or downloadable; default: all in --data-dir",
    )
    add(
        "--list",
        type=Path,
        metavar="FILE",
        help="a file of datasets' names, one a line",
    )
    add("--data-dir", type=Path, help="folder of Name/Name_TRAIN.ts, .tsv or .arff")
    add("--out", type=Path, default=Path("results"), help="default: results")
    add("--resamples", type=int, default=1, help="default: 1, the default split only")
    add(
        "--splits",
        choices=SPLITS,
        default="resamples",
        help="aeon's resamples, the default; files Name/Name0_TRAIN and so on; or as "
        "many folds as --resamples",
    )
    add(
        "--only-resample",
        type=int,
        metavar="R",
        help="run just this one, as in a job array",
    )
    add(
        "--estimators",
        nargs="+",
        default=["ProximityForest2"],
        metavar="[LABEL=]CLASS",
        help="ours or aeon's; the others are compared with the first",
    )
    add(
        "--param",
        type=_assignment,
        action="append",
        default=[],
        metavar="[LABEL.]NAME=VALUE",
        help="set on each estimator that has it, or on one; may be repeated",
    )
    add("--n-jobs", type=int, default=1, help="workers for each estimator; -1 for all")
    add(
        "--reference",
        type=Path,
        action="append",
        help="CSV of published accuracies or RMSEs; may be repeated",
    )
    add("--train-files", action="store_true", help="also write trainResample files")
    add(
        "--plot-formats",
        nargs="+",
        choices=FORMATS,
        default=["png"],
        help="default: png",
    )
    add("--quiet", action="store_true", help="show no progress bar")
    return parser


def _main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        names = options.datasets or None
        if options.list:
            names = [*options.datasets, *names_in_file(options.list)]
        results = run_benchmark(
            names,
            estimators=options.estimators,
            data_dir=options.data_dir,
            resamples=options.resamples,
            only_resample=options.only_resample,
            out=options.out,
            n_jobs=options.n_jobs,
            reference=options.reference,
            params=dict(options.param),
            verbose=not options.quiet,
            splits=options.splits,
            train_files=options.train_files,
            plot_formats=options.plot_formats,
        )
    except (ValueError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted. Run the same command to resume.", file=sys.stderr)
        return 130
    print((options.out / "summary.md").read_text(encoding="utf-8"), end="")
    return int(results["error"].notna().any())


if __name__ == "__main__":
    sys.exit(_main())
