"""Scores by name."""

import numpy as np
import pytest
from helpers import small, waves
from sklearn.metrics import f1_score, get_scorer, mean_absolute_error

from aeon_pf2 import (
    ProximityForest2,
    ProximityKernelClassifier,
    ProximityKernelRegressor,
)

NAMES = {
    2: ["roc_auc", "average_precision", "neg_log_loss", "neg_brier_score", "f1"],
    3: ["roc_auc_ovr", "neg_log_loss", "f1_macro", "balanced_accuracy"],
}


@pytest.mark.parametrize("kind", [ProximityForest2, ProximityKernelClassifier])
@pytest.mark.parametrize("n_classes", NAMES)
def test_a_classifiers_are_scikit_learns(kind, n_classes):
    X, y = waves(200, n_classes=n_classes, noise=1.6)
    model, test = small(kind).fit(X[:40], y[:40]), (X[40:], y[40:])
    for name in NAMES[n_classes]:
        expected = get_scorer(name)(model, *test)
        assert model.score(*test, name) == model.score(*test, name, True) == expected
    expected = f1_score(test[1], model.predict(test[0]), average="macro", labels=[1])
    assert model.score(*test, "f1_macro", metric_params={"labels": [1]}) == expected
    assert model.score(*test, "f1_macro") != expected


def test_the_regressors_are_scikit_learns():
    X, y = waves(80, noise=1.6)
    model, test = ProximityKernelRegressor().fit(X[:40], y[:40]), (X[40:], y[40:])
    for name in "r2", "neg_mean_squared_error", "neg_mean_absolute_error":
        assert model.score(*test, metric=name) == get_scorer(name)(model, *test)
    assert model.score(*test, mean_absolute_error) == -model.score(*test, name)
    with pytest.raises(ValueError, match="Metric rmse"):
        model.score(*test, "rmse")


def test_fit_with_is_timed():
    model = ProximityKernelRegressor().fit_with(waves()[0], np.arange(30) % 3)
    assert model.fit_time_millis_ >= 0
