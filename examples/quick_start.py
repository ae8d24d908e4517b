"""Train and score the hybrid proximity forest on a UCR dataset that comes with aeon."""

from aeon.datasets import load_gunpoint

from aeon_pf2 import HybridProximityForest

X_train, y_train = load_gunpoint(split="train")
X_test, y_test = load_gunpoint(split="test")

print("Training on GunPoint. The first run also compiles, for some seconds.")
forest = HybridProximityForest(random_state=0).fit(X_train, y_train)
print(f"Test accuracy: {forest.score(X_test, y_test):.3f}")
