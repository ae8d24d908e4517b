"""A clock's period and its outages, judged from many steps.

A reading's **lag** is how far its stamp lies behind a steady clock, in periods. Jitter,
bursts and rounded stamps move the lag back and forth. An outage raises it for good.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, minimum_filter1d

from aeon_pf2._runtime.types import Array

IRREGULAR_OUTAGE = 10  # usual steps
MANY_STEPS = 16  # fewer are judged one by one

_DAY = 86_400  # seconds
_JITTER = 0.25  # of a step, that needs no closer look
_SHARE_USUAL, _SHARE_WHOLE = 0.5, 0.9  # of the steps; whole ones may skip readings
_SPAN = 8  # steps, over which jitter is told from a wandering clock
_MEMORY = 32  # readings, within which a late stamp is made up for
_LEAST_RISE = 0.05  # of the lag, at an outage that jitter almost hides
_BURST_SPEED = 6  # times the mean rate, at least
_QUICK_STEP, _MOST_IN_QUICK_BURST = 0.002, 128  # seconds, and readings
_OTHER_RATE = 1.06  # times; 48 kHz is 1.09 times 44.1 kHz
_CHANGE_OF_RATE = 1.1  # the same within a recording, where few steps show it


class Clock(NamedTuple):
    """Times as numbers."""

    ticks: Array
    tick_seconds: float | None = None  # None for plain numbers
    is_dated: bool = False  # if so, the ticks count from 1970
    is_spaced: bool = True  # False if only their order has a meaning

    def take(self, rows: Array) -> "Clock":
        return self._replace(ticks=self.ticks[rows])


class Spacing(NamedTuple):
    """How some readings follow each other. Each array has a value for each reading."""

    periods: Array  # in ticks; NaN if there is no other reading to tell
    follows_outage: Array
    starts_piece: Array  # a case, or another rate within it
    is_surplus: Array  # it repeats a stamp, and no rounding explains that
    is_regular: bool


class _PieceSpacing(NamedTuple):
    """The spacing of steps at one rate. Each array has a value for each step."""

    period: float
    is_outage: Array
    is_surplus: Array
    is_regular: bool = True


def judge_spacing(clock: Clock, cases: Array, min_stretch: int = MANY_STEPS) -> Spacing:
    """Judge each case's clock. The ticks rise within a case, and its rows lie together.

    Regular runs of at least `min_stretch` readings count as stretches, not as bursts.
    """
    steps, is_first = _steps(clock), np.diff(cases, prepend=-1) != 0
    steps[is_first] = np.nan
    begins = np.flatnonzero(is_first)
    sizes = np.diff(begins, append=len(cases))
    totals = np.add.reduceat(np.nan_to_num(steps), begins)
    periods = np.repeat(totals / np.where(sizes > 1, sizes - 1, np.nan), sizes)
    least, most = np.fmin.reduceat(steps, begins), np.fmax.reduceat(steps, begins)
    is_uneven = (most > (1 + _JITTER) * least) | (least == 0)

    follows_outage, is_surplus = np.zeros((2, len(cases)), bool)
    starts_piece, is_regular = is_first.copy(), True
    quick_step = _QUICK_STEP / (clock.tick_seconds or 1)
    for begin, size in zip(begins[is_uneven], sizes[is_uneven], strict=True):
        row = begin + 1
        for piece in _judge_pieces(steps[row : begin + size], min_stretch, quick_step):
            rows = slice(row, row + len(piece.is_outage))
            periods[rows], follows_outage[rows], is_surplus[rows] = piece[:3]
            starts_piece[row] = row > begin + 1
            is_regular &= piece.is_regular
            row = rows.stop
        periods[begin] = periods[begin + 1]
    return Spacing(periods, follows_outage, starts_piece, is_surplus, is_regular)


def are_alike(
    periods: Array | float, others: Array | float, tolerance: float = 0
) -> Array:
    """Tell whether periods are those of one rate, within a relative `tolerance`."""
    ratios = np.maximum(periods, others) / np.minimum(periods, others)
    return ratios <= _OTHER_RATE + tolerance


def _steps(clock: Clock) -> Array:
    """Return the step to each reading. In a calendar of working days, skip weekends."""
    if not clock.is_spaced:
        return np.ones(len(clock.ticks))
    steps = np.diff(clock.ticks, prepend=clock.ticks[:1]).astype(float)
    if not (clock.is_dated and clock.tick_seconds):
        return steps
    day = _DAY / clock.tick_seconds
    weekends = np.flatnonzero(np.abs(steps / day - 3) < 0.1)
    starts = clock.ticks[weekends - 1] / day  # 0 is a Thursday's midnight in UTC
    fridays = starts[(starts % 7 >= 10 / 24) & (starts % 7 < 2.5)]  # in some zone
    if len(fridays):
        days_after_friday = np.rint(clock.ticks / day - fridays[0]) % 7
        if not np.isin(days_after_friday, (1, 2)).any():
            steps[weekends] = day
    return steps


def _judge_pieces(
    steps: Array, min_stretch: int, quick_step: float
) -> list[_PieceSpacing]:
    """Cut one case's `steps` into pieces of one rate, and judge each."""
    if spacing := _as_bursts(steps, min_stretch, quick_step) or _as_rounded(steps):
        return [spacing]
    edges = [0, *_changes_of_rate(steps), len(steps)]
    if len(edges) == 2:
        return [_as_plain(steps)]
    pieces = (steps[begin:end] for begin, end in pairwise(edges))
    return [
        spacing
        for piece in pieces
        for spacing in _judge_pieces(piece, min_stretch, quick_step)
    ]


