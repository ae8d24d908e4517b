"""Sending one query down many trees at once, so that their small splits share vectors.

A split with few exemplars waits in a queue with those that the same kernel computes.
The longest queue goes first. Any other split is searched by itself, as for a batch.
`SingleQueryRouter` finds the leaves, and `SingleQueries` counts their votes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._distances.kernels import mixed_sweep
from aeon_pf2._distances.measures import MEASURES
from aeon_pf2._distances.mixed import (
    MixedLanes,
    compare_mixed,
    new_mixed_lanes,
    set_lane,
)
from aeon_pf2._distances.nearest import find_nearest
from aeon_pf2._distances.queues import Search
from aeon_pf2._distances.recurrence import free_warps
from aeon_pf2._distances.workspace import new_table
from aeon_pf2._forest.effort import typical_cutoffs
from aeon_pf2._forest.router import Router, poll
from aeon_pf2._forest.routing import set_node, vote_adder
from aeon_pf2._forest.tree import LEAF, PackedTrees, tree_at
from aeon_pf2._runtime.compiled.compiler import EntryPoint, compiled, inlined
from aeon_pf2._runtime.compiled.lanes import width
from aeon_pf2._runtime.compiled.memory import Struct, new_stop_flag
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array, Pointer

_NO_QUEUE = -1
_KIND = np.dtype(
    [("queue", "i8"), ("kernel", "i8"), ("exponent", "f8"), ("cutoff", "f8")]
)
_WALKER = np.dtype([("queue", "i8"), ("n_lanes", "i8"), ("band", "f8")])
# Of all roots' full matrices. More work goes to workers, which Ctrl-C can stop.
_MAX_CELLS = 2e8


@dataclass(eq=False)
class _Walk(Struct):
    """The query's way down a range of trees. A walker is a position in that range."""

    search: Search
    kernels: Pointer
    mixed: MixedLanes
    trees: PackedTrees
    kinds: Pointer
    n_kinds: int
    nodes: Pointer  # where each walker stands; in the end, on a leaf
    walkers: Pointer
    queued_lanes: Pointer  # of each queue
    waiting: Pointer  # the walkers of the queue in hand
    exemplars: Pointer
    query: Pointer
    first_tree: int = 0


class SingleQueryRouter:
    """Finds the leaves of whichever query is in the first row of a `table`."""

    def __init__(self, router: Router, table: Array) -> None:
        longest = max(view.length for view in router.encoder.views)
        self.trees = router.trees.packed()
        self.leaves = np.zeros(router.n_trees, np.int32)
        self._walk = _Walk(
            *router.set_up(table, new_stop_flag()),
            new_mixed_lanes(table, router.table, longest),
            self.trees,
            _describe_kinds(router),
            len(router.kinds),
            nodes=self.leaves,
            walkers=np.zeros(router.n_trees, _WALKER),
            queued_lanes=np.zeros(len(router.kinds), np.int64),
            waiting=np.zeros(router.n_trees, np.int64),
            exemplars=np.zeros(router.n_classes, np.int32),
            query=np.zeros(1, np.int32),
        )
        #: Starts `leaves` with those of the trees from one number up to another.
        self.route: Callable[[int, int], None] = _route.bound(
            self._walk, later=("int",) * 2
        )


def _describe_kinds(router: Router) -> Array:
    """Give each kind of splitter its mixed kernel and its queue, if it has any."""
    encoder, kinds = router.encoder, np.zeros(len(router.kinds), _KIND)
    kinds["queue"] = _NO_QUEUE
    kinds["cutoff"] = typical_cutoffs(router.kinds, encoder, router.table[:-1])
    queues: dict[tuple[int, float, int], int] = {}
    splitters = router.trees.joined.splitters
    with_windows = np.unique(
        splitters["recipe"][splitters["window"] < splitters["length"]]
    )
    for number, (row, kind) in enumerate(zip(kinds, router.kinds, strict=True)):
        view = encoder.views[kind.view]
        if view.n_channels == 1 and isinstance(kind.measure, str):
            recurrence = MEASURES[kind.measure].recurrence
            if recurrence.warp_cost is not free_warps and number in with_windows:
                continue  # mixed lanes have a penalty or a window, but not both
            if kernel := mixed_sweep(recurrence, kind.exponent, encoder.dtype):
                key = kernel, kind.exponent, view.length
                row["queue"] = queues.setdefault(key, len(queues))
                row["kernel"], row["exponent"] = kernel, kind.exponent
    return kinds


@EntryPoint
def _route(walk: _Walk, first: int, end: int) -> None:
    walk.first_tree = first
    for walker in range(end - first):
        walk.nodes[walker] = 0
        _descend(walk, walker)
    while True:
        longest = 0
        for queue in range(walk.n_kinds):
            if walk.queued_lanes[queue] > walk.queued_lanes[longest]:
                longest = queue
        if walk.queued_lanes[longest] == 0:
            return
        _serve_queue(walk, _sort_queue(walk, longest, end - first))


