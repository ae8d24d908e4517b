"""Data and comparisons that several test files use."""

import contextlib
import gzip
import inspect
import io
import os
import pickle
import re
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
from distributed import Client, LocalCluster

from aeon_pf2 import (
    ElasticEnsemble2,
    ExtendedProximityForest,
    HybridProximityForest,
    ProximityForest1,
    ProximityForest2,
    ProximityKernelClassifier,
    TunedNearestNeighbor,
)
from aeon_pf2._distances.kernels import search_kernels
from aeon_pf2._distances.narrowing import with_narrow
from aeon_pf2._distances.workspace import (
    Comparison,
    channel_columns,
    new_table,
    new_workspace,
)
from aeon_pf2._runtime.compiled.memory import new_stop_flag

ROOT = Path(__file__).parents[1]
STORED = ROOT / "tests/stored"
PLAIN_FORESTS = [ProximityForest2, ProximityForest1, ExtendedProximityForest]
FORESTS = [*PLAIN_FORESTS, HybridProximityForest]
ESTIMATORS = [
    *FORESTS,
    TunedNearestNeighbor,
    ElasticEnsemble2,
    ProximityKernelClassifier,
]


def small(kind=ProximityForest2, **params):
    """Return a quick, seeded estimator."""
    quick = {"n_trees": 8} if kind in FORESTS else kind._get_test_params()
    return kind(**{**quick, "random_state": 0, **params})


def waves(n_cases=30, length=24, n_classes=3, n_channels=1, noise=0.3, seed=0):
    """Return noisy sine waves whose frequency is the class."""
    random = np.random.default_rng(seed)
    y = np.arange(n_cases) % n_classes
    phases = random.uniform(0, 0.8, (n_cases, n_channels, 1))
    X = np.sin(np.linspace(0, 6, length) * (y + 1)[:, None, None] + phases)
    return X + random.normal(0, noise, X.shape), y


def walks(y, noise=1, seed=0):
    """Return noisy copies of one random walk for each class."""
    shapes = np.random.default_rng(9).normal(size=(y.max() + 1, 1, 48)).cumsum(axis=2)
    return shapes[y] + np.random.default_rng(seed).normal(0, noise, (len(y), 1, 48))


def stored(version):
    """Each file holds (model, queries, probabilities) triples. Never write it again."""
    return pickle.loads(
        gzip.decompress((STORED / f"models_format_{version}.pkl.gz").read_bytes())
    )


def warns_once(pattern):
    """Expect one UserWarning and no other, at a line of the calling test's file."""
    filename = inspect.currentframe().f_back.f_code.co_filename

    @contextlib.contextmanager
    def check():
        with warnings.catch_warnings(record=True) as seen:
            warnings.simplefilter("always")
            yield
        ours = [w for w in seen if issubclass(w.category, UserWarning)]
        assert len(ours) == 1, [str(w.message) for w in ours]
        assert re.search(pattern, str(ours[0].message)), ours[0].message
        assert ours[0].category.__module__ == "aeon_pf2.exceptions"
        assert ours[0].filename == filename

    return check()


def assert_same_forest(a, b):
    for name, array in a._forest.router.trees.joined._asdict().items():
        np.testing.assert_array_equal(
            array, getattr(b._forest.router.trees.joined, name), name
        )
    np.testing.assert_array_equal(a._forest.exemplar_cases, b._forest.exemplar_cases)


def set_up(recurrence, xs, ys, window, exponent, parameters, joined, narrow=False):
    """Return a workspace and a comparison for two (cases, channels, time) arrays."""
    n_channels, n, m = xs.shape[1], xs.shape[2], ys.shape[2]
    length, tables = max(n, m), []
    for series in (xs, ys):
        tables.append(new_table(len(series), n_channels * length, xs.dtype.name))
        rows = tables[-1][: len(series)].reshape(-1, n_channels, length)
        rows[..., : series.shape[2]] = series
    kernels = search_kernels(recurrence, exponent, xs.dtype.name, joined)
    comparison = Comparison(
        *(with_narrow(kernels, recurrence) if narrow else kernels),
        channel_columns(0, n_channels, length),
        n_channels,
        n,
        m,
        int(window),
        *map(float, parameters),
    )
    return new_workspace(*tables, [(n_channels, length)], new_stop_flag()), comparison


def run_python(*arguments, cwd=None, **environment):
    """Run a new interpreter, and return what it printed."""
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        env={**os.environ, "MPLBACKEND": "Agg", **environment},
        cwd=cwd,
        capture_output=True,
        text=True,
        check=False,
        timeout=500,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def run_here(code, folder):
    """Run a script in this process, which has the kernels; return what it printed."""
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, {"__name__": "__main__"})
    return printed.getvalue()


@contextlib.contextmanager
def dask_client(**options):
    """Start a cluster on free ports of the loopback address, with no dashboard.

    Without an address of its own, the scheduler's HTTP server would take port 8787.
    """
    cluster = LocalCluster(
        host="127.0.0.1",
        protocol="tcp",
        scheduler_port=0,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        **options,
    )
    with cluster, Client(cluster) as client:
        yield client
