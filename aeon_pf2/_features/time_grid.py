"""The pipeline step for event logs."""

from typing import Any, Self

from aeon_pf2._data.drift import Sampling
from aeon_pf2._data.events.axis import fit_axis
from aeon_pf2._data.events.cases import TimeGridInput, read_cases
from aeon_pf2._data.events.grid import Grid, fit_layout
from aeon_pf2._data.reading.names import AxisNames, labelled
from aeon_pf2._features.base_transformer import BaseTransformer
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.validation import POSITIVE, check_parameters, integer, one_of
from aeon_pf2._runtime.warnings import one_call

_ALLOWED = {
    "align": one_of(["start", "end", "clock"]),
    "max_channels": integer(1),
    "max_gigabytes": POSITIVE,
}


class TimeGrid(BaseTransformer):
    """Put the cases of ``aeon_pf2.recordings.Events`` on one grid of time.

    A channel of numbers gives the mean of each step's readings, or NaN, and their
    count. If its training cases have a reading for every second step or more, it also
    gives their minimum and maximum. Events with no value and each category give a
    count. A static number is a constant channel, and a static category is one of 1 or
    0. Channels and categories that training never saw are ignored, with a warning.

    Parameters
    ----------
    step : duration, number or None, default=None
        The length of a step; a number if the times are numbers. None gives 48 steps.
        Days and weeks, such as "1D", are local days if the times have a zone.
    span : as `step`, or None, default=None
        The length of the grid. Readings that are this far or further from the point of
        alignment are left out. None covers 95% of the training cases, and puts any
        reading beyond that in the nearest step.
    align : {"start", "end", "clock"}, default="start"
        The grid begins with each case's first reading; or it ends with its last, or at
        its `until` if that is a time; or it covers one period of the clock for all
        cases, which begins with the training cases, on a multiple of a given `step`.
    max_channels : int, default=128
        The most channels, categories and static features of the log that are kept. If
        there are more, those that most training cases have are kept, with a warning,
        and the others' readings share one channel of counts.
    max_gigabytes : float, default=4.0
        A larger result is refused. Each of its values takes 8 bytes.

    Attributes
    ----------
    channel_names_ : list of str
        Such as "pulse", "pulse (count)", "pulse (max)" and "ward=surgical".
    step_ : float
        In seconds, or in the unit of times that are numbers.
    n_steps_ : int
        The number of steps, which is the length of the output.

    Examples
    --------
    >>> import pandas as pd
    >>> from aeon_pf2.recordings import Events
    >>> from aeon_pf2.transformers import TimeGrid
    >>> log = pd.DataFrame({"id": "a", "day": [3, 3.5, 5], "fever": [38, 39, 37]})
    >>> grid = TimeGrid(step=1)
    >>> grid.fit_transform(Events(log, case="id", time="day").X).tolist()
    [[[38.5, nan, 37.0], [2.0, 0.0, 1.0], [38.0, nan, 37.0], [39.0, nan, 37.0]]]
    >>> grid.channel_names_
    ['fever', 'fever (count)', 'fever (min)', 'fever (max)']
    """

    _model_class = Grid
    _model: Grid

    def __init__(
        self,
        step: Any = None,
        span: Any = None,
        align: str = "start",
        *,
        max_channels: int = 128,
        max_gigabytes: float = 4.0,
    ) -> None:
        self.step = step
        self.span = span
        self.align = align
        self.max_channels = max_channels
        self.max_gigabytes = max_gigabytes

    @one_call()
    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the channels and the steps.

        Parameters
        ----------
        X : cases of ``Events``
        y : ignored

        Returns
        -------
        self
        """
        self._forget()
        check_parameters(self.get_params(), _ALLOWED)
        cases = read_cases(X)
        if len(cases.times) == 0:
            raise ValueError("The cases of X have no readings to learn a grid from.")
        axis = fit_axis(cases, self.step, self.span, self.align)
        grid = Grid(fit_layout(cases, self.max_channels, axis.n_steps), axis)
        self._check_size(grid, len(cases))
        self._model, self._sampling = grid, _sampling_of(cases)._asdict()
        return self

    @one_call()
    def transform(self, X: Any) -> Array:
        """Put each case on the grid.

        Parameters
        ----------
        X : cases of ``Events``

        Returns
        -------
        np.ndarray of shape (n_cases, n_channels, n_steps)
            It carries the channels' names, the case ids and the groups to this
            package's estimators, as does any choice of its cases.
        """
        grid, cases = self._fitted_model(), read_cases(X)
        self._check_size(grid, len(cases))
        values = grid.fill(cases)
        self._warn_if_unlike_training(_sampling_of(cases))
        axis_names = AxisNames(
            cases.ids, self.channel_names_, groups=cases.groups, are_events=True
        )
        return labelled(values, axis_names)

    def _check_size(self, grid: Grid, n_cases: int) -> None:
        if (size := grid.gigabytes(n_cases)) > self.max_gigabytes:
            raise ValueError(
                f"A grid of {n_cases:,} case(s), {len(grid.layout.names):,} channel(s) "
                f"and {grid.axis.n_steps:,} steps would take {size:,.3g} GB, and "
                f"max_gigabytes is {self.max_gigabytes:g}. Choose a longer step, a "
                "shorter span or a lower max_channels, or raise that limit."
            )

    @property
    def channel_names_(self) -> list[str]:
        return list(self._fitted_model().layout.names)

    @property
    def step_(self) -> float:
        return self._fitted_model().axis.step

    @property
    def n_steps_(self) -> int:
        return self._fitted_model().axis.n_steps


def _sampling_of(cases: TimeGridInput) -> Sampling:
    return Sampling.of_events(cases.spans, cases.has_until)
