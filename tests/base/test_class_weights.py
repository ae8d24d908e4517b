"""Weights for rare classes."""

import pickle

import numpy as np
import pytest
from helpers import FORESTS, small, warns_once, waves
from sklearn.metrics import balanced_accuracy_score

from aeon_pf2 import ProximityKernelClassifier

WEIGHTED = [*FORESTS, ProximityKernelClassifier]


def rare(n_cases, seed):
    X, y = waves(n_cases, noise=1.6, seed=seed)
    kept = (y == 0) | (np.arange(n_cases) < n_cases // 8)
    return X[kept], y[kept]


@pytest.mark.parametrize("kind", WEIGHTED)
def test_weights_reach_every_answer_and_are_stored(kind):
    (X, y), (queries, _) = rare(200, 0), rare(200, 1)
    plain, weighted = small(kind), small(kind, class_weight={1: 4, 2: 0.5})
    estimates = [model.fit_predict_proba(X, y) for model in (plain, weighted)]
    weighted = pickle.loads(pickle.dumps(weighted))
    answers = [model.predict_proba(queries) for model in (plain, weighted)]
    for before, after in (estimates, answers):
        expected = before * [1, 4, 0.5]
        np.testing.assert_allclose(
            after, expected / expected.sum(axis=1, keepdims=True)
        )
    np.testing.assert_array_equal(weighted.predict(queries), answers[1].argmax(axis=1))


@pytest.mark.parametrize("kind", WEIGHTED)
def test_balanced_helps_rare_classes_and_leaves_even_ones_alone(kind):
    size = {"n_trees": 40} if kind in FORESTS else {}
    models = [small(kind, class_weight=weight, **size) for weight in (None, "balanced")]
    X, y = waves(600, noise=1.6, seed=1)
    plain, balanced = (
        balanced_accuracy_score(y, m.fit(*rare(300, 0)).predict(X)) for m in models
    )
    assert balanced > plain + 0.04
    np.testing.assert_array_equal(
        *(m.fit(X[:30], y[:30]).predict_proba(X) for m in models)
    )


def test_a_class_of_no_weight_is_never_predicted():
    X, y = waves()
    model = small(class_weight={0: 0}).fit(X, y)
    assert 0 not in model.predict(X)
    np.testing.assert_allclose(model.predict_proba(X).sum(axis=1), 1)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"1": 2}, "class '1', which is not in y"),
        ({2: -1}, "class 2 the weight -1"),
        ({2: np.nan}, "class 2 the weight nan"),
        ({0: 0, 1: 0, 2: 0}, "every class"),
    ],
)
def test_bad_weights_are_named(weights, message):
    with pytest.raises(ValueError, match=message):
        small(class_weight=weights).fit(*waves())


@pytest.mark.parametrize("kind", WEIGHTED)
def test_a_class_that_a_fold_lacks(kind):
    X, y = waves(noise=1)
    weights = {0: 1, 1: 2, 2: 1}
    expected = small(kind, class_weight=weights).fit(X, y).predict_proba(X)
    found = small(kind, class_weight=weights | {7: 5}).fit(X, y).predict_proba(X)
    np.testing.assert_array_equal(found, expected)
    with warns_once(r"names \[7\], which y lacks, and not \[2\]"):
        small(kind, class_weight={0: 1, 1: 2, 7: 5}).fit(X, y)
