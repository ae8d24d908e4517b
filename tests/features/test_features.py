"""Each bank of filters against plain NumPy."""

import numpy as np
import pytest

from aeon_pf2._features.bank import BANKS
from aeon_pf2._features.filters import with_steps
from aeon_pf2._features.proportions import proportion_features
from aeon_pf2._ridge.banks import choose_strides


@pytest.fixture(params=[(1, 18), (1, 41), (5, 30)])
def X(request):
    return np.random.default_rng(0).normal(size=(19, *request.param)).cumsum(axis=2)


def windows(x, group, n_taps=9):
    """Return (cases, positions, taps) from (cases, time)."""
    dilation, margin = group["dilation"], 4 * group["dilation"] * group["padded"]
    x = np.pad(x, ((0, 0), (margin, margin)))
    starts = np.arange(x.shape[1] - (n_taps - 1) * dilation)
    return x[:, starts[:, None] + np.arange(n_taps) * dilation]


def by_group(name, X):
    groups = BANKS[name].draw(X[:10], 12, np.random.RandomState(0))
    return zip(groups, BANKS[name].extract(X, groups).transpose(1, 0, 2), strict=True)


def test_convolutions(X):
    for group, found in by_group("convolutions", X):
        responses = (
            windows(with_steps(X)[:, group["channel"]], group) @ group["weights"].T
        )
        wins = (responses * (responses == responses.max(2, keepdims=True))).sum(1)
        losses = (responses == responses.min(2, keepdims=True)).sum(1)
        np.testing.assert_allclose(found[:, ::2] ** 2, wins.clip(0), atol=1e-4)
        np.testing.assert_allclose(found[:, 1::2] ** 2, losses, atol=1e-4)


@pytest.mark.parametrize(("name", "n_taps"), [("shapelets", 9), ("long shapelets", 18)])
def test_shapelets(name, n_taps, X):
    for group, found in by_group(name, X):
        assert_shapelets(X, group, found, n_taps)


def assert_shapelets(X, group, found, n_taps, stride=1):
    pieces = windows(X[:, group["channel"]], group, n_taps)[:, ::stride]
    pieces = (pieces - pieces.mean(2, keepdims=True)) / np.sqrt(
        pieces.var(2, keepdims=True) + 1e-5
    )
    likeness = pieces @ group["weights"].T
    np.testing.assert_allclose(found**2, 2 * n_taps - 2 * likeness.max(1), atol=1e-3)


def test_proportions(X):
    for group, found in by_group("proportions", X):
        assert_proportions(X, group, found)


