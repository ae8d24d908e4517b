"""Each run's predictions, in the files that tsml-eval's evaluation reads."""

import json
from pathlib import Path
from typing import Any

from aeon_pf2.benchmark._files import as_cell, file_name, write_atomically

_SIGNATURE = "Written by aeon_pf2.benchmark."


def write_predictions(
    out: Path, label: str, settings: dict[str, Any], measurements: dict[str, Any]
) -> None:
    """Make the file of `label` that of this run, or remove it if the run kept none."""
    names = file_name(settings["dataset"]), file_name(label)
    folder = out / "predictions" / names[1] / "Predictions" / names[0]
    path = folder / f"testResample{settings['resample']}.csv"
    if "predictions" not in measurements:  # stored in format 1
        if path.exists() and _SIGNATURE.encode() in path.read_bytes():
            path.unlink()
        return
    times = [1000 * measurements[f"{step}_seconds"] for step in ("fit", "predict")]
    about = (
        *map(as_cell, names),
        "TEST",
        settings["resample"],
        "MILLISECONDS",
        _SIGNATURE,
    )
    if classes := measurements.get("classes"):
        totals = [measurements["accuracy"], *times, -1, -1, len(classes), "", -1, -1]
    else:
        totals = [measurements["mse"], *times, -1, -1, "", -1, -1]
    lines = [
        ",".join(map(str, about)) + f" Classes: {_one_cell(classes)}" * bool(classes),
        _one_cell(settings["estimator"]),
        ",".join(map(str, totals)),
        *measurements["predictions"],
    ]
    write_atomically(path, "\n".join(lines) + "\n")


def _one_cell(value: Any) -> str:
    """Spell `value` with no comma, after which a spreadsheet might see a formula."""
    return json.dumps(value, separators=(" ", ": ")).replace(",", "\\u002c")
