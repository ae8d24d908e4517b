"""A disk cache for compiled code that can be trusted.

Numba's own cache misses edits in other files, cannot key closures, can mix up entries
when two processes add to one index at once, and runs whatever bytes it finds. Here
each specialisation has checksummed files of its own, named after the sources, the CPU
and the argument types.
"""

import contextlib
import hashlib
import pickle
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.registry import cpu_target
from numba.core.serialize import dumps


def _source_hash() -> str:
    """Pass over what is no module, such as the links by which editors lock files."""
    paths = sorted(Path(__file__).parents[2].rglob("*.py"))
    modules = (path for path in paths if path.stem.isidentifier() and path.is_file())
    return hashlib.sha256(b"".join(path.read_bytes() for path in modules)).hexdigest()


# Read at import, so that it describes the code in memory even after an upgrade.
_SOURCES = _source_hash()


def cache_name(name: str, signature: tuple[Any, ...]) -> str:
    """Name the files of one specialisation of a function."""
    cpu = cpu_target.target_context.codegen().magic_tuple()
    identity = repr((_SOURCES, cpu, [str(kind) for kind in signature]))
    return f"{name}_{hashlib.sha256(identity.encode()).hexdigest()[:16]}"


class _Checksummed(CompileResultCacheImpl):
    def reduce(self, result: Any) -> tuple[bytes, bytes]:
        data = dumps(super().reduce(result))
        return hashlib.sha256(data).digest(), data

    def rebuild(self, context: Any, payload: tuple[bytes, bytes]) -> Any:
        checksum, data = payload
        if hashlib.sha256(data).digest() != checksum:
            raise ValueError("The cached code is damaged.")
        return super().rebuild(context, pickle.loads(data))


class Cache(FunctionCache):
    """The files of one function that was renamed by `cache_name`."""

    _impl_class = _Checksummed

    def _index_key(self, sig: Any, codegen: Any) -> str:
        return "only entry"  # the file's name is the key

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        # A full disk, or a damaged index that cannot be replaced, costs only time.
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)
