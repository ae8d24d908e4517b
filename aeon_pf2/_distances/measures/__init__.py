"""Every measure by name. Each public module here adds those in its own ``MEASURES``.

Forests draw from the ranges of Lucas et al. and the PF 2.0 paper. Nearest-neighbour
classifiers search the grids of Lines and Bagnall.
"""

import importlib
import pkgutil

from aeon_pf2._distances.measures._base import (
    LARGEST_PARAMETER,
    ElasticMeasure,
    Unit,
    WindowRule,
)

__all__ = [
    "CLASSIC_MEASURES",
    "LARGEST_PARAMETER",
    "MEASURES",
    "ElasticMeasure",
    "Unit",
    "WindowRule",
]

MEASURES: dict[str, ElasticMeasure] = {}
for _module in pkgutil.iter_modules(__path__):
    if not _module.name.startswith("_"):
        MEASURES |= importlib.import_module(f"{__name__}.{_module.name}").MEASURES

#: The eleven (measure, transform) pairs of the Elastic Ensemble and of PF 1.0.
CLASSIC_MEASURES = (
    *(
        (name, "raw")
        for name in ("direct", "dtw", "cdtw", "wdtw", "lcss", "erp", "msm", "twe")
    ),
    *((name, "derivative") for name in ("dtw", "cdtw", "wdtw")),
)
