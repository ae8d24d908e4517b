"""The stable counting sort that sends cases down their branches."""

from aeon_pf2._runtime.compiled.compiler import compiled
from aeon_pf2._runtime.types import Pointer


@compiled
def group(
    cases: Pointer,
    n_cases: int,
    keys: Pointer,
    n_groups: int,
    grouped: Pointer,
    starts: Pointer,
) -> None:
    """Put the cases whose key is g in ``grouped[starts[g] : starts[g + 1]]``.

    `starts` needs room for ``n_groups + 2``.
    """
    for key in range(n_groups + 2):
        starts[key] = 0
    for index in range(n_cases):
        starts[keys[index] + 2] += 1
    for key in range(n_groups):
        starts[key + 2] += starts[key + 1]
    for index in range(n_cases):
        grouped[starts[keys[index] + 1]] = cases[index]
        starts[keys[index] + 1] += 1
