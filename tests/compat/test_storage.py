"""Stored models."""

import gzip
import io
import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from helpers import ESTIMATORS, STORED, small, stored, waves
from joblib.parallel import LokyBackend
from sklearn.base import clone

from aeon_pf2 import (
    HybridProximityForest,
    ProximityKernelClassifier,
    TunedNearestNeighbor,
)
from aeon_pf2._compat import storage
from aeon_pf2._data.reading.origins import source_of
from aeon_pf2.inspection import novelty_scores
from aeon_pf2.recordings import Events, Windows
from aeon_pf2.transformers import Spectrogram, TimeGrid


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
def test_no_private_module_is_named(kind):
    named = set()

    class Spy(pickle.Unpickler):
        def find_class(self, module, name):
            named.add((module, name))
            return super().find_class(module, name)

    Spy(io.BytesIO(pickle.dumps(small(kind).fit(*awkward())))).load()
    assert {item for item in named if not item[0].startswith("numpy")} == {
        ("aeon_pf2", "_restore")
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
        patch.setattr(storage, "FORMAT_VERSION", storage.FORMAT_VERSION + 1)
        stored = pickle.dumps(small().fit(*waves()))
    with pytest.raises(ValueError, match=r"format version 7, newer .* Upgrade"):
        pickle.loads(stored)


@pytest.mark.parametrize(
    ("version", "lacking"),
    [
        (1, {HybridProximityForest}),
        (2, set()),
        (3, set()),
        (4, set()),
        (5, set()),
        (6, set()),
    ],
)
@pytest.mark.filterwarnings("ignore:The channel")
def test_stored_models_still_answer_alike(version, lacking):
    triples = stored(version)
    assert {type(model) for model, _, _ in triples} == set(ESTIMATORS) - {
        ProximityKernelClassifier,
        *lacking,
    }
    for model, queries, expected in triples:
        # The hybrid's float32 features come from NumPy's FFT, which may vary by CPU.
        tolerance = 1e-5 if isinstance(model, HybridProximityForest) else 1e-12
        for copy in (model, pickle.loads(pickle.dumps(model))):
            np.testing.assert_allclose(
                copy.predict_proba(queries), expected, atol=tolerance
            )
        assert clone(model).get_params() == model.get_params()


@pytest.mark.parametrize("name", ["3_kernel", "4_kernel", "5_kernel", "6_kernel"])
def test_stored_kernel_models_still_answer_alike(name):
    triples = stored(name)
    assert {model._model.kernel.trees.n_leaves > 1 for model, _, _ in triples} == {
        False,
        True,
    }
    for model, queries, expected in triples:
        for copy in (model, pickle.loads(pickle.dumps(model))):
            answer = getattr(copy, "predict_proba", None) or copy.predict_interval
            # Another CPU's FFT may tip a feature into the next of its 255 levels.
            np.testing.assert_allclose(answer(queries), expected, atol=1e-3)
            assert copy.kneighbors(queries, 2)[1].shape == (len(queries), 2)


def test_kernel_models_keep_their_groups_from_format_5_on():
    for model, _, _ in stored("5_kernel"):
        assert model.groups_[:12].tolist() == [-1, 0, 0, 0] * 2 + [-1, 0, 1, 1]
    for model, queries, _ in stored("4_kernel"):
        assert np.isfinite(novelty_scores(model, queries)).all()
        with pytest.raises(AttributeError, match="Fit it again"):
            model.groups_  # noqa: B018


def test_kernel_models_keep_their_outliers_from_format_6_on():
    for model, _, _ in stored("6_kernel"):
        assert model.outliers_.tolist() == [5]
    for model, _, _ in stored("5_kernel"):
        assert clone(model).outliers == "auto"
        with pytest.raises(AttributeError, match="Fit it again"):
            model.outliers_  # noqa: B018


def test_format_1_gains_the_later_attributes():
    for model, _, _ in stored(1):
        assert model.channel_names_ is None
        assert model.get_params().get("class_weight") is None


@pytest.mark.parametrize("seed", [0, None])
def test_format_1_finds_its_training_indices_from_its_seed(seed):
    X, y = waves(noise=1)
    state = small(TunedNearestNeighbor, random_state=seed).fit(X, y).__getstate__()
    del state["model"]["cases"]
    model = TunedNearestNeighbor()
    model.__setstate__(state | {"format_version": 1})
    if seed is None:
        with pytest.raises(ValueError, match="Fit it again"):
            model.kneighbors(X)
    else:
        np.testing.assert_array_equal(model.kneighbors(X)[1][:, 0], np.arange(30))


def test_a_backend_instance_is_stored_by_its_name():
    X, y = waves()
    model = small(n_jobs=2, parallel_backend=LokyBackend()).fit(X, y)
    copy = pickle.loads(pickle.dumps(model))
    assert copy.parallel_backend == "loky"
    assert isinstance(clone(model).parallel_backend, LokyBackend)
    np.testing.assert_array_equal(copy.predict(X), model.predict(X))


@pytest.mark.parametrize("version", [3, 4, 5])
def test_stored_windows_open_whole(version):
    """Each file holds a `Windows`, a slice of its `X`, and a plain list of that."""
    path = STORED / f"windows_format_{version}.pkl.gz"
    windows, sliced, listed = pickle.loads(gzip.decompress(path.read_bytes()))
    log = pd.DataFrame(np.arange(120.0).reshape(60, 2), columns=["a", "b"])
    rows = np.arange(60)
    expected = Windows(log, rows // 30, length=10, step=5, groups=rows // 15)
    for X in (windows.X, sliced, listed, pickle.loads(pickle.dumps(windows)).X):
        np.testing.assert_array_equal(X, expected.X)
    np.testing.assert_array_equal(windows.y, expected.y)
    np.testing.assert_array_equal(windows.groups, expected.groups)
    assert windows.to_timepoints(windows.y).equals(expected.to_timepoints(expected.y))
    assert source_of(sliced[0]).channels == ["a", "b"]
    if version > 3:
        assert list(map(source_of, listed)) == list(map(source_of, expected.X))


def test_stored_pipelines_and_their_data_open_whole():
    """The file has (pipeline, queries, their transform, probabilities), and events."""
    rows, events = stored("5_transformers")
    assert [type(row[0][0]) for row in rows] == [TimeGrid, Spectrogram]
    for pipeline, queries, transformed, expected in rows:
        for copy in (pipeline, pickle.loads(pickle.dumps(pipeline))):
            np.testing.assert_allclose(
                copy[0].transform(queries), transformed, atol=1e-9
            )
            np.testing.assert_allclose(copy.predict_proba(queries), expected)
        assert transformed.labels.channels == pipeline[-1].channel_names_
    assert (events.cases.tolist()[:2], events.y[:2].tolist()) == ([0, 1], ["a", "b"])
    np.testing.assert_array_equal(rows[0][0][0].transform(events.X[:4]), rows[0][2])
    assert (
        rows[0][2].labels.groups.tolist() == events.groups[:4].tolist() == [0, 0, 1, 1]
    )


def test_a_stored_grid_keeps_its_local_days_and_what_training_saw():
    """The file has a grid, the events that it was fitted to, and their transform."""
    grid, events, transformed = stored("6_transformers")
    np.testing.assert_array_equal(grid.transform(events.X), transformed)
    assert transformed[0, 0].tolist() == [24, 23, 24]
    log = pd.DataFrame({"id": 1, "t": pd.date_range("2026", periods=3, tz="UTC")})
    with pytest.warns(UserWarning, match="until both"):
        grid.transform(Events(log, case="id", time="t").X)


def test_transformers_are_stored_by_name_and_may_be_mapped(tmp_path):
    for pipeline, queries, *_ in stored("5_transformers")[0]:
        assert b"aeon_pf2._" not in pickle.dumps(pipeline)
        joblib.dump((pipeline, queries), tmp_path / "both")
        copy, mapped = joblib.load(tmp_path / "both", mmap_mode="r")
        np.testing.assert_array_equal(copy.predict(mapped), pipeline.predict(queries))
