"""All distances between two collections, in float64, in the series' own units.

Each pair has its longer series as x. Pairs of like lengths share a vector, and a
`ragged` kernel keeps each lane to its own lengths and window. Pairs that are too few to
fill the lanes are computed one by one, as wavefronts.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._distances.cells import shape_index
from aeon_pf2._distances.kernels import exact_kernels
from aeon_pf2._distances.recurrence import Metric
from aeon_pf2._distances.single import PairKernel
from aeon_pf2._distances.sweep import STRIP
from aeon_pf2._distances.workspace import (
    Comparison,
    Workspace,
    channel_stride,
    new_workspace,
    pack_channel,
    packed_size,
)
from aeon_pf2._runtime.compiled.compiler import EntryPoint, call_address, inlined
from aeon_pf2._runtime.compiled.lanes import lane_count, spread, where, width
from aeon_pf2._runtime.compiled.memory import is_raised
from aeon_pf2._runtime.compiled.vectors import load, store
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array, Pointer

_PAIRS_PER_TASK = 1 << 15
_FILLED_LANES = 0.75  # the share of them that does as much as a wavefront
_PAIR = np.dtype(
    [(name, "i8") for name in ("x_start", "y_start", "x_length", "y_length", "window")]
)


def distance_matrix(
    xs: Collection,
    ys: Collection | None,
    metric: Metric,
    cutoff: float | Array,
    workers: Workers,
) -> Array:
    """Return the distances from `xs` to `ys`, or among `xs`; inf beyond `cutoff`.

    With `ys`, there may be a cutoff for each of `xs`.
    """
    cutoffs = np.broadcast_to(cutoff, len(xs))
    job = _Pairs.of(xs, ys, metric, cutoffs)
    result = np.zeros((len(xs), len(xs if ys is None else ys)))

    def fill(found: tuple[Array, Array, Array]) -> None:
        first, second, values = found
        if ys is None:
            result[first, second] = result[second, first] = values
        else:
            result[np.minimum(first, second), np.maximum(first, second) - len(xs)] = (
                values
            )

    n_pairs = int(job.ends[-1])
    size = _PAIRS_PER_TASK
    if n_pairs <= _FILLED_LANES * lane_count(8) * workers.count:
        job, size = replace(job, is_one_by_one=True), 1
    elif workers.count > 1:
        size = min(size, 8 * (1 + n_pairs // (64 * workers.count)))
    tasks = [range(n_pairs)[at : at + size] for at in range(0, n_pairs, size)]
    n_cells = n_pairs * xs.n_channels * float(job.lengths.max()) ** 2
    workers.run(job, tasks, fill, label="distances", total=len(tasks), n_cells=n_cells)
    result[result > cutoffs[:, None]] = math.inf
    return result


@dataclass(frozen=True)
class _Pairs:
    """The job of a matrix. Its task is a range of the pairs, sorted by length."""

    metric: Metric
    cutoffs: Array  # for each series of the first collection
    n_channels: int
    ragged: bool
    values: Array  # of all series end to end, those of the second collection last
    starts: Array
    lengths: Array
    longer: Array  # the series, from short to long
    ends: Array  # of the pairs in which each of those is the longer one
    shorter: Array  # the same series, one collection after the other
    offsets: Array  # from a pair's number to its place in `shorter`
    is_one_by_one: bool = False

    @classmethod
    def of(
        cls, xs: Collection, ys: Collection | None, metric: Metric, cutoffs: Array
    ) -> "_Pairs":
        sides = [xs] if ys is None else [xs, ys]
        lengths = np.concatenate([side.lengths for side in sides], dtype=np.int64)
        spare = np.zeros(packed_size(int(lengths.max())))  # lanes read to the longest
        values = np.concatenate([*(side.flat() for side in sides), spare], dtype=float)
        if metric.origin is not None:
            origins = np.tile(metric.origin, len(lengths))
            values[: -len(spare)] -= origins.repeat(lengths.repeat(xs.n_channels))
        starts = (np.cumsum(lengths) - lengths) * xs.n_channels
        longer = shorter = np.argsort(lengths, kind="stable")
        counts, firsts = np.arange(len(lengths)), np.zeros_like(lengths)
        if ys is not None:  # partners come from the other collection alone
            is_x = longer < len(xs)
            counts = np.where(is_x, np.cumsum(~is_x), np.cumsum(is_x))
            shorter = np.concatenate([longer[is_x], longer[~is_x]])
            firsts = is_x * len(xs)
        ends, ragged = np.cumsum(counts), any(side.is_ragged for side in sides)
        arrays = (
            values,
            starts,
            lengths,
            longer,
            ends,
            shorter,
            firsts - (ends - counts),
        )
        return cls(metric, cutoffs, xs.n_channels, ragged, *arrays)

    def worker(self, stop: Array) -> Callable[[range], tuple[Array, Array, Array]]:
        metric, recurrence = self.metric, self.metric.recurrence
        compare = self._one_by_one(stop) if self.is_one_by_one else self._in_lanes(stop)

        def work(task: range) -> tuple[Array, Array, Array]:
            numbers = np.arange(task.start, task.stop)
            ranks = np.searchsorted(self.ends, numbers, side="right")
            x, y = self.longer[ranks], self.shorter[numbers + self.offsets[ranks]]
            pairs, n, m = np.empty(len(task), _PAIR), self.lengths[x], self.lengths[y]
            pairs["x_start"], pairs["y_start"] = self.starts[x], self.starts[y]
            pairs["x_length"] = n
            pairs["y_length"] = m
            pairs["window"] = metric.window * m
            values = np.empty(len(task))
            with np.errstate(over="ignore"):
                values[:] = recurrence.to_cutoff(self.cutoffs[np.minimum(x, y)], n, m)
            compare(pairs, values)
            return x, y, recurrence.to_distance(values, n, m, metric.parameters)

        return work

    # Each returns a function that turns some pairs' cutoffs into their last cells.

    def _in_lanes(self, stop: Array) -> Callable[[Array, Array], None]:
        metric, recurrence, ragged = self.metric, self.metric.recurrence, self.ragged
        shapes = [(self.n_channels, int(self.lengths.max()))]
        workspace = new_workspace(self.values, self.values, shapes, stop, ragged=ragged)
        joined = metric.joined and self.n_channels > 1
        kernels = exact_kernels(recurrence, metric.exponent, "float64", joined, ragged)
        columns = np.zeros(1, np.int32)  # for tables only
        comparison = Comparison(
            *kernels, columns, self.n_channels, 1, 1, 0, *metric.parameters
        )
        options = ragged, recurrence.table_needs_length, recurrence.prepaid
        return lambda pairs, values: _compare(
            workspace, comparison, pairs, len(pairs), values, *options
        )

    def _one_by_one(self, stop: Array) -> Callable[[Array, Array], None]:
        lengths = (int(self.lengths.max()),) * 2
        kernel = PairKernel.for_shapes(self.metric, self.n_channels, lengths, stop)

        def compare(pairs: Array, values: Array) -> None:
            for place, (x_start, y_start, n, m, window) in enumerate(pairs.tolist()):
                x = self.values[x_start : x_start + self.n_channels * n].tobytes()
                y = self.values[y_start : y_start + self.n_channels * m].tobytes()
                values[place] = kernel.run(n, m, window, x, y, values[place])

        return compare


@EntryPoint
def _compare(
    workspace: Workspace,
    comparison: Comparison,
    pairs: Pointer,
    n_pairs: int,
    values: Pointer,
    ragged: bool,
    needs_one_length: bool,
    prepaid: int,
) -> None:
    """Turn each pair's cutoff in `values` into its last cell."""
    begin, lanes = 0, width(values)
    while begin < n_pairs and not is_raised(workspace.stop):
        batch, count = pairs + begin, min(lanes, n_pairs - begin)
        while needs_one_length and batch[count - 1].x_length > batch[0].x_length:
            count -= 1
        _pack_pairs(workspace, comparison, batch, count)
        if ragged:
            _mark_shapes(workspace, comparison, batch, count)
        for lane in range(lanes):
            workspace.cutoffs[lane] = -1  # idle lanes keep no cell alive
        for lane in range(count):
            surplus = prepaid * _missing_points(comparison, batch + lane)
            workspace.cutoffs[lane] = values[begin + lane] + surplus
        call_address(comparison.exact, workspace, comparison)
        for lane in range(count):
            surplus = prepaid * _missing_points(comparison, batch + lane)
            values[begin + lane] = workspace.results[lane] - surplus
        begin += count


