"""Proximity Forest 1.0, and PF+."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from aeon_pf2._base.shared_docs import with_shared_docs
from aeon_pf2._distances.measures import CLASSIC_MEASURES
from aeon_pf2._forest.base import BaseForest
from aeon_pf2._forest.pool import PoolEntry
from aeon_pf2._runtime.validation import as_tuple


@with_shared_docs
class ProximityForest1(BaseForest):
    """The Proximity Forest of Lucas et al., with its eleven measures.

    They are direct alignment, LCSS, ERP, MSM and TWE on the raw series, and DTW, cDTW
    and WDTW on both the raw series and its derivative. This is a faster version of
    aeon's ``ProximityForest``.

    Parameters
    ----------
    n_trees : int, default=100
        The number of trees; with a time limit, the most that are grown.
    n_splitters : int, default=5
        The number of candidate splits that each node draws.
    {limits of a tree}
    {random_state}
    {workers}
    cost_exponents : sequence of float, default=(2,)
        In direct alignment and the DTW family, two points cost
        ``abs(a - b) ** exponent``. ``(0.5, 2/3, 1, 1.5, 2)`` gives the paper's PF+.
    {class_weight}
    {dtype}
    {time limit of a forest}
    {verbose}

    Attributes
    ----------
    {classes_}
    {what fit saw}
    {attributes of a forest}

    Examples
    --------
    >>> from aeon.datasets import load_unit_test
    >>> from aeon_pf2 import ProximityForest1
    >>> X, y = load_unit_test(split="train")
    >>> ProximityForest1(n_trees=10, random_state=0).fit(X, y).score(X, y)
    1.0
    """

    def __init__(
        self,
        n_trees: int = 100,
        n_splitters: int = 5,
        max_depth: int | None = None,
        min_samples_split: int = 2,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = 1,
        parallel_backend: Any = None,
        *,
        cost_exponents: float | Sequence[float] = (2,),
        class_weight: str | Mapping[Any, float] | None = None,
        dtype: str = "float32",
        time_limit_in_minutes: float | None = None,
        verbose: bool | int = False,
    ) -> None:
        self.cost_exponents = cost_exponents
        super().__init__(
            n_trees,
            n_splitters,
            max_depth,
            min_samples_split,
            random_state,
            n_jobs,
            parallel_backend,
            class_weight,
            dtype,
            time_limit_in_minutes,
            verbose,
        )

    def _pool(self) -> Sequence[PoolEntry]:
        return [
            PoolEntry(*pair, as_tuple(self.cost_exponents)) for pair in CLASSIC_MEASURES
        ]
