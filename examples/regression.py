"""Predict a number for each series, with an interval around it."""

import numpy as np
from aeon.datasets import load_covid_3month
from matplotlib import pyplot

from aeon_pf2 import ProximityKernelRegressor

X_train, y_train = load_covid_3month(split="train")
X_test, y_test = load_covid_3month(split="test")
model = ProximityKernelRegressor(random_state=0).fit(X_train, y_train)
predictions = model.predict(X_test)
low, high = model.predict_interval(X_test, coverage=0.9).T
print(f"RMSE: {np.sqrt(np.mean((predictions - y_test) ** 2)):.4f}")
print(f"Coverage: {np.mean((low <= y_test) & (y_test <= high)):.2f}")

order, places = np.argsort(predictions), np.arange(len(y_test))
_, ax = pyplot.subplots(figsize=(7.5, 3.6), layout="constrained")
ax.fill_between(places, low[order], high[order], alpha=0.2, label="90% interval")
ax.plot(predictions[order], label="predicted")
ax.plot(y_test[order], ".", color="black", label="true")
ax.set(xlabel="test cases, by their prediction", ylabel="death rate")
ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
pyplot.savefig("regression.png", dpi=100)
