"""The plain views and the blend, against naive versions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, optimize, signal
from sklearn.linear_model import Ridge

from aeon_pf2 import ProximityKernelClassifier, ProximityKernelRegressor
from aeon_pf2._data.reading.collection import read_collection
from aeon_pf2._features.summaries import summarise
from aeon_pf2._ridge import ensemble, validation
from aeon_pf2._ridge.examples import Examples
from aeon_pf2._ridge.members import Batch, Trained
from aeon_pf2._ridge.targets import Targets
from aeon_pf2._ridge.views import KINDS
from aeon_pf2._runtime.parallel import Workers

RANDOM = np.random.default_rng


def described(kind, values):
    describe, prepare = KINDS[kind]
    return describe(values, prepare and prepare(values))


def validation_of(groups, targets):
    cases = np.arange(len(groups))
    examples = Examples(None, *targets[:1], 0, targets.weights, cases, groups, cases)
    strata = targets.values if targets.n_classes else 0 * cases
    random = np.random.RandomState(0)
    return validation.Validation.of(examples, strata, targets.weights, random)


def test_the_distance_between_steps_sums_the_gaps_between_ranks():
    values = RANDOM(0).lognormal(5, 2, size=(160, 2, 9))
    rows = described("steps", values).reshape(160, -1).astype(float)
    ranks = summarise(values).reshape(160, -1).argsort(axis=0).argsort(axis=0)
    ranks = (ranks + 5) // 10
    np.testing.assert_array_equal(
        np.square(rows[:, None] - rows).sum(axis=2),
        np.abs(ranks[:, None] - ranks).sum(axis=2),
    )


def test_spectra_are_welchs():
    values, expected = RANDOM(0).normal(size=(3, 2, 128)), []
    for size in (8, 32, 128):
        window = np.hanning(size + 2)[1:-1]
        powers = signal.welch(values, window=window, return_onesided=False)[1]
        expected.append(np.log(powers[..., : size // 2 + 1] * (window @ window)))
    np.testing.assert_allclose(
        described("spectra", values), np.dstack(expected), atol=1e-5
    )


def test_covariances_are_logarithms_of_whitened_ones():
    values = RANDOM(0).normal(size=(6, 20, 300))
    (whitener,) = whiteners = KINDS["covariances"].prepare(values)
    whitened = [whitener @ np.cov(x, bias=True) @ whitener for x in values]
    np.testing.assert_allclose(np.mean(whitened, axis=0), np.eye(20), atol=0.02)
    expected = [linalg.logm(matrix)[np.triu_indices(20)] for matrix in whitened]
    found = KINDS["covariances"].describe(values, whiteners)[:, 0]
    np.testing.assert_allclose(found, expected, atol=1e-3)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", [(2, 2), (3, 5), (2, 50_000), (300, 100)])
def test_rows_are_finite_and_of_a_bounded_width(kind, shape):
    values = RANDOM(0).normal(size=(4, *shape))
    values[0], values[1, 0, 0] = 0, 1e15
    found = described(kind, values)
    assert np.isfinite(found).all()
    assert 0 < found[0].size <= 8192


@pytest.mark.parametrize("is_number", [False, True])
def test_no_members_scores_depend_on_the_batch(is_number, monkeypatch):
    monkeypatch.setattr("aeon_pf2._ridge.ensemble.blend", lambda t, *_: np.ones(len(t)))
    X = RANDOM(0).normal(size=(150, 3, 41)).cumsum(axis=2)
    y = X[:70, :, -1].sum(axis=1)
    kind = ProximityKernelRegressor if is_number else ProximityKernelClassifier
    model = kind(random_state=0).fit(X[:70], y if is_number else y > 0)._model.kernel
    X[-3, 1, 7], X[-5] = 9.96921e36, -9999
    series = read_collection(X)
    assert len(model.members) == 8
    for _, member in model.members:
        found = []
        for cases in (np.arange(150), np.arange(143, 150), np.array([149])):
            found.append(np.zeros((len(cases), model.n_outputs)))
            member.add_scores(
                Batch(series, cases, model.encoder, Workers()), 1, found[-1]
            )
        assert np.isfinite(found[0]).all()
        for part in found[1:]:
            np.testing.assert_array_equal(part, found[0][-len(part) :])


def test_a_linear_view_ends_as_the_ridge_on_all_cases(monkeypatch):
    monkeypatch.setattr(validation, "SAMPLE_SIZE", 80)
    monkeypatch.setattr("aeon_pf2._ridge.views.SAMPLE_SIZE", 70)
    X = RANDOM(0).normal(size=(300, 1, 12))
    y = X[:, 0] @ RANDOM(1).normal(size=12) + RANDOM(2).normal(size=300)
    model = ProximityKernelRegressor(random_state=0).fit(X, y)._model.kernel
    _, member = max(model.members, key=lambda pair: pair[0])
    batch = Batch(read_collection(X), np.arange(300), model.encoder, Workers())
    rows = member.view.apply(np.asarray, batch)
    expected = Ridge(member.penalty).fit(rows, (y - y.mean()) / y.std()).predict(rows)
    np.testing.assert_allclose(member.scores(batch)[:, 0], expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_shares_are_the_best_that_sum_to_one(seed):
    rows, linear = RANDOM(seed).normal(size=(6, 9)), RANDOM(seed + 9).normal(size=6)
    expected = optimize.minimize(
        lambda s: s @ rows @ rows.T @ s - 2 * linear @ s,
        np.ones(6) / 6,
        bounds=[(0, 1)] * 6,
        constraints={"type": "eq", "fun": lambda s: s.sum() - 1},
        tol=1e-12,
    )
    np.testing.assert_allclose(
        ensemble._minimise(rows @ rows.T, linear), expected.x, atol=1e-4
    )


@pytest.mark.parametrize("dependence", [0, 0.3, 1])
def test_evidence_is_the_number_of_separate_cases_whose_mean_varies_as_much(dependence):
    groups, weights = RANDOM(0).integers(9, size=100), RANDOM(1).integers(1, 3, 100)
    judge = validation_of(groups, Targets(np.zeros(100), weights * 1.0))
    sampled = groups[judge.sample]
    same_group = sampled[:, None] == sampled
    covariance = dependence * same_group + (1 - dependence) * np.eye(100)
    assert replace(judge, dependence=dependence).evidence == pytest.approx(
        1 / (judge.weights @ covariance @ judge.weights)
    )


@pytest.mark.parametrize(
    ("effect", "leak", "expected"), [(0, 0, 0), (1, 0, 0.5), (0, 0.8, 0.96)]
)
def test_dependence_shows_in_the_residuals(effect, leak, expected):
    judge = validation_of(np.arange(2000) // 10, Targets(np.zeros(2000), np.ones(2000)))
    noise, by_group = RANDOM(0).normal(size=(2, 2000, 1))
    noise += effect * by_group[judge.sample_groups]

    def residuals_by(groups):
        return noise * (1 if groups is judge.sample_groups else 1 - leak)

    found = judge.with_dependence(residuals_by, np.random.RandomState(0)).dependence
    assert found == pytest.approx(expected, abs=0.06)


def test_the_blend_leaves_its_defaults_as_far_as_the_evidence_goes():
    targets = Targets(RANDOM(0).normal(size=600), np.ones(600))
    noise, shares = RANDOM(1).normal(size=(2, 600, 1)), []
    for size in (1, 100, 300):
        judge = replace(validation_of(np.arange(600) // size, targets), dependence=1)
        assert judge.evidence == pytest.approx(600 / size)
        sample_targets = targets.of(judge.sample)
        usual, better = sample_targets.values[:, None] + noise * [[[2]], [[1]]]
        trained = [Trained(None, usual, 1), Trained(None, better)]
        shares.append(ensemble.blend(trained, sample_targets, judge)[1])
    assert shares[0] == pytest.approx(0.8, abs=0.06)  # the best, but for chance
    assert 0.3 < shares[2] < shares[1] < 0.72


def test_the_sample_keeps_small_classes_and_no_case_without_a_weight():
    labels = np.repeat([0, 0, 1, 2], [4000, 9000, 9000, 10])
    cases = np.arange(len(labels))
    judge = validation_of(cases, Targets(labels, 1.0 * (cases >= 4000), 3))
    assert sorted(judge.learnt) == list(cases[4000:])
    assert len(judge.sample) == len(set(judge.sample)) == 2048
    is_small = labels[judge.sample] == 2
    assert is_small.sum() == 10
    assert judge.weights[is_small].sum() == pytest.approx(10 / 18_010, rel=0.01)
    rounds = np.array(judge.rounds(3))
    assert (rounds.sum(axis=0)[judge.sample] == 1).all()
    assert not rounds[:, :4000].any()
