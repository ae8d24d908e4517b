"""Bringing what earlier releases stored up to date, so that it keeps its answers.

The functions work on stored forms alone, so they need not change with the classes.
"""

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._data.holdout.copies import hash_series
from aeon_pf2._runtime.types import Array, State

Batch = Any  # of queries, as the kernel estimators' members get it

#: The parameters that the kernel estimators gained in format 6.
NEW_KERNEL_PARAMETERS = {"outliers": "auto"}


def upgraded(kind: type, state: State) -> tuple[State, State | None]:
    """Return the attributes and the model that a `kind` of estimator now stores."""
    version, attributes = state["format_version"], dict(state["attributes"])
    model = state["model"] and dict(state["model"])
    name = next((base.__name__ for base in kind.__mro__ if base.__name__ in _STEPS), "")
    for step in _STEPS.get(name, ()):
        step(version, attributes, model)
    return attributes, model


# Each step changes the `attributes` and the `model` in place. An unfitted estimator has
# no model.


def _training_data(version: int, attributes: State, model: State | None) -> None:
    """Add what queries are compared with. None stands for what is not known."""
    if model is None:
        return
    if version == 1:
        attributes.update(channel_names_=None, _time_labels=None)
    if version <= 2:
        length = attributes["metadata_"]["n_timepoints"]
        attributes["_lengths"] = None if length is None else np.array([length])
        attributes["_index_levels"] = None
    if version <= 3:
        attributes["_profile"] = None


def _forest(version: int, attributes: State, model: State | None) -> None:
    if version == 1:
        attributes["class_weight"] = None
    if model is None:
        return
    if version == 1:
        attributes["_class_weights"] = None
    if "forest" in model:  # a hybrid's
        model["forest"] = _trees(model["forest"])
    else:
        model.update(_trees(model))


def _trees(state: State) -> State:
    """Formats 1 to 3 have no draws, which are for users' measures."""
    return {"draws": {}} | state | {"encoder": _encoder(state["encoder"])}


def _encoder(state: State) -> State:
    """Formats 1 and 2 mark no channel as dead. Users' transforms came with format 6."""
    return {"is_dead": np.zeros(len(state["centre"]), bool), "functions": {}} | state


def _tuned_neighbors(version: int, attributes: State, model: State | None) -> None:
    if model is None:
        return
    model["encoder"] = _encoder(model["encoder"])
    if version == 1:
        model["cases"] = _order_of_format_1(attributes["random_state"], model["labels"])


def _order_of_format_1(random_state: Any, labels: Array) -> Array | None:
    """Repeat the shuffle that it gave its training cases, which needs a seed."""
    if not isinstance(random_state, Integral):
        return None
    random = np.random.RandomState(int(random_state))
    seed = int(random.randint(np.iinfo(np.int64).max, dtype=np.int64))
    return np.random.RandomState(seed % 2**32).permutation(len(labels))


def _kernel(version: int, attributes: State, model: State | None) -> None:
    if version <= 5:
        attributes.update(NEW_KERNEL_PARAMETERS)
    if model is None:
        return
    for name in "intervals", "novelty", "groups", "outliers", "repeats":
        model.setdefault(name, None)
    if version == 3:
        model["kernel"] = _from_format_3(model["kernel"])
    if intervals := model["intervals"]:
        model["intervals"] = {"least_groups": intervals["n_groups"]} | intervals


def _kernel_classifier(version: int, attributes: State, model: State | None) -> None:
    if model is None:
        return
    if version <= 4:
        attributes["_calibration"] = {
            "power": attributes.pop("_sharpness"),
            "bend": None,
            "gains": 1.0,
            "offsets": attributes.pop("_offsets"),
        }
    if version <= 5:
        attributes["_columns"] = np.arange(attributes["n_classes_"], dtype=np.int32)


def _kernel_regressor(version: int, attributes: State, model: State | None) -> None:
    if version == 3 and model is not None:
        sizes = attributes.pop("_errors") / (attributes["_scale"] or 1)
        model["intervals"] = _intervals_of_one_width(sizes)


