"""A transformer's output: plain series that also carry their labels to an estimator."""

from typing import Any, SupportsIndex

import numpy as np

from aeon_pf2._data.reading.evenness import Period
from aeon_pf2._data.reading.names import NO_LABELS, Labels
from aeon_pf2._data.reading.tagged import TaggedArray, tagged
from aeon_pf2._runtime.types import Array, State

_STORED = ("cases", "channels", "levels", "groups", "are_events")


class LabelledArray(TaggedArray):
    """A 3D array. A choice of its cases keeps their labels; all else loses them."""

    labels = NO_LABELS

    def __getitem__(self, key: Any) -> Any:
        found = np.asarray(self)[key]
        cases, *others = key if isinstance(key, tuple) and key else (key,)
        are_whole = all(own is ... or _is_all(own) for own in others)
        if self.labels is NO_LABELS or not (are_whole and np.ndim(found) == 3):
            return found
        if not (isinstance(cases, slice) or np.ndim(cases) == 1):
            return found
        return labelled(found, self.labels.of_cases(cases))

    def copy(self, order: Any = "C") -> Any:
        return labelled(np.array(self, order=order), self.labels)

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy()

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return _restore, (np.asarray(self), _state(self.labels))


class LabelledList(list[Array]):
    """The same for series of unequal lengths."""

    labels = NO_LABELS

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return _restore, (list(self), _state(self.labels))


def labelled(series: Array | list[Array], labels: Labels) -> Any:
    is_array = isinstance(series, np.ndarray)
    found: Any = (
        tagged(np.asarray(series), LabelledArray) if is_array else LabelledList(series)
    )
    found.labels = labels
    return found


def labels_of(X: Any) -> Labels:
    """Return the labels that `X` carries, unless cases were added or removed since."""
    if not isinstance(X, LabelledArray | LabelledList):
        return NO_LABELS
    by_case = [own for own in (X.labels.cases, X.labels.groups) if own is not None]
    if any(len(own) != len(X) for own in by_case):
        return X.labels._replace(cases=None, levels=None, groups=None)
    return X.labels


def _is_all(key: Any) -> bool:
    return isinstance(key, slice) and key == slice(None)


def _state(labels: Labels) -> State:
    state = {name: getattr(labels, name) for name in _STORED}
    return state | {"period": labels.period and tuple(labels.period)}


def _restore(series: Any, state: State) -> Any:
    period = state["period"] and Period(*state["period"])
    return labelled(series, Labels(**state)._replace(period=period))
