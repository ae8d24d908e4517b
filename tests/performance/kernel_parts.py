"""The measurements of the kernel estimators."""

import tempfile
from pathlib import Path

import checkouts
import numpy as np
from aeon.classification.convolution_based import MiniRocketClassifier
from aeon.regression.convolution_based import MiniRocketRegressor
from aeon.regression.interval_based import DrCIFRegressor
from forest_parts import resampled_crop
from timing import fit_and_predict, query_milliseconds, warm

from aeon_pf2 import ProximityKernelRegressor
from aeon_pf2.benchmark._tasks import REGRESSION

_KERNEL = "ProximityKernelClassifier", {}
_DRCIF_TREES = 10


def _best_time(model, data) -> float:
    """Give the best of three runs, or of as many as begin within 20 s."""
    runs = []
    while len(runs) < 3 and sum(runs) < 20:
        runs.append(fit_and_predict(model, data).sum())
    return min(runs)


def _ours(setting, job, data) -> dict:
    if setting.baseline:
        return checkouts.in_turn(job, data, setting.baseline, _KERNEL)
    return min((job(*_KERNEL, data) for _ in range(3)), key=lambda run: run["total"])


def kernel_large(setting, name) -> dict:
    return _ours(setting, checkouts.whole_run, setting.load(name))


def kernel_classifier(setting, name) -> dict:
    data, rival = setting.load(name), MiniRocketClassifier(random_state=0)
    warm(rival, data)
    return kernel_large(setting, name) | {"MiniRocket": _best_time(rival, data)}


def kernel_query(setting, name) -> dict:
    """Milliseconds."""
    data = setting.load(name)
    rival = MiniRocketClassifier(random_state=0).fit(*data[:2])
    row = _ours(setting, checkouts.one_query_a_call, data)
    return row | {"MiniRocket": query_milliseconds(rival, data[2])}


def kernel_long(setting, length) -> dict:
    """200 noisy random walks, in which a slow wave's frequency is the class."""
    random, y = np.random.default_rng(0), np.arange(200) % 4
    shape = 200, 1, int(length)
    X = 0.05 * random.normal(size=shape).cumsum(axis=2) + random.normal(size=shape)
    X += np.sin(np.arange(shape[2]) / (40 + 10 * y[:, None, None]))
    return _ours(setting, checkouts.whole_run, (X, y, X))


def kernel_scaling(setting, name) -> dict:
    """On Linux. The regressor's target is a series' last value, which is cut off."""
    size, _, is_regression = name.partition(" ")
    X, y, _ = resampled_crop(setting, int(size))
    if is_regression:
        X, y = X[..., :-1], X[:, 0, -1]
    kind = "ProximityKernelRegressor" if is_regression else _KERNEL[0]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        np.save(folder / "X.npy", X)
        np.save(folder / "y.npy", y)
        row = checkouts.alone(checkouts.HERE, checkouts.mapped_run, kind, folder)
        if setting.baseline and name == "100000":
            theirs = checkouts.alone(
                setting.baseline, checkouts.mapped_run, kind, folder
            )
            row |= {f"baseline_{key}": value for key, value in theirs.items()}
    return row


def kernel_regressor(setting, name) -> dict:
    """DrCIF gets fewer trees, and its time is scaled to its usual 200."""
    data, row = setting.load(name, REGRESSION), {}
    sliver = data[0][:4, :, :24], np.arange(4) + 0.5, data[0][:4, :, :24]
    for label, model in {
        "total": ProximityKernelRegressor(random_state=0),
        "MiniRocket": MiniRocketRegressor(random_state=0),
        "DrCIF": DrCIFRegressor(n_estimators=_DRCIF_TREES, random_state=0),
    }.items():
        fit_and_predict(model, sliver)
        row[label] = _best_time(model, data)
    return row | {"DrCIF": row["DrCIF"] * 200 / _DRCIF_TREES}
