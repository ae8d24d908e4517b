"""The private parts of other packages that this one relies on.

A new version may move any of them without notice. tests/runtime/test_borrowed.py then
names the part, and this list says where it is used. The hooks that aeon and sktime
document for new estimators, such as `_fit` and `_tags`, are not listed. Numba's
compiler is used in `compiled/` alone, and its version is bounded in pyproject.toml.
"""

from typing import Any, NamedTuple

import aeon

#: In the older aeon that tsml-eval requires, `_fit_setup` returns a flag for that too.
AEON_ASKS_FOR_SINGLE_CLASS = tuple(map(int, aeon.__version__.split(".")[:2])) < (1, 4)
#: A running scikit-learn pipeline sets this attribute on its steps, and reads it later.
CALLBACK_CONTEXT = "_parent_callback_ctx"
#: A scikit-learn scorer has the arguments of its metric in this attribute.
SCORER_SETTINGS = "_kwargs"
_SET_THREADS = "_real_set_num_threads"


class PrivatePart(NamedTuple):
    owner: str  # the dotted path of a class
    name: str
    parameters: str | None  # the first ones, which we rely on; None for an attribute
    used_in: str


_CLASSIFIER = "aeon.classification.BaseClassifier"
_REGRESSOR = "aeon.regression.BaseRegressor"
_SKTIME = "sktime.regression.base.BaseRegressor"
_SKTIME_CLASSIFIER = "sktime.classification.base.BaseClassifier"

PARTS = (
    # Overridden: aeon's own reading refuses booleans, warns about small values, copies
    # the whole collection several times, and names no case in its errors.
    PrivatePart(
        _CLASSIFIER, "_preprocess_collection", "X store_metadata", "_base/estimator"
    ),
    PrivatePart(_CLASSIFIER, "_check_shape", "X", "_base/estimator"),
    PrivatePart(_CLASSIFIER, "_fit_setup", "X y", "_base/classifier"),
    PrivatePart(
        _CLASSIFIER,
        "_check_y",
        "y n_cases update_classes",
        "_base/classifier",
    ),
    PrivatePart(_REGRESSOR, "_fit_setup", "X y", "_ridge/regressor"),
    PrivatePart(_REGRESSOR, "_check_y", "y n_cases", "_ridge/regressor"),
    # Overridden, for the panels and labels that sktime would refuse.
    PrivatePart(_SKTIME, "_internal_convert", "X y", "sktime"),
    PrivatePart(_SKTIME, "_check_input", "X y", "sktime"),
    PrivatePart(_SKTIME, "_convert_X", "X X_mtype", "sktime"),
    PrivatePart(_SKTIME_CLASSIFIER, "_single_class_y_pred", "X method", "sktime"),
    PrivatePart(
        _SKTIME,
        "_fit_predict_boilerplate",
        "X y cv change_state method return_type",
        "sktime",
    ),
    PrivatePart(_SKTIME, "_pool", "y_preds tt_ixx y", "sktime"),
    # Only called or read.
    PrivatePart(_CLASSIFIER, "_check_is_fitted", "", "_base/estimator"),
    PrivatePart(_CLASSIFIER, "_get_param_names", "", "sktime"),
    PrivatePart(_SKTIME, "_subset", "obj ix", "sktime"),
    PrivatePart(_SKTIME, "_check_convert_X_for_predict", "X", "sktime"),
    PrivatePart(_SKTIME, "_is_vectorized", None, "sktime"),
    PrivatePart(
        "threadpoolctl.OpenBLASController",
        _SET_THREADS,
        "num_threads",
        "_runtime/borrowed",
    ),
)


def set_blas_threads(library: Any, count: int) -> None:
    """Set the limit of one of threadpoolctl's libraries, from any thread.

    For OpenBLAS, its public setter obeys only the first thread that called it.
    """
    getattr(library, _SET_THREADS, library.set_num_threads)(count)
