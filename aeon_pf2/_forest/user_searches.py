"""The search for the nearest exemplar under a user's own measure.

Compiled code grows and routes as ever, and calls back to Python for each such search.
"""

import functools
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from aeon_pf2._distances.queues import Search
from aeon_pf2._distances.user_calls import Caller
from aeon_pf2._distances.user_measures import Chances, Keywords, Measure, draw
from aeon_pf2._features.encoder import Encoder
from aeon_pf2._forest.pool import SplitterKind
from aeon_pf2._forest.tree import Trees
from aeon_pf2._runtime.compiled.compiler import Callback, integers_at
from aeon_pf2._runtime.types import Array, Record

#: The parameters of the splits on users' measures, by kind and chances. They are
#: stored, since another version of SciPy may draw other values.
Draws = Mapping[tuple[int, Chances], Keywords]

_CACHED_DRAWS = 16  # draws of one kind; a candidate is searched in several steps


def draw_key(splitter: Record) -> tuple[int, Chances]:
    chances = float(splitter["parameter_1"]), float(splitter["parameter_2"])
    return int(splitter["recipe"]), chances


def draws_of(trees: Trees, kinds: Sequence[SplitterKind]) -> Draws:
    splitters = trees.joined.splitters
    return {
        (index, chances): draw(kind.measure, chances)
        for index, kind in enumerate(kinds)
        if isinstance(kind.measure, Measure)
        for _, chances in map(draw_key, splitters[splitters["recipe"] == index])
    }


class UserSearches:
    """One thread's callbacks, whose addresses it writes into the `kernels`.

    An exception cannot pass through compiled code. So it raises the stop flag and waits
    for `raise_failure`, which must follow each compiled call.
    """

    def __init__(
        self,
        kinds: Sequence[SplitterKind],
        kernels: Array,
        encoder: Encoder,
        search: Search,
        draws: Draws | None = None,
    ) -> None:
        self._failures: list[BaseException] = []
        self._callbacks = []
        workspace = search.workspace
        for index, (measure, view_index, *_) in enumerate(kinds):
            if not isinstance(measure, Measure):
                continue
            view = encoder.views[view_index]
            series = view.of(workspace.queries), view.of(workspace.references)
            caller = Caller(measure, *series, workspace.stop)
            keywords_for = _keywords_of_kind(index, measure, draws)
            find = functools.partial(
                _find_nearest, caller, keywords_for, search.winners
            )
            argument_types = float, float, int, int, int, int
            callback = Callback(find, argument_types, self._failures, workspace.stop)
            self._callbacks.append(callback)
            kernels["user_search"][index] = callback.address

    def raise_failure(self) -> None:
        if self._failures:
            raise self._failures.pop()


def _keywords_of_kind(
    index: int, measure: Measure, draws: Draws | None
) -> Callable[[Chances], Keywords]:
    if draws is None:
        return functools.lru_cache(_CACHED_DRAWS)(functools.partial(draw, measure))
    return lambda chances: draws[index, chances]


def _find_nearest(
    caller: Caller,
    keywords_for: Callable[[Chances], Keywords],
    winners: Array,
    first_chance: float,
    second_chance: float,
    queries: int,
    n_queries: int,
    exemplars: int,
    n_exemplars: int,
) -> None:
    """Write each query's nearest exemplar to `winners`. The rows come as addresses."""
    rows = integers_at(queries, n_queries), integers_at(exemplars, n_exemplars)
    distances = caller.distances(*rows, keywords_for((first_chance, second_chance)))
    winners[:n_queries] = np.argmin(distances, axis=1)
