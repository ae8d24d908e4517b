"""Classify recordings with two sensors, different lengths and gaps; keep the model."""

import joblib
import numpy as np
import pandas as pd

from aeon_pf2 import ProximityKernelClassifier

# A stand-in for pd.read_csv("log.csv"): one row for each reading.
random = np.random.default_rng(0)
pieces = []
for run in range(60):
    state = ("healthy", "worn")[run % 2]
    time = np.arange(random.integers(60, 100)) / 100
    rattle = np.sin(40 * time) * (state == "worn")
    vibration = np.sin(6 * time) + 0.5 * rattle + random.normal(0, 0.3, len(time))
    vibration[random.random(len(time)) < 0.05] = np.nan
    pressure = 101_325 + 500 * time + random.normal(0, 80, len(time))
    readings = {
        "run": run,
        "time": time,
        "state": state,
        "vibration": vibration,
        "pressure": pressure,
    }
    pieces.append(pd.DataFrame(readings))
log = pd.concat(pieces)

# Rows are indexed by case and time, in any order. No scaling is needed.
X = log.set_index(["run", "time"])[["vibration", "pressure"]]
y = log.groupby("run")["state"].first()
train, test = y.index[:40], y.index[40:]

model = ProximityKernelClassifier(random_state=0, n_jobs=-1).fit(X.loc[train], y[train])
joblib.dump(model, "model.joblib")
print(f"Test accuracy: {joblib.load('model.joblib').score(X.loc[test], y[test]):.3f}")
