"""Choosing the bundles of four features that part a node's classes best."""

from dataclasses import dataclass

import numpy as np

from aeon_pf2._distances.workspace import Workspace
from aeon_pf2._forest.nodes import Node, class_size
from aeon_pf2._forest.pool import MAX_CHANNELS, Pool
from aeon_pf2._forest.randomness import below, skip, uniform_at
from aeon_pf2._runtime.compiled.compiler import inlined
from aeon_pf2._runtime.compiled.lanes import MAX_LANES, spread, width
from aeon_pf2._runtime.compiled.memory import Struct
from aeon_pf2._runtime.compiled.vectors import gather_quads, store
from aeon_pf2._runtime.types import Lanes, Pointer, Record

_SAMPLE_SIZE = 48  # cases that a bundle is judged on
_MIN_PER_CLASS = 4
_OFFSET_BITS = 20


@dataclass(eq=False)
class Screening(Struct):
    """One thread's buffers."""

    columns: Pointer  # of the drawn bundles
    scores: Pointer
    kept_scores: Pointer


def new_screening(pool: Pool) -> Screening:
    size = int(pool.samplers["n_screened"].max()) + MAX_LANES
    return Screening(np.zeros(size, np.int64), np.empty(size), np.empty(MAX_CHANNELS))


def screen(
    screening: Screening,
    workspace: Workspace,
    node: Node,
    stream: Pointer,
    sampler_row: Pointer,
    kept: Pointer,
) -> None:
    """Draw ``n_screened`` channels, and write the best ones' columns to `kept`."""
    sampler, columns, scores = sampler_row[0], screening.columns, screening.scores
    start, n_channels, length = sampler.start, sampler.n_channels, sampler.length
    offset = below(stream, 1 << _OFFSET_BITS)  # where each class's sample begins
    state = skip(stream, sampler.n_screened)
    for trial in range(sampler.n_screened):
        columns[trial] = start + int(uniform_at(state, trial) * n_channels) * length
    for trial in range(0, sampler.n_screened, width(scores)):
        found = _separation(workspace, node, offset, columns + trial, spread(scores, 0))
        store(scores + trial, 0, found)
    _keep_best(screening, sampler, kept)


@inlined
def _separation(
    workspace: Workspace, node: Node, offset: int, columns: Pointer, zero: Lanes
) -> Lanes:
    """Return the share of each bundle's variance that lies between the classes."""
    table, n_columns, members = workspace.queries, workspace.n_columns, node.members
    quota, count = max(_MIN_PER_CLASS, _SAMPLE_SIZE // node.n_classes), 0
    all_a = all_b = all_c = all_d = squares = explained = zero
    for index in range(node.n_classes):
        size = min(quota, class_size(node, index))
        spare = class_size(node, index) - size
        first = node.starts[index] + ((offset * (spare + 1)) >> _OFFSET_BITS)
        a = b = c = d = zero  # the class's sums of the four features
        for member in range(first, first + size):
            row = table + members[member] * n_columns
            p, q, r, s = gather_quads(zero, row, columns)
            a, b, c, d = a + p, b + q, c + r, d + s
            squares = squares + _squares(p, q, r, s)
        all_a, all_b, all_c, all_d = all_a + a, all_b + b, all_c + c, all_d + d
        explained, count = explained + _squares(a, b, c, d) / size, count + size
    of_the_mean = _squares(all_a, all_b, all_c, all_d) / count
    return (explained - of_the_mean) / max(squares - of_the_mean, 1e-4)


@inlined
def _squares(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Lanes:
    return (a * a + b * b) + (c * c + d * d)


@inlined
def _keep_best(screening: Screening, sampler: Record, kept: Pointer) -> None:
    """Let each bundle in turn replace the worst one kept, if it is better."""
    scores = screening.scores
    kept_scores = screening.kept_scores
    n_kept = sampler.n_kept
    worst, lowest = 0, 0.0
    for trial in range(sampler.n_screened):
        if trial < n_kept or scores[trial] > lowest:
            place = trial if trial < n_kept else worst
            kept_scores[place], kept[place] = scores[trial], screening.columns[trial]
            lowest = kept_scores[worst]
            for other in range(min(trial + 1, n_kept)):
                worst += (kept_scores[other] < lowest) * (other - worst)
                lowest = min(lowest, kept_scores[other])
