"""Stored models."""

import gzip
import io
import pickle
from pathlib import Path

import joblib
import numpy as np
import pytest
from helpers import ESTIMATORS, small, waves

from aeon_pf2._estimators import base

STORED = Path(__file__).parent / "stored"


def awkward():
    X, y = waves(n_channels=2, noise=1)
    X[3, 0, 4] = X[5, :, 20:] = np.nan
    return X, np.array(["a", "b", "c"])[y]


@pytest.mark.parametrize("kind", ESTIMATORS)
@pytest.mark.parametrize("data", [waves(noise=1), awkward()])
def test_round_trips(kind, data, tmp_path):
    model, queries = small(kind).fit(*data), data[0][..., ::-1]
    joblib.dump(model, tmp_path / "model")
    for copy in (
        pickle.loads(pickle.dumps(model)),
        joblib.load(tmp_path / "model"),
        joblib.load(tmp_path / "model", mmap_mode="r"),
    ):
        np.testing.assert_array_equal(
            copy.predict_proba(queries), model.predict_proba(queries)
        )
        np.testing.assert_array_equal(copy.predict(queries), model.predict(queries))
        assert copy.get_params() == model.get_params()


@pytest.mark.parametrize("data", [waves(), awkward()])
def test_unfitted_and_stump_models(data):
    assert not pickle.loads(pickle.dumps(small())).is_fitted
    stump = pickle.loads(pickle.dumps(small(max_depth=0).fit(*data)))
    np.testing.assert_allclose(stump.predict_proba(data[0]), 1 / 3)


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_only_the_public_class_is_named(kind):
    named = set()

    class Spy(pickle.Unpickler):
        def find_class(self, module, name):
            named.add((module, name))
            return super().find_class(module, name)

    Spy(io.BytesIO(pickle.dumps(small(kind).fit(*awkward())))).load()
    assert {item for item in named if not item[0].startswith("numpy")} == {
        ("aeon_pf2", kind.__name__)
    }


def test_only_exemplars_are_stored_and_once():
    X, y = waves(300, 200, noise=0.1)
    model = small().fit(X, y)
    stored, exemplars = pickle.dumps(model), model._model.exemplar_cases
    assert 0 < len(exemplars) < 50
    assert [stored.count(x.tobytes()) for x in X] == [
        int(i in exemplars) for i in range(300)
    ]
    assert len(stored) < X[exemplars].nbytes + 25_000


def test_a_newer_format_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(base, "FORMAT_VERSION", base.FORMAT_VERSION + 1)
        stored = pickle.dumps(small().fit(*waves()))
    with pytest.raises(ValueError, match=r"format version 2, newer .* Upgrade"):
        pickle.loads(stored)


def test_models_stored_in_format_1_still_answer_alike():
    """The file holds (model, queries, probabilities) triples. Never write it again."""
    triples = pickle.loads(
        gzip.decompress((STORED / "models_format_1.pkl.gz").read_bytes())
    )
    assert {type(model) for model, _, _ in triples} == set(ESTIMATORS)
    for model, queries, expected in triples:
        np.testing.assert_allclose(model.predict_proba(queries), expected, atol=1e-12)
