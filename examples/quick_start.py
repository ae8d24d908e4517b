"""Train and score Proximity Forest 2.0 on a UCR dataset that comes with aeon."""

from aeon.datasets import load_gunpoint

from aeon_pf2 import ProximityForest2

X_train, y_train = load_gunpoint(split="train")
X_test, y_test = load_gunpoint(split="test")

print("Training on GunPoint. The first run also compiles, for up to a minute.")
forest = ProximityForest2(random_state=0).fit(X_train, y_train)
print(f"Test accuracy: {forest.score(X_test, y_test):.3f}")
