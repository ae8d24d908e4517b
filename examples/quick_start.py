"""Train and score the two main classifiers on a UCR dataset that comes with aeon."""

from aeon.datasets import load_gunpoint

from aeon_pf2 import ProximityForest2, ProximityKernelClassifier

X_train, y_train = load_gunpoint(split="train")
X_test, y_test = load_gunpoint(split="test")

print("Training on GunPoint. The first run also compiles, for some seconds.")
forest = ProximityForest2(random_state=0).fit(X_train, y_train)
print(f"Proximity Forest 2.0, test accuracy: {forest.score(X_test, y_test):.3f}")

model = ProximityKernelClassifier(random_state=0).fit(X_train, y_train)
print(f"The kernel classifier, test accuracy: {model.score(X_test, y_test):.3f}")
