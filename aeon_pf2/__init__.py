from aeon_pf2._estimators.proximity_forest2 import ProximityForest2

__version__ = "0.1.0"
