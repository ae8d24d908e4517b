"""The measurements of the forests. Each takes the `Setting` and a row's name."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import checkouts
import numpy as np
from aeon.classification.distance_based import ElasticEnsemble, ProximityForest
from aeon.distances import sbd_distance
from timing import fit_and_predict, measure, seconds, warm

import aeon_pf2
from aeon_pf2 import (
    ElasticEnsemble2,
    HybridProximityForest,
    ProximityForest1,
    ProximityForest2,
)
from aeon_pf2._forest.tree import LEAF

_PF2 = "ProximityForest2", {}
_PF_PLUS = "ProximityForest1", {"cost_exponents": (0.5, 2 / 3, 1, 1.5, 2)}
_HYBRID = "HybridProximityForest", {}
_EXTENDED = "ExtendedProximityForest", {}


class Setting(NamedTuple):
    load: Callable  # a dataset by its name
    baseline: Path | None  # a checkout to time in turn with this one


def _timed(setting, name, theirs, ours) -> dict:
    data = setting.load(name)
    if setting.baseline:
        return checkouts.in_turn(
            checkouts.whole_run, data, setting.baseline, theirs, ours
        )
    return measure(getattr(aeon_pf2, ours[0])(random_state=0, **ours[1]), data)


def panel(setting, name) -> dict:
    return _timed(setting, name, _PF2, _PF2)


def pf_plus(setting, name) -> dict:
    return _timed(setting, name, _PF_PLUS, _PF_PLUS)


def extended(setting, name) -> dict:
    return _timed(setting, name, _EXTENDED, _EXTENDED)


def hybrid(setting, name) -> dict:
    """A baseline runs its extended forest."""
    return _timed(setting, name, _EXTENDED, _HYBRID)


def memory(setting, name) -> dict:
    """The peak in MB."""
    data = setting.load(name)
    if setting.baseline:
        return checkouts.once_each(checkouts.peak_memory, data, setting.baseline, _PF2)
    return checkouts.peak_memory(*_PF2, data)


def aeon_forest(setting, name) -> dict:
    """aeon's forest gets fewer trees, and its time is scaled to 100."""
    data = setting.load(name)
    n_trees = 10 if data[0].size < 10_000 else 2
    theirs = ProximityForest(n_trees, random_state=0)
    fit_and_predict(theirs, data)  # aeon compiles as it goes: only a repeat is warm
    time = fit_and_predict(theirs, data).sum() * 100 / n_trees
    row = {"aeon_trees": n_trees, "aeon": time}
    for kind in (ProximityForest1, ProximityForest2):
        row[kind.__name__] = measure(kind(random_state=0), data)["total"]
        row[f"{kind.__name__}_speedup"] = row["aeon"] / row[kind.__name__]
    return row


def aeon_ensemble(setting, name) -> dict:
    data = setting.load(name)
    fit_and_predict(ElasticEnsemble(proportion_of_param_options=0.01), data)
    theirs = fit_and_predict(ElasticEnsemble(), data).sum()
    ours = measure(ElasticEnsemble2("ee", random_state=0), data)["total"]
    return {"aeon": theirs, "ElasticEnsemble2": ours, "speedup": theirs / ours}


def threads(setting, name) -> dict:
    data = setting.load(name)
    models = [ProximityForest2(random_state=0, n_jobs=n) for n in (1, 2)]
    warm(models[0], data)
    runs = [[fit_and_predict(model, data).sum() for model in models] for _ in range(5)]
    one, two = np.min(runs, axis=0)
    return {"one": one, "two": two, "speedup": one / two}


def single_query(setting, name) -> dict:
    """Milliseconds."""
    data, job = setting.load(name), checkouts.one_query_a_call
    row = {
        f"ms_with_{n}_jobs": job(_PF2[0], {"n_jobs": n}, data)["total"] for n in (1, 2)
    }
    if setting.baseline:
        row |= checkouts.in_turn(job, data, setting.baseline, _PF2)
    return row


def start_up(setting, name) -> dict:
    """A row names a dataset for ProximityForest2, or another class for GunPoint."""
    sides = {"": checkouts.HERE}
    if hasattr(aeon_pf2, name):
        return checkouts.start_up_times(name, "GunPoint", sides)
    if setting.baseline:
        sides["baseline_"] = setting.baseline
    return checkouts.start_up_times(_PF2[0], name, sides)


def own_measure(setting, name) -> dict:
    """A few trees on aeon's sbd_distance, against the very same calls in a loop."""
    data, pairs = setting.load(name), []
    data = [part[:: -(-len(part) // 150)] for part in data]  # each call takes long

    def recorded(x, y):
        pairs.append((x, y))
        return sbd_distance(x, y)

    def forest_of(measure):
        n_trees = 5 if len(data[0]) < 100 else 1
        return ProximityForest2(n_trees, measures=measure, random_state=0)

    def calls():
        for x, y in pairs:
            sbd_distance(x, y)

    fit_and_predict(forest_of(recorded), data)
    model = forest_of(sbd_distance)
    runs = [[fit_and_predict(model, data).sum(), seconds(calls)] for _ in range(3)]
    forest, alone = np.min(runs, axis=0)
    return {
        "calls": len(pairs),
        "forest": forest,
        "alone": alone,
        "ratio": forest / alone,
    }


def unequal_queries(setting, name) -> dict:
    """Predict OSULeaf's test series whole, and each cut by up to a third."""
    X, y, equal, _ = setting.load("OSULeaf")
    length, model = X.shape[2], getattr(aeon_pf2, name)(random_state=0).fit(X, y)
    ends = np.random.default_rng(0).integers(2 * length // 3, length + 1, len(equal))
    unequal = [x[:, :end] for x, end in zip(equal, ends, strict=True)]
    runs = [[seconds(model.predict, q) for q in (equal, unequal)] for _ in range(5)]
    whole, cut = np.min(runs, axis=0)
    return {"equal": whole, "unequal": cut, "ratio": cut / whole}


def resampled_crop(setting, size: int) -> tuple:
    """Past its 24,000 series, Crop is resampled with 10% noise."""
    crop, random = setting.load("Crop"), np.random.default_rng(0)
    X, y = np.concatenate(crop[::2]), np.concatenate(crop[1::2])
    cases = random.choice(len(X), size, replace=size > len(X))
    X, y = X[cases], y[cases]
    if size > 24_000:
        X += random.normal(0, 0.1 * X.std(), X.shape)
    return X, y, X


def scaling(setting, size) -> dict:
    """Ten trees."""
    data = resampled_crop(setting, int(size))
    model = ProximityForest2(10, random_state=0)
    row = measure(model, data)
    row["peak_with_input_over_input"] = 1 + row["peak_MB"] * 1e6 / data[0].nbytes
    nodes = model._forest.router.trees.tree(0).nodes
    depths = np.zeros(len(nodes))
    for at in np.flatnonzero(nodes["splitter"] != LEAF):
        depths[nodes["first"][at] :][: nodes["count"][at]] = depths[at] + 1
    queries = setting.load("Crop")[2][:16000:16]
    row["predict_1000"] = np.median([seconds(model.predict, queries) for _ in range(3)])
    return row | {"mean_depth": depths[model._forest.leaves[0]].mean()}


def hybrid_scaling(setting, size) -> dict:
    data = resampled_crop(setting, int(size))
    return measure(HybridProximityForest(random_state=0), data)
