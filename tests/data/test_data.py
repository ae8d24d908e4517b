"""Real data as it comes: more kinds, awkward forms and bad input."""

import re
import tracemalloc
import warnings

import naive
import numpy as np
import pandas as pd
import pytest
from aeon.utils.conversion import convert_collection
from aeon.utils.data_types import COLLECTIONS_DATA_TYPES
from helpers import ESTIMATORS, PLAIN_FORESTS, small, warns_once, waves
from sklearn.exceptions import NotFittedError

from aeon_pf2 import ElasticEnsemble2, HybridProximityForest, TunedNearestNeighbor
from aeon_pf2._features.transforms import derivative
from aeon_pf2._runtime.compiled import compiler


def probabilities(X, y, kind=ESTIMATORS[0]):
    """Fit on the first 30 cases, and predict all."""
    return small(kind).fit(X[:30], y[:30]).predict_proba(X)


def accuracy(X, y, kind):
    return np.mean(probabilities(X, y, kind).argmax(axis=1)[30:] == y[30:])


def ragged(n_cases=60):
    lengths = np.random.default_rng(0).integers(20, 41, n_cases)
    X = [
        waves(3, length, seed=case)[0][case % 3] for case, length in enumerate(lengths)
    ]
    return X, np.arange(n_cases) % 3


def test_derivative():
    x = np.random.default_rng(0).normal(size=(2, 9))
    np.testing.assert_array_equal(derivative(x[None])[0], naive.derivative(x))
    assert derivative(np.array([[[2.0, 5.0]]])).tolist() == [[[3, 3]]]
    assert derivative(np.array([[[2.0]]])).tolist() == [[[0]]]


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_a_channels_unit_does_not_matter(kind):
    X, y = waves(60, n_channels=3, noise=1)
    np.testing.assert_array_equal(
        probabilities(X * [[1e-9], [1], [3e7]], y, kind), probabilities(X, y, kind)
    )


def test_candidates_draw_subsets_of_channels_and_both_warpings():
    splitters = (
        small(n_trees=30)
        .fit(*waves(n_channels=3, noise=2))
        ._model.router.trees.joined.splitters
    )
    assert set(splitters["n_columns"]) == {1, 2, 3}
    assert set(splitters["joined"]) == {0, 1}


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_many_channels_and_a_dead_one(kind):
    X, y = waves(45, n_channels=40)
    X[3, 5] = X[:, 7] = np.nan
    with pytest.warns(UserWarning, match="40 channel"):  # more than its time points
        assert accuracy(X, y, kind) > 0.9


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_a_list_and_nan_padding_are_the_same(kind):
    X, y = ragged()
    padded = np.array(
        [np.pad(x[0], (0, 50 - x.shape[1]), constant_values=np.nan) for x in X]
    )
    np.testing.assert_array_equal(
        probabilities(padded, y, kind), probabilities(X, y, kind)
    )
    assert accuracy(X, y, kind) > 0.9


