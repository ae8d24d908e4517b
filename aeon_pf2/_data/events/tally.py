"""The compiled passes over the readings. Tables of cells are flat, column by column."""

import math
from dataclasses import dataclass

import numpy as np

from aeon_pf2._data.events.axis import MOST_SLACK, ROUNDING, Align
from aeon_pf2._data.events.cases import TimeGridInput
from aeon_pf2._runtime.compiled.compiler import EntryPoint, inlined
from aeon_pf2._runtime.compiled.memory import Struct, contiguous
from aeon_pf2._runtime.types import Array, Pointer


@dataclass
class Readings(Struct):
    """The arrays of a `TimeGridInput`."""

    n_cases: int
    n_rows: int
    n_cells: int
    edges: Array
    codes: Array
    values: Array
    times: Array
    firsts: Array
    ends: Array

    @classmethod
    def of(cls, cases: TimeGridInput) -> "Readings":
        _, codes, values = cases.readings
        arrays = cases.edges, codes, values, cases.times, cases.firsts, cases.ends
        return cls(len(cases), codes.shape[1], codes.size, *map(contiguous, arrays))


@dataclass
class GridOutput(Struct):
    """A grid of zeros to fill, with its `Axis`, and room for one case's sums."""

    grid: Array
    n_channels: int
    n_steps: int
    align: int
    origin: float
    step: float
    span: float
    precision: float  # the error of a time, over its size
    counts: Array  # each code's channel, or -1
    means: Array
    mean_channels: Array
    n_means: int
    extremes: Array  # each channel's minimum, which its maximum follows; or -1
    remainders: Array  # what the sums have lost to rounding
    n_numbers: Array


def count_keys(cases: TimeGridInput) -> tuple[Array, Array]:
    """Return how many cases have each key, and how many numbers it has."""
    n_cases, n_numbers, latest = np.zeros((3, len(cases.readings.keys)), np.int64)
    _count_keys(Readings.of(cases), n_cases, n_numbers, latest)
    return n_cases, n_numbers


@EntryPoint
def _count_keys(
    readings: Readings, n_cases: Pointer, n_numbers: Pointer, latest: Pointer
) -> None:
    """`latest` is room for the last case that had each key."""
    for case in range(readings.n_cases):
        for row in range(readings.edges[case], readings.edges[case + 1]):
            for cell in range(row, readings.n_cells, readings.n_rows):
                code = readings.codes[cell]
                if code >= 0:
                    n_cases[code] += n_cases[code] == 0 or latest[code] != case
                    latest[code] = case
                    n_numbers[code] += not math.isnan(readings.values[cell])


@EntryPoint
def fill_grid(readings: Readings, output: GridOutput) -> None:
    """Count and average each case's readings."""
    for case in range(readings.n_cases):
        grid = output.grid + case * output.n_channels * output.n_steps
        anchor = _anchor(readings, output, case)
        for row in range(readings.edges[case], readings.edges[case + 1]):
            time = readings.times[row]
            size = abs(readings.firsts[case]) + max(time, anchor)
            slack = min(output.precision * size, MOST_SLACK * output.step)
            step = _step(output, time - anchor, slack)
            if step >= 0:
                _add_row(readings, output, grid, row, step)
        _finish_case(output, grid)


@inlined
def _anchor(readings: Readings, output: GridOutput, case: int) -> float:
    """Return the time at which a case is aligned. Ignored readings do not move it."""
    if output.align == Align.CLOCK.value:
        return output.origin - readings.firsts[case]
    first, last = math.inf, -math.inf
    for row in range(readings.edges[case], readings.edges[case + 1]):
        for cell in range(row, readings.n_cells, readings.n_rows):
            code = readings.codes[cell]
            if code >= 0 and output.counts[code] >= 0:
                first = min(first, readings.times[row])
                last = max(last, readings.times[row])
                break
    if output.align == Align.START.value:
        return first
    return last if math.isnan(readings.ends[case]) else readings.ends[case]


@inlined
def _step(output: GridOutput, time: float, slack: float) -> int:
    """Return the step of a `time` since the anchor, or -1 if it is left out.

    A time that falls short of a border by the `slack` is on it.
    """
    is_backward = output.align == Align.END.value
    position = ((-time if is_backward else time) + slack) / output.step + ROUNDING
    if output.span < math.inf and not 0 <= position < output.span / output.step:
        return -1
    last = output.n_steps - 1
    step = int(min(position, last)) if position > 0 else 0
    return last - step if is_backward else step


@inlined
def _add_row(
    readings: Readings, output: GridOutput, grid: Pointer, row: int, step: int
) -> None:
    for cell in range(row, readings.n_cells, readings.n_rows):
        code, value = readings.codes[cell], readings.values[cell]
        if code < 0 or output.counts[code] < 0:
            continue
        grid[output.counts[code] * output.n_steps + step] += 1
        if output.means[code] >= 0 and not math.isnan(value):
            _add_number(output, grid, output.means[code], step, value)


@inlined
def _add_number(
    output: GridOutput, grid: Pointer, channel: int, step: int, value: float
) -> None:
    place = channel * output.n_steps + step
    # Knuth's two-sum keeps what is rounded away, in any order of the rows.
    before = grid[place]
    total = before + value
    added = total - before
    output.remainders[place] += (before - (total - added)) + (value - added)
    grid[place] = total
    if output.extremes[channel] >= 0:
        low = output.extremes[channel] * output.n_steps + step
        high, is_first = low + output.n_steps, output.n_numbers[place] == 0
        grid[low] = value if is_first else min(grid[low], value)
        grid[high] = value if is_first else max(grid[high], value)
    output.n_numbers[place] += 1


@inlined
def _finish_case(output: GridOutput, grid: Pointer) -> None:
    """Turn sums into means, mark empty steps, and clear the room for the next case."""
    n_steps = output.n_steps
    for number in range(output.n_means):
        channel = output.mean_channels[number]
        low = output.extremes[channel] * n_steps
        for step in range(n_steps):
            place = channel * n_steps + step
            if low >= 0 and output.n_numbers[place] == 0:
                grid[low + step] = grid[low + n_steps + step] = math.nan
            total = grid[place] + output.remainders[place]
            grid[place] = total / output.n_numbers[place]  # 0 / 0 is NaN
            output.remainders[place] = output.n_numbers[place] = 0.0
