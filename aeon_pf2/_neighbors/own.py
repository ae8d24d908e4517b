"""Neighbours under a user's own measure, which allows no bound and no symmetry."""

from collections.abc import Callable

import numpy as np

from aeon_pf2._distances.user_calls import Caller
from aeon_pf2._distances.user_measures import Measure
from aeon_pf2._distances.workspace import Workspace
from aeon_pf2._features.encoder import Encoder
from aeon_pf2._neighbors.settings import Setting
from aeon_pf2._runtime.types import Array


def own_distances(
    workspace: Workspace, encoder: Encoder, setting: Setting
) -> Callable[[int, Array], Array]:
    """Return a function from a query's row and some references' to their distances."""
    assert isinstance(setting.measure, Measure)
    view, keywords = encoder.views[setting.view], setting.keywords or {}
    series = view.of(workspace.queries), view.of(workspace.references)
    caller = Caller(setting.measure, *series, workspace.stop)
    return lambda row, others: caller.distances(np.array([row]), others, keywords)[0]


def own_nearest_others(
    workspace: Workspace, encoder: Encoder, groups: Array, setting: Setting
) -> Array:
    """Return each case's nearest case in another group. Ties go to the earlier one."""
    distances_from = own_distances(workspace, encoder, setting)
    neighbours = np.zeros(len(groups), np.intp)
    for case, group in enumerate(groups):
        if workspace.stop[0]:
            break
        others = np.flatnonzero(groups != group)
        neighbours[case] = others[distances_from(case, others).argmin()]
    return neighbours
