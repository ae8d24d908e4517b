"""This project's own extension of the proximity forest."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from aeon_pf2._base.shared_docs import with_shared_docs
from aeon_pf2._forest.base import BaseForest
from aeon_pf2._forest.pool import PoolEntry


@with_shared_docs
class ExtendedProximityForest(BaseForest):
    """A proximity forest that also compares local patterns, values and frequencies.

    This is aeon-pf2's own design, not the paper's. Splits still send a series to its
    nearest exemplar, but most candidates measure nearness on a few features that part
    the node's classes; the rest are PF 2.0's elastic measures.

    Parameters
    ----------
    n_trees : int, default=200
        The number of trees; with a time limit, the most that are grown.
    n_splitters : int, default=10
        The number of candidate splits that each node draws.
    {limits of a tree}
    {random_state}
    {workers}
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
    >>> from aeon_pf2 import ExtendedProximityForest
    >>> X, y = load_unit_test(split="train")
    >>> ExtendedProximityForest(n_trees=10, random_state=0).fit(X, y).score(X, y)
    1.0
    """

    _bank_sizes: ClassVar = {"convolutions": 256, "shapelets": 256, "quantiles": 256}

    def __init__(
        self,
        n_trees: int = 200,
        n_splitters: int = 10,
        max_depth: int | None = None,
        min_samples_split: int = 2,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = 1,
        parallel_backend: Any = None,
        *,
        class_weight: str | Mapping[Any, float] | None = None,
        dtype: str = "float32",
        time_limit_in_minutes: float | None = None,
        verbose: bool | int = False,
    ) -> None:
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
        # Ten candidates in eleven compare features, and the other is one of PF 2.0's.
        screened = (
            PoolEntry("direct", view, (2,), 20, n_screened=64, n_kept=8)
            for view in self._bank_sizes
        )
        elastic = (
            PoolEntry(measure, view, (0.5, 1, 2))
            for measure in ("adtw", "cdtw", "lcss")
            for view in ("raw", "derivative")
        )
        return (*screened, *elastic)
