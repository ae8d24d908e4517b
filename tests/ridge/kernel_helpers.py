"""What the tests of weights and of outliers share."""

import numpy as np
from helpers import waves

from aeon_pf2 import ProximityKernelClassifier, ProximityKernelRegressor

RANDOM = np.random.default_rng
KINDS = [ProximityKernelClassifier, ProximityKernelRegressor]
QUERIES = waves(40, n_channels=2, noise=1.2, seed=1)[0]


def answer(model, queries=QUERIES):
    if hasattr(model, "predict_proba"):
        return model.predict_proba(queries)
    return np.column_stack([model.predict(queries), model.predict_interval(queries)])


def sums(n_cases, seed):
    X = RANDOM(seed).normal(size=(n_cases, 12))
    return X, X[:, -1] + X[:, 3] / 2 + RANDOM(seed + 50).normal(0, 0.2, n_cases)
