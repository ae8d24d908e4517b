"""aeon's plots of a benchmark's scores."""

import importlib.util
import io
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from aeon_pf2.benchmark._comparison import shared_means
from aeon_pf2.benchmark._files import write_atomically
from aeon_pf2.benchmark._tasks import Task


def draw_plots(scores: pd.DataFrame, out: Path, task: Task) -> list[str]:
    """Replace the plots in `out`, and return notes on what they leave out."""
    for path in out.glob("*.png"):
        if _is_own(path):
            path.unlink(missing_ok=True)
    if len(scores.columns) < 2:
        return []
    if not all(map(importlib.util.find_spec, ("matplotlib", "seaborn"))):
        return [
            "Plots need matplotlib and seaborn: install the 'plot' extra and run again."
        ]
    from aeon.visualisation import plot_critical_difference, plot_pairwise_scatter

    def scatter(means: pd.DataFrame) -> Any:
        return plot_pairwise_scatter(
            *means.to_numpy().T,
            *means.columns,
            metric=task.score,
            lower_better=task.is_regression,
        )

    def ranks(means: pd.DataFrame) -> Any:
        return plot_critical_difference(
            means.to_numpy(),
            list(means.columns),
            alpha=0.05,
            lower_better=task.is_regression,
        )

    first, *others = scores.columns
    notes = []
    for other in others:
        name = "scatter_" + re.sub(r"[^\w+.]+", "_", other).strip("_")[:100]
        notes += _save(scatter, shared_means(scores, [first, other], task), out, name)
    if len(others) > 1:  # its Friedman test needs three methods
        notes += _left_out(scores)
        notes += _save(
            ranks,
            shared_means(scores, [first, *others], task),
            out,
            "critical_difference",
        )
    return notes


def _left_out(scores: pd.DataFrame) -> list[str]:
    counts = scores.groupby(level="dataset", sort=False).count()
    shared = set(scores.dropna().index.get_level_values("dataset"))
    missing, notes = [name for name in counts.index if name not in shared], []
    if missing:
        lacking = counts.columns[scores.loc[missing].isna().any()]
        notes.append(
            f"The critical difference diagram covers {len(shared)} of {len(counts)} "
            f"datasets. It leaves out {', '.join(missing)}, for lack of results from "
            f"{', '.join(lacking)}."
        )
    if len(scores.dropna()) < len(scores.loc[list(shared)]):
        notes.append(
            "The critical difference diagram leaves out resamples that a method lacks."
        )
    return notes


def _signature(path: Path) -> str:
    """Mark a plot with its name, so that a copy under another name is the user's."""
    return f"aeon_pf2.benchmark wrote {path.name!a}"


def _is_own(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return _signature(path).encode() in file.read(2048)
    except OSError:  # such as another job's having just removed it
        return False


def _save(
    draw: Callable[[pd.DataFrame], Any], means: pd.DataFrame, out: Path, name: str
) -> list[str]:
    from matplotlib import pyplot

    taken, path, n = {p.name.lower() for p in out.iterdir()}, out / f"{name}.png", 1
    while path.name.lower() in taken:
        n += 1
        path = out / f"{name}_{n}.png"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about tests on few or equal scores
            figure, _ = draw(
                means.rename(columns=lambda text: text.replace("$", r"\$"))
            )
            image, metadata = io.BytesIO(), {"Software": _signature(path)}
            figure.savefig(
                image, format="png", dpi=100, bbox_inches="tight", metadata=metadata
            )
        pyplot.close(figure)
    except Exception as error:  # the results must not be lost to a picture
        return [f"aeon could not draw {path.name}: {error}"]
    write_atomically(path, image.getvalue())
    return []