@inlined
def _missing_points(comparison: Comparison, pair: Pointer) -> int:
    n_points = pair[0].x_length + pair[0].y_length
    return comparison.x_length + comparison.y_length - n_points


@inlined
def _pack_pairs(
    workspace: Workspace, comparison: Comparison, pairs: Pointer, count: int
) -> None:
    """Pack both sides, and give `comparison` lengths and a window that hold all."""
    longest = window = 0
    for lane in range(count):
        longest = max(longest, pairs[lane].y_length)
    for lane in range(count):
        window = max(window, pairs[lane].window + longest - pairs[lane].y_length)
    comparison.x_length, comparison.y_length = pairs[count - 1].x_length, longest
    comparison.window = window
    starts, lanes = workspace.starts, width(workspace.xs)
    for channel in range(comparison.n_channels):
        origin = channel * channel_stride(comparison) * lanes
        for lane in range(lanes):
            pair = pairs[min(lane, count - 1)]
            starts[lane] = pair.x_start + channel * pair.x_length
        pack_channel(
            workspace.xs + origin, workspace.queries, starts, comparison.x_length
        )
        for lane in range(lanes):
            pair = pairs[min(lane, count - 1)]
            starts[lane] = pair.y_start + channel * pair.y_length
        pack_channel(workspace.ys + origin, workspace.queries, starts, longest)


@inlined
def _mark_shapes(
    workspace: Workspace, comparison: Comparison, pairs: Pointer, count: int
) -> None:
    """Fill ``workspace.shapes`` with 0 where a lane has a row, column or diagonal."""
    spare = workspace.row
    lanes = width(workspace.row)
    stride = channel_stride(comparison)
    for lane in range(lanes):
        pair = pairs[min(lane, count - 1)]
        spare[lane], spare[lanes + lane] = pair.x_length, pair.y_length
        spare[2 * lanes + lane] = pair.window
    n, m, window = load(spare, 0), load(spare, 1), load(spare, 2)
    shapes, zero = workspace.shapes, spread(spare, 0)
    for t in range(-1, comparison.x_length + STRIP):
        store(shapes, shape_index(stride, 0, t), where(t + 1 <= n, zero, math.inf))
        store(shapes, shape_index(stride, 1, t), where(t + 1 <= m, zero, math.inf))
    for t in range(comparison.x_length + STRIP):
        store(shapes, shape_index(stride, 3, t), where(t <= window, zero, math.inf))
        store(
            shapes,
            shape_index(stride, 3, -t),
            where(t <= window + n - m, zero, math.inf),
        )