def test_outlines_are_the_proportions_of_moving_summaries(X):
    def moving(function, x, width):
        x = np.pad(x, ((0, 0), (0, 0), (width // 2, width // 2)), mode="edge")
        return function(np.lib.stride_tricks.sliding_window_view(x, width, 2), axis=3)

    steps = np.abs(np.diff(X, prepend=X[..., :1]))
    outlines = [moving(np.mean, X, width) for width in (3, 5, 7)]
    outlines += [moving(np.max, X, 3), moving(np.min, X, 3), moving(np.mean, steps, 3)]
    for index, (group, found) in enumerate(by_group("outlines", X)):
        assert_proportions(outlines[index // 2], group, found)


def assert_proportions(X, group, found, stride=1):
    pieces = windows(group["signs"] @ with_steps(X)[:, group["mixed"]], group)
    responses = pieces[..., group["taps"]].sum(3) - pieces.sum(2, keepdims=True) / 3
    excess, found = responses[..., None] - group["biases"], found.reshape(-1, 8, 4)
    assert ((excess[:, ::stride] >= 1e-4).sum(1) <= found).all()
    assert (found <= (excess[:, ::stride] >= -1e-4).sum(1)).all()
    # Each bias is a response of the sample.
    assert np.abs(excess[:10]).min((0, 1)).max() < 1e-4


def test_proportions_at_a_stride(X):
    groups = BANKS["proportions"].draw(X[:10], 12, np.random.RandomState(0))
    found = proportion_features(X, groups, 3).transpose(1, 0, 2)
    for group, counts in zip(groups, found, strict=True):
        assert_proportions(X, group, counts, 3)


@pytest.mark.parametrize("length", [9, 16, 17, 70, 1024, 1025])
def test_quantiles(length):
    X = np.random.default_rng(0).normal(size=(19, 2, length)).round(1)
    sources = X, np.diff(X), np.diff(X, 2), np.abs(np.fft.rfft(X))
    for (source, channel, begin, end), found in by_group("quantiles", X):
        ranks = np.rint(np.linspace(0, end - begin - 1, 16)).astype(int)
        expected = np.sort(sources[source][:, channel, begin:end])[:, ranks]
        expected[:, 1::2] -= expected.mean(axis=1, keepdims=True)
        np.testing.assert_allclose(found, expected, atol=1e-4)


@pytest.mark.parametrize("name", BANKS)
@pytest.mark.parametrize("length", [18, 19, 24, 41, 150, 1030])
@pytest.mark.parametrize("n_channels", [1, 3])
def test_a_lone_series_has_its_batchs_features_to_the_bit(name, length, n_channels):
    X = np.random.default_rng(length).normal(size=(19, n_channels, length)).cumsum(2)
    X[1], X[2, :, 5:], X[3] = 0, 1, X[3].round()
    X = X.astype(np.float32)
    groups = BANKS[name].draw(X[:10], 12, np.random.RandomState(0))
    batch = BANKS[name].extract(X, groups)
    for cases in ([0], [1], [2], [3], [17, 4], [0]):
        alone = BANKS[name].extract(X[cases], groups)
        np.testing.assert_array_equal(alone, batch[cases])


def strided(name, X, seed=0):
    random = np.random.RandomState(seed)
    groups = BANKS[name].draw(X[:10], 12, random)
    strides = random.choice([1, 3, 5, 11], len(groups))
    found = BANKS[name].extract(X, groups, strides).transpose(1, 0, 2)
    return zip(groups, strides, found, strict=True)


def test_proportions_at_each_groups_own_stride(X):
    for group, stride, found in strided("proportions", X):
        assert_proportions(X, group, found, stride)


@pytest.mark.parametrize(("name", "n_taps"), [("shapelets", 9), ("long shapelets", 18)])
def test_shapelets_at_strides(name, n_taps, X):
    for group, stride, found in strided(name, X):
        assert_shapelets(X, group, found, n_taps, stride)


def test_quantiles_at_strides_keep_the_extremes_of_all_points():
    X = np.random.default_rng(0).normal(size=(19, 2, 200))
    sources = X, np.diff(X), np.diff(X, 2), np.abs(np.fft.rfft(X))
    for (source, channel, begin, end), stride, found in strided("quantiles", X):
        points = sources[source][:, channel, begin:end]
        seen = np.sort(points[:, ::stride])
        expected = seen[:, np.rint(np.linspace(0, seen.shape[1] - 1, 16)).astype(int)]
        expected[:, 0], expected[:, -1] = points.min(1), points.max(1)
        expected[:, 1::2] -= expected.mean(axis=1, keepdims=True)
        np.testing.assert_allclose(found, expected, atol=1e-4)


@pytest.mark.parametrize("name", ["proportions", "quantiles", "shapelets"])
def test_only_long_series_are_thinned(name):
    X = np.random.default_rng(0).normal(size=(3, 1, 8000))
    groups = BANKS[name].draw(X, 40, np.random.RandomState(0))
    strides = choose_strides(name, groups, 8000)
    assert strides.max() > 1
    assert (strides % 2 == 1).all()
    assert choose_strides(name, groups, 2047) is None


def test_levels_and_summaries(X):
    for (channel, begin, end), found in by_group("levels", X):
        np.testing.assert_allclose(
            found[:, 0], X[:, channel, begin:end].mean(1), atol=1e-5
        )
    for (channel,), found in by_group("summaries", X):
        x = X[:, channel]
        expected = np.transpose([x.mean(1), x.std(1), x.min(1), x.max(1)])
        np.testing.assert_allclose(found[:, :4], expected, atol=1e-5)
        slopes = np.polyfit(np.arange(x.shape[1]), x.T, 1)[0]
        assert np.corrcoef(slopes, found[:, 7])[0, 1] == pytest.approx(1)
