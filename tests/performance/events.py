"""Time `Events` and `TimeGrid` against pandas' mean by case and channel.

Run as: python tests/performance/events.py [ROWS ...]
"""

import sys
import time
import tracemalloc

import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

from aeon_pf2 import ProximityKernelClassifier
from aeon_pf2.recordings import Events
from aeon_pf2.transformers import TimeGrid

NAMES = {"case": "case", "time": "time", "channel": "channel", "value": "value"}


def made_up_log(n_rows, kind, is_sorted):
    """Return 500 readings a case, of 20 channels, over two days."""
    random = np.random.default_rng(0)
    names = pd.Series([f"item {n}" for n in range(20)], dtype=kind)
    seconds = pd.to_timedelta(random.integers(2 * 86_400, size=n_rows), "s")
    log = pd.DataFrame(
        {
            "case": random.integers(max(n_rows // 500, 2), size=n_rows),
            "time": pd.Timestamp("2024") + seconds,
            "channel": names.array[random.integers(20, size=n_rows)],
            "value": random.normal(size=n_rows),
        }
    )
    return log.sort_values(["case", "time"], ignore_index=True) if is_sorted else log


def best_time(call, repeats=3):
    times = []
    for _ in range(repeats):
        begin = time.perf_counter()
        call()
        times.append(time.perf_counter() - begin)
    return min(times)


def on_a_log(log):
    def ours():
        return TimeGrid().fit_transform(Events(log, **NAMES).X)

    theirs = best_time(lambda: log.groupby(["case", "channel"])["value"].mean())
    seconds = best_time(ours)
    tracemalloc.start()
    beside_grid = -ours().nbytes + tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {
        "seconds": seconds,
        "times pandas": seconds / theirs,
        "logs of memory": beside_grid / log.memory_usage(deep=True).sum(),
    }


def one_case():
    log = made_up_log(100_000, "str", False)
    events = Events(log, log.groupby("case")["value"].mean() > 0, **NAMES)
    model = make_pipeline(TimeGrid(), ProximityKernelClassifier(random_state=0))
    model.fit(events.X, events.y)
    rows = log[log["case"] == 0]
    case = Events(rows, **NAMES).X
    grid = np.array(model[0].transform(case))
    calls = {
        "estimator": lambda: model[-1].predict(grid),
        "pipeline": lambda: model.predict(case),
        "from the rows": lambda: model.predict(Events(rows, **NAMES).X),
    }
    return {name: round(1e3 * best_time(call, 200), 2) for name, call in calls.items()}


if __name__ == "__main__":
    table = {
        (n_rows, kind, order): on_a_log(made_up_log(n_rows, kind, order == "sorted"))
        for n_rows in list(map(int, sys.argv[1:])) or [10**6, 10**7]
        for kind in ("str", "category")
        for order in ("sorted", "shuffled")
    }
    print(pd.DataFrame(table).T.round(2).to_string())
    print("One case, in ms:", one_case())
