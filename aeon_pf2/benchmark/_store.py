"""Finished runs on disk.

Each is one JSON file, named after all that decides it. Its predictions are also written
as the CSV files that tsml-eval reads.
"""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

from aeon_pf2.benchmark._files import as_cell, file_name, write_atomically

# Format 1 has no predictions, no source, and accuracy as its only score. Format 2 has
# no regressors. Format 3 has only aeon's resamples, and no training estimates.
FORMAT_VERSION = 4
_SIGNATURE = "Written by aeon_pf2.benchmark."  # in the first line of a predictions file


def result_path(out: Path, settings: dict[str, Any]) -> Path:
    """Return where the result for `settings` belongs. Other settings go elsewhere."""
    key = hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:16]
    estimator = settings["estimator"]["class"]
    dataset = re.sub(r"[^\w-]", "_", settings["dataset"])
    return out / "runs" / estimator / dataset / f"{settings['resample']}-{key}.json"


def stored_resamples(out: Path, settings: dict[str, Any]) -> set[int]:
    """List the resamples that this class has on this dataset, with any settings."""
    stems = (
        path.name.split("-")[0]
        for path in result_path(out, settings).parent.glob("*.json")
    )
    return {int(stem) for stem in stems if stem.isdecimal()}


def load_result(out: Path, settings: dict[str, Any]) -> dict[str, Any] | None:
    """Return the stored measurements, or None if there are none."""
    path = result_path(out, settings)
    if not path.exists():
        return None
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        version, measurements = record["format_version"], record.get("measurements")
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(
            f"{path} is damaged. Delete it to compute it again."
        ) from error
    if version not in range(1, FORMAT_VERSION + 1):
        raise ValueError(
            f"{path} has the newer format version {version}. Upgrade aeon-pf2."
        )
    return measurements


def save_result(
    out: Path, settings: dict[str, Any], measurements: dict[str, Any]
) -> None:
    record = {
        "format_version": FORMAT_VERSION,
        "settings": settings,
        "measurements": measurements,
    }
    write_atomically(result_path(out, settings), json.dumps(record, indent=1) + "\n")


def write_predictions(
    out: Path, label: str, settings: dict[str, Any], measurements: dict[str, Any]
) -> None:
    """Make the files of `label` those of this run, and remove any that it lacks."""
    names = file_name(settings["dataset"]), file_name(label)
    folder = out / "predictions" / names[1] / "Predictions" / names[0]
    by_split = {"test": measurements, "train": measurements.get("train", {})}
    for split, scored in by_split.items():
        path = folder / f"{split}Resample{settings['resample']}.csv"
        if "predictions" not in scored:  # not asked for, or stored in format 1
            if _splits_of(path):
                path.unlink(missing_ok=True)
            continue
        header = [
            *map(as_cell, names),
            split.upper(),
            settings["resample"],
            "MILLISECONDS",
        ]
        remark = _SIGNATURE
        if "splits" in settings:
            remark += f" Splits: {settings['splits']}."
        if classes := scored.get("classes"):
            remark += f" Classes: {_one_cell(classes)}"
        lines = [
            ",".join(map(str, [*header, remark])),
            _one_cell(settings["estimator"]),
            ",".join(map(str, _summary_line(scored, measurements["fit_seconds"]))),
            *scored["predictions"],
        ]
        write_atomically(path, "\n".join(lines) + "\n")


def _summary_line(scored: dict[str, Any], fit_seconds: float) -> list[Any]:
    """Return the third line: the score, times, memory and the training estimate."""
    predict, estimate = -1, ["", -1, -1]
    if "method" in scored:
        total = 1000 * scored["seconds"]
        estimate = [scored["method"], max(total - 1000 * fit_seconds, 0), total]
    else:
        predict = 1000 * scored["predict_seconds"]
    times = [1000 * fit_seconds, predict, -1, -1]
    if classes := scored.get("classes"):
        return [scored["accuracy"], *times, len(classes), *estimate]
    return [scored["mse"], *times, *estimate]


def remove_other_splits(out: Path, splits: str) -> None:
    """Remove the files that tsml-eval would mix with those of these `splits`.

    Their runs are kept, so their own command writes them again.
    """
    for path in out.glob("predictions/*/Predictions/*/*Resample*.csv"):
        is_predictions = re.fullmatch(r"(test|train)Resample\d+\.csv", path.name)
        if is_predictions and _splits_of(path) not in (None, splits):
            path.unlink(missing_ok=True)


def _splits_of(path: Path) -> str | None:
    """Return the splits that a file is of, or None if this package did not write it."""
    try:
        with path.open(encoding="utf-8", errors="replace") as file:
            _, signature, remark = file.readline().partition(_SIGNATURE)
    except OSError:
        return None
    named = re.match(r" Splits: ([\w ]+)\.", remark)
    return (named[1] if named else "resamples") if signature else None


def _one_cell(value: Any) -> str:
    """Spell `value` with no comma, after which a spreadsheet might see a formula."""
    return json.dumps(value, separators=(" ", ": ")).replace(",", "\\u002c")
