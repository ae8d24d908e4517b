"""Warnings about series that can be read, but are hardly what was meant.

They may hold the target, be transposed, hold fill values for gaps, have lengths unlike
those in training, or vary in channels that were constant there.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._data.reading.names import TRANSPOSE_ADVICE
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import listed, warn
from aeon_pf2.exceptions import AmbiguousInputWarning, DriftWarning

_MOST_CELLS, _FEWEST_ROWS = 1 << 15, 64  # that are compared
_FEWEST_MATCHES = 10  # values; fewer may equal their targets by chance

_BEYOND_LENGTHS = 1.25  # times the longest, or the shortest over this
_VARYING_LENGTHS = 2.0  # from the nearest: within their range, or if that is wider
_FEW_POINTS = 12

_SAMPLE_VALUES = 1 << 13  # of each channel
_SAMPLE_CASES = 4, 32
# How far from the rest a value must lie to be a fill value, in the rest's spreads.
_FAR_IF_CUSTOMARY, _FAR_IF_REPEATED, _FAR = 10, 1e3, 1e6
_CUSTOMARY_FILL = re.compile(
    r"-?9{3,}(\.9*|\.0)|-?3276[78]\.0|65535\.0|-?214748364[78]\.0"
)
_HUGE = 1e19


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
    leaking = [
        names.tolist()[code]
        for code in np.flatnonzero(np.bincount(codes, differs) == 0)
        if np.sum(codes == code) >= _FEWEST_MATCHES
        and len(set(targets[codes == code])) > 1
    ]
    if leaking:
        warn(
            AmbiguousInputWarning,
            "target",
            f"The values of {listed(leaking)} in {owner} equal the target, so a model "
            "would only read its answer there. Drop them, unless they are known when "
            "you predict.",
        )


def warn_if_transposed(series: Collection, name: str) -> None:
    """Warn if time seems to run along the channels, or down the one column."""
    n_channels, length = series.n_channels, int(series.lengths.max())
    is_turned = n_channels > length or (length == 1 and len(series) > 1)
    if is_turned and not series.axis_names.channels:
        warn(
            AmbiguousInputWarning,
            "turned",
            f"{name} is read as {len(series)} series of {n_channels} channel(s) and "
            f"{length} time point(s). {TRANSPOSE_ADVICE} If that is meant, filter "
            "this warning, or name the channels in a frame with an index of case and "
            "time.",
        )


def warn_of_target(series: Collection, y: Any) -> None:
    """Warn if the target is still among the channels, or a wide frame's columns."""
    axis_names = series.axis_names
    names = axis_names.times or (
        None if axis_names.cases is None else axis_names.channels
    )
    if not (axis_names.channels or axis_names.origins) and series.n_channels > 1:
        names = list(range(series.n_channels))
    has_ragged_columns = axis_names.times and series.is_ragged
    if names and not axis_names.are_events and not has_ragged_columns:
        cases = spread_sample(len(series), max(len(names), 16))
        points = np.s_[0, :] if axis_names.times else np.s_[:, -1]
        values = [series.case(case)[points] for case in cases]
        warn_of_target_among(names[: len(values[0])], values, y[cases], "X")


def seen_lengths(series: Collection) -> Array:
    """Return the distinct lengths, both with and without any leading NaN."""
    return np.union1d(series.lengths, _unpadded_lengths(series))


def _unpadded_lengths(series: Collection) -> Array:
    lengths = series.lengths.copy()
    for cases, values in series.batches() if series.has_gaps else ():
        lengths[cases] -= np.isnan(values).all(axis=1).argmin(axis=1)
    return lengths


def warn_of_lengths(
    queries: Collection, seen: Array, name: str, are_resized: bool
) -> bool:
    """Warn of queries whose length is far from all `seen_lengths`; tell if so."""
    unpadded = [_unpadded_lengths(queries)] if queries.has_gaps else []
    for lengths in (queries.lengths, *unpadded):
        if (lengths == seen[0]).all():
            continue
        above = np.searchsorted(seen, lengths)
        longer, shorter = seen[above.clip(max=len(seen) - 1)], seen[(above - 1).clip(0)]
        factors = np.minimum(*(np.abs(np.log(lengths / n)) for n in (longer, shorter)))
        may_vary = (seen[0] < lengths) & (lengths < seen[-1])
        may_vary |= seen[-1] > _VARYING_LENGTHS * seen[0]
        is_far = factors > np.log(np.where(may_vary, _VARYING_LENGTHS, _BEYOND_LENGTHS))
        if is_far.any():
            case = int(is_far.argmax())
            span = f"{seen[0]} to {seen[-1]}" if len(seen) > 1 else f"{seen[0]}"
            advice = f" {TRANSPOSE_ADVICE}" if lengths[case] <= _FEW_POINTS else ""
            treatment = "They are compared as they are"
            if are_resized:
                treatment = "They are resized to fit"
            if lengths is not queries.lengths:
                treatment = "NaN at their start is filled with their first value"
            warn(
                DriftWarning,
                "lengths",
                f"{is_far.sum()} series of {name} have a length far from any in "
                f"training ({span}): case {case} has {lengths[case]} point(s) besides "
                f"any padding with NaN. {treatment}. To be explicit, resample or cut "
                f"them, or train on such lengths.{advice}",
            )
            return True
    return False