@compiled
def _descend(walk: _Walk, walker: int) -> None:
    """Descend to a leaf, or to a split that leaves room in a vector and can queue."""
    tree, state = tree_at(walk.trees, walk.first_tree + walker), walk.walkers[walker]
    state.queue = _NO_QUEUE
    node = tree.nodes[walk.nodes[walker]]
    while node.splitter != LEAF:
        splitter = tree.splitters[node.splitter]
        kind = walk.kinds[splitter.recipe]
        leaves_room = node.count + 2 <= width(walk.mixed.windows)
        if (kind.queue != _NO_QUEUE) & leaves_room & (splitter.window > 0):
            state.queue, state.n_lanes = kind.queue, node.count
            state.band = min(splitter.window, kind.cutoff / splitter.parameter_1)
            walk.queued_lanes[kind.queue] += node.count
            return
        set_node(walk.search, walk.kernels, tree, node, walk.exemplars)
        find_nearest(walk.search, walk.query, 1, walk.exemplars, node.count)
        walk.nodes[walker] = node.first + walk.search.winners[0]
        node = tree.nodes[walk.nodes[walker]]


@inlined
def _sort_queue(walk: _Walk, queue: int, n_walkers: int) -> int:
    """List a queue by the bands that its sweeps may need: a vector needs the widest."""
    waiting, walkers, count = walk.waiting, walk.walkers, 0
    for walker in range(n_walkers):
        if walkers[walker].queue == queue:
            place = count
            while place and walkers[waiting[place - 1]].band < walkers[walker].band:
                waiting[place] = waiting[place - 1]
                place -= 1
            waiting[place] = walker
            count += 1
    return count


@inlined
def _serve_queue(walk: _Walk, count: int) -> None:
    """Decide the waiting splits, but for a last few that can wait to fill a vector."""
    begin, room = 0, width(walk.mixed.windows)
    while begin < count:
        end, n_lanes = begin, 0
        while end < count and n_lanes + walk.walkers[walk.waiting[end]].n_lanes <= room:
            n_lanes += walk.walkers[walk.waiting[end]].n_lanes
            end += 1
        if begin > 0 and end == count and n_lanes + 2 <= room:
            return
        _decide_splits(walk, walk.waiting + begin, end - begin)
        begin = end


@inlined
def _decide_splits(walk: _Walk, walkers: Pointer, count: int) -> None:
    """Take `count` walkers past their splits, in one vector. The first nearest wins."""
    mixed, n_lanes, length, kind = walk.mixed, 0, 0, walk.kinds[0]
    for place in range(count):
        tree = tree_at(walk.trees, walk.first_tree + walkers[place])
        node = tree.nodes[walk.nodes[walkers[place]]]
        splitter = tree.splitters[node.splitter]
        kind, length = walk.kinds[splitter.recipe], splitter.length
        column, window = tree.columns[splitter.first_column], splitter.window
        for child in range(node.first, node.first + node.count):
            row = tree.nodes[child].exemplar
            set_lane(mixed, n_lanes, place, row, column, window, splitter.parameter_1)
            n_lanes += 1
        walk.nodes[walkers[place]] = node.first
    walk.queued_lanes[kind.queue] -= n_lanes
    compare_mixed(mixed, kind.kernel, kind.exponent, length, n_lanes)
    distances = mixed.workspace.results
    for place in range(count):
        n_branches, winner = walk.walkers[walkers[place]].n_lanes, 0
        for branch in range(1, n_branches):
            if distances[branch] < distances[winner]:
                winner = branch
        distances = distances + n_branches
        walk.nodes[walkers[place]] += winner
        _descend(walk, walkers[place])


class _VoteCounter:
    """One thread's buffers."""

    def __init__(self, router: Router) -> None:
        self._n_trees = router.n_trees
        self._table = new_table(1, router.table.shape[1], router.encoder.dtype)
        self._votes = np.zeros(router.n_classes)
        self._router = SingleQueryRouter(router, self._table)
        self._add = vote_adder(self._router.trees, self._router.leaves, self._votes)

    def votes(self, query: Array, stops_early: bool) -> Array:
        self._table[0], self._votes[:] = query, 0
        if stops_early:
            poll(self._ask, self._n_trees)
        else:
            self._ask(range(self._n_trees), 0)
        return self._votes[None].copy()

    def _ask(self, tree_range: range, margin: float) -> float | None:
        self._router.route(tree_range.start, tree_range.stop)
        self._add(tree_range.start, tree_range.stop)
        second, first = sorted([0.0, *self._votes.tolist()])[-2:]
        return first - second if first - second <= margin else None


class SingleQueries:
    """Answers on the calling thread. Several threads may call it at once."""

    def __init__(self, router: Router) -> None:
        self._router = router
        self._idle: list[_VoteCounter] = []
        channels = int(router.trees.joined.splitters["n_columns"].max(initial=1))
        length = max(view.length for view in router.encoder.views)
        n_cells = router.n_trees * router.n_classes * channels * length**2
        has_user_measures = router.encoder.has_unscaled_views
        self._is_quick = n_cells < _MAX_CELLS and not has_user_measures

    def takes(self, queries: Collection, workers: Workers) -> bool:
        return len(queries) == 1 and self._is_quick and not workers.verbose

    def votes(self, query: Collection, *, stops_early: bool) -> Array:
        """Return (1, classes) votes: all, or as many as it takes to know the winner."""
        try:
            counter = self._idle.pop()
        except IndexError:
            counter = _VoteCounter(self._router)
        votes = counter.votes(self._router.encoder.encode(query)[0], stops_early)
        self._idle.append(counter)
        return votes
