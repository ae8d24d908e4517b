"""From a sensor log to a stored model, and a replay of a new log as if it were live."""

import joblib
import numpy as np
import pandas as pd
from matplotlib import pyplot
from sklearn.model_selection import GroupKFold, cross_val_score

from aeon_pf2 import ProximityKernelRegressor
from aeon_pf2.inspection import novelty_scores
from aeon_pf2.recordings import Windows

SHAPE = {"length": "2s", "step": "1s", "target": "last"}


def simulated_log(pump, rattles_from=np.inf):
    """Stand in for pd.read_csv: 150 s of a pump, with jittery stamps and an outage."""
    random, seconds = np.random.default_rng(pump), np.arange(3750) / 25
    load = 50 + 30 * np.sin(seconds / 9 + pump)
    turn = np.cumsum(load / 60)
    rattle = (seconds > rattles_from) * (np.arange(3750) % 9 == 0) * 3
    log = pd.DataFrame(
        {
            "vibration": np.sin(turn) + rattle + random.normal(0, 0.3, 3750),
            "current": load / 20 + random.normal(0, 1.5, 3750),
            "load": load,
            "pump": pump,
        }
    )
    stamps = pd.to_timedelta(seconds + random.uniform(0, 0.01, 3750), "s")
    log.index = pd.Timestamp("2025-03-01 09:00") + stamps
    return log.drop(log.index[1500:1700])


# Cut the logs, and score on pumps that the model has not seen.
logs = [simulated_log(pump) for pump in range(8)]
windows = Windows(logs, "load", groups="pump", **SHAPE)
model = ProximityKernelRegressor(random_state=0)
folds = {"cv": GroupKFold(4), "groups": windows.groups}
scores = cross_val_score(model, windows.X, windows.y, **folds)
print(f"R2 on new pumps: {scores.mean():.3f}")
joblib.dump(model.fit(windows.X, windows.y), "pump.joblib")

# Later: a new pump, whose load is not logged, begins to rattle.
model, log = joblib.load("pump.joblib"), simulated_log(8, rattles_from=120)
new = Windows(log[["vibration", "current"]], **SHAPE)
answers = pd.DataFrame(model.predict_interval(new.X), columns=["low", "high"])
answers["load"] = model.predict(new.X)
answers["novelty"] = novelty_scores(model, new.X)
replay = new.to_timepoints(answers, causal=True)

before, after = replay[:"2025-03-01 09:01:59"], replay["2025-03-01 09:02:03":]
for name, part in (("before", before), ("after", after)):
    print(f"Mean novelty {name} the fault: {part['novelty'].mean():.3f}")

_, (top, bottom) = pyplot.subplots(2, sharex=True, figsize=(9, 4), layout="constrained")
top.fill_between(replay.index, replay["low"], replay["high"], alpha=0.3, label="90%")
top.plot(replay["load"], label="predicted")
top.plot(log["load"], "k--", linewidth=1, label="true")
top.set(ylabel="load")
top.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
bottom.plot(replay["novelty"])
bottom.set(ylabel="novelty", xlabel="time")
pyplot.savefig("live_model.png", dpi=100)
