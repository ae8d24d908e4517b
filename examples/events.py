"""From a table of readings at uneven times to a score, and a picture of one case."""

import numpy as np
import pandas as pd
from matplotlib import pyplot
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from aeon_pf2 import ProximityKernelClassifier
from aeon_pf2.recordings import Events
from aeon_pf2.transformers import TimeGrid


def simulated_ward(n_stays=240):
    """Stand in for pd.read_csv. In those who get worse, the pulse and lactate rise."""
    random, pieces = np.random.default_rng(0), []
    stays = pd.DataFrame({"age": random.integers(30, 90, n_stays)}).rename_axis("stay")
    stays["worse"] = random.random(n_stays) < 0.4
    items = {  # readings a stay, level, noise, and the rise in three days
        "pulse": (30, 80, 8, 24),
        "lactate": (6, 1.5, 0.4, 1.8),
        "temperature": (12, 37, 0.4, 0),
        "sodium": (4, 140, 3, 0),
    }
    for stay, is_worse in stays["worse"].items():
        admitted = pd.Timestamp("2025") + pd.Timedelta(days=365 * random.random())
        for item, (count, level, noise, rise) in items.items():
            days = random.uniform(0, 3, random.poisson(count))
            values = random.normal(level + is_worse * rise * days / 3, noise)
            times = admitted + pd.to_timedelta(days, "D")
            rows = {"stay": stay, "charted": times, "item": item, "value": values}
            pieces.append(pd.DataFrame(rows))
    return pd.concat(pieces, ignore_index=True), stays


def draw(log, stay, importances):
    figure = pyplot.figure(figsize=(9, 4.2), layout="constrained")
    left, right = figure.subfigures(1, 2, width_ratios=[3, 2])
    rows = log[log["stay"] == stay]
    hours = (rows["charted"] - rows["charted"].min()) / pd.Timedelta("1h")
    items = rows.groupby("item")["value"]
    for ax, (item, values) in zip(
        left.subplots(len(items), sharex=True), items, strict=True
    ):
        ax.plot(hours[values.index], values, "o", markersize=4)
        ax.axvspan(48, 72, color="0.9")
        ax.set(ylabel=item, xlim=(-1, 72))
    ax.set_xlabel("hours since the first reading (grey: left out)")
    left.suptitle(f"Stay {stay}, which got worse")
    importances.nlargest(8)[::-1].plot.barh(
        ax=right.subplots(), xlabel="importance", ylabel=""
    )
    right.suptitle("The channels that mattered")
    figure.savefig("events.png", dpi=100)


def main(log, stays):
    events = Events(
        log,
        stays["worse"],
        case="stay",
        time="charted",
        channel="item",
        value="value",
        static=stays[["age"]],
        until="48h",
    )
    model = make_pipeline(TimeGrid(), ProximityKernelClassifier(random_state=0))
    scores = cross_val_score(model, events.X, events.y, cv=3)
    print(f"Held-out accuracy: {scores.mean():.3f}")

    model.fit(events.X, events.y)
    draw(log, events.cases[events.y][0], model[-1].channel_importances_)


if __name__ == "__main__":
    main(*simulated_ward())
