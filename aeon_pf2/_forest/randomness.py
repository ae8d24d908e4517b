"""SplitMix64: a stream is one integer in an array, so each tree can have its own."""

import numpy as np

from aeon_pf2._runtime.compiled.compiler import inlined
from aeon_pf2._runtime.types import Pointer

_STEP = np.uint64(0x9E3779B97F4A7C15)
_MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX_2 = np.uint64(0x94D049BB133111EB)


@inlined
def _mix(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * _MIX_1
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_2
    return bits ^ (bits >> np.uint64(31))


@inlined
def derive(seed: int | np.uint64, key: int) -> np.uint64:
    """Return the seed of an unrelated stream for each `key`."""
    return _mix(_mix(np.uint64(seed) + _STEP) + np.uint64(key))


@inlined
def skip(stream: Pointer, n_draws: int) -> np.uint64:
    """Move on by `n_draws`, and return the state that `uniform_at` finds them from."""
    state = stream[0]
    stream[0] = state + np.uint64(n_draws) * _STEP
    return state


@inlined
def uniform_at(state: np.uint64, draw: int) -> float:
    """Return a draw by its number. A loop over these can be vectorised."""
    bits = _mix(state + np.uint64(draw + 1) * _STEP)
    return int(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def uniform(stream: Pointer) -> float:
    """Draw from [0, 1)."""
    return uniform_at(skip(stream, 1), 0)


@inlined
def below(stream: Pointer, count: int) -> int:
    """Draw from 0 to ``count - 1``."""
    return int(uniform(stream) * count)
