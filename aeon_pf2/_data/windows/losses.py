"""Telling the user what got no window and why, and of uneven sampling rates."""

from collections.abc import Iterable
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._data.windows.cutting import Cut, Windowing
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import listed, warn
from aeon_pf2.exceptions import AmbiguousInputWarning, LostDataWarning

_TOLERATED_LOSS = 0.1  # of the readings
_MOST_CLASSES = 20  # whole numbers with more distinct values are measurements
_MOST_NAMED = 5
_MANY_SKIPS = 5


class _Cause(IntEnum):
    """Why a row is in no window. The last four are losses that nobody asked for."""

    NONE = 0
    NO_READING = 1
    NO_LABEL = 2
    UNPAIRED = 3
    SHORT_RECORDING = 4
    OUTAGES = 5
    SHORT_LABELS = 6


_REASONS = {
    _Cause.NONE: "no window ends on them. Choose a smaller step",
    _Cause.NO_READING: "all their channels are NaN",
    _Cause.NO_LABEL: "y is missing there",
    _Cause.UNPAIRED: "the index of y lacks their times. If a label holds until the "
    "next one, pass y.reindex(X.index, method='ffill')",
    _Cause.SHORT_RECORDING: "their recording is shorter than a window. Choose a "
    "shorter length",
    _Cause.OUTAGES: "they lie between outages that leave less than a window. Choose a "
    "shorter length, or hold the readings over short outages with period= and "
    "max_gap=",
    _Cause.SHORT_LABELS: "y changes or is missing before a window is full. Choose a "
    "shorter length, set target to 'last' or 'mean', or, if a label holds until the "
    "next one, fill y with ffill",
}


def account_for_losses(cuts: list[Cut], windowing: Windowing) -> None:
    """Warn of lost classes, recordings and readings, and of several rates."""
    causes = np.concatenate([_causes(cut) for cut in cuts])
    is_lost = causes >= _Cause.UNPAIRED
    if not any(cut.windows for cut in cuts):
        sizes = np.concatenate(
            [cut.stretches.ends - cut.stretches.begins for cut in cuts]
        )
        size = f"{windowing.length}"
        if isinstance(windowing.length, int | np.integer):
            size += " points"
        raise ValueError(
            f"No window of {size} fits: the longest stretch with no outage and no "
            f"break in y has {sizes.max(initial=0)} point(s). The readings get none "
            f"because {_reason(causes)}."
        )
    losses = []
    share = is_lost.sum() / (is_lost.sum() + np.sum(causes == _Cause.NONE))
    if share > _TOLERATED_LOSS:
        losses.append((f"{share:.0%} of the readings", is_lost))
    for noun, names, kept in _names_to_keep(cuts, windowing):
        is_missed = (names.notna() & ~names.isin(kept)).to_numpy()
        if is_missed.any():
            missed = listed(names[is_missed].unique().tolist())
            losses.append((f"the readings of the {noun} {missed}", is_missed))

    by_reason: dict[str, list[str]] = {}
    for what, rows in losses:
        by_reason.setdefault(_reason(causes[rows]), []).append(what)
    if sentences := [
        f"There is no window for {', nor for '.join(whats)}, because {reason}."
        for reason, whats in by_reason.items()
    ]:
        warn(LostDataWarning, "lost", " ".join(sentences))
    else:
        _warn_of_skips(cuts)
    _warn_of_rates(cuts)
    _warn_of_slow_channels(cuts)


def _causes(cut: Cut) -> Array:
    """Return the cause for each of a recording's sorted rows."""
    stretches = cut.stretches
    sizes = stretches.ends - stretches.begins
    runs = np.cumsum(stretches.follows_outage)
    part_sizes = np.bincount(stretches.parts)[stretches.parts[stretches.begins]]
    run_sizes = np.bincount(runs)[runs[stretches.begins]]
    of_stretches = np.select(
        [sizes >= cut.lengths, part_sizes < cut.lengths, run_sizes < cut.lengths],
        [_Cause.NONE, _Cause.SHORT_RECORDING, _Cause.OUTAGES],
        _Cause.SHORT_LABELS,
    )
    causes = np.full(len(runs), _Cause.NO_LABEL, np.int8)
    causes[stretches.is_unpaired] = _Cause.UNPAIRED
    causes[~stretches.has_reading] = _Cause.NO_READING
    is_usable = stretches.has_reading
    if stretches.y is not None:
        is_usable = is_usable & stretches.y.notna().to_numpy()
    causes[is_usable] = of_stretches.repeat(sizes)
    return causes


