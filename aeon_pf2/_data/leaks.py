"""Warning of a channel that is the target itself."""

from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import listed, warn
from aeon_pf2.exceptions import AmbiguousInputWarning

_MOST_CELLS, _FEWEST_ROWS = 1 << 15, 64  # that are compared
_EVIDENCE = 10  # values; fewer may equal their targets by chance


def spread_sample(n_rows: int, n_columns: int = 1) -> Array:
    """Choose enough rows of a table for `warn_of_target_among`."""
    count = min(n_rows, max(_MOST_CELLS // n_columns, _FEWEST_ROWS))
    return np.arange(count) * n_rows // count


def warn_of_target_among(names: Any, values: Any, targets: Any, owner: str) -> None:
    """Warn of the channels that equal their rows' `targets` wherever both are known.

    `values` have a column for each of the `names`; or else one name for each value.
    """
    values, targets = np.asarray(values), np.asarray(targets)
    if values.ndim == 2:
        names = pd.Index(names, tupleize_cols=False).repeat(len(values))
        values, targets = values.T.ravel(), np.tile(targets, values.shape[1])
    is_known = pd.notna(values) & pd.notna(targets)
    codes, names = pd.factorize(pd.Index(names)[is_known])
    values, targets = values[is_known].astype(object), targets[is_known].astype(object)
    differs = values != targets
    is_number = pd.Series(values).map(type).isin([float, int]).to_numpy()
    if pd.api.types.infer_dtype(targets) == "floating":  # a copy may be in float32
        pairs = values[is_number].astype(float), targets[is_number].astype(float)
        differs[is_number] = ~np.isclose(*pairs, rtol=2e-7, atol=0)
    found = [
        names.tolist()[code]
        for code in np.flatnonzero(np.bincount(codes, differs) == 0)
        if np.sum(codes == code) >= _EVIDENCE and len(set(targets[codes == code])) > 1
    ]
    if found:
        warn(
            AmbiguousInputWarning,
            "target",
            f"The values of {listed(found)} in {owner} equal the target, so a model "
            "would only read its answer there. Drop them, unless they are known when "
            "you predict.",
        )