def _as_bursts(
    steps: Array, min_stretch: int, quick_step: float
) -> _PieceSpacing | None:
    """Judge readings that are taken steadily, but stamped in packets on arrival."""
    is_pause = steps > _BURST_SPEED * np.quantile(steps, 0.4, method="lower")
    if is_pause.sum() < 3:
        return None
    pause = float(np.quantile(steps[is_pause], 0.9, method="lower"))
    period, within = steps[steps < 1.5 * pause].mean(), steps[~is_pause].mean()
    size = len(steps) / is_pause.sum()
    is_packet = size < min_stretch or (
        within <= quick_step and size <= _MOST_IN_QUICK_BURST
    )
    if _BURST_SPEED * within > period or not (is_packet or within == 0):
        return None
    return _if_steady(steps, period, pause / period)


def _as_rounded(steps: Array) -> _PieceSpacing | None:
    """Judge stamps so coarse that their usual step is not the period."""
    usual = _median_step(steps)
    if len(steps) < MANY_STEPS or usual == 0:
        return None
    period = steps[steps < 2.5 * usual].mean()
    # A long step that is rarer than one in twenty is taken for a lost reading.
    return None if 0.995 < period / usual < 1.05 else _if_steady(steps, period, 1)


def _if_steady(steps: Array, period: float, burst: float) -> _PieceSpacing | None:
    """Judge the steps if their lags stay within about one `burst` of readings."""
    is_gap = steps > (1.5 * burst + 1) * period
    lags = _lags(np.where(is_gap, 1, steps / period))
    span = min(int(_MEMORY + 2 * burst), len(steps) // 2)
    if np.quantile(np.abs(lags[span:] - lags[:-span]), 0.8) > 1.1 * burst:
        return None
    return _by_lags(steps, _by_lags(steps, period, burst).period, burst)


def _changes_of_rate(steps: Array) -> list[int]:
    """Return the places where a long run of other steps begins or ends."""
    usual = _median_step(steps)
    if len(steps) < 2 * _MEMORY or usual == 0:
        return []
    noise = np.median(np.abs(np.diff(steps))) / usual
    local = median_filter(steps, _MEMORY + 1, mode="mirror") / usual
    factor = max(_CHANGE_OF_RATE, 1 + noise)
    is_other = (local > factor) | (local < 1 / factor)
    runs = np.flatnonzero(np.diff(is_other, prepend=False, append=False)).reshape(-1, 2)
    edges = runs[runs[:, 1] - runs[:, 0] >= _MEMORY].ravel()
    return edges[(edges > 0) & (edges < len(steps))].tolist()


def _as_plain(steps: Array) -> _PieceSpacing:
    """Judge steps that are one period each, but for jitter and outages."""
    usual = _median_step(steps)
    if usual == 0:
        return _PieceSpacing(np.nan, steps > 0, steps == 0)
    if period := _period_if_only_stamps_jitter(steps, usual):
        return _by_lags(steps, period, 1)

    # Each step has an error of its own, which later ones do not make up for.
    relative = steps / usual
    counts = np.rint(relative)
    is_whole = (np.abs(relative - counts.clip(min=1)) < _JITTER) | (relative > 4)
    is_usual = np.abs(relative - 1) < _JITTER
    if is_usual.mean() < _SHARE_USUAL or is_whole.mean() < _SHARE_WHOLE:
        is_outage = relative > IRREGULAR_OUTAGE
        return _PieceSpacing(steps[~is_outage].mean(), is_outage, steps == 0, False)
    is_outage = (relative > 1.5) & (_rises(_lags(counts), _SPAN) > 0.5)
    return _PieceSpacing(steps[~is_outage].mean(), is_outage, steps == 0)


def _period_if_only_stamps_jitter(steps: Array, usual: float) -> float | None:
    """Return the period, if stamps are no further off after several steps than one."""
    if len(steps) < MANY_STEPS:
        return None
    times = np.append(0, np.cumsum(steps))
    spans, period = times[_SPAN:] - times[:-_SPAN], usual
    if abs(np.median(spans) / usual - _SPAN) < 0.9 * _SPAN * _spread(steps, usual):
        period = float(np.median(spans)) / _SPAN
    if not (is_near := np.abs(spans / period - _SPAN) < 0.6).any():
        return None
    period = spans[is_near].mean() / _SPAN
    span_error = np.median(np.abs(spans / period - _SPAN))
    return (
        period if span_error < min(0.5, 1.6 * _spread(steps, period) + 0.02) else None
    )


def _by_lags(steps: Array, period: float, burst: float) -> _PieceSpacing:
    """Find where the lag rises for good, by at least half a `burst` of readings."""
    lags, memory = _lags(steps / period), int(_MEMORY + 2 * burst)
    rises = _rises(lags, memory)
    is_outage = rises > burst / 2
    may_be_outage = rises > _LEAST_RISE if burst == 1 else steps > 1.25 * burst * period

    # Where jitter blurs a rise, compare the usual lags on either side of it.
    edges = np.concatenate(
        [[0], np.flatnonzero(is_outage | may_be_outage) + 1, [len(lags)]]
    )
    for place in np.flatnonzero(~is_outage[edges[1:-1] - 1]):
        previous, edge, following = edges[place : place + 3]
        before = lags[max(previous, edge - memory) : edge]
        after = lags[edge : min(following, edge + memory)]
        is_outage[edge - 1] = np.median(after) - np.median(before) > burst / 2
    # No later stamp makes up for a late one just before an outage.
    is_outage[:-1] &= ~(is_outage[1:] & (rises[:-1] < (1 - _JITTER) * burst))
    is_surplus = (steps == 0) & (_rises(-lags, memory) > burst / 2)
    return _PieceSpacing(steps[~is_outage].mean(), is_outage, is_surplus)


def _lags(steps: Array) -> Array:
    """Return each reading's lag, from `steps` in periods."""
    return np.append(0, np.cumsum(steps - 1))


def _rises(lags: Array, count: int) -> Array:
    """For each step, give the least of `count` lags after it less the most before."""
    before = maximum_filter1d(lags, count, mode="nearest", origin=(count - 1) // 2)
    after = minimum_filter1d(lags, count, mode="nearest", origin=-(count // 2))
    return after[1:] - before[:-1]


def _median_step(steps: Array) -> float:
    return float(np.quantile(steps, 0.5, method="lower"))


def _spread(steps: Array, period: float) -> float:
    return float(np.median(np.abs(steps / period - 1)))