def _sample(series: Collection) -> Array:
    """Join a few cases from all over the collection: (channels, time)."""
    fewest, most = _SAMPLE_CASES
    count = min(max(_SAMPLE_VALUES // int(series.lengths[0]), fewest), most)
    cases = range(0, len(series), -(-len(series) // count))
    return np.concatenate([series.case(case) for case in cases], axis=1, dtype=float)


def extremes(series: Collection, cases: Array | None = None) -> Array:
    """Return each channel's least and greatest value, or NaN: (2, channels)."""
    limits = np.full((2, series.n_channels), np.nan)
    for _, values in series.batches(cases):
        for side, extreme in enumerate((np.fmin, np.fmax)):
            limits[side] = extreme(limits[side], extreme.reduce(values, axis=(0, 2)))
    return limits


def warn_of_fill_values(
    series: Collection, limits: Array, name: str, amplitudes: Array | None = None
) -> bool:
    """Warn if one of the `extremes` seems to stand for a gap; tell if so.

    A few queries may be steadier than the `amplitudes` of the channels in training.
    """
    ordered = np.sort(_sample(series), axis=1)
    for channel, values in enumerate(ordered):
        values = values[: np.searchsorted(values, np.nan)]
        if len(values) == 0:
            continue
        # However often it occurs, a fill value is but one of the distinct values.
        distinct = values[np.append(True, values[1:] != values[:-1])]
        amplitude = 0 if amplitudes is None else amplitudes[channel]
        for value in limits[:, channel].tolist():
            if _is_fill(value, values, distinct, amplitude):
                channel_name = _channel_name(series, channel)
                warn(
                    AmbiguousInputWarning,
                    "fill",
                    f"{name} holds {value:g} in channel {channel_name!r}, "
                    "far from its other values, and it is read as a measurement. "
                    "If it is a fill value for missing readings, replace it with NaN; "
                    "if not, consider taking logarithms.",
                )
                return True
    return False


def warn_of_fill_targets(y: Array, cases: Array) -> None:
    """Warn if the least or the greatest target of `cases` seems to mark a gap."""
    distinct = np.unique(y[cases])
    for value in distinct[[0, -1]].tolist():
        if _is_fill(value, y[cases], distinct):
            warn(
                AmbiguousInputWarning,
                "fill in y",
                f"The target of case {np.argmax(y == value)} is {value:g}, far from "
                "the others, and it is read as a measurement. If it is a fill value "
                "for a missing target, drop such cases; if not, consider taking "
                "logarithms.",
            )
            return


def _is_fill(
    value: float, values: Array, distinct: Array, amplitude: float = 0
) -> bool:
    others = distinct[distinct != value]
    if len(others) < 2:
        return len(others) == 1 and abs(value) > _HUGE * max(1.0, abs(float(others[0])))
    skipped = min(-(-len(others) // 10), (len(others) - 2) // 2)
    low, high = float(others[skipped]), float(others[-1 - skipped])
    distance = max(low - value, value - high) / max(high - low, float(amplitude))
    if not distance > _FAR_IF_CUSTOMARY:
        return False
    is_repeated = distance > _FAR_IF_REPEATED and np.sum(values == value) >= 3
    return (
        distance > _FAR or is_repeated or bool(_CUSTOMARY_FILL.fullmatch(f"{value:.8}"))
    )


def warn_of_live_channels(is_live: Array, names: list[Any] | None, name: str) -> None:
    """Warn of the marked channels, which were constant in training."""
    if is_live.any():
        channels = [names[c] if names else c for c in np.flatnonzero(is_live).tolist()]
        warn(
            DriftWarning,
            "live",
            f"The channel(s) {listed(channels)} of {name} were constant in training "
            "and are ignored, though they have other values here. To be explicit, drop "
            "them, or fit again on cases in which they vary.",
        )


def _channel_name(series: Collection, channel: int) -> Any:
    names = series.axis_names.channels
    return names[channel] if names else channel
