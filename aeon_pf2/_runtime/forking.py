"""Keeping a process that is forked beside busy threads from a deadlock.

The child has only the thread that forked. A lock that another thread held at that
moment would stay locked for good.
"""

import functools
import os
from collections.abc import Callable
from typing import Any, TypeVar

_Value = TypeVar("_Value")


def at_fork(**handlers: Callable[[], Any]) -> None:
    """Call ``os.register_at_fork``, on the systems that can fork."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(**handlers)


def hold_during_forks(lock: Any) -> None:
    """Let a fork wait until no other thread holds the `lock`."""
    at_fork(
        before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
    )


class cached_property(functools.cached_property[_Value]):
    """A cached property without the lock that all instances share in Python 3.11."""

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            return self
        return vars(instance).setdefault(self.attrname, self.func(instance))
