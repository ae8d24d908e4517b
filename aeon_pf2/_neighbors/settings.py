"""The settings that leave-one-out chooses from, for built-in or users' measures."""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from aeon_pf2._distances.kernels import Kernels, exact_kernels
from aeon_pf2._distances.measures import LARGEST_PARAMETER, MEASURES, Unit, WindowRule
from aeon_pf2._distances.measures._base import ElasticMeasure
from aeon_pf2._distances.user_calls import Caller
from aeon_pf2._distances.user_measures import Keywords, Measure, name_of
from aeon_pf2._distances.workspace import Comparison, Workspace, channel_columns
from aeon_pf2._features.encoder import Encoder
from aeon_pf2._runtime.types import Array

_RESERVED = "measure", "transform", "accuracy"  # columns of `members_`


class Setting(NamedTuple):
    """A measure with all its choices made. It compares every channel."""

    measure: str | Measure  # a name in `MEASURES`, or a user's own
    view: int
    exponent: float
    window: int
    parameters: tuple[float, float]  # in the table's units
    joined: bool = False  # whether the channels share one warping path
    keywords: Keywords | None = None  # of a user's own measure
    name: str | None = None  # if the user gave a built-in measure other ranges
    given: tuple[tuple[str, float], ...] = ()  # the values that it has from those

    @property
    def elastic(self) -> ElasticMeasure:
        """The built-in measure, which it must have."""
        assert isinstance(self.measure, str)
        return MEASURES[self.measure]

    def comparison(
        self, encoder: Encoder, kernels_of: Callable[..., Kernels] = exact_kernels
    ) -> Comparison:
        view, recurrence = encoder.views[self.view], self.elastic.recurrence
        kind = recurrence, self.exponent, encoder.dtype, self.joined
        return Comparison(
            *kernels_of(*kind),
            channel_columns(view.start, view.n_channels, view.length),
            view.n_channels,
            view.length,
            view.length,
            self.window,
            float(self.parameters[0]),
            float(self.parameters[1]),
        )

    def tightness(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Return the parameters with no trend, and values that distances rise with."""
        pairs = list(zip(self.elastic.parameters, self.parameters, strict=False))
        free = tuple(value for parameter, value in pairs if not parameter.trend)
        return free, (
            *(parameter.trend * value for parameter, value in pairs),
            -self.window,
        )

    def is_lower_bound_for(self, other: "Setting") -> bool:
        """Tell whether no distance under `other` is below its value under this one."""
        (free, values), (other_free, others) = self.tightness(), other.tightness()
        return free == other_free and all(
            a <= b for a, b in zip(values, others, strict=True)
        )

    def describe(self, encoder: Encoder) -> dict[str, Any]:
        """Give the choices in the data's units, as the public distances take them."""
        view = encoder.views[self.view]
        choices: dict[str, Any] = {
            "measure": self.name or name_of(self.measure),
            "transform": view.transform,
        }
        if self.keywords is not None:
            return choices | {
                f"{name_of(self.measure)}__{key}" if key in _RESERVED else key: value
                for key, value in self.keywords.items()
            }
        measure = self.elastic
        if view.n_channels > 1:
            choices["warping"] = "dependent" if self.joined else "independent"
        if measure.takes_exponent:
            choices["cost_exponent"] = self.exponent
        if measure.window == WindowRule.CHOSEN and "window" not in dict(self.given):
            fractions = (
                f for f in measure.window_grid if int(f * view.length) == self.window
            )
            choices["window"] = next(fractions)
        values = measure.in_data_units(
            self.parameters, self.exponent, encoder.units(view)
        )
        return choices | values | dict(self.given)


def grid(
    diagonal: Setting, measure: ElasticMeasure, encoder: Encoder, mean_alignment: float
) -> list[Setting]:
    """List the distinct settings for the view and exponent of `diagonal`."""
    view = encoder.views[diagonal.view]
    fractions = {WindowRule.NONE: (0.0,), WindowRule.FULL: (1.0,)}.get(
        measure.window, measure.window_grid
    )
    # Each axis maps the kernels' values to any that the user gave for them.
    axes: list[dict[float, Any]] = [{0.0: None}, {0.0: None}, {}]
    for slot, parameter in enumerate(measure.parameters):
        units = encoder.units(view)
        values = parameter.in_table_units(parameter.grid, units, diagonal.exponent)
        if parameter.unit is Unit.ALIGNMENT and not parameter.is_given:
            values = values * mean_alignment / view.n_channels
        if diagonal.joined:
            values = values * view.n_channels**parameter.channel_power
        limited = np.minimum(values, LARGEST_PARAMETER).tolist()
        axes[slot] = {
            value: (parameter.name, given) if parameter.is_given else None
            for value, given in zip(limited, parameter.grid, strict=True)
        }
    for fraction in fractions:
        given = ("window", fraction) if measure.window == WindowRule.LISTED else None
        axes[2].setdefault(int(fraction * view.length), given)
    return [
        diagonal._replace(
            window=int(window),
            parameters=(first, second),
            given=tuple(
                filter(None, (axes[0][first], axes[1][second], axes[2][window]))
            ),
        )
        for first, second, window in itertools.product(*axes)
    ]


def user_distances(
    workspace: Workspace, encoder: Encoder, setting: Setting
) -> Callable[[int, Array], Array]:
    """Return a function from a query's row and some references' to their distances."""
    assert isinstance(setting.measure, Measure)
    view, keywords = encoder.views[setting.view], setting.keywords or {}
    series = view.of(workspace.queries), view.of(workspace.references)
    caller = Caller(setting.measure, *series, workspace.stop)
    return lambda row, others: caller.distances(np.array([row]), others, keywords)[0]


def user_nearest_others(
    workspace: Workspace, encoder: Encoder, groups: Array, setting: Setting
) -> Array:
    """Return each case's nearest case in another group. Ties go to the earlier one."""
    distances_from = user_distances(workspace, encoder, setting)
    neighbours = np.zeros(len(groups), np.intp)
    for case, group in enumerate(groups):
        if workspace.stop[0]:
            break
        others = np.flatnonzero(groups != group)
        neighbours[case] = others[distances_from(case, others).argmin()]
    return neighbours
