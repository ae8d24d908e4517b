"""Each bank of filters against plain NumPy."""

import numpy as np
import pytest

from aeon_pf2._features.bank import BankSizes, FeatureBank
from aeon_pf2._features.filters import with_steps


@pytest.fixture(params=[(1, 9), (1, 41), (5, 30)])
def drawn(request):
    random = np.random.RandomState(0)
    X = random.normal(size=(19, *request.param)).cumsum(axis=2)
    return X, FeatureBank.draw(BankSizes(12, 12, 12, 12, True), X[:10], 10, random)


def windows(x, group):
    """Return (cases, positions, 9) from (cases, time)."""
    dilation, margin = group["dilation"], 4 * group["dilation"] * group["padded"]
    x = np.pad(x, ((0, 0), (margin, margin)))
    return x[:, np.arange(x.shape[1] - 8 * dilation)[:, None] + np.arange(9) * dilation]


def by_group(bank, view, X):
    groups = getattr(bank, view)
    found = bank.extract(view, X).reshape(len(X), len(groups), -1)
    return zip(groups, found.transpose(1, 0, 2), strict=True)


def test_convolutions(drawn):
    X, bank = drawn
    for group, found in by_group(bank, "convolutions", X):
        responses = (
            windows(with_steps(X)[:, group["channel"]], group) @ group["weights"].T
        )
        wins = (responses * (responses == responses.max(2, keepdims=True))).sum(1)
        losses = (responses == responses.min(2, keepdims=True)).sum(1)
        np.testing.assert_allclose(found[:, ::2] ** 2, wins.clip(0), atol=1e-4)
        np.testing.assert_allclose(found[:, 1::2] ** 2, losses, atol=1e-4)


def test_shapelets(drawn):
    X, bank = drawn
    for (group, found), limits in zip(
        by_group(bank, "shapelets", X), bank.thresholds, strict=True
    ):
        pieces = windows(X[:, group["channel"]], group)
        pieces = (pieces - pieces.mean(2, keepdims=True)) / np.sqrt(
            pieces.var(2, keepdims=True) + 1e-5
        )
        likeness = pieces @ group["weights"].T
        np.testing.assert_allclose(
            found[:, :8] ** 2, 18 - 2 * likeness.max(1), atol=1e-3
        )
        assert_counts(found[:, 8:], likeness, limits)


def test_proportions(drawn):
    X, bank = drawn
    for group, found in by_group(bank, "proportions", X):
        pieces = windows(group["signs"] @ with_steps(X)[:, group["mixed"]], group)
        responses = pieces[..., group["taps"]].sum(3) - pieces.sum(2, keepdims=True) / 3
        assert_counts(found.reshape(-1, 8, 4), responses[..., None], group["biases"])
        # Each bias is a response of the sample.
        assert (
            np.abs(responses[:10, ..., None] - group["biases"]).min((0, 1)).max() < 1e-4
        )


def assert_counts(found, values, limits):
    assert ((values >= limits + 1e-4).sum(1) <= found).all()
    assert (found <= (values >= limits - 1e-4).sum(1)).all()
