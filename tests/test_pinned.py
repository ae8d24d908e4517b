"""The forests, the hybrid and the 1-NN classes keep their results for a seed.

stored/pinned_results.pkl.gz has the data, and what version 0.5.0 made of it. Like the
other samples there, it is never written again.
"""

import gzip
import pickle

import numpy as np
import pytest
from helpers import ESTIMATORS, FORESTS, STORED

from aeon_pf2 import HybridProximityForest, ProximityKernelClassifier

KINDS = [kind for kind in ESTIMATORS if kind is not ProximityKernelClassifier]
FORMS = ["equal", "ragged", "multichannel"]
SEED = 7


def results(kind, seed, X, y, queries):
    """Return the probabilities of the queries, and then the held-out ones."""
    model = kind(random_state=seed, **({"n_trees": 12} if kind in FORESTS else {}))
    estimates = model.fit_predict_proba(X, y)
    return np.vstack([model.fit(X, y).predict_proba(queries), estimates])


def gap_from_pinned(kind, form, seed):
    pinned = pickle.loads(
        gzip.decompress((STORED / "pinned_results.pkl.gz").read_bytes())
    )
    found = results(kind, seed, *pinned["data"][form])
    return np.abs(found - pinned["results"][kind.__name__, form]).max()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_gives_the_pinned_results(kind, form):
    # Another CPU or BLAS may round the products of the hybrid's ridge differently.
    tolerance = 1e-3 if kind is HybridProximityForest else 1e-12
    assert gap_from_pinned(kind, form, SEED) < tolerance


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", KINDS)
def test_another_seed_misses_the_pinned_results(kind, form):
    assert gap_from_pinned(kind, form, SEED + 1) > 0.01
