"""Changes to the data that must not change a kernel estimator's answers."""

import functools

import numpy as np
import pytest
from kernel_helpers import KINDS, RANDOM, answer
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter
from sklearn.metrics import log_loss, root_mean_squared_error

from aeon_pf2 import ProximityKernelClassifier, ProximityKernelRegressor

N_CASES, N_QUERIES = 240, 300
# Features have 255 levels, and rounding tips a few of them into the next one.
ROUNDING = 0.02  # of a probability, or of the targets' deviation


def tones(random, n):
    pitch = random.uniform(0.3, 1.2, (n, 1, 1))
    X = np.sin(pitch * np.arange(24) + random.uniform(0, 7, (n, 2, 1)))
    return X + random.normal(0, 0.3, X.shape), np.cos(7 * pitch.ravel())


def counts(random, n):
    """They often repeat by chance, and their summaries tie."""
    rates = random.gamma(2, 0.2, n)
    return random.poisson(rates[:, None, None], (n, 1, 8)) / 10 + 0.3, 4 * rates


def idle(random, n, share=0.6, level=0.0):
    (X, y), is_idle = tones(random, n), random.random(n) < share
    X[is_idle], y[is_idle] = level, 2
    return X, y


def mostly_idle_elsewhere(random, n):
    return idle(random, n, 0.8, 20.1)


def rare_events(random, n):
    X, y = tones(random, n)
    X[::50, 0, 8:16] += 4
    y[::50] += 30
    return X, y


def windows(random, n):
    x = lfilter([1], [1, -0.9], random.normal(size=2 * n + 20))
    return sliding_window_view(x, 16)[: 2 * n : 2, None], x[16::2][:n] / 2


def duplicated(random, n):
    """Of the training cases, which come first, each stands three times."""
    X, y = tones(random, n)
    cases = np.arange(n)
    cases[:N_CASES] //= 3
    return X[cases], y[cases]


MAKERS = [tones, counts, idle, mostly_idle_elsewhere, rare_events, windows, duplicated]
everywhere = pytest.mark.parametrize("make", MAKERS)
for_both = pytest.mark.parametrize("kind", KINDS)


@functools.cache
def data(kind, make):
    """Return X, y, the queries and their targets."""
    random = RANDOM(MAKERS.index(make))
    X, y = make(random, N_CASES + N_QUERIES)
    noise = random.normal(0, 0.3, len(y))
    if make is duplicated:
        noise[:N_CASES] = noise[np.arange(N_CASES) // 3]
    y = y + noise
    if kind is ProximityKernelClassifier:
        y = np.digitize(y, [0, 0.8]) if make is not counts else np.digitize(y, [1.4])
    return X[:N_CASES], y[:N_CASES], X[N_CASES:], y[N_CASES:]


@functools.cache
def fitted(kind, make):
    return kind(random_state=0).fit(*data(kind, make)[:2])


def assert_same(kind, make, found, expected=None):
    _, y, queries, _ = data(kind, make)
    expected = answer(fitted(kind, make), queries) if expected is None else expected
    unit = 1 if kind is ProximityKernelClassifier else y.std()
    np.testing.assert_allclose(found, expected, rtol=0, atol=ROUNDING * unit)


@everywhere
@for_both
def test_a_query_in_float32_or_nudged(kind, make):
    queries = data(kind, make)[2]
    noise = RANDOM(0).normal(0, 1e-9, queries.shape)
    for other in queries.astype(np.float32), queries + 1e-9, queries + noise:
        assert_same(kind, make, answer(fitted(kind, make), other))


@everywhere
@for_both
def test_another_unit_of_the_readings(kind, make):
    X, y, queries, _ = data(kind, make)
    scales = np.array([[1.8e-4], [370]])[: X.shape[1]]
    model = kind(random_state=0).fit((X + 17.8) * scales, y)
    assert_same(kind, make, answer(model, (queries + 17.8) * scales))


@everywhere
def test_another_unit_of_the_targets(make):
    X, y, queries, _ = data(ProximityKernelRegressor, make)
    model = ProximityKernelRegressor(random_state=0).fit(X, 1800 * y - 32)
    assert_same(ProximityKernelRegressor, make, (answer(model, queries) + 32) / 1800)


@everywhere
@for_both
def test_another_unit_of_the_weights(kind, make):
    X, y, queries, _ = data(kind, make)
    weights = RANDOM(0).uniform(0.5, 2, len(y))
    even, uneven, rescaled = (
        answer(kind(random_state=0).fit_with(X, y, sample_weight=given), queries)
        for given in (np.full(len(y), 100), weights, 7e250 * weights)
    )
    np.testing.assert_array_equal(even, answer(fitted(kind, make), queries))
    assert_same(kind, make, rescaled, uneven)


@everywhere
def test_other_names_for_the_classes(make):
    X, y, queries, _ = data(ProximityKernelClassifier, make)
    names, plain = np.array(["c", "a", "b"]), fitted(ProximityKernelClassifier, make)
    model = ProximityKernelClassifier(random_state=0).fit(X, names[y])
    columns = np.searchsorted(model.classes_, names[plain.classes_])
    np.testing.assert_allclose(
        answer(model, queries)[:, columns], answer(plain, queries), atol=1e-12
    )


@pytest.mark.filterwarnings("ignore:X has equal series in different groups")
@everywhere
@for_both
def test_other_names_for_the_groups(kind, make):
    X, y, queries, _ = data(kind, make)
    groups = np.arange(len(y)) // 12
    numbered, named = (
        answer(kind(random_state=0).fit_with(X, y, groups=given), queries)
        for given in (groups, [f"site {99 - 7 * group}" for group in groups])
    )
    np.testing.assert_array_equal(named, numbered)


@pytest.mark.filterwarnings("ignore:X is unlike")  # only the queries are exactly flat
@everywhere
@for_both
def test_a_nudge_to_the_training_series(kind, make):
    def error(model):
        if kind is ProximityKernelClassifier:
            return log_loss(truth, model.predict_proba(queries))
        return root_mean_squared_error(truth, model.predict(queries))

    X, y, queries, truth = data(kind, make)
    nudged = kind(random_state=0).fit(X + RANDOM(0).normal(0, 1e-6, X.shape), y)
    assert error(nudged) == pytest.approx(error(fitted(kind, make)), rel=0.1)
