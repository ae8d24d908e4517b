"""List cases whose labels may be wrong. Needs the plot extra; writes two pictures."""

import pandas as pd
from aeon.datasets import load_italy_power_demand

from aeon_pf2 import HybridProximityForest
from aeon_pf2.inspection import held_out_proximity, label_outlier_scores
from aeon_pf2.plotting import plot_proximity_map, plot_suspect

# Each case is a day of power demand, and its class the half of the year.
X, y = load_italy_power_demand(split="test")
model = HybridProximityForest(random_state=0).fit(X, y)
print(f"Held-out accuracy: {model.score(*load_italy_power_demand(split='train')):.3f}")

scores = label_outlier_scores(model, X, y)
proximity = held_out_proximity(model, X, y)
nearest = proximity.argmax(axis=1).A1
cases = pd.DataFrame(
    {"label": y, "score": scores, "nearest case": nearest, "its label": y[nearest]}
)
print(cases.nlargest(10, "score").round(3))

plot_proximity_map(proximity, y, scores).figure.savefig("map.png")
plot_suspect(proximity, X, y, scores.argmax()).figure.savefig("suspect.png")
