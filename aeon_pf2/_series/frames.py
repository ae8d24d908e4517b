"""What stored windows of version 0.3 name."""

import numpy as np

from aeon_pf2._reading.origins import Source, WindowList, _window
from aeon_pf2._types import State


class NamedSeries(WindowList):
    """These knew only their channels, so each is taken as a recording of its own."""

    def __setstate__(self, state: State) -> None:
        self[:] = [
            _window(values, Source(state["channels"], np.nan, "rows", "", n, None), 0)
            for n, values in enumerate(self)
        ]
