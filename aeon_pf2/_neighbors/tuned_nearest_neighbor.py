"""1-NN with its parameters chosen by leave-one-out."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from aeon_pf2._base.shared_docs import with_shared_docs
from aeon_pf2._distances.user_measures import AnyMeasure, read_measures
from aeon_pf2._features.transforms import AnyTransform, read_transforms
from aeon_pf2._neighbors.base import FIVE_EXPONENTS, BaseNeighbours
from aeon_pf2._neighbors.k_nearest import k_nearest
from aeon_pf2._neighbors.tuning import Tunable
from aeon_pf2._runtime.validation import as_tuple, check_integer


@with_shared_docs
class TunedNearestNeighbor(BaseNeighbours):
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
    {dtype}
    {random_state}
    {workers}
    {verbose}

    Attributes
    ----------
    {classes_}
    {what fit saw}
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
        super().__init__(random_state, n_jobs, parallel_backend, verbose)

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
