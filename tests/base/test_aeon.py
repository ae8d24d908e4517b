"""Life inside aeon and scikit-learn."""

import ast
import inspect

import numpy as np
import pytest
from aeon.classification.compose import ClassifierEnsemble, ClassifierPipeline
from aeon.testing.estimator_checking import parametrize_with_checks
from aeon.transformations.collection import Normalizer
from helpers import ESTIMATORS, run_python, small, waves
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.model_selection import GridSearchCV, cross_val_score

import aeon_pf2
from aeon_pf2 import ElasticKNeighborsClassifier, ProximityKernelRegressor


@parametrize_with_checks(
    [*ESTIMATORS, ElasticKNeighborsClassifier, ProximityKernelRegressor]
)
def test_aeon_checks(check):
    check()


def test_registration():
    script = """
import aeon_pf2
from aeon.classification import distance_based
from aeon.utils.discovery import all_estimators

def ours():
    found = all_estimators("classifier") + all_estimators("regressor")
    return sorted(n for n, c in found if "aeon_pf2" in c.__module__)

print(ours())
distance_based.ProximityForest1 = taken = object()
aeon_pf2.register()
aeon_pf2.register()
print(ours(), distance_based.ProximityForest1 is taken)
print(distance_based.__all__.count("ProximityForest2"))
"""
    expected = sorted(set(aeon_pf2.__all__) - {"register", "ProximityForest1"})
    assert run_python("-c", script).splitlines() == ["[]", f"{expected} True", "1"]


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_inside_meta_estimators(kind):
    (X, y), test = waves(), waves(seed=1)
    model = small(kind)
    assert clone(model).get_params() == model.get_params()
    assert cross_val_score(model, X, y, cv=3).mean() > 0.9
    for wrapper in (
        GridSearchCV(model, {"random_state": [1, 2]}, cv=2),
        CalibratedClassifierCV(model, cv=2),
        ClassifierPipeline(Normalizer(), model),
        ClassifierEnsemble([("a", model), ("b", small())]),
    ):
        assert np.mean(wrapper.fit(X, y).predict(test[0]) == test[1]) > 0.9


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_the_source_can_be_shown(kind):
    assert ast.parse(inspect.getsource(kind)).body[0].name == kind.__name__
