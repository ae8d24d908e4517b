"""Proximity Forest 2.0 and its relatives, as aeon estimators."""

# The private names are imported so that pickle finds what stored models name.
from aeon_pf2._compat.paths import register_paths as _register_paths
from aeon_pf2._compat.storage import _restore  # noqa: F401
from aeon_pf2._features import spectrogram as _spectrogram  # noqa: F401
from aeon_pf2._features import time_grid as _time_grid  # noqa: F401
from aeon_pf2._forest.extended import ExtendedProximityForest
from aeon_pf2._forest.hybrid import HybridProximityForest
from aeon_pf2._forest.proximity_forest1 import ProximityForest1
from aeon_pf2._forest.proximity_forest2 import ProximityForest2
from aeon_pf2._neighbors.elastic_ensemble2 import ElasticEnsemble2
from aeon_pf2._neighbors.elastic_k_neighbors import ElasticKNeighborsClassifier
from aeon_pf2._neighbors.tuned_nearest_neighbor import TunedNearestNeighbor
from aeon_pf2._ridge.classifier import ProximityKernelClassifier
from aeon_pf2._ridge.regressor import ProximityKernelRegressor

_register_paths()

__version__ = "0.6.0"
__all__ = [
    "ElasticEnsemble2",
    "ElasticKNeighborsClassifier",
    "ExtendedProximityForest",
    "HybridProximityForest",
    "ProximityForest1",
    "ProximityForest2",
    "ProximityKernelClassifier",
    "ProximityKernelRegressor",
    "TunedNearestNeighbor",
    "register",
]

_ESTIMATORS = (
    HybridProximityForest,
    ProximityForest2,
    ExtendedProximityForest,
    ProximityForest1,
    ElasticEnsemble2,
    TunedNearestNeighbor,
    ElasticKNeighborsClassifier,
    ProximityKernelClassifier,
    ProximityKernelRegressor,
)


def register() -> None:
    """Add this package's estimators to aeon's ``distance_based`` modules.

    aeon's ``all_estimators`` lists them from then on. Names that aeon already has are
    left alone, and a second call changes nothing. Importing this package alone changes
    nothing in aeon.

    Examples
    --------
    >>> import aeon_pf2
    >>> aeon_pf2.register()
    >>> from aeon.classification import distance_based
    >>> distance_based.ProximityForest2 is aeon_pf2.ProximityForest2
    True
    """
    from aeon.classification import distance_based as classifiers
    from aeon.regression import distance_based as regressors

    for estimator in _ESTIMATORS:
        module = regressors if estimator is ProximityKernelRegressor else classifiers
        if not hasattr(module, estimator.__name__):
            setattr(module, estimator.__name__, estimator)
            module.__all__.append(estimator.__name__)
