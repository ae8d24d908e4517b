"""What the members of a kernel model have in common."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._ridge.banks import Featuriser, Share
from aeon_pf2._ridge.targets import Targets
from aeon_pf2._ridge.validation import Validation
from aeon_pf2._runtime.forking import cached_property
from aeon_pf2._runtime.parallel import Deadline, Workers
from aeon_pf2._runtime.types import Array

EVERY_OUTPUT = slice(None)
_FEW_VALUES = 1 << 14


class Resources(NamedTuple):
    """What a fit has to work with."""

    banks: Mapping[str, Share]
    random: np.random.RandomState
    workers: Workers
    deadline: Deadline


class Problem(NamedTuple):
    """What the members are to learn, followed by the `Resources`."""

    series: Collection
    targets: Targets
    validation: Validation
    sets_scales: Array  # marks the sample's distinct cases that have no extreme reading
    n_planned: int  # the cases that the method is chosen for; in a fold, the whole's
    banks: Mapping[str, Share]
    random: np.random.RandomState
    workers: Workers
    deadline: Deadline

    @property
    def sample_targets(self) -> Targets:
        return self.targets.of(self.validation.sample)


@dataclass(frozen=True)
class Batch:
    """Some `cases` of a collection of queries."""

    series: Collection
    cases: Array
    encoder: Featuriser
    workers: Workers

    @cached_property
    def table(self) -> Array:
        """Their features, which a model of views alone never needs."""
        return self.encoder.encode(self.series, self.cases, self.workers)

    def map(self, function: Callable[[Array], Array]) -> Array:
        """Apply a `function` that gives a row a case to chunks of the resized series.

        A few cases are resized once for all members.
        """
        if len(self.cases) * self.encoder.size > _FEW_VALUES:
            return self.encoder.map(function, self.series, self.cases, self.workers)
        return function(self._resized)

    @cached_property
    def _resized(self) -> Array:
        return self.encoder.resized(self.series, self.cases)


class Member(Protocol):
    """One model in the blend."""

    def add_scores(self, batch: Batch, share: float, scores: Array) -> None:
        """Add a `share` of its own to the (cases, outputs) `scores`.

        A case's scores must not depend on its batch, to the last bit.
        """


class Trained(NamedTuple):
    member: Member
    held_out: Array  # (sample, its outputs): each case's scores without its group
    default_share: float = 0.0  # in the blend, if there were no evidence
