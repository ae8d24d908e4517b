"""Pictures of why a model decides as it does. Needs the ``plot`` extra."""

try:
    import matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError(
        "aeon_pf2.plotting needs matplotlib: install aeon-pf2 with its 'plot' extra."
    ) from error

from aeon_pf2.plotting._alignment import plot_alignment
from aeon_pf2.plotting._prediction import plot_prediction
from aeon_pf2.plotting._suspects import plot_proximity_map, plot_suspect
from aeon_pf2.plotting._time import plot_time_importances
from aeon_pf2.plotting._tree import plot_importances, plot_tree

__all__ = [
    "plot_alignment",
    "plot_importances",
    "plot_prediction",
    "plot_proximity_map",
    "plot_suspect",
    "plot_time_importances",
    "plot_tree",
]
