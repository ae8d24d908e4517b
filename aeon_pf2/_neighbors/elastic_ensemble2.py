"""The paper's elastic ensembles."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._base.parameters import ALLOWED
from aeon_pf2._distances.measures import CLASSIC_MEASURES
from aeon_pf2._distances.user_measures import AnyMeasure, Measure, read_measures
from aeon_pf2._features.transforms import AnyTransform, Transform, read_transforms
from aeon_pf2._neighbors.base import FIVE_EXPONENTS, BaseNeighbors
from aeon_pf2._neighbors.tuning import Tunable
from aeon_pf2._runtime.validation import NONE, as_tuple, one_of

_QUAD = (("wdtw", "raw"), ("cdtw", "derivative"), ("lcss", "raw"), ("msm", "raw"))
_PRESETS = {
    "ee": (CLASSIC_MEASURES, (2,)),
    "ee+": (CLASSIC_MEASURES, FIVE_EXPONENTS),
    "ts-quad": (_QUAD, (2,)),
}


class ElasticEnsemble2(BaseNeighbors):
    """Tuned 1-NN classifiers that vote, weighted by their leave-one-out accuracy.

    The default is the paper's EE_PF2: ADTW, cDTW and LCSS on the raw series and on
    its derivative, each choosing among the exponents 1/2, 1 and 2. Each member is
    tuned as ``TunedNearestNeighbor`` is, and has the same limit on training cases.

    Parameters
    ----------
    measures : sequence, or str, default=("adtw", "cdtw", "lcss")
        As for ``ProximityForest2``; each gives one member for each transform. Or a
        preset: ``"ee"`` (the eleven of Lines and Bagnall), ``"ee+"`` (the same with
        five exponents) or ``"ts-quad"``.
    transforms : sequence of str or callable, or None, default=None
        As for ``ProximityForest2``. None is ``("raw", "derivative")``. Presets bring
        their own, and need None.
    cost_exponents : sequence of float or None, default=None
        For each member to choose from. None is ``(0.5, 1, 2)``, or the preset's.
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
    members_ : pd.DataFrame
        What each member chose, in the data's own units, and its leave-one-out
        ``accuracy``, which is the weight of its vote.

    Examples
    --------
    >>> from aeon.datasets import load_unit_test
    >>> from aeon_pf2 import ElasticEnsemble2
    >>> X, y = load_unit_test(split="train")
    >>> ElasticEnsemble2("ts-quad").fit(X, y).members_["measure"].tolist()
    ['wdtw', 'cdtw', 'lcss', 'msm']
    """

    _allowed = ALLOWED | {
        "measures": ALLOWED["measures"] | one_of(_PRESETS),
        "transforms": ALLOWED["transforms"] | NONE,
        "cost_exponents": ALLOWED["cost_exponents"] | NONE,
    }

    def __init__(
        self,
        measures: AnyMeasure | Sequence[AnyMeasure] = ("adtw", "cdtw", "lcss"),
        *,
        transforms: AnyTransform | Sequence[AnyTransform] | None = None,
        cost_exponents: float | Sequence[float] | None = None,
        dtype: str = "float32",
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = 1,
        parallel_backend: Any = None,
        verbose: bool | int = False,
    ) -> None:
        self.measures = measures
        self.transforms = transforms
        self.cost_exponents = cost_exponents
        self.dtype = dtype
        self.random_state = random_state
        super().__init__(n_jobs, parallel_backend, verbose)

    def _members(self) -> Sequence[Tunable]:
        pairs: Sequence[tuple[str | Measure, str | Transform]]
        exponents: Sequence[float]
        if isinstance(self.measures, str) and self.measures in _PRESETS:
            if self.transforms is not None:
                raise ValueError(
                    f"transforms must be None with measures={self.measures!r}, "
                    f"which brings its own; got {self.transforms!r}."
                )
            pairs, exponents = _PRESETS[self.measures]
        else:
            transforms = read_transforms(
                as_tuple(
                    ("raw", "derivative")
                    if self.transforms is None
                    else self.transforms
                )
            )
            measures = read_measures(as_tuple(self.measures))
            pairs = [(measure, view) for measure in measures for view in transforms]
            exponents = (0.5, 1, 2)
        if self.cost_exponents is not None:
            exponents = as_tuple(self.cost_exponents)
        return [
            Tunable(measure, (transform,), exponents) for measure, transform in pairs
        ]

    @property
    def members_(self) -> pd.DataFrame:
        self._check_is_fitted()
        return pd.DataFrame(self._model.choices()).assign(
            accuracy=self._model.accuracies
        )

    @classmethod
    def _get_test_params(cls, parameter_set: str = "default") -> dict[str, Any]:
        return {"measures": ("cdtw", "lcss"), "cost_exponents": (2,)}
