"""aeon's plots of a benchmark's scores."""

import hashlib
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

FORMATS = ("png", "pdf", "svg")


def draw_plots(
    scores: pd.DataFrame, out: Path, task: Task, formats: list[str]
) -> list[str]:
    """Replace the plots in `out`, and return notes on what they leave out."""
    for path in out.iterdir():
        if path.suffix[1:] in FORMATS and _has_signature(path):
            path.unlink(missing_ok=True)
    if len(scores.columns) < 2:
        return []
    if not all(map(importlib.util.find_spec, ("matplotlib", "seaborn"))):
        return [
            "Plots need matplotlib and seaborn: install the 'plot' extra and run again."
        ]
    from aeon import visualisation

    def scatter(means: pd.DataFrame) -> Any:
        return visualisation.plot_pairwise_scatter(
            *means.to_numpy().T,
            *means.columns,
            metric=task.score,
            lower_better=task.is_regression,
        )[0]

    def ranks(means: pd.DataFrame) -> Any:
        return visualisation.plot_critical_difference(
            means.to_numpy(),
            list(means.columns),
            alpha=0.05,
            lower_better=task.is_regression,
        )[0]

    def matrix(means: pd.DataFrame) -> Any:
        """Compare all pairs by the paper's tests: two-sided, with no correction."""
        return visualisation.create_multi_comparison_matrix(
            means.reset_index(drop=True),
            statistic_name=task.score,
            higher_stat_better=not task.is_regression,
            order_stats_increasing=task.is_regression,
            pvalue_test_params={"zero_method": "pratt", "alternative": "two-sided"},
            pvalue_correction=None,
            include_pvalue=len(means) > 1,
        )

    first, *others = scores.columns
    notes = []
    for other in others:
        name = "scatter_" + re.sub(r"[^\w+.]+", "_", other).strip("_")[:100]
        notes += _save(
            scatter, shared_means(scores, [first, other], task), out, name, formats
        )
    means = shared_means(scores, [first, *others], task)
    notes += _save(matrix, means, out, "multi_comparison_matrix", formats)
    if len(others) > 1:  # its Friedman test needs three methods
        notes += _notes_on_omissions(scores)
        notes += _save(ranks, means, out, "critical_difference", formats)
    return notes


def _notes_on_omissions(scores: pd.DataFrame) -> list[str]:
    counts = scores.groupby(level="dataset", sort=False).count()
    shared = set(scores.dropna().index.get_level_values("dataset"))
    missing, notes = [name for name in counts.index if name not in shared], []
    if missing:
        lacking = counts.columns[scores.loc[missing].isna().any()]
        notes.append(
            f"The critical difference diagram covers {len(shared)} of {len(counts)} "
            f"datasets. It leaves out {', '.join(missing)}, for lack of results from "
            f"{', '.join(lacking)}. So does the multi-comparison matrix."
        )
    if len(scores.dropna()) < len(scores.loc[list(shared)]):
        notes.append(
            "The critical difference diagram leaves out resamples that a method lacks."
        )
    return notes


def _signature(path: Path) -> str:
    """Mark a plot with its name, so that a copy under another name is the user's."""
    if path.suffix == ".png":
        return f"aeon_pf2.benchmark wrote {path.name!a}"
    # The other formats would escape some characters.
    return f"aeon_pf2.benchmark wrote {hashlib.sha256(path.name.encode()).hexdigest()}"


def _has_signature(path: Path) -> bool:
    try:
        return _signature(path).encode() in path.read_bytes()
    except OSError:  # such as another job's having just removed it
        return False


def _save(
    draw: Callable[[pd.DataFrame], Any],
    means: pd.DataFrame,
    out: Path,
    name: str,
    formats: list[str],
) -> list[str]:
    from matplotlib import pyplot

    paths, images = [_unused_path(out, name, suffix) for suffix in formats], []
    try:
        # aeon changes Matplotlib's settings, and warns of tests on few or equal scores.
        with pyplot.rc_context(), warnings.catch_warnings(action="ignore"):
            figure = draw(means.rename(columns=lambda text: text.replace("$", r"\$")))
            for path, suffix in zip(paths, formats, strict=True):
                images.append(io.BytesIO())
                metadata = {
                    "Software" if suffix == "png" else "Creator": _signature(path)
                }
                figure.savefig(
                    images[-1],
                    format=suffix,
                    dpi=100,
                    bbox_inches="tight",
                    metadata=metadata,
                )
        pyplot.close(figure)
    except Exception as error:  # the results must not be lost to a picture
        return [f"aeon could not draw {paths[0].name}: {error}"]
    for path, image in zip(paths, images, strict=True):
        write_atomically(path, image.getvalue())
    return []


def _unused_path(out: Path, name: str, suffix: str) -> Path:
    taken = {p.name.lower() for p in out.iterdir()}
    path, n = out / f"{name}.{suffix}", 1
    while path.name.lower() in taken:
        n += 1
        path = out / f"{name}_{n}.{suffix}"
    return path
