"""The warnings' categories, and the warnings of weak evidence."""

import ast
import warnings

import numpy as np
import pytest
from helpers import ROOT, warns_once, waves
from sklearn.pipeline import make_pipeline

from aeon_pf2 import ProximityKernelClassifier, ProximityKernelRegressor, exceptions
from aeon_pf2.transformers import Spectrogram

RANDOM = np.random.default_rng


def test_every_warning_has_a_public_category():
    categories = set()
    for path in (ROOT / "aeon_pf2").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "warn":
                categories |= set(ast.unparse(node.args[0]).split(" else ")[-1:])
    assert categories == set(exceptions.__all__)
    assert all(issubclass(getattr(exceptions, c), UserWarning) for c in categories)


def test_one_kind_is_filtered_and_the_others_stay():
    X, y = waves(60)
    X[4, 0, 7] = 300
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", exceptions.LostDataWarning)
        model = ProximityKernelClassifier().fit(X, y)
        with pytest.warns(exceptions.DriftWarning):
            model.predict(X + 1000)
        with pytest.warns(exceptions.AmbiguousInputWarning, match="1 time point"):
            model.fit(X[5:].mT, y[5:])


def test_dead_sensors_get_one_short_warning():
    X, y = waves(40, 512, n_channels=4)
    model = make_pipeline(Spectrogram(frame=64), ProximityKernelClassifier()).fit(X, y)
    X[:, :3] = 0
    with pytest.warns(exceptions.DriftWarning, match=r"and \d+ more") as seen:
        model.predict(X)
    assert [len(str(warning.message)) < 600 for warning in seen] == [True]


@pytest.mark.parametrize("n_rare", [5, 30])
def test_a_class_that_is_never_found_is_named(n_rare):
    X, y = RANDOM(0).normal(size=(400, 12)), np.arange(400) < n_rare
    X[y, 5] += 1.2
    names = np.where(y, "episode", "calm")
    with warns_once(r"\['episode'\].*class_weight.*decision threshold"):
        ProximityKernelClassifier(random_state=0).fit(X, names)
    for class_weight in "balanced", {"episode": 0}:
        ProximityKernelClassifier(random_state=0, class_weight=class_weight).fit(
            X, names
        )


def test_unfound_classes_are_sought_in_batches_of_bounded_memory(monkeypatch):
    X, y = waves(150)
    y = np.where(np.arange(150) % 13 == 12, 9, y)  # a class that nothing tells apart
    sizes, calibrated = [], ProximityKernelClassifier._calibrated

    def recording(self, scores, batch):
        sizes.append(scores.size)
        return calibrated(self, scores, batch)

    monkeypatch.setattr(ProximityKernelClassifier, "_calibrated", recording)
    for module in "classifier", "model":
        monkeypatch.setattr(f"aeon_pf2._ridge.{module}.MAX_SCORES", 30)
    with warns_once(r"class\(es\) \[9\]"):
        ProximityKernelClassifier(random_state=0).fit(X, y)
    assert max(sizes) <= 30


def test_four_people_who_differ_make_the_intervals_rough():
    for seed in range(12):
        random, groups = RANDOM(seed), np.arange(100) // 25
        X = random.normal(size=(100, 12)) + random.normal(size=(4, 12))[groups]
        y = X[:, :3].sum(axis=1) + 2 * random.normal(size=4)[groups]
        model = ProximityKernelRegressor(random_state=0).fit_with(X, y, groups=groups)
        with pytest.warns(exceptions.WeakEvidenceWarning, match="only 4 independent"):
            model.predict_interval(X)