def _reason(causes: Array) -> str:
    """Give the commonest cause, of the losses if there are any."""
    losses = causes[causes >= _Cause.UNPAIRED]
    commonest = np.bincount(losses if len(losses) else causes).argmax()
    return _REASONS[_Cause(int(commonest))]


def _names_to_keep(
    cuts: list[Cut], windowing: Windowing
) -> Iterable[tuple[str, pd.Series, Any]]:
    """Yield what must not be lost: a noun, each row's name, and the windows' names."""
    if cuts[0].y is not None:
        y = pd.concat([cut.stretches.y for cut in cuts], ignore_index=True)
        if _holds_classes(y, windowing.target):
            yield "class(es)", y, pd.concat([cut.y for cut in cuts]).unique()
    ids = [_recording_ids(cut) for cut in cuts]
    pairs = zip(ids, cuts, strict=True)
    kept = pd.concat([row_ids.iloc[cut.starts] for row_ids, cut in pairs])
    yield "recording(s)", pd.concat(ids, ignore_index=True), kept.unique()
    if cuts[0].stretches.has_given_groups:
        groups = pd.concat([cut.stretches.groups for cut in cuts], ignore_index=True)
        yield "group(s)", groups, pd.concat([cut.groups for cut in cuts]).unique()


def _holds_classes(y: pd.Series, target: str) -> bool:
    distinct = pd.Series(y.dropna().unique()).infer_objects()
    if target == "mean" or not pd.api.types.is_any_real_numeric_dtype(distinct):
        return target != "mean"
    is_few_and_whole = len(distinct) <= _MOST_CLASSES and (distinct % 1 == 0).all()
    return target == "same" or bool(is_few_and_whole)


def _recording_ids(cut: Cut) -> pd.Series:
    recording = cut.stretches.recording
    if (index := recording.index).nlevels == 1:
        return pd.Series(np.full(len(index), recording.number or 0))
    if recording.number is None:
        return pd.Series(index.get_level_values(0))
    return pd.Series(
        index.get_level_values(0).map(lambda id_: f"{recording.number}/{id_}")
    )


def _warn_of_skips(cuts: list[Cut]) -> None:
    """Warn if single missing stamps keep many windows from being cut."""
    n_skips = sum(cut.stretches.n_skips for cut in cuts)
    n_lost = sum(cut.stretches.n_skips * cut.lengths.max(initial=0) for cut in cuts)
    n_points = sum(len(cut.stretches.parts) for cut in cuts)
    if n_skips >= _MANY_SKIPS and n_lost > _TOLERATED_LOSS * n_points:
        warn(
            LostDataWarning,
            "lost",
            f"The clock skips a single reading {n_skips:,} times, like a slow logger "
            "with rounded stamps. Each is taken as an outage, which no window spans. "
            "To hold the readings over them, pass period= and max_gap=.",
        )


def _warn_of_rates(cuts: list[Cut]) -> None:
    first_seen: dict[str, dict[float, str]] = {}  # by unit and period
    for cut in cuts:
        stretches = cut.stretches
        has_windows = stretches.ends - stretches.begins >= cut.lengths
        has_rate = has_windows & ~np.isnan(cut.periods)
        periods, places = np.unique(cut.periods[has_rate], return_index=True)
        rows = stretches.begins[has_rate][places]
        for period, time in zip(periods, stretches.recording.index[rows], strict=True):
            where = f"in {stretches.recording.name} from {time}"
            first_seen.setdefault(stretches.unit, {}).setdefault(period, where)
    for unit, seen in first_seen.items():
        if len(seen) > 1:
            rates = [f"every {period:.4g} {unit} {at}" for period, at in seen.items()]
            named = "; ".join(rates[:_MOST_NAMED])
            warn(
                AmbiguousInputWarning,
                "rates",
                f"The readings come at several rates: {named}. No window spans a "
                "change, but a model reads all windows as if they had one rate. "
                "To put them on one grid, pass period= and max_gap=.",
            )


def _warn_of_slow_channels(cuts: list[Cut]) -> None:
    """Warn of channels whose readings are usually further apart than a window."""
    for cut in cuts:
        recording = cut.stretches.recording
        values = recording.values
        slow = []
        for channel, row in enumerate(values if cut.windows else ()):
            if (is_gap := np.isnan(row)).any():
                steps = np.diff(np.flatnonzero(~is_gap))
                if len(steps) and np.median(steps) > cut.lengths.min():
                    slow.append((recording.channels or range(len(values)))[channel])
        if slow:
            warn(
                LostDataWarning,
                "slow",
                f"The channel(s) {listed(slow)} of {recording.name} are read less "
                "often than once a window, so some windows have no value of them. To "
                "hold each value until the next, pass max_gap=.",
            )
