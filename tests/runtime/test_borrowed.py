"""The private parts of other packages are where this one expects them."""

import inspect
import pkgutil
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import waves
from sklearn.metrics import get_scorer
from sklearn.pipeline import make_pipeline

import aeon_pf2
import aeon_pf2.sktime
from aeon_pf2._runtime.borrowed import (
    CALLBACK_CONTEXT,
    PARTS,
    SCORER_SETTINGS,
    set_blas_threads,
)

DOCUMENTED_HOOKS = {
    *("_fit", "_predict", "_predict_proba", "_fit_predict", "_fit_predict_proba"),
    *("_tags", "_get_test_params", "_abc_impl"),
}


@pytest.mark.parametrize("part", PARTS, ids=lambda part: f"{part.owner}.{part.name}")
def test_a_part_has_not_moved(part):
    owner = pkgutil.resolve_name(part.owner)
    advice = f"{part.owner}.{part.name} has changed: see aeon_pf2/{part.used_in}.py"
    if part.parameters is None:
        assert hasattr(owner(), part.name), advice
        return
    assert hasattr(owner, part.name), advice
    found = inspect.signature(getattr(owner, part.name)).parameters
    expected = part.parameters.split()
    names = [name for name in found if name != "self"]
    assert names[: len(expected)] == expected, advice
    others = (found[name] for name in names[len(expected) :])
    assert all(other.default is not other.empty for other in others), advice


def test_scikit_learn_attaches_its_callback_context_by_that_name():
    pytest.importorskip("sklearn.callback")

    class Spy(aeon_pf2.sktime.ProximityKernelClassifier):
        def fit(self, X, y):
            self.attached = set(vars(self))

    pipeline = make_pipeline(Spy()).fit(*waves())
    assert CALLBACK_CONTEXT in pipeline[0].attached


def test_each_part_is_used_where_the_list_says(monkeypatch):
    used = set()

    def note_call(frame, event, _):
        if event == "call":
            for user in (frame, frame.f_back):  # an override, or else its caller
                used.add((frame.f_code.co_name, user.f_globals.get("__name__")))

    def _is_vectorized(self):
        return False

    X, y = waves()
    regressor = aeon_pf2.sktime.ProximityKernelRegressor().fit(X, y)
    monkeypatch.setattr(
        type(regressor), "_is_vectorized", property(_is_vectorized), raising=False
    )

    def _real_set_num_threads(count):
        pass

    blas = SimpleNamespace(
        _real_set_num_threads=_real_set_num_threads, set_num_threads=None
    )
    classifier = aeon_pf2.sktime.ProximityKernelClassifier()
    classifier.fit(X, y)  # compile first, which would be slow under a profiler
    sys.setprofile(note_call)
    try:
        classifier.fit_predict(X, y, cv=2)
        classifier.model_.score(X, y)
        classifier.fit_predict(list(X), y, cv=2)
        with pytest.warns(UserWarning, match="single label"):
            classifier.fit(X, np.zeros_like(y)).predict(X)
        aeon_pf2.ProximityKernelRegressor().fit(X, y).score(X, y, np.dot)
        regressor.predict_interval(X)
        set_blas_threads(blas, 1)
    finally:
        sys.setprofile(None)
    for part in PARTS:
        assert (part.name, f"aeon_pf2.{part.used_in.replace('/', '.')}") in used


@pytest.mark.parametrize("module", [aeon_pf2, aeon_pf2.sktime])
def test_every_private_override_is_listed(module):
    ours, theirs = set(), set()
    for name in aeon_pf2.sktime.__all__:
        for kind in getattr(module, name).__mro__:
            names = ours if kind.__module__.startswith("aeon_pf2") else theirs
            names.update(vars(kind))
    private = {name for name in ours & theirs if name[0] == "_" and name[1] != "_"}
    assert private - DOCUMENTED_HOOKS <= {part.name for part in PARTS}


def test_scikit_learns_scorers_keep_their_settings_by_that_name():
    assert getattr(get_scorer("f1_macro"), SCORER_SETTINGS)["average"] == "macro"
