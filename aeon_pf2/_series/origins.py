"""What stored windows of version 0.4 name."""

from aeon_pf2._reading.origins import (
    Source,
    Window,
    WindowList,
    _Pack,
    _unpacked,
    _window,
)

__all__ = ["Source", "Window", "WindowList", "_Pack", "_unpacked", "_window"]
