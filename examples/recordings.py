"""From recordings to a score by held-out person, and a picture of labels along time."""

import numpy as np
import pandas as pd
from matplotlib import pyplot
from sklearn.model_selection import GroupKFold

from aeon_pf2 import ProximityKernelClassifier
from aeon_pf2.recordings import Windows


def simulated_log():
    """Stand in for pd.read_csv: six people, each logged at 20 Hz with an outage."""
    random, pieces = np.random.default_rng(0), {}
    for person in "ABCDEF":
        states = np.repeat(random.permutation(np.arange(12) % 4), 200)
        pace = np.array([0, 0.3, 0.5, 0.1])[states] * random.uniform(0.85, 1.15)
        swing = np.sin(pace.cumsum()) * (states > 0)
        piece = pd.DataFrame(
            {"x": swing, "y": swing**2, "z": states == 2}, dtype=float
        ) + random.normal(0, 0.7, (len(states), 3))
        piece["activity"] = np.array(["sit", "walk", "run", None])[states]
        piece.index = pd.date_range("2025-03-01 09:00", periods=2400, freq="50ms")
        pieces[person] = piece.drop(piece.index[900:1000])
    log = pd.concat(pieces, names=["person", "time"])
    return log[["x", "y", "z"]], log["activity"], log.index.get_level_values("person")


def held_out_labels(readings, activity, people, length, step):
    """Label each moment by a model that never saw that person."""
    labelled = Windows(readings, activity, length=length, step=step, groups=people)
    every = Windows(readings, length=length, step=step, groups=people)
    predictions = np.empty(len(every), labelled.y.dtype)
    for train, test in GroupKFold(3).split(labelled.X, groups=labelled.groups):
        model = ProximityKernelClassifier(random_state=0, n_jobs=-1)
        model.fit(labelled.X[train], labelled.y[train])
        is_asked = np.isin(every.groups, labelled.groups[test])
        predictions[is_asked] = model.predict(every.X[is_asked])
    return every.to_timepoints(predictions)


def main(readings, activity, people, length=40, step=20):
    predicted = held_out_labels(readings, activity, people, length, step)
    is_right = (predicted == activity)[activity.notna()].fillna(False)
    print(is_right.groupby(people[activity.notna()]).mean().round(3).to_string())
    print(f"Held-out accuracy: {is_right.mean():.3f}")

    first, names = readings.index[0][0], sorted(activity.dropna().unique())
    _, ax = pyplot.subplots(figsize=(9, 2.8), layout="constrained")
    for name, labels, size in (("true", activity, 16), ("predicted", predicted, 6)):
        shown = labels.loc[first].dropna()
        ax.plot(shown.index, shown.map(names.index), "|", markersize=size, label=name)
    ax.set(yticks=range(len(names)), yticklabels=names, ylim=(-0.5, len(names) - 0.5))
    ax.set(title=f"Recording {first}, held out", xlabel="time")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    pyplot.savefig("recordings.png", dpi=100)


if __name__ == "__main__":
    main(*simulated_log())