def test_length_itself_can_be_the_class():
    y = np.arange(60) % 2
    X = [
        np.ones((1, 10 + 10 * label)) * (-1) ** (case // 2) + [[0.01 * case]]
        for case, label in enumerate(y)
    ]
    assert accuracy(X, y, ESTIMATORS[0]) > 0.9


def test_one_long_series_does_not_stretch_the_rest():
    X, y = ragged()
    X[0] = waves(1, 100_000)[0][0]
    assert small().fit(X, y)._model.router.encoder.length <= 80
    assert accuracy(X, y, ESTIMATORS[0]) > 0.9


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_gaps_and_lengths_first_seen_at_prediction(kind):
    X, y = waves(length=40, noise=0.1)
    model = small(kind).fit(X, y)
    gappy, filled = X.copy(), X.copy()
    gappy[..., [0, 7]] = np.nan
    filled[..., 0], filled[..., 7] = X[..., 1], (X[..., 6] + X[..., 8]) / 2
    np.testing.assert_array_equal(
        model.predict_proba(gappy), model.predict_proba(filled)
    )
    for length in (27, 90):
        with warns_once(f"has {length} point"):
            assert model.score(*waves(length=length, noise=0.1, seed=1)) > 0.9
    with warns_once("has 1 point"):
        assert model.predict(X[..., :1]).shape == y.shape


def test_awkward_arrays_give_the_same_answer_with_no_compilation(tmp_path, monkeypatch):
    X, y = waves(45, noise=1)
    X = (X > 0).astype(float)
    expected = probabilities(X, y)
    monkeypatch.setattr(compiler, "_compile", None)
    np.save(tmp_path / "X.npy", X)
    forms = [
        *(
            X.astype(dtype)
            for dtype in (
                bool,
                "u1",
                "i2",
                "u8",
                "f2",
                "f4",
                ">f8",
                np.longdouble,
                object,
            )
        ),
        np.asfortranarray(X),
        np.repeat(X, 2, axis=2)[..., ::2],
        np.load(tmp_path / "X.npy", mmap_mode="r"),
        np.ma.masked_array(X),
        X[:, 0].tolist(),
        tuple(X[:, 0]),
        pd.DataFrame(X[:, 0]).astype("Int64"),
    ]
    for form in forms:
        np.testing.assert_array_equal(probabilities(form, y), expected)


@pytest.mark.parametrize("collection_type", COLLECTIONS_DATA_TYPES)
def test_every_aeon_collection_type(collection_type):
    X, y = waves(
        n_channels=1 if collection_type in ("numpy2D", "pd-wide") else 2, noise=1
    )
    converted = convert_collection(X, collection_type)
    model = small(max_depth=1).fit(converted, y)
    np.testing.assert_array_equal(
        model.predict_proba(converted), small(max_depth=1).fit(X, y).predict_proba(X)
    )
    assert model.score(converted, y) == np.mean(model.predict(X) == y)


@pytest.mark.parametrize(
    "wrap",
    [
        np.array,
        list,
        pd.Series,
        pd.DataFrame,
        lambda y: pd.Series(y, dtype="category", index=range(99, 69, -1)),
    ],
)
@pytest.mark.parametrize(
    "names", [["ünï", "猫", "a b"], [10, -3, 2], [True, False, True]]
)
def test_labels(wrap, names):
    X, y = waves()
    labels = [names[index] for index in y]
    assert small().fit(X, wrap(labels)).predict(X).tolist() == labels


@pytest.mark.parametrize("kind", [ESTIMATORS[0], *ESTIMATORS[2:]])
@pytest.mark.parametrize(
    ("scale", "shift"), [(1, 1e9), (1e160, 0), (1e-30, 0), (1e-300, 0), (2.0**1020, 0)]
)
def test_extreme_scales(kind, scale, shift):
    X, y = waves(60, noise=1)
    X = (X * 2**20).round() / 2**20  # so that the shift loses nothing
    np.testing.assert_array_equal(
        probabilities(X * scale + shift, y, kind), probabilities(X, y, kind)
    )


@pytest.mark.parametrize("kind", ESTIMATORS)
@pytest.mark.parametrize("fill", [1e36, -1.7e308])
def test_a_fill_value_harms_no_other_series(kind, fill):
    X, y = waves(90, noise=0.4)
    clean = probabilities(X, y, kind)
    X[50, 0, 3] = fill
    names_it = re.escape(f"holds {fill:g} in channel 0")
    with warns_once(names_it):
        found = probabilities(X, y, kind)
    np.testing.assert_array_equal(np.delete(found, 50, 0), np.delete(clean, 50, 0))
    X[4, 0, 3:9] = fill
    with pytest.warns(UserWarning, match=names_it):
        assert accuracy(X, y, kind) > 0.9


def test_a_fill_value_does_not_move_penalties_or_thresholds():
    X, y = waves(60)
    X[4, 0, 3] = 1e36
    with warns_once("fill value"):
        model = small(transforms="raw").fit(X, y)._model
    step, _ = model.router.encoder.units(model.router.encoder.views[0])
    assert 1 / step == pytest.approx(np.delete(X, 4, 0).std(), rel=1e-5)
    assert model.router.trees.joined.splitters["parameter_1"].max() < 100


@pytest.mark.parametrize("kind", ESTIMATORS)
@pytest.mark.parametrize("length", [1, 2, 3, 12])
def test_constant_and_tiny_series(kind, length):
    y = np.arange(45) % 3
    with warnings.catch_warnings(record=True, action="always") as seen:
        assert accuracy(np.repeat(y[:, None] * 5, length, axis=1), y, kind) == 1
    expected = ["1 time point"] if length == 1 else []
    if kind in (HybridProximityForest, TunedNearestNeighbor, ElasticEnsemble2):
        expected.append("are copies of others")
    for text, warning in zip(expected, seen, strict=True):
        assert text in str(warning.message)


@pytest.mark.filterwarnings("ignore:The number of unique classes")
@pytest.mark.parametrize("kind", ESTIMATORS)
def test_hundreds_of_classes_with_one_case_each(kind):
    X = np.random.default_rng(0).normal(size=(300, 40))
    assert small(kind).fit(X, np.arange(300)).score(X, np.arange(300)) == 1


@pytest.mark.parametrize("kind", PLAIN_FORESTS)
def test_identical_series_give_the_label_shares(kind):
    X, y = np.ones((4000, 1, 30)), np.arange(4000) % 4 == 0
    np.testing.assert_array_equal(
        small(kind).fit(X, y).predict_proba(X[:2]), [[0.75, 0.25]] * 2
    )
    X[:8], y = 2, np.where(np.arange(4000) < 8, 2, y)
    np.testing.assert_allclose(
        small(kind).fit(X, y).predict_proba(X[[0, 9]]), [[0, 0, 1], [0.75, 0.25, 0]]
    )


def test_series_that_no_candidate_parts_become_a_leaf():
    X, y = np.zeros((4, 9)), np.array([0, 0, 0, 1])
    X[:, 4] = [100, 100, 100, 100.001]  # LCSS cannot see so small a difference
    with pytest.warns(UserWarning, match="holds 0 in channel 0"):
        found = small(measures="lcss").fit(X, y).predict_proba(X)
    np.testing.assert_array_equal(found, [[0.75, 0.25]] * 4)


def test_100000_points_in_linear_memory():
    X, y = waves(2, 100_000, 2, noise=0.01)
    model = small(n_trees=1).fit(X[..., :9], y)
    tracemalloc.start()
    score = model.fit(X, y).score(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert score == 1
    assert peak < 600 * 100_000


@pytest.mark.parametrize("kind", ESTIMATORS)
@pytest.mark.parametrize("form", [np.array, list])
def test_the_callers_arrays_and_the_model_are_independent(kind, form):
    X, y = waves(noise=1)
    X[2, 0, 5] = np.nan
    original, labels = X.copy(), y.copy()
    given = X if form is np.array else list(X)
    model = small(kind).fit(given, y)
    expected = model.predict_proba(given)
    np.testing.assert_array_equal(X, original)
    np.testing.assert_array_equal(y, labels)
    X[:], y[:] = 0, 0
    restored = small(kind)
    restored.__setstate__(model.__getstate__())
    np.testing.assert_array_equal(model.predict_proba(original), expected)
    np.testing.assert_array_equal(restored.predict_proba(original), expected)


def spoil(index, value, dtype=float):
    X = waves()[0].astype(dtype)
    X[index] = value
    return X


def replace(case, series):
    X = list(waves()[0])
    X[case] = series
    return X


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (
            spoil((7, 0, 3), -np.inf),
            r"Case 7 of X holds infinity \(channel 0, time point 3\)",
        ),
        (replace(7, np.array([1, np.inf])), "Case 7 of X holds infinity"),
        (spoil(7, np.nan), "Case 7 of X has no values"),
        (replace(7, np.empty((1, 0))), "Case 7 of X has no values"),
        (spoil((7, 0, 3), "n/a", object), r"Case 7 of X holds text \('n/a'\)"),
        (spoil((7, 0, 3), "n/a", str), r"Case 7 of X holds text \('n/a'\)"),
        (pd.DataFrame(spoil((7, 0, 3), "n/a", object)[:, 0]), "Case 7 of X holds text"),
        (replace(7, [1, "two"]), r"Case 7 of X holds text \('two'\)"),
        (replace(7, [[1, 2], [3]]), "Case 7 of X has channels of different lengths"),
        (replace(7, np.ones((2, 24))), r"Case 7 of X has 2 channel\(s\), but"),
        (replace(7, np.zeros(1_000_001)), "Case 7 of X .* the limit is 1,000,000"),
        (waves()[0].astype(complex), "complex"),
        (np.ones(30), "1 dimension"),
        ([], "no series"),
        ("GunPoint", "not str"),
    ],
)
def test_bad_series_are_named_and_leave_no_half_fit(X, message):
    good, y = waves()
    model = small().fit(good, y)
    with pytest.raises((ValueError, TypeError), match=message):
        model.predict(X)
    with pytest.raises((ValueError, TypeError), match=message):
        model.fit(X, y)
    with pytest.raises(NotFittedError):
        model.predict(good)


def test_wrong_channel_count_at_prediction():
    with pytest.raises(
        ValueError, match=r"2 channel\(s\), but the training series have 1"
    ):
        small().fit(*waves()).predict(waves(n_channels=2)[0])


@pytest.mark.filterwarnings("ignore:The number of unique classes")
@pytest.mark.parametrize(
    ("y", "n_cases", "message"),
    [
        (np.arange(10_001), 10_001, "the limit is 10,000"),
        (np.array(["a", None, "b"]), 3, "label of case 1 is missing"),
        (np.zeros(3), 3, "at least 2"),
        (np.arange(4), 3, "Mismatch"),
    ],
)
def test_bad_labels(y, n_cases, message):
    model = small()
    with pytest.raises(ValueError, match=message):
        model.fit(np.ones((n_cases, 2)), y)
    assert model.n_classes_ == -1
