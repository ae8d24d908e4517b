"""1-NN with its parameters chosen by leave-one-out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._distances.k_nearest import find_k_nearest
from aeon_pf2._distances.kernels import k_nearest_kernels
from aeon_pf2._distances.user_measures import AnyMeasure, read_measures
from aeon_pf2._distances.workspace import take_rows
from aeon_pf2._features.transforms import AnyTransform, read_transforms
from aeon_pf2._neighbors.base import FIVE_EXPONENTS, BaseNeighbors
from aeon_pf2._neighbors.ensemble import Searcher
from aeon_pf2._neighbors.settings import user_distances
from aeon_pf2._neighbors.tuning import Tunable
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.validation import as_tuple, check_integer


class TunedNearestNeighbor(BaseNeighbors):
    """1-NN whose measure's parameters and cost exponent are tuned by leave-one-out.

    The default is the paper's 1NN-ADTW+: 100 penalties and five exponents. Tuning
    keeps a number for each pair of training cases, so it takes at most 50,000 cases.

    If several settings are equally accurate, ADTW takes the middle penalty, and the
    other measures the first setting. Ties between neighbours are broken by one random
    order. ``fit_predict_proba`` returns the leave-one-out votes, which are a little
    optimistic because the same votes chose the settings.

    Parameters
    ----------
    measure : str, callable or Measure, default="adtw"
        One of the measures that ``ProximityForest2`` takes in ``measures``.
    transforms : sequence of str or callable, default=("raw",)
        To choose from, as for ``ProximityForest2``.
    cost_exponents : sequence of float, default=(0.5, 2/3, 1, 1.5, 2)
        To choose from, if the measure takes one. The first of equals wins.
    dtype : {"float32", "float64"}, default="float32"
        The precision of distances. With a measure of your own, it is float64.
    random_state : int, numpy.random.RandomState or None, default=None
        A seed gives the same model for any ``n_jobs`` and backend.
    n_jobs : int or None, default=1
        The number of workers for fit and predict; -1 uses all cores.
    parallel_backend : str, joblib backend or None, default=None
        Such as ``"loky"`` or ``"dask"``. None uses threads, unless
        ``joblib.parallel_config`` names a backend.
    verbose : bool or int, default=False
        Whether to show progress bars.

    Attributes
    ----------
    classes_ : np.ndarray of shape (n_classes,)
        The labels, in the order of the columns of ``predict_proba``.
    n_classes_ : int
        The number of classes, which may be from 2 to 10,000.
    channel_names_ : list or None
        The channels' names, if ``fit`` saw any. Later frames are matched to them
        by name, and later arrays are read in this order.
    metadata_ : dict
        aeon's description of the training data, such as its ``"n_channels"``.
    fit_time_millis_ : int
        How long ``fit`` took, in milliseconds.
    best_params_ : dict
        The measure, transform, exponent and parameters chosen, in the data's own units.
    best_score_ : float
        Their leave-one-out accuracy.

    Examples
    --------
    >>> from aeon.datasets import load_unit_test
    >>> from aeon_pf2 import TunedNearestNeighbor
    >>> X, y = load_unit_test(split="train")
    >>> sorted(TunedNearestNeighbor("cdtw", cost_exponents=2).fit(X, y).best_params_)
    ['cost_exponent', 'measure', 'transform', 'window']
    """

    def __init__(
        self,
        measure: AnyMeasure = "adtw",
        *,
        transforms: AnyTransform | Sequence[AnyTransform] = ("raw",),
        cost_exponents: float | Sequence[float] = FIVE_EXPONENTS,
        dtype: str = "float32",
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = 1,
        parallel_backend: Any = None,
        verbose: bool | int = False,
    ) -> None:
        self.measure = measure
        self.transforms = transforms
        self.cost_exponents = cost_exponents
        self.dtype = dtype
        self.random_state = random_state
        super().__init__(n_jobs, parallel_backend, verbose)

    def _members(self) -> Sequence[Tunable]:
        (measure,) = read_measures([self.measure])
        transforms = read_transforms(as_tuple(self.transforms))
        return [Tunable(measure, transforms, as_tuple(self.cost_exponents))]

    def kneighbors(
        self, X: Any = None, n_neighbors: int = 1, return_distance: bool = True
    ) -> Any:
        """Find the nearest training series under ``best_params_``.

        Parameters
        ----------
        X : collection of time series or None, default=None
            As for ``predict``. None asks for each training case, and leaves it out.
        n_neighbors : int, default=1
            How many to find.
        return_distance : bool, default=True
            Whether to return the distances too.

        Returns
        -------
        distances : np.ndarray of shape (n_cases, n_neighbors)
            Rising along each row, as ``aeon_pf2.distances`` gives them in the data's
            own units. With several channels, the unit is each one's standard deviation.
        indices : np.ndarray of shape (n_cases, n_neighbors)
            Places in the training set. The first is the one that ``predict`` follows.

        Examples
        --------
        >>> from aeon.datasets import load_unit_test
        >>> from aeon_pf2 import TunedNearestNeighbor
        >>> X, y = load_unit_test(split="train")
        >>> model = TunedNearestNeighbor("cdtw", cost_exponents=2).fit(X, y)
        >>> distances, indices = model.kneighbors(X[3:5])
        >>> distances.tolist(), indices.tolist()
        ([[0.0], [0.0]], [[3], [4]])
        """
        self._check_is_fitted()
        queries, cases = None if X is None else self._read_queries(X), self._model.cases
        if cases is None:
            raise ValueError(
                "This model was stored by aeon-pf2 0.1 with no integer random_state, "
                "so the order of its training cases is unknown. Fit it again."
            )
        check_integer("n_neighbors", n_neighbors, 1, len(cases) - (X is None))
        distances, rows = k_nearest(
            self._model.searcher, queries, n_neighbors, self._workers()
        )
        if X is None:
            distances, rows = distances[np.argsort(cases)], rows[np.argsort(cases)]
        return (distances, cases[rows]) if return_distance else cases[rows]

    @property
    def best_params_(self) -> dict[str, Any]:
        self._check_is_fitted()
        return self._model.choices()[0]

    @property
    def best_score_(self) -> float:
        self._check_is_fitted()
        return float(self._model.accuracies[0])

    @classmethod
    def _get_test_params(cls, parameter_set: str = "default") -> dict[str, Any]:
        return {"cost_exponents": (1, 2)}


_PAIRS_PER_TASK = 1 << 16


def k_nearest(
    searcher: Searcher, queries: Collection | None, k: int, workers: Workers
) -> tuple[Array, Array]:
    """Return distances in the data's units, and rows of the searcher's table.

    With no `queries`, each of those rows is one, and is not its own neighbour.
    """
    (setting,), encoder = searcher.settings, searcher.encoder
    n_queries = searcher.n_cases if queries is None else len(queries)
    n_tasks = max(workers.count, n_queries * searcher.n_cases // _PAIRS_PER_TASK)
    tasks = np.array_split(np.arange(n_queries), min(n_tasks, n_queries))
    found: list[tuple[Array, Array]] = []
    workers.run(
        _Finding(searcher, queries, k),
        tasks,
        found.append,
        label="neighbours",
        total=len(tasks),
    )
    values, rows = map(np.concatenate, zip(*found, strict=True))

    if not isinstance(setting.measure, str):
        return values, rows

    view = encoder.views[setting.view]
    n_paths, (step, _) = 1 if setting.joined else view.n_channels, encoder.units(view)
    how = view.length, n_paths, setting.exponent, setting.parameters, step
    return setting.elastic.distances_in_data_units(values, *how), rows


@dataclass(frozen=True)
class _Finding:
    searcher: Searcher
    queries: Collection | None
    k: int

    def worker(self, stop: Array) -> Callable[[Array], tuple[Array, Array]]:
        return lambda rows: self._find(rows, stop)

    def _find(self, rows: Array, stop: Array) -> tuple[Array, Array]:
        searcher, encoder = self.searcher, self.searcher.encoder
        (setting,), cases = searcher.settings, np.arange(searcher.n_cases)
        if self.queries is None:
            table, left_out = take_rows(searcher.table, rows), rows
        else:
            table, left_out = encoder.encode(self.queries, rows), np.full(len(rows), -1)
        if isinstance(setting.measure, str):
            workspace = encoder.workspace(
                searcher.table, table, encoder.n_channels, stop
            )
            comparison = setting.comparison(encoder, k_nearest_kernels)
            return find_k_nearest(workspace, comparison, cases, left_out, self.k)
        workspace = encoder.workspace(table, searcher.table, encoder.n_channels, stop)
        distances_from = user_distances(workspace, encoder, setting)
        values = np.array([distances_from(at, cases) for at in range(len(rows))])
        values[left_out[:, None] == cases] = np.nan  # which sorts last
        nearest = np.argsort(values, kind="stable")[:, : self.k]
        return np.take_along_axis(values, nearest, axis=1), nearest
