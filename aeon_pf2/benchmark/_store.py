"""Finished results on disk: one JSON file each, named after all that decides it."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

from aeon_pf2.benchmark._files import write_atomically

# Format 1 has no predictions, no source, and accuracy as its only score. Format 2 has
# no regressors. Format 3 has only aeon's resamples, and no training estimates.
FORMAT_VERSION = 4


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