def _from_format_3(state: State) -> State:
    """Its trees and its linear part, if any, hold their shares already."""
    trees = {name: state[name] for name in ("trees", "table", "columns", "metric")}
    if trees["columns"] is None:
        trees["columns"] = np.arange(state["table"].shape[1])
    members: list[tuple[float, str, State | None]] = [(1.0, "trees", None)]
    if linear := state["linear"]:
        columns = np.arange(len(linear["weights"]))
        members.append((1.0, "linear", linear | {"columns": columns}))
    return state | {"trees": trees, "members": members}


def _intervals_of_one_width(sizes: Array) -> State:
    """Return format 3's intervals, from its errors' rising `sizes`."""
    count = len(sizes)
    return {
        "centres": np.zeros(1),
        "quantiles": np.concatenate([-sizes[::-1], [0], sizes])[None],
        "levels": 0.5 + np.arange(-count, count + 1) / (2 * count + 2),
        "noise": None,
        **dict.fromkeys(["n_cases", "n_groups", "least_groups"], count),
    }


_STEPS = {
    "ProximityForest1": (_training_data, _forest),
    "ProximityForest2": (_training_data, _forest),
    "ExtendedProximityForest": (_training_data, _forest),
    "HybridProximityForest": (_training_data, _forest),
    "TunedNearestNeighbor": (_training_data, _tuned_neighbors),
    "ElasticEnsemble2": (_training_data, _tuned_neighbors),
    "ProximityKernelClassifier": (_training_data, _kernel, _kernel_classifier),
    "ProximityKernelRegressor": (_training_data, _kernel, _kernel_regressor),
}


def upgraded_windows(state: State) -> State:
    """Give `Windows` its first and last times, where version 0.4 kept their rows."""
    if "_end_rows" not in state:
        return state
    state = dict(state)
    first, last = (
        state["_index"][rows].get_level_values(-1) for rows in state.pop("_end_rows")
    )
    return state | {"_times": pd.DataFrame({"first": first, "last": last})}


class Repeats(NamedTuple):
    """Format 5's lookup: a query that equals a repeated series leans on its targets.

    Those are rising, and lie one series after another. New fits make no lookup.
    """

    hashes: Array  # (series,) rising
    trusts: Array  # (series,) from 0 to 1
    edges: Array  # (series + 1,) where each one's targets begin
    values: Array
    shares: Array  # of those, within their series

    def _found(self, batch: Batch) -> list[tuple[Array, float, Array, Array]]:
        """Give the rows, trust, targets and shares of each known series in a batch."""
        if len(self.hashes) == 0:
            return []
        hashes = hash_series(batch.series, batch.cases)
        places = np.searchsorted(self.hashes, hashes).clip(max=len(self.hashes) - 1)
        known, found = np.flatnonzero(self.hashes[places] == hashes), []
        for place, members in pd.Series(known).groupby(places[known]).indices.items():
            rows, span = known[members], slice(*self.edges[place : place + 2])
            found.append(
                (rows, self.trusts[place], self.values[span], self.shares[span])
            )
        return found

    def adjust_probabilities(self, batch: Batch, probabilities: Array) -> None:
        for rows, trust, classes, shares in self._found(batch):
            probabilities[rows] *= 1 - trust
            probabilities[np.ix_(rows, classes)] += trust * shares

    def adjust_numbers(self, batch: Batch, predictions: Array) -> None:
        for rows, trust, values, shares in self._found(batch):
            mean = values[0] + np.sum(shares * (values - values[0]))
            predictions[rows] += trust * (mean - predictions[rows])

    def adjust_intervals(self, batch: Batch, ends: Array, coverage: float) -> None:
        """Span the series' own quantiles, and the untrusted part of the way beyond."""
        levels = (1 - coverage) / 2, (1 + coverage) / 2
        for rows, trust, values, shares in self._found(batch):
            quantiles = np.quantile(
                values, levels, weights=shares, method="inverted_cdf"
            )
            beyond = (ends[rows] - quantiles).clip([-np.inf, 0], [0, np.inf])
            ends[rows] = quantiles + (1 - trust) * beyond
